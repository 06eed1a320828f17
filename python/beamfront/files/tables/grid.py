"""A panel's grid: one phase or amplitude for each element, laid out as the elements are."""

import re
from dataclasses import replace

import numpy as np

from ... import _checks
from ..._checks import Floats, Indices
from ...errors import InputError
from ...reading import headings
from ...reading.headings import WEIGHTS
from ...reading.numerals import is_complex, rough_value
from ...reading.table import Row, Table, is_text, width

_QUANTITY = re.compile(
    r"(?i)(?<![a-z])(phase|amplitude|magnitude|attenuation|atten|weight|taper)s?(?![a-z])"
)
_POSITIONS = re.compile(
    r"(?i)(?<![a-z])(?:x|y|xyz|positions?|coordinates?|cent(?:re|er)s?)(?![a-z])"
)
_GRID_WORD = re.compile(r"(?i)(?<![a-z])(?:grid|matrix|map)(?![a-z])")
_LABEL = re.compile(r"(?i)(?:[a-z]{0,6}[ _]?\d+|[a-z]{1,2})")


def numbers(table: Table) -> Floats | None:
    """The cells as a matrix, if they are all real numbers but for empty first columns."""
    count = width(table.rows[0])
    start = next((i for i, cell in enumerate(table.rows[0].cells) if cell), 0)
    if any(width(row) != count or any(row.cells[:start]) for row in table.rows):
        return None
    values = np.array([[rough_value(c) for c in row.cells[start:count]] for row in table.rows])
    return values if values.size and np.isfinite(values).all() else None


