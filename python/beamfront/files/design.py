"""Design files: one row per element, with its position and weight. docs/tables.md has the forms."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._atomic import PathLike, atomic_write
from ..arrays.array import Array, as_positions
from ..arrays.elements import Element, as_element
from ..errors import InputError, InputTypeError, TableWarning
from ..reading import acoular, formats, stations, units
from ..reading.account import warn_of_doubts
from ..reading.text import read_bytes
from . import whole_design
from .tables import naming
from .tables.contents import contents
from .tables.reading import Reading

__all__ = ["Reading", "read_design", "read_table", "write_design"]

# Below this, the speed of light would make any microphone array a small fraction of a wavelength.
_HIGHEST_SOUND_HZ = 1e6
_PHASE_NOISE_DEG = 1e-9


def read_design(
    path: PathLike,
    *,
    frequency: float | str | None = None,
    wavelength: float | str | None = None,
    speed: float | str | None = None,
    unit: str | None = None,
    element: Element | str | None = None,
    columns: str | Sequence[str | None] | None = None,
    station: str | int | Sequence[str | int] | None = None,
    layout: ArrayLike | Array | None = None,
) -> Array:
    """The array in a table of positions and weights: text, .xlsx, .mat, .npy or Acoular's XML.

    An .npz from `write_design` brings its element, beam and view as well.

    Positions in a physical unit need a `frequency` or a `wavelength`. Where the headings give no
    unit it is `unit`, or else metres if there is a frequency or a wavelength.

    `columns` says what each column is, as in "skip,x_mm,y_mm,phase_deg". "rows:x,y,z" is for one
    column per element, and "grid:phase_deg" for a panel's grid. `station` chooses one of many, or
    a sheet or a MATLAB variable. `layout` holds the positions, in wavelengths, for a table that
    has only weights. A `TableWarning` names numbers that were ignored and what was assumed.
    """
    array, reading = read_table(
        path,
        frequency=frequency,
        wavelength=wavelength,
        speed=speed,
        unit=unit,
        element=element,
        columns=columns,
        station=station,
        layout=layout,
    )
    warn_of_doubts(path, reading.doubts, stacklevel=2)
    return array


def read_table(
    path: PathLike,
    *,
    frequency: float | str | None = None,
    wavelength: float | str | None = None,
    speed: float | str | None = None,
    unit: str | None = None,
    element: Element | str | None = None,
    columns: str | Sequence[str | None] | None = None,
    station: str | int | Sequence[str | int] | None = None,
    layout: ArrayLike | Array | None = None,
) -> tuple[Array, Reading]:
    """As `read_design`, but it returns how the file was read in place of a warning."""
    wavelength_m = units.wavelength_m(frequency, wavelength, speed)
    stated_unit = None if unit is None else units.length_unit(unit)
    pattern = None if element is None else as_element(element)
    names, wanted, sites = naming.given(columns), stations.wanted(station), _sites(layout)
    file = Path(path)
    if whole_design.is_whole(file):
        for name, value in {"columns": columns, "station": station, "layout": layout}.items():
            if value is not None:
                raise InputError(f"{path} is a whole design and no table, so it takes no {name}")
        return _whole(path, pattern)
    if columns is None:
        _refuse_pattern_file(path)
    document = formats.opened(read_bytes(file), path)
    try:
        table, wanted = formats.table_in(document, len(names.names) if names else 0, wanted)
        if formats.is_acoular(document):
            _check_speed_of_sound(frequency, speed)
        # What overflows is refused by Array, by name.
        with np.errstate(over="ignore", invalid="ignore"):
            positions, weights, reading = contents(
                table, file.name, names, wanted, sites, stated_unit, wavelength_m
            )
        if pattern and weights is not None and weights.ndim != pattern.ports:
            raise InputError(
                f'the table has weights for {weights.ndim} port(s), but element = "{pattern.kind}" '
                f"has {pattern.ports}"
            )
        reading = _with_usable_extras(reading, pattern, weights)
        return Array(positions, weights, pattern, **reading.extras), reading
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _whole(path: PathLike, element: Element | None) -> tuple[Array, Reading]:
    array = whole_design.read_whole(path, element)
    parts = ("positions", "weights", f"element {array.element.kind}", "beam", "view")
    return array, Reading(len(array), parts, "wl", "a whole design")


def _refuse_pattern_file(path: PathLike) -> None:
    from .patterns import format_of

    if name := format_of(path):
        raise InputError(
            f"{path} is an element's pattern ({name}), not a layout; give it as --element, as "
            "element = { file = ... } in a spec, or to read_element"
        )


def _with_usable_extras(
    reading: Reading, element: Element | None, weights: _checks.Complexes | None
) -> Reading:
    if weights is not None and weights.ndim == 2:
        unused, reason = list(reading.extras), "two-port elements take none"
    elif element is not None and element._count > 1:
        unused = [name for name in reading.extras if name != "subarrays"]
        reason = "embedded patterns are in the array's axes already"
    else:
        return reading
    doubts = [f"{name} ignored, as {reason}" for name in unused]
    kept = {name: value for name, value in reading.extras.items() if name not in unused}
    return replace(reading, extras=kept, doubts=(*reading.doubts, *doubts))


def write_design(
    path: PathLike,
    array: Array,
    *,
    frequency: float | str | None = None,
    wavelength: float | str | None = None,
    speed: float | str | None = None,
    unit: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write CSV at full precision, in wavelengths, with any normals, rolls, subarrays and roles.

    Given a frequency or a wavelength, the positions are in `unit`, or else in metres. A name that
    ends in .npz gets the whole design instead: in wavelengths, with its element, beam and view.
    One that ends in .xml gets Acoular's geometry: the elements that are on, in metres.
    """
    if not isinstance(array, Array):
        raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
    wavelength_m = units.wavelength_m(frequency, wavelength, speed)
    name = units.length_unit(("m" if wavelength_m else "wl") if unit is None else unit)
    if name != "wl" and wavelength_m is None:
        raise InputError(f'unit = "{unit}": give a frequency or a wavelength to convert to it')
    if whole_design.is_whole(path):
        if name != "wl":
            raise InputError(f"{path}: a whole design is in wavelengths; write CSV for {name}")
        whole_design.write_whole(path, array, overwrite)
        return
    if Path(path).suffix.lower() == ".xml":
        _check_speed_of_sound(frequency, speed)
        if unit is not None and name != "m":
            raise InputError(f'{path}: Acoular\'s XML is in metres, not in unit = "{unit}"')
        return _write_acoular(path, array, wavelength_m, overwrite)
    header = [f"{axis}_{name}" for axis in "xyz"]
    per_wl = wavelength_m / units.METRES[name] if wavelength_m and name != "wl" else 1
    columns = list(array.positions_wl.T * per_wl)
    ports = [""] if array.element.ports == 1 else ["_1", "_2"]
    for port, weights in zip(ports, array.weights.reshape(len(array), -1).T, strict=True):
        phase = np.angle(weights, deg=True)
        is_zero = (weights == 0) | ((phase < 0) & (phase > -_PHASE_NOISE_DEG))
        header += [f"amplitude{port}", f"phase{port}_deg"]
        columns += [np.abs(weights), np.where(is_zero, 0, phase % 360)]
    mounting = {"nx,ny,nz": array.normals, "roll_deg": array.roll_deg, "subarray": array.subarrays}
    for names, values in mounting.items():
        if values is not None:
            header += names.split(",")
            columns.append(values)
    # Adding 0 turns -0.0 into 0.0.
    rows = (np.column_stack(columns) + 0.0).tolist()
    lines = [header, *([repr(value).removesuffix(".0") for value in row] for row in rows)]
    if array.roles:
        lines = [[*line, role] for line, role in zip(lines, ["role", *array.roles], strict=True)]
    with atomic_write(path, overwrite=overwrite) as file:
        file.write("".join(",".join(line) + "\n" for line in lines).encode())


