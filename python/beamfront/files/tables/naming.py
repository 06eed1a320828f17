"""What each column is called: by the user, by the header, by a comment, or by its place."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import _checks
from ...errors import InputError, InputTypeError
from ...reading import headings, numerals
from ...reading.headings import WEIGHTS
from ...reading.numbering import without_numbering
from ...reading.numerals import is_complex, is_number
from ...reading.table import Table, comment_text, heading_cells, is_text, transposed, width
from . import frames, grid

SKIP = "skip"
WAY_OUT = "add a header such as x_m,y_m,z_m,amplitude,phase_deg, or name the columns (--columns)"

_SKIPS = {SKIP, "ignore", "-", "_", ""}
_BY_COUNT = {
    1: "x",
    2: "x y",
    3: "x y z",
    5: "x y z amplitude phase",
    7: "x y z amplitude_1 phase_1 amplitude_2 phase_2",
}
_PROSE = {"of", "the", "for", "are", "positions", "coordinates"}


@dataclass(frozen=True)
class Names:
    """The `columns` argument. `form` is "rows", "grid" or empty."""

    names: list[str]
    form: str


def given(columns: object) -> Names | None:
    if columns is None:
        return None
    place = f"columns = {_checks.show(columns)}"
    parts = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(parts, Sequence) or not all(isinstance(p, str | None) for p in parts):
        raise InputTypeError(f'{place}: must be names, as in "skip,x_mm,y_mm,phase_deg"')
    names, form = [(part or "").strip() for part in parts], ""
    if names and (match := re.fullmatch(r"(?i)(rows|grid)\s*:\s*(.*)", names[0])):
        form, names[0] = match[1].casefold(), match[2]
    names = [SKIP if name.casefold() in _SKIPS else name for name in names]
    try:
        roles = {role for role, _ in headings.interpret(names)}
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if form == "grid" and (len(names) != 1 or not roles & {*WEIGHTS}):
        raise InputError(f'{place}: a grid holds one quantity, as in "grid:phase_deg"')
    if not roles & {"x", "latitude", *WEIGHTS}:
        raise InputError(f'{place}: names no position or weight; write it like "x_m,y_m,phase_deg"')
    return Names(names, form)


def named(table: Table, names: Names | None, sites: int | None) -> tuple[Table, list[str]]:
    """The table with one row per element, and a name for each column.

    `sites` is the number of positions in the user's layout.
    """
    table = without_numbering(table)
    if names:
        return _as_given(table, names, sites)
    if title := grid.title(table, sites):
        return grid.unrolled(table, sites, title), [title]
    if table.header:
        return table, table.header.cells
    if sites is None and _is_transposed(table):
        table = transposed(table)
    return _by_place(table, sites)


def _as_given(table: Table, given: Names, sites: int | None) -> tuple[Table, list[str]]:
    names = given.names
    first = headings.plain(names[0])
    is_one_weight = len(names) == 1 and first is not None and first.role in WEIGHTS
    count = max(map(width, table.rows))
    if given.form == "grid" or (is_one_weight and count > 1 and sites != len(table.rows)):
        return grid.unrolled(table, sites, names[0]), names
    seems_so = not table.header and len(names) == len(table.rows) < count and _is_transposed(table)
    if (given.form == "rows" or seems_so) and not table.column_lines:
        table = transposed(table, has_labels=all(is_text(row.cells[0]) for row in table.rows))
        count = max(map(width, table.rows), default=0)
    count = max(count, width(table.header) if table.header else 0)
    if len(names) > count or not table.rows:
        raise InputError(
            f"columns = {_checks.show(names)} names {len(names)}, but the table has {count}"
        )
    # Workbooks often leave their first columns empty.
    empty = next(i for i in range(count) if any(row.cells[i:][:1] > [""] for row in table.rows))
    names = [""] * min(empty, count - len(names)) + names
    usual = Counter(map(width, table.rows)).most_common(1)[0][0]
    return table, names + [""] * ((count if table.header else usual) - len(names))


def _is_transposed(table: Table) -> bool:
    """Whether up to three rows with no heading are x, y and z, and not three elements."""
    values = grid.numbers(table) if len(table.rows) <= 3 else None
    if values is None or values.shape[1] <= max(len(values), 2):
        return False
    steps = np.diff(values[0])
    is_even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    count, is_flat = values.shape[1], np.ptp(values[1:], axis=1) == 0
    if count == 3 and len(values) == 2:
        return bool(is_even and is_flat.all())
    is_one_line = len(values) == 1 and count not in {5, 7} and all(steps > 0)
    if is_even or count > 7 or is_one_line:
        return True
    # In a design of two or three elements, one that is off at the origin is a constant row too.
    is_design = count in {5, 7} and (np.ptp(values[:, 1:3], axis=0) == 0).all()
    coincide = np.unique(values, axis=1).shape[1] < count
    return bool(count > 3 and is_flat.any() and not (is_design and coincide))


def _by_place(table: Table, sites: int | None) -> tuple[Table, list[str]]:
    """The columns of a design file, with names around them."""
    count = Counter(map(width, table.rows)).most_common(1)[0][0]
    full = [row.cells for row in table.rows if width(row) == count]
    numeric = [i for i in range(count) if any(row[i] and not is_text(row[i]) for row in full)]
    start, span = (numeric[0], numeric[-1] - numeric[0] + 1) if numeric else (0, 0)
    weights = _complex_columns([row[start : start + span] for row in full]) if span <= 5 else []
    commented = _partly_commented(table)
    doubt = "there is no header, so the columns were taken as {} (--columns says otherwise)"
    if weights and span - len(weights) <= 3:
        names = [*"xyz"[: span - len(weights)], *weights]
    elif sites is not None:
        raise InputError(
            f"line {table.rows[0].line}: no header says what the numbers are; name the columns "
            "(--columns amplitude,phase_deg), or what a grid holds (--columns grid:phase_deg)"
        )
    elif span > 3 and frames.is_earth_centred(table, start + 1) and full[0][start].isdigit():
        names, start, doubt = [*"xyz"], start + 1, ""
    elif span >= 3 and frames.begins_with_site_positions(table, start):
        names, doubt = [*"xyz"], ""
    elif commented and _overrules_place(commented, span, start):
        names, start = commented[:count], 0
        doubt = "the comment does not name every column once, so they were taken as {}"
    elif span in _BY_COUNT:
        names = _BY_COUNT[span].split()
    else:
        first = table.rows[0]
        raise InputError(
            f"line {first.line}: {_checks.show(first.cells)}: with no header, {span} columns of "
            f"numbers are ambiguous; {WAY_OUT}{other_shapes(table)}"
        )
    if table.column_lines:
        doubt = (
            "the table seems transposed, so its rows were taken as {} (--columns says otherwise)"
        )
    doubts = table.doubts + (doubt.format(", ".join(names)),) * bool(doubt)
    return replace(table, doubts=doubts), [""] * start + names + [""] * (count - start - len(names))


def other_shapes(table: Table) -> str:
    """The end of an error about a table with no header, if it may not have a row per element."""
    count = width(table.rows[0])
    hints = ["--columns rows:x,y,z if it is transposed"] * (len(table.rows) < min(count, 8))
    hints += ["--columns grid:phase_deg and --layout if it is a panel's grid"] * (count > 3)
    return f"; give {', or '.join(hints)}" if hints else ""


def _complex_columns(rows: list[list[str]]) -> list[str]:
    """Names for the last one or two columns, if they hold complex numbers."""
    columns = list(zip(*rows, strict=True))
    written = [any(map(is_complex, column)) for column in columns]
    if all(written):  # In a complex matrix, so are the positions.
        written = [any(numerals.has_imaginary_part(c) for c in column) for column in columns]
        written[-1:] = [True] * bool(written)
    count = sum(written)
    if not 0 < count <= 2 or not all(written[-count:]):
        return []
    return ["weight"] if count == 1 else ["weight_1", "weight_2"]


def _partly_commented(table: Table) -> list[str]:
    """The headings in a comment that names more or fewer columns than there are."""
    for note in reversed(table.notes[-50:]):
        cells = heading_cells((comment_text(note) or "")[:500])
        if headings.count_known(cells[:3]) > 1 and not any(map(is_number, cells)):
            return cells
    return []


def _overrules_place(commented: list[str], span: int, start: int) -> bool:
    """A comment that says "x y z diam" does; "x y z amplitude" and "x y of the pads" do not."""
    roles = [column.role if (column := headings.plain(cell)) else "" for cell in commented]
    if [bool(role) for role in roles[: start + 1]] != [False] * start + [True]:
        return False
    usual = [name.partition("_")[0] for name in _BY_COUNT.get(span, "").split()]
    pairs = list(zip(roles[start:], usual, strict=False))
    if usual and any(cell.casefold() in _PROSE for cell in commented):
        return False
    is_prose = len(commented) > start + span
    return not usual or any(a != b and (a or not is_prose) for a, b in pairs)