def title(table: Table, sites: int | None) -> str | None:
    """The heading of the quantity, if the table is a grid. One of unknown content is refused."""
    cells = [cell for cell in table.rows[len(table.rows) // 2].cells if cell and not is_text(cell)]
    if len(cells) < 2 or table.column_lines:
        return None
    titles = [note.text for note in table.notes[-20:]]
    if table.header:
        corner, *labels = table.header.cells[: width(table.header)] or [""]
        if headings.count_known(labels) or not all(map(_LABEL.fullmatch, labels)):
            return None
        if headings.count_known([corner]) and not _QUANTITY.search(corner):
            return None
        titles.append(corner)
    fills_layout = sites is not None and sites > len(table.rows)
    found = [heading for text in titles if (heading := _heading(text[:200], fills_layout))]
    if len(set(found)) == 1 and (fills_layout or not _is_design(table)):
        return found[0]
    if fills_layout and all(map(is_complex, cells)):
        return "weight"
    if not table.header and sites is None and len(cells) > 3 and _looks_like_a_grid(table):
        raise InputError(
            f"line {table.rows[0].line}: the numbers look like a panel's grid of phases or "
            "amplitudes; give --layout and --columns grid:phase_deg or grid:amplitude, or else "
            "name the columns"
        )
    return None


def unrolled(table: Table, sites: int | None, heading: str) -> Table:
    """One row for each cell of the grid, row by row."""
    if table.grid_shape:
        return table
    rows, doubts = table.rows, table.doubts
    while not any(row.cells[:1] > [""] for row in rows) and any(map(width, rows)):
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    count = max(map(width, rows))
    if all(row.cells and is_text(row.cells[0]) for row in rows):
        rows, count = [Row(row.line, row.cells[1:]) for row in rows], count - 1
    filled = sum(bool(cell) for row in rows for cell in row.cells)
    if sites != filled:
        for top, left in [(1, 1), (0, 1)]:
            if sites == (len(rows) - top) * (count - left) and _has_margins(rows, top):
                rows = [Row(row.line, row.cells[left:]) for row in rows[top:]]
                count -= left
                doubts += (f"ignored the grid's first {'row and ' * top}column as labels",)
                break
    cells = [Row(row.line, [cell]) for row in rows for cell in row.cells if cell]
    column = headings.plain(heading)
    kind = "phases" if column and column.role == "phase" else "amplitudes"
    what = f"a grid of {kind} ({_checks.show(heading)}), {len(rows)} by {count}"
    if sites is None:
        raise InputError(
            f"line {table.rows[0].line}: this is {what}, with no positions; give the panel's "
            "layout (--layout FILE), or name the columns (--columns) if each row is an element"
        )
    if sites != len(cells):
        raise InputError(
            f"{what}, holds {len(cells):,} values, but the layout has {sites:,} elements"
        )
    is_full = len(cells) == len(rows) * count
    if not is_full:
        doubts += ("the grid's filled cells were given to the layout's elements row by row",)
    shape = (len(rows), count) if is_full else None
    return replace(table, header=None, rows=cells, grid_shape=shape, doubts=doubts)


def order(shape: tuple[int, int], sites: Floats) -> tuple[Indices, str]:
    """Which cell each site takes, so that neighbours in the grid are neighbours on the panel."""
    rows, columns = shape
    by_rows = np.arange(len(sites)).reshape(shape)
    by_columns = np.arange(len(sites)).reshape(columns, rows).T

    def path_length(site_of: Indices) -> float:
        steps = (np.diff(sites[site_of], axis=axis) for axis in (0, 1))
        return float(sum(np.linalg.norm(step, axis=-1).sum() for step in steps))

    site_of = by_columns if path_length(by_columns) < 0.999 * path_length(by_rows) else by_rows
    first, along, down = sites[site_of[0, 0]], sites[site_of[0, -1]], sites[site_of[-1, 0]]
    ways = [
        f"its {name} toward {'+' if step[axis] > 0 else '-'}{'xyz'[axis]}"
        for name, step in (("rows run", along - first), ("columns run", down - first))
        if step[axis := int(np.abs(step).argmax())]
    ]
    said = f"the {rows} by {columns} grid starts at the layout's first element"
    return np.argsort(site_of.ravel()), ", ".join([said, *ways])


def _has_margins(rows: list[Row], top: int) -> bool:
    """Whether the first column counts the rows or gives their coordinates."""
    steps = np.diff([rough_value(row.cells[0]) if row.cells else np.nan for row in rows[top:]])
    if top:
        corner = rows[0].cells[0] if rows[0].cells else ""
        return bool((steps > 0).all() or (steps < 0).all()) and not np.isfinite(rough_value(corner))
    return bool((steps == 1).all())


def _heading(text: str, fills_layout: bool) -> str | None:
    """The heading that a title such as "Phase of panel A (deg)" amounts to."""
    words = {word.casefold() for word in _QUANTITY.findall(text)}
    words -= {"weight", "taper"} if len(words) > 1 else set()
    if len(words) != 1 or (_POSITIONS.search(text) and not fills_layout):
        return None
    word = words.pop()
    unit = headings.unit_in(re.sub(r"(?i)\d ?(?:db|deg\w*|°)", "", text), _role(word))
    column = headings.plain(text)
    is_heading = column is not None and column.role in WEIGHTS and not column.port
    if is_heading or unit or fills_layout or _GRID_WORD.search(text):
        return f"{word}_{unit}" if unit else word
    return None


def _role(word: str) -> str:
    return "phase" if word == "phase" else "amplitude"


def _is_design(table: Table) -> bool:
    """Whether "phases in degrees" is only a remark on x, y, z, amplitude and phase."""
    values = numbers(table)
    if values is None or values.shape[1] not in {5, 7}:
        return False
    z, amplitude, phase = values.T[2:5]
    is_scaled = amplitude.min() >= 0 and 0 < amplitude.max() <= 1
    is_flat = not z.any() and amplitude.min() >= 0 and 0 < amplitude.max() < 20
    return bool(is_flat or (is_scaled and (not phase.any() or np.abs(phase).max() > 6.3)))


def _looks_like_a_grid(table: Table) -> bool:
    """Steering phases are a row plus a column, and a separable taper is a row times a column."""
    values = numbers(table) if 3 < len(table.rows) <= 256 else None
    if values is None:
        return False
    # Other phases range widely in every column, as z and amplitude do not.
    if values.min() >= -180 and values.max() <= 360 and np.ptp(values, axis=0).min() >= 90:
        return True
    twist = np.diff(np.diff(values, axis=0), axis=1)
    is_ramp = np.abs((twist + 180) % 360 - 180).max() < min(0.25, 0.002 * np.ptp(values[:, 1:4]))
    product = np.outer(values[:, 0], values[0])
    is_taper = values.min() > 0 and np.allclose(product, values * values[0, 0], rtol=0.02, atol=0)
    return bool(is_ramp or (is_taper and values.max() <= 1))
