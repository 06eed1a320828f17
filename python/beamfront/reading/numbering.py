"""Column and row numbers that programs add to a table."""

import re
from dataclasses import replace

from .table import Row, Table, width

_AUTOMATIC = re.compile(r"(?i)(?:v|var|col|column|field|spalte|unnamed:)[ _]?\d+")


def without_numbering(table: Table, row: str = "element") -> Table:
    """Less the headings 0, 1, 2 or V1, V2, V3 and the row index that pandas, R and MATLAB add."""
    top, rows = table.header, table.rows
    if top is None and len(rows) > 1 and _numbers_the_columns(rows[0], rows[1:]):
        top, rows = rows[0], rows[1:]
    elif top is None or not all(_AUTOMATIC.fullmatch(cell) for cell in top.cells if cell):
        could_be = len(rows) > 1 and rows[0].cells in (["0", "1"], ["0", "1", "2"])
        one = f"{'an' if row[0] in 'aeiou' else 'a'} {row}"
        doubt = f"line {rows[0].line} was read as {one}, though it may number the columns"
        return replace(table, doubts=table.doubts + (doubt,) * (could_be and top is None))
    doubts = (*table.doubts, f"line {top.line} only numbers the columns, and is no {row}")
    if not top.cells[0] and any(r.cells[0] for r in rows):
        rows = [Row(r.line, ["", *r.cells[1:]]) for r in rows]
        doubts += ("ignored the row labels in column 1",)
    if not any(map(width, rows)):
        return table
    return replace(table, header=None, rows=rows, doubts=doubts)


def _numbers_the_columns(top: Row, rest: list[Row]) -> bool:
    cells = top.cells[: width(top)]
    if len(cells) > 1 and not cells[0] and all(row.cells[0] for row in rest):
        return cells[1:] in ([str(i + k) for i in range(len(cells) - 1)] for k in (0, 1))
    if not cells or cells != [str(i) for i in range(len(cells))]:
        return False
    # pandas writes a point in every real number, and none in its headings.
    below = [row.cells[: len(cells)] for row in rest]
    pointed = [
        all(re.search(r"[.,e]", cell) for cell in column) for column in zip(*below, strict=False)
    ]
    has_whole = any(re.search(r"[.,]0$", cell) for row in below for cell in row)
    if len(cells) == 1:
        return all(pointed) and (below[0][0].startswith("-") or ["0.0"] in below)
    if len(cells) == 2:
        return (any(pointed) and has_whole) or (all(pointed) and len(rest) > 8)
    return any(pointed) and (has_whole or all(pointed) or len(rest) > 3)
