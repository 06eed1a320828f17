"""A table of the measured states of a phase shifter and attenuator."""

import re

import numpy as np

from .._atomic import PathLike
from .._checks import Floats, Indices
from .numbers import Numbers, may_be_radians, reading_numbers
from .numerals import Cell, rough_value
from .quantities import ANGLE, LEVEL, Quantity, TableKind, paired

_FIELDS = "amplitude amp ampl magnitude mag abs betrag"
_STATES = TableKind(
    "state",
    {
        "code": Quantity(
            "code codes state states setting word statecode statenumber stateno index"
        ),
        "gain": Quantity(
            f"gain level power s21 insertiongain pegel {_FIELDS} {paired('s21', _FIELDS)}",
            (*LEVEL, "dBm"),
        ),
        "attenuation": Quantity(
            "attenuation attenuator atten attn att loss insertionloss il dampfung", ("dB",)
        ),
        "phase": Quantity(
            f"phase phases pha phaseshift insertionphase angle s21 {paired('s21', 'phase ang')}",
            ANGLE,
        ),
        "real": Quantity(f"real re i {paired('s21', 're real')}", ("linear",)),
        "imaginary": Quantity(f"imaginary imag im q {paired('s21', 'im imag')}", ("linear",)),
    },
    by_place={2: "gain phase", 3: "code gain phase"},
    enough=("gain", "attenuation", "phase", "real imaginary"),
    example="code,gain_db,phase_deg",
)
_LEAST_GAIN_DB = -120.0


def read_states(path: PathLike) -> Floats:
    """Rows of gain in dB and phase in degrees, in the order of the codes."""
    with reading_numbers(path, _STATES) as table:
        if table.has("real", "imaginary") and not table.has("phase"):
            gains = table.values("real") + 1j * table.values("imaginary")
            columns = [_in_db(table, np.abs(gains), "real"), np.angle(gains, deg=True)]
        else:
            columns = [_gains_db(table), _phases_deg(table)]
        states = np.column_stack(np.broadcast_arrays(*columns)) + 0.0
        return states[_order(table)] if table.has("code") else states


def _gains_db(table: Numbers) -> Floats:
    if table.has("gain", "attenuation"):
        raise table.error("gain and attenuation both give the level; remove or rename one")
    if table.has("attenuation"):
        losses = table.values("attenuation", "dB")
        if losses.max() <= 0 < -losses.min():
            raise table.error(
                'an attenuation counts upward; head negative levels "gain_db"', "attenuation"
            )
        return -losses
    if not table.has("gain"):
        table.refuse_lookalikes("gain", by_unit=True)
        return np.zeros(1)
    heading, gains = table.heading("gain"), table.values("gain", "dB")
    is_unknown = heading.text and not heading.quantity
    could_be_linear = heading.text and not heading.unit and gains.min() >= 0 < gains.max()
    if could_be_linear and any(word in heading.word for word in _FIELDS.split()):
        table.doubts.append("the amplitude has no unit, and was taken as linear")
        return _in_db(table, table.values("gain", "linear"), "gain")
    if (could_be_linear and gains.max() <= 1) or (is_unknown and gains.min() >= 0 < gains.max()):
        raise table.error(
            'say what these levels are: "gain_db", "attenuation_db" or "gain (linear)"', "gain"
        )
    if not heading.unit or heading.unit.kind != "linear":
        return gains
    return _in_db(table, gains, "gain") / (2 if heading.word == "power" else 1)


def _in_db(table: Numbers, fields: Floats, quantity: str) -> Floats:
    if fields.min() < 0:
        raise table.error(f"the linear level {fields.min():g} is negative", quantity)
    return 20 * np.log10(np.maximum(fields, 10 ** (_LEAST_GAIN_DB / 20)))


def _phases_deg(table: Numbers) -> Floats:
    if not table.has("phase"):
        table.refuse_lookalikes("phase", by_unit=True)
        return np.zeros(1)
    heading, phases = table.heading("phase"), table.degrees("phase")
    # The stray phases of an attenuator stay small, while a shifter reaches a quarter turn.
    if heading.text and not heading.unit and may_be_radians(phases) and np.ptp(phases) > 1.5:
        raise table.error(
            'the phases could be in degrees or radians; head them "phase_deg" or "phase_rad"',
            "phase",
        )
    return phases


def _order(table: Numbers) -> Indices:
    """The row of each code. Codes may be decimal, hexadecimal as 0x1F, or binary."""
    cells = table.cells("code")
    counted = [str(row + 1) for row in range(len(cells))]
    if table.heading("code").word == "index" and [cell.text for cell in cells] == counted:
        return np.arange(len(cells))
    is_binary = all(re.fullmatch("[01]+", cell.text) for cell in cells)
    rows: dict[float, int] = {}
    for row, cell in enumerate(cells):
        code = _code(cell, is_binary)
        if not (0 <= code < len(cells) and code % 1 == 0) or rows.setdefault(code, row) != row:
            raise cell.error(f"the codes must be those from 0 to {len(cells) - 1}, each once")
    return np.array([rows[code] for code in range(len(cells))])


def _code(cell: Cell, is_binary: bool) -> float:
    text = f"0b{cell.text}" if is_binary else cell.text
    is_prefixed = re.fullmatch(r"(?i)0x[0-9a-f]{1,8}|0b[01]{1,32}", text)
    return int(text, 0) if is_prefixed else rough_value(text)