def _write_acoular(
    path: PathLike, array: Array, wavelength_m: float | None, overwrite: bool
) -> None:
    own = array._length_unit
    wavelength_m = wavelength_m or (units.wavelength_m(**own.wave) if own else None)
    if wavelength_m is None:
        raise InputError(
            f"{path}: Acoular's XML is in metres; give a wavelength, or a frequency and a speed"
        )
    if np.ptp(np.abs(array.weights[array.active])) > 1e-9 * np.abs(array.weights).max():
        warnings.warn(f"{path} holds only positions, and not the taper", TableWarning, stacklevel=3)
    with atomic_write(path, overwrite=overwrite) as file:
        file.write(
            acoular.document(Path(path).stem, array.positions_wl[array.active] * wavelength_m)
        )


def _sites(layout: ArrayLike | Array | None) -> _checks.Floats | None:
    if isinstance(layout, Array):
        return layout.positions_wl
    try:
        return None if layout is None else as_positions(layout)
    except InputError as error:
        raise type(error)(f"layout: {error}") from None


def _check_speed_of_sound(frequency: float | str | None, speed: float | str | None) -> None:
    if frequency is None or speed is not None:
        return
    if units.frequency_hz(frequency) < _HIGHEST_SOUND_HZ:
        raise InputError(
            f"frequency = {_checks.show(frequency)} on a microphone array needs the speed of "
            "sound; give speed = 343 for air (--speed 343), or a wavelength"
        )
