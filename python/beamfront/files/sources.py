"""An array's weights as the source tables that field solvers read."""

import csv
import io
import re
import warnings
from collections.abc import Sequence

import numpy as np

from .. import _checks
from .._atomic import PathLike, atomic_write
from .._checks import Complexes, Floats
from ..arrays.array import Array
from ..arrays.imported import Imported
from ..errors import InputError, InputTypeError, PatternWarning
from ..reading.text import csv_safe
from ..reading.units import SPEED_OF_LIGHT, design_frequency_hz, frequency_hz, wavelength_m

__all__ = ["SOURCE_FORMATS", "write_sources"]

SOURCE_FORMATS = ("hfss", "hfss-terminal", "cst", "nec")
# NEC takes 0 V for 1 V, and leaving the card out would open a port that a network feeds.
_NEC_OFF = 1e-12
# Names such as "+45:1" begin like a formula, but a spreadsheet can run nothing with them.
_SIGNED_NAME = re.compile(r"[+-]\w[\w .:\[\],]*")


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

    HFSS gets watts, or volts for terminals: those named like "Feed_T1", or all for "hfss-terminal".
    `port_names` are HFSS's source names or NEC's "tag segment", one for each element. They and
    the `frequency`, which CST needs, default to those of the spec or the imported element.
    """
    _checks.choice("format", format, SOURCE_FORMATS)
    if not isinstance(array, Array):
        raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
    if array.weights.ndim != 1:
        raise InputError("a source table has one port for each element, and these have two")
    hertz = None if frequency is None else frequency_hz(frequency)
    count = len(array.weights)
    own_names = array.element.port_names if isinstance(array.element, Imported) else ()
    if port_names is None and len(own_names) == count:
        port_names = own_names
    names = None if port_names is None else _checked_names(port_names, count)
    if format == "cst":
        text = _cst_table(array, _cst_frequency(array, hertz))
    elif names is None:
        like = '"1 6", a tag and a segment' if format == "nec" else '"Port1:1"'
        raise InputError(
            f"give port_names (--ports), one for each of the {count} elements, like {like}"
        )
    elif format == "nec":
        text = _nec_cards(array.weights, names)
    else:
        text = _hfss_table(array.weights, names, format != "hfss" or are_terminals(names))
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


def are_terminals(names: Sequence[str]) -> bool:
    """HFSS names a terminal like "Feed_T1", and a port's mode like "Feed:1"."""
    terminals = [name for name in names if re.search(r"_T\d+$", name)]
    modes = [name for name in names if re.search(r":\d+$", name)]
    if terminals and modes:
        raise InputError(
            f"{_checks.show(terminals[0])} names a terminal and {_checks.show(modes[0])} a mode, "
            "but the sources of an HFSS design are all of one kind"
        )
    return bool(terminals)


def _hfss_table(weights: Complexes, names: list[str], in_volts: bool) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["Source", "Magnitude", "Phase"])
    for name, weight in zip(names, weights, strict=True):
        if csv_safe(name) != name and not _SIGNED_NAME.fullmatch(name):
            raise InputError(
                f"port name {_checks.show(name)}: a spreadsheet would run it as a formula, and "
                "HFSS would not know it with a guard; rename the port"
            )
        size = f"{abs(weight):.12g}V" if in_volts else f"{abs(weight) ** 2:.12g}W"
        table.writerow([name, size, f"{np.angle(weight, deg=True):z.9f}deg"])
    return text.getvalue()


def _cst_frequency(array: Array, asked: float | None) -> float:
    """That at which the array's positions are in wavelengths."""
    wave = array._length_unit.wave if array._length_unit else {}
    refuse_other_waves(wave.get("speed"))
    design = design_frequency_hz(**wave)
    if design is None and isinstance(array.element, Imported):
        design = array.element.frequency_hz
    own = design and design * array._mount.frequency
    if asked and own and abs(asked / own - 1) > 1e-6:
        warnings.warn(
            f"the array is for {own:g} Hz, so the table for {asked:g} Hz holds it scaled by "
            f"{own / asked:.6g}",
            PatternWarning,
            stacklevel=3,
        )
    if hertz := asked or own:
        return hertz
    raise InputError("CST's table holds positions in metres; give frequency (--frequency)")


def refuse_other_waves(speed: float | str | None) -> None:
    """CST takes a frequency for that of a radio wave, so the metres would be another array's."""
    if abs((wavelength_m(1, None, speed) or 0) / SPEED_OF_LIGHT - 1) > 0.001:
        raise InputError(
            f"speed = {_checks.show(speed)}: CST's table is for waves at the speed of light"
        )


def _cst_table(array: Array, hertz: float) -> str:
    lines = [
        "# unit: meters",
        f"# design frequency: {hertz:.15g} Hz",
        "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma",
    ]
    weights, angles = array.weights, _euler_angles_deg(array._mount.frames)
    if angles.any():
        warnings.warn(
            "each element is turned by Gamma about z, then Theta about y, then Phi about z; see in "
            "CST that one faces as it should, since this order has not been checked against it",
            PatternWarning,
            stacklevel=3,
        )
    columns = [
        np.arange(1, len(array) + 1),
        array.positions_wl * SPEED_OF_LIGHT / hertz,
        np.abs(weights),
        np.angle(weights, deg=True),
        np.broadcast_to(angles, (len(array), 3)),
    ]
    lines += ["\t".join(f"{cell:z.12g}" for cell in row) for row in np.column_stack(columns)]
    return "\n".join(lines) + "\n"


def _euler_angles_deg(frames: Floats) -> Floats:
    """Phi and theta of each element's z axis, and the angle of its x axis from the theta vector."""
    x, z = frames[:, 0], frames[:, 2]
    sine = np.hypot(z[:, 0], z[:, 1])
    theta, phi = np.arctan2(sine, z[:, 2]), np.arctan2(z[:, 1], z[:, 0]) * (sine > 1e-12)
    along_phi = np.column_stack([-np.sin(phi), np.cos(phi), 0 * phi])
    gamma = np.arctan2(np.vecdot(x, along_phi), np.vecdot(x, np.cross(along_phi, z)))
    return np.asarray(np.degrees(np.column_stack([phi, theta, gamma])).round(9) % 360)


def _nec_cards(weights: Complexes, names: list[str]) -> str:
    largest = np.abs(weights).max()
    if not 1e-6 <= largest <= 1e12:
        raise InputError(f"the largest weight is {largest:g} V; scale the weights to about 1")
    cards = []
    segments = set()
    for name, weight in zip(names, weights, strict=True):
        place = re.fullmatch(r" *([0-9]{1,9})[ ,]+([1-9][0-9]{0,8}) *", name)
        if not place:
            raise InputError(
                f'port name {_checks.show(name)}: NEC needs a tag and a segment, like "1 6"'
            )
        if (segment := (int(place[1]), int(place[2]))) in segments:
            raise InputError(f"port name {_checks.show(name)}: another names the same segment")
        segments.add(segment)
        volts = weight if abs(weight) > _NEC_OFF * largest else complex(_NEC_OFF * largest)
        cards.append(f"EX 0 {place[1]} {place[2]} 0 {volts.real:z.9E} {volts.imag:z.9E}\n")
    return "".join(cards)
