"""Numbers as tables spell them: either decimal mark, grouped thousands, complex, angles."""

import cmath
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .. import _checks
from ..errors import InputError

_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee")
_PLAIN_SIGNS |= {0xFEE0 + ord(sign): ord(sign) for sign in "+-.0123456789"}  # full-width forms
_SIMPLE = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_EVERYDAY = re.compile(r"-?[0-9]{1,99}(?:\.[0-9]+)?(?:e[+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OTHER_MARK = {".": ",", ",": "."}
_SIZE = r"(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_CARTESIAN = re.compile(
    rf"(?:([+-]?{_SIZE}) ?(?=[+-]))?(?:\+(?=-))?([+-]?) ?"
    rf"(?:({_SIZE})? ?\*?(?:[ijIJ]|im)|[ij] ?\*?({_SIZE}))"
)
_IMAGINARY_SIGN = re.compile("[ijIJ∠]")
_POLAR = re.compile(rf"({_SIZE}) ?∠ ?([+-]?{_SIZE}) ?°?")
_WITH_UNIT = re.compile(r"(.{0,40}\d) ?(db[ic]?|deg|rad|°|º)", re.IGNORECASE)
_SEXAGESIMAL = re.compile(
    r"([-+NSEW]?) ?([0-9]{1,3}(?:[.,][0-9]+)?)"
    r"(?:[°º:d ] ?([0-9]{1,2}(?:[.,][0-9]+)?)(?:['\u2032\u2019:m ] ?([0-9]{1,2}(?:[.,][0-9]+)?))?)?"
    r"""[°º'"\u2032\u2033\u2019\u201ds]{0,2} ?([NSEW]?)"""
)


@dataclass(frozen=True, slots=True)
class Cell:
    line: int
    column: str
    text: str

    def error(self, problem: str) -> InputError:
        return InputError(f"line {self.line}: {self.column} = {_checks.show(self.text)}: {problem}")


def is_number(text: str) -> bool:
    plain = _plain(text)
    return bool(_SIMPLE.fullmatch(plain) or _GROUPED.fullmatch(plain)) or is_complex(text)


def is_complex(text: str) -> bool:
    """Whether it is written as a complex number, even one with no imaginary part."""
    return _complex(text) is not None


def with_unit(text: str) -> tuple[str, str] | None:
    """The number and the unit of a level or an angle such as "-20 dB"."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and is_number(match[1]) else None


def is_angle(text: str) -> bool:
    """Whether it is a latitude or longitude with a degree sign, minutes or a compass letter."""
    return bool(re.search(r"[°º]|:.*:|\.[0-9]+ ?[NSEW]$", text) and _SEXAGESIMAL.fullmatch(text))


def _complex(text: str) -> complex | None:
    if len(text) > 100 or not _IMAGINARY_SIGN.search(text):
        return None
    plain = _plain(text[1:-1].strip() if text[:1] + text[-1:] == "()" else text).replace(",", ".")
    if polar := _POLAR.fullmatch(plain):
        size, degrees = float(polar[1]), float(polar[2])
        return cmath.rect(size, math.radians(degrees % 360))
    match = _CARTESIAN.fullmatch(plain)
    # "j", "J1" and "i2" are names.
    if not match or not (match[1] or match[2] or match[3]):
        return None
    return complex(float(match[1] or 0), float(match[2] + (match[3] or match[4] or "1")))


def _plain(text: str) -> str:
    is_plain = text.isascii() and "d" not in text and "D" not in text
    return text if is_plain else text.translate(_PLAIN_SIGNS)


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str:
    """The one decimal mark of all these cells. "1,234" alone does not show which it is."""
    proof: dict[str, Cell] = {}
    unclear: dict[str, Cell] = {}
    groups_thousands = False
    for cell in cells:
        text = _plain(cell.text)
        if match := _EITHER_WAY.fullmatch(text):
            unclear.setdefault(match[1], cell)
        elif match := _GROUPED.fullmatch(text):
            groups_thousands |= match[1] in _OTHER_MARK
            if mark := match[2] or _OTHER_MARK.get(match[1]):
                proof.setdefault(mark, cell)
        elif _SIMPLE.fullmatch(text) and ("." in text or "," in text):
            proof.setdefault("." if "." in text else ",", cell)
    seen = proof if groups_thousands else unclear | proof
    if len(seen) == 2:
        first, second = sorted(seen.values(), key=lambda cell: cell.line)
        raise second.error(
            f"its decimal mark differs from that of {_checks.show(first.text)} on line "
            f"{first.line}; use one decimal mark, and no thousands separator"
        )
    usual = "," if delimiter == ";" else "."
    if not proof and (odd := unclear.get(_OTHER_MARK[usual])):
        raise odd.error(
            f'"{_OTHER_MARK[usual]}" could mark decimals or thousands; '
            "write a fourth decimal, or leave out the thousands separator"
        )
    return next(iter(proof), usual)


def value(cell: Cell, mark: str) -> float:
    if mark == "." and _EVERYDAY.fullmatch(cell.text):
        return float(cell.text)
    if not cell.text:
        raise cell.error("the value is missing; fill it in, or remove the row")
    if not is_number(cell.text):
        raise cell.error("not a number; correct it, or start the line with # to leave it out")
    if (both := _complex(cell.text)) is not None:
        if both.imag or not math.isfinite(both.real):
            raise cell.error('must be a real number; head complex weights "weight"')
        return both.real
    digits = _plain(cell.text).replace("'", "").replace(" ", "").replace(_OTHER_MARK[mark], "")
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise cell.error("must be finite")
    return number


def complex_value(cell: Cell, mark: str) -> complex:
    number = _complex(cell.text)
    if number is None:
        return value(cell, mark)
    if not cmath.isfinite(number):
        raise cell.error("must be finite")
    return number


def degrees(cell: Cell, mark: str, compass: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. `compass` is "NS" or "EW"."""
    match = _SEXAGESIMAL.fullmatch(cell.text.replace("\u2212", "-"))
    if not match or _SIMPLE.fullmatch(cell.text):
        return value(replace(cell, text=cell.text.removesuffix("°")), mark)
    whole, minutes, seconds = (float((match[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    side = match[1] + match[5]
    if side not in {"", "+", "-", *compass} or max(minutes, seconds) >= 60:
        raise cell.error(f"must be an angle such as -26.82 or 26°49'12\"{compass[1]}")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if side in {"-", compass[1]} else 1)


def has_imaginary_part(text: str) -> bool:
    return bool((_complex(text) or 0).imag)


def rough_value(text: str) -> float:
    """A real number for judging a table's shape, before its decimal mark is known; else NaN."""
    plain = _plain(text)
    return float(plain.replace(",", ".")) if _SIMPLE.fullmatch(plain) else math.nan
