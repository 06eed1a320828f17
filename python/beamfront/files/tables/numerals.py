"""Numbers as tables spell them: either decimal mark, grouped thousands, Fortran exponents."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ... import _checks
from ...errors import InputError

_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019dD", "--   'ee")
_PLAIN_SIGNS |= {0xFEE0 + ord(sign): ord(sign) for sign in "+-.0123456789"}  # full-width forms
_SIMPLE = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True, slots=True)
class Cell:
    line: int
    column: str
    text: str

    def error(self, problem: str) -> InputError:
        return InputError(f"line {self.line}: {self.column} = {_checks.show(self.text)}: {problem}")


def is_number(text: str) -> bool:
    plain = _plain(text)
    return bool(_SIMPLE.fullmatch(plain) or _GROUPED.fullmatch(plain))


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
    if not cell.text:
        raise cell.error("the value is missing; fill it in, or remove the row")
    if not is_number(cell.text):
        raise cell.error("not a number; correct it, or start the line with # to leave it out")
    digits = _plain(cell.text).replace("'", "").replace(" ", "").replace(_OTHER_MARK[mark], "")
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise cell.error("must be finite")
    return number
