"""From a table to positions, weights and the account of how they were read."""

import re
from dataclasses import replace

import numpy as np

from ... import _checks, limits
from ..._checks import Complexes, Floats
from ...errors import InputError
from ...reading import stations
from ...reading.headings import ATTENUATIONS, AXES, GEODETIC, Column
from ...reading.table import Table, width
from ...reading.text import listed
from . import grid, naming
from .columns import Columns
from .frames import Placed
from .naming import Names
from .positions import positions_wl
from .reading import Reading

_HAS_NUMBER = re.compile(r"[(\[]?[-+\u2212]?[.,]?\d")
_USUAL_UNITS = dict.fromkeys(["phase", "roll", *GEODETIC], "deg")
_UNIT_NAMES = {"db": "dB", "percent": "%", "wl": "wavelengths"}


def contents(
    table: Table,
    file_name: str,
    given: Names | None,
    station: list[str],
    sites: Floats | None,
    unit: str | None,
    wavelength_m: float | None,
) -> tuple[Floats, Complexes | None, Reading]:
    if not station and len(table.rows) > limits.ELEMENTS + 1:
        _check_count(table)
    table, names = naming.named(table, given, None if sites is None else len(sites))
    table = stations.choose(table, names, station)
    _check_count(table)
    is_by_place = table.header is None and given is None and sites is None
    columns = Columns(table, names)
    try:
        weights = columns.weights()
    except InputError as error:
        hint = naming.other_shapes(table) if is_by_place else ""
        raise InputError(f"{error}{hint}") from None
    extras = columns.extras()

    units: dict[str, str] = {}
    if sites is not None:
        placed = _on_layout(columns, sites, extras.get("normals"))
        if table.grid_shape and weights is not None:
            order, doubt = grid.order(table.grid_shape, sites)
            weights, placed = weights[order], replace(placed, doubts=(doubt,))
            extras = {name: values[order] for name, values in extras.items()}
    elif columns.get("x") or columns.get("latitude"):
        if is_by_place and not table.column_lines:
            _refuse_row_numbers(columns)
        placed, units = positions_wl(columns, extras.get("normals"), file_name, unit, wavelength_m)
        if placed.normals is not None:
            extras["normals"] = placed.normals
    else:
        raise columns.no_positions()

    used = [c for c in columns.used if c.role != "zone" or placed.frame.startswith("UTM")]
    ignored, numeric = _ignored(columns, used, station)
    doubts = [*table.doubts, *placed.doubts]
    if numeric:
        doubts.append(f"ignored the numbers in {listed(numeric)}")
    reading = Reading(
        elements=len(table.rows),
        columns=tuple(_described(column, units) for column in used),
        unit=units.get("x", "wl"),
        frame=placed.frame,
        form=table.form,
        ignored=tuple(ignored),
        doubts=tuple(doubts),
        extras=extras,
    )
    return placed.positions, weights, reading


def _check_count(table: Table) -> None:
    if len(table.rows) > limits.ELEMENTS:
        raise InputError(f"{len(table.rows):,} rows: the limit is {limits.ELEMENTS:,} elements")


def _on_layout(columns: Columns, sites: Floats, normals: Floats | None) -> Placed:
    for column in columns.used:
        if column.role in {*AXES, *GEODETIC}:
            raise columns.error(
                column, "the table has positions of its own; leave out the layout, or skip them"
            )
    if len(columns.table.rows) != len(sites):
        raise InputError(
            f"the table has {len(columns.table.rows):,} weights, but the layout has "
            f"{len(sites):,} elements"
        )
    return Placed(sites, normals, "positions from the layout")


def _refuse_row_numbers(columns: Columns) -> None:
    x, *others = (columns.values(column) for axis in AXES if (column := columns.get(axis)))
    counts_up = len(x) > 2 and x[0] >= 0 and x[0] % 1 == 0 and (np.diff(x) == 1).all()
    if counts_up and any(np.ptp(other) for other in others):
        raise InputError(
            f"line {columns.line}: the first column counts {x[0]:g}, {x[1]:g}, {x[2]:g}, so it "
            f"could be x or a row number; {naming.WAY_OUT}"
        )


def _ignored(
    columns: Columns, used: list[Column], chosen: list[str]
) -> tuple[list[str], list[str]]:
    """The unused columns, and those of them that hold numbers and that the user did not skip."""
    table, taken = columns.table, {column.index for column in used}
    own = table.header.cells if table.header else []
    kind = "row" if table.column_lines else "column"
    # The columns by which a station was chosen are used.
    labels = {label.casefold() for label in chosen}
    ignored, numeric = [], []
    for i in sorted(set(range(max(map(width, table.rows)))) - taken):
        cells = [row.cells[i] for row in table.rows if i < len(row.cells) and row.cells[i]]
        if all(cell.casefold() in labels for cell in cells):
            continue
        name = columns.names[i] if i < len(columns.names) else ""
        heading = (own[i] if i < len(own) else "") or ("" if name == naming.SKIP else name)
        ignored.append(_checks.show(heading[:50]) if heading else f"{kind} {i + 1}")
        if name != naming.SKIP and any(map(_HAS_NUMBER.match, cells)):
            numeric.append(ignored[-1])
    return ignored, numeric


def _described(column: Column, units: dict[str, str]) -> str:
    name = "attenuation" if column.word in ATTENUATIONS else column.role
    if column.word in {"weight", "weights", "complex", "w"}:
        name = "weight"
    name += f" {column.port}" if column.port else ""
    unit = units.get(column.role) or column.unit or _USUAL_UNITS.get(column.role, "")
    stem = name.split()[0]
    is_obvious = column.heading.casefold().startswith(stem if len(stem) < 3 else stem[:3])
    source = "" if is_obvious else f" from {_checks.show(column.heading[:40])}"
    return name + (f" ({_UNIT_NAMES.get(unit, unit)})" if unit else "") + source
