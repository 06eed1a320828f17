"""From a table's columns to positions in wavelengths: their unit and their coordinate system."""

import re
from dataclasses import replace

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...errors import InputError
from ...reading.headings import AXES, Column
from ...reading.table import Line, is_text
from ...reading.units import LENGTH_SPELLINGS, METRES
from . import frames
from .columns import Columns
from .frames import Placed

_UNIT_IN_PROSE = re.compile(r"(?:\bin\s+|\bunits?\W{1,4}|[(\[]\s*)([^\W\d]+)|_([^\W\d_]+)\b")


def positions_wl(
    columns: Columns,
    normals: Floats | None,
    file_name: str,
    unit: str | None,
    wavelength_m: float | None,
) -> tuple[Placed, dict[str, str]]:
    """The positions in wavelengths, and the unit that the file has for each axis."""
    axes = {name: column for name in AXES if (column := columns.get(name))}
    values = np.zeros((len(columns.table.rows), 3))
    for name, column in axes.items():
        values[:, AXES.index(name)] = columns.values(column)
    latitude, longitude = columns.get("latitude"), columns.get("longitude")
    system = frames.declared(columns.table)
    notes = [note.text[:500] for note in columns.table.notes[-200:]]
    remarks = "\n".join([file_name, *notes, *(column.heading for column in columns.used)])

    angles = None
    doubts: tuple[str, ...] = ()
    if latitude and longitude:
        angles = columns.degrees(latitude), columns.degrees(longitude)
    elif "y" in axes and not (unit or axes["x"].unit or axes["y"].unit):
        angles, doubts = _unnamed_angles(columns, values, system, remarks, wavelength_m)
    if angles:
        height = axes["z"].unit if "z" in axes else ""
        if wavelength_m is None or "wl" in {unit, height}:
            raise InputError(
                "the positions are latitudes and longitudes; give a frequency or a wavelength "
                '(--frequency 150MHz), and no unit = "wl"'
            )
        height = height or unit or "m"
        placed = frames.from_angles(*angles, values[:, 2] * METRES[height], normals)
        placed = replace(placed, positions=placed.positions / wavelength_m, doubts=doubts)
        return placed, {"x": "deg", "y": "deg", "z": height}

    units = _units(columns, axes, values, unit, wavelength_m)
    scales = [METRES.get(units.get(name, ""), 1.0) for name in AXES]
    if "wl" not in units.values() and wavelength_m is not None:
        zone = columns.get("zone")
        zones = [row.cells[zone.index] for row in columns.table.rows] if zone else []
        if found := frames.from_lengths(values * scales, normals, system, remarks, zones):
            return replace(found, positions=found.positions / wavelength_m), units
    if system in {frames.EARTH_CENTRED, frames.UTM, frames.GEODETIC}:
        doubts += (f"a comment says {system}, but the numbers are not; the axes were not turned",)
    per_wavelength = [1 if units.get(name, "wl") == "wl" else wavelength_m for name in AXES]
    is_east = axes["x"].word in {"e", "east", "easting"} or system == frames.LOCAL
    frame = "local east, north, up" if is_east else "the file's own axes"
    return Placed(values * scales / np.array(per_wavelength), normals, frame, doubts), units


def _unnamed_angles(
    columns: Columns, values: Floats, system: str | None, remarks: str, wavelength_m: float | None
) -> tuple[tuple[Floats, Floats] | None, tuple[str, ...]]:
    """Latitudes and longitudes in columns that do not say so, and the doubt about it."""
    is_said = system == frames.GEODETIC and frames.could_be_degrees(values, 1)
    is_plain_xy = all(column.word in AXES for column in columns.used)
    if not is_said and (system or not is_plain_xy or not frames.could_be_degrees(values, 0.02)):
        return None, ()
    # A remark with a number in it gives the place of the site, and not the system of the table.
    is_hinted = frames.GEODETIC in frames.mentioned(re.sub(r"(?m)^.*\d\.\d.*$", "", remarks))
    # As metres, a site's degrees would make an array far smaller than a wavelength.
    is_tiny = np.ptp(values[:, :2], axis=0).max() < (wavelength_m or 0) / 4
    if not (is_said or is_hinted or (is_tiny and frames.could_be_degrees(values, 0.002))):
        return None, ("x and y were taken as metres, but may be degrees (--columns lon,lat)",)
    in_order = frames.latitude_comes_first(values, remarks, columns.table.header is not None)
    names = "latitude and longitude" if in_order else "longitude and latitude"
    angles = (values[:, 0], values[:, 1]) if in_order else (values[:, 1], values[:, 0])
    return angles, (f"x and y were taken as {names} in degrees (--unit m if they are metres)",)


def _units(
    columns: Columns,
    axes: dict[str, Column],
    values: Floats,
    unit: str | None,
    wavelength_m: float | None,
) -> dict[str, str]:
    stated = next((column for column in axes.values() if column.unit), None)
    units = {}
    for name, column in axes.items():
        if column.unit and unit and column.unit != unit:
            raise columns.error(column, f'it is in {column.unit}; leave out unit = "{unit}"')
        if stated and not column.unit and not unit and values[:, AXES.index(name)].any():
            raise columns.error(column, f"give it a unit, as {stated.heading!r} has")
        own = column.unit or unit or (stated.unit if stated else _unstated(columns, wavelength_m))
        if own != "wl" and wavelength_m is None:
            raise InputError(
                f"the positions are in {own}; give a frequency or a wavelength (--frequency 150MHz)"
            )
        units[name] = own
    return units


def _unstated(columns: Columns, wavelength_m: float | None) -> str:
    if wavelength_m is None:
        raise InputError(
            "the positions have no unit; give a frequency or a wavelength if they are in "
            'metres (--frequency 150MHz), or unit = "wl" if in wavelengths (--unit wl)'
        )
    first = columns.table.rows[0]
    in_cells = [Line(first.line, f"({cell})") for cell in first.cells if is_text(cell)]
    for note in [*columns.table.notes, *in_cells]:
        for match in _UNIT_IN_PROSE.finditer(note.text.casefold()):
            unit = LENGTH_SPELLINGS.get(match[1] or match[2], "m")
            if unit != "m" and match[1] != "in":
                raise InputError(
                    f"line {note.number}: {_checks.show(note.text)} mentions {unit}, but the "
                    f'columns have no unit; give unit = "{unit}" or "m" (--unit {unit})'
                )
    return "m"
