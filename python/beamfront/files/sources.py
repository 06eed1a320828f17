"""An array's weights as the source tables that field solvers read."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from .. import _checks
from .._atomic import PathLike, atomic_write
from .._checks import Complexes
from ..arrays.array import Array
from ..arrays.imported import Imported
from ..errors import InputError, InputTypeError
from ..reading.text import csv_safe
from ..reading.units import SPEED_OF_LIGHT, design_frequency_hz, frequency_hz

__all__ = ["SOURCE_FORMATS", "write_sources"]

SOURCE_FORMATS = ("hfss", "cst", "nec")
# NEC takes 0 V for 1 V, and leaving the card out would open a port that a network feeds.
_NEC_OFF = 1e-12


def write_sources(
    path: PathLike,
    array: Array,
    format: str,
    *,
    frequency: float | str | None = None,
    port_names: Sequence[str] | None = None,
    overwrite: bool = False,
) -> None:
    """Write the weights for "hfss" (Edit Sources), "cst" (array TSV) or "nec" (EX cards).

    `port_names` are HFSS's source names or NEC's "tag segment", one for each element. They and
    the `frequency`, which CST needs, default to those of the spec or the imported element.
    """
    _checks.choice("format", format, SOURCE_FORMATS)
    if not isinstance(array, Array):
        raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
    if array.weights.ndim != 1:
        raise InputError("a source table has one port for each element, and these have two")
    hertz = None if frequency is None else frequency_hz(frequency)
    if hertz is None and array._length_unit is not None:
        hertz = design_frequency_hz(**array._length_unit.wave)
    count = len(array.weights)
    if isinstance(array.element, Imported):
        hertz = hertz or array.element.frequency_hz
        if port_names is None and len(array.element.port_names) == count:
            port_names = array.element.port_names
    names = None if port_names is None else _checked_names(port_names, count)
    if format == "cst":
        text = _cst_table(array, hertz)
    elif names is None:
        like = '"1 6", a tag and a segment' if format == "nec" else '"Port1:1"'
        raise InputError(
            f"give port_names (--ports), one for each of the {count} elements, like {like}"
        )
    else:
        text = (_hfss_table if format == "hfss" else _nec_cards)(array.weights, names)
    with atomic_write(path, overwrite=_checks.flag("overwrite", overwrite)) as file:
        file.write(text.encode())


def _checked_names(port_names: object, count: int) -> list[str]:
    place = f"port_names = {_checks.show(port_names)}"
    if isinstance(port_names, str) or not isinstance(port_names, Sequence | np.ndarray):
        raise InputTypeError(f"{place}: must be a list of names")
    names = list(port_names)
    if not all(isinstance(name, str) and name.strip() and name.isprintable() for name in names):
        raise InputError(f"{place}: each must be one line of text")
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"{place}: need {count} different names, one for each element")
    return names


def _hfss_table(weights: Complexes, names: list[str]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["Source", "Magnitude", "Phase"])
    for name, weight in zip(names, weights, strict=True):
        watts, phase = abs(weight) ** 2, np.angle(weight, deg=True)
        table.writerow([csv_safe(name), f"{watts:.12g}W", f"{phase:z.9f}deg"])
    return text.getvalue()


def _cst_table(array: Array, hertz: float | None) -> str:
    if hertz is None:
        raise InputError("CST's table holds positions in metres; give frequency (--frequency)")
    lines = [
        "# unit: meters",
        f"# design frequency: {hertz:.15g} Hz",
        "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma",
    ]
    positions_m = array.positions_wl * SPEED_OF_LIGHT / hertz
    for at, (position, weight) in enumerate(zip(positions_m, array.weights, strict=True), 1):
        cells = (at, *position, abs(weight), np.angle(weight, deg=True), 0, 0, 0)
        lines.append("\t".join(f"{cell:z.12g}" for cell in cells))
    return "\n".join(lines) + "\n"


def _nec_cards(weights: Complexes, names: list[str]) -> str:
    largest = np.abs(weights).max()
    if not 1e-6 <= largest <= 1e12:
        raise InputError(f"the largest weight is {largest:g} V; scale the weights to about 1")
    cards = []
    for name, weight in zip(names, weights, strict=True):
        place = re.fullmatch(r" *([0-9]{1,9})[ ,]+([1-9][0-9]{0,8}) *", name)
        if not place:
            raise InputError(
                f'port name {_checks.show(name)}: NEC needs a tag and a segment, like "1 6"'
            )
        volts = weight if abs(weight) > _NEC_OFF * largest else complex(_NEC_OFF * largest)
        cards.append(f"EX 0 {place[1]} {place[2]} 0 {volts.real:z.9E} {volts.imag:z.9E}\n")
    return "".join(cards)
