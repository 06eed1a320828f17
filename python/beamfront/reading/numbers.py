"""Small tables of plain numbers: masks, shapes, hardware states and lists of beams."""

from .._atomic import PathLike
from ..errors import InputError
from . import numerals, table
from .text import read_text


def read_numbers(path: PathLike, widths: tuple[int, ...]) -> list[list[float]]:
    """The rows below any headings. All have the same one of these `widths`."""
    try:
        text = read_text(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        parsed = table.parse(text)
        rows = [
            [
                numerals.Cell(row.line, f"column {k}", cell)
                for k, cell in enumerate(row.cells[: table.width(row)], 1)
            ]
            for row in parsed.rows
        ]
        for row in rows:
            if len(row) not in widths or len(row) != len(rows[0]):
                wanted = len(rows[0]) if len(rows[0]) in widths else " or ".join(map(str, widths))
                raise InputError(f"line {row[0].line} has {len(row)} cell(s): need {wanted}")
        mark = numerals.decimal_mark((cell for row in rows for cell in row), parsed.delimiter)
        return [[numerals.value(cell, mark) for cell in row] for row in rows]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
