"""A plain table: theta, phi, and a scalar field, a level in dB, or complex E-theta and E-phi."""

import re

import numpy as np

from ..._checks import Complexes
from ...arrays.pattern_grid import refuse_decibels
from ...errors import InputError
from ...reading.numbers import Numbers, headings_in, in_text
from ...reading.quantities import ANGLE, LEVEL, Quantity, TableKind, paired
from .columns import Column, by_frequency
from .numbers import HEAD_CHARACTERS, NUMBER
from .samples import Level, Samples, from_decibels, from_polar

NAME = "pattern table"
_LEVELS: dict[str, Level] = {
    "realized_gain": "realized gain",
    "gain": "gain",
    "directivity": "directivity",
}
_SIZES = "mag magnitude amplitude abs"
_PARTS = {
    "mag": Quantity(_SIZES, LEVEL),
    "phase": Quantity("phase", ANGLE),
    "re": Quantity("re real", ("linear",)),
    "im": Quantity("im imag imaginary", ("linear",)),
}
_PATTERN = TableKind(
    "direction",
    {
        "theta": Quantity("theta", ANGLE),
        "phi": Quantity("phi", ANGLE),
        "frequency": Quantity("frequency freq", ("Hz",)),
        "field": Quantity(f"field level pattern {_SIZES}", LEVEL),
        **{name: _PARTS[name] for name in ("phase", "re", "im")},
        **{name: Quantity(name.replace("_", ""), LEVEL) for name in _LEVELS},
        **{
            f"{name}_{axis}": Quantity(
                f"{paired(part.names, axis)} {axis * (name == 'mag')}", part.kinds
            )
            for name, part in _PARTS.items()
            for axis in ("etheta", "ephi")
        },
    },
    by_place={
        3: "theta phi field",
        4: "theta phi field phase",
        6: "theta phi re_etheta im_etheta re_ephi im_ephi",
    },
    enough=tuple(f"theta {name}" for name in ("field", "re", "mag_etheta", "re_etheta", *_LEVELS)),
    example="theta,phi,gain_dbi or theta,phi,field,phase or "
    "theta,phi,re_etheta,im_etheta,re_ephi,im_ephi",
)
_TOUCHSTONE = re.compile(r"^# *[kmg]?hz +[syz] ", re.IGNORECASE | re.MULTILINE)
_ROW = re.compile(rf'(?<![^\s",;|]){NUMBER}(?:°| ?deg)?[ \t",;|]++[-+\u2212]?[\d.]')
_POSITION = re.compile(r"(pos(ition)?)?[xyz](wl|[cmu]?m|in)?")


def recognizes(head: str) -> bool:
    """Only by its titles, because bare numbers may as well be a layout."""
    if not re.search("theta|θ|ϑ", head, re.IGNORECASE):
        return False
    found = headings_in(head.rpartition("\n")[0] or head, _PATTERN)
    names = {heading.quantity for heading in found}
    has_position = any(_POSITION.fullmatch(heading.word) for heading in found)
    return not has_position and any(names >= {*wanted.split()} for wanted in _PATTERN.enough)


def read(text: str) -> list[Samples]:
    if _TOUCHSTONE.search(text, 0, HEAD_CHARACTERS):
        raise InputError("this is a Touchstone file, which holds S-parameters and no pattern")
    if not _ROW.search(text, 0, HEAD_CHARACTERS):
        raise InputError(
            "this is none of the pattern formats (HFSS .ffd, index or report; CST .ffs or ASCII; "
            "FEKO .ffe; NEC output; GRASP .cut; MSI Planet; a table of theta, phi and the field), "
            "or it is cut short"
        )
    table = in_text(text, _PATTERN)
    fields, level = _fields(table)
    columns = {name: _angles(table, name) for name in ("theta", "phi") if table.has(name)}
    if not table.has("phi"):
        table.refuse_lookalikes("phi")
    if table.has("frequency"):
        columns["frequency"] = Column(
            table.values("frequency"), "hz" * bool(table.unit("frequency"))
        )
    notes = tuple(line.removeprefix("note: ") for line in str(table.account()).splitlines())
    return by_frequency(columns, fields, level=level, notes=notes)


def _angles(table: Numbers, name: str) -> Column:
    degrees, unit = table.values(name, "deg"), table.unit(name)
    # Radians are printed to a few digits, so pi comes out just off 180 degrees.
    return Column(degrees.round(2) if unit and unit.factor != 1 else degrees, "deg")


def _fields(table: Numbers) -> tuple[Complexes, Level | None]:
    if all(_has_component(table, f"mag_{axis}", f"_{axis}") for axis in ("etheta", "ephi")):
        parts = [_complex(table, f"mag_{axis}", f"_{axis}") for axis in ("etheta", "ephi")]
        return np.stack(parts, axis=1), None
    size = next((name for name in _LEVELS if table.has(name)), "field")
    if not _has_component(table, size, ""):
        raise table.incomplete()
    if size in _LEVELS and not table.unit(size):
        raise InputError(f"the column {size} needs its unit: give it in dB, as {size}_dbi")
    return _complex(table, size, "")[:, None], _LEVELS.get(size)


def _has_component(table: Numbers, size: str, suffix: str) -> bool:
    """Whether the table has one component, as a size or as real and imaginary parts."""
    return table.has(size) or table.has(f"re{suffix}", f"im{suffix}")


def _complex(table: Numbers, size: str, suffix: str) -> Complexes:
    phase = f"phase{suffix}"
    if (
        table.has(f"re{suffix}", f"im{suffix}")
        and not table.has(size, phase)
        and size not in _LEVELS
    ):
        return table.values(f"re{suffix}") + 1j * table.values(f"im{suffix}")
    if not table.has(phase):
        if suffix:
            raise InputError(f"the magnitude of {suffix[1:]} needs a column {phase}")
        table.refuse_lookalikes(phase)
    unit, values = table.unit(size), table.values(size, "linear")
    if unit and unit.kind == "dB":
        values = from_decibels(values)
    elif size in _LEVELS:
        if values.min() < 0:
            raise table.error(f"the linear gain {values.min():g} is negative", size)
        values = np.sqrt(values)
    else:
        refuse_decibels("the field column (name it field_db if it is in dB)", values)
    return from_polar(values, table.degrees(phase) if table.has(phase) else np.zeros(1))
