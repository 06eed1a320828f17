"""Finding the delimiter, the header and the data rows in the text of a table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from ... import _checks, limits
from ...errors import InputError
from . import headings
from .numerals import is_number

_SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", _SPACE)
_LONGEST_LINE = 20_000
_MOST_LINES = 4 * limits.ELEMENTS
_MOST_TITLE_LINES = 1000

_NOT_A_VALUE = r"#(?:N/A|NV|(?:REF|VALUE|NUM|NULL|DIV/0|WERT|BEZUG|ZAHL)!|NAME\?)"
_COMMENT = re.compile(rf'\s*"?(?!{_NOT_A_VALUE}|#+\s*[,;\t]\s*[-+]?\d)(?:#+|%+|//+|!+)')
_END_COMMENT = re.compile(r"(?<=\S)\s+(?:#|//|%)\s.*|(?<=\d)\s+#[^\W\d][^,;\t]*$")
_MISSING = re.compile(rf"[+-]?(?:nan|inf|infinity)|n/?a|null|none|{_NOT_A_VALUE}", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+|:\s]*|```\w*")
_QUOTED = re.compile(r'(?:^|(?<=[,;|\s]))"(?:[^"]|"")*+("?)')


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`notes` are the titles and comments above the data."""

    header: Row | None
    rows: list[Row]
    delimiter: str = ","
    notes: tuple[Line, ...] = ()


def parse(text: str) -> Table:
    lines, comments = _content(text)
    delimiter = ";" if _is_one_named_column(lines, comments) else _delimiter(lines)
    rows = [Row(line.number, _split(line.text, delimiter)) for line in lines]
    if not any(any(map(is_number, row.cells)) for row in rows):
        raise InputError("found no rows of numbers; the table needs one row per element")

    header, start = _header(lines, rows, delimiter)
    if header is None:
        start = _first_data_row(rows)
    if start == len(rows):
        raise InputError(f"found no rows of numbers below line {rows[-1].line}")
    notes = sorted(lines[:start] + [line for line in comments if line.number < rows[start].line])
    header = header or _commented_header(notes, rows[start], delimiter)
    if header is None and start and _looks_like_header(rows[start - 1], rows[start]):
        header = rows[start - 1]

    body = rows[start:]
    if len(body) > limits.ELEMENTS:
        raise InputError(f"{len(body):,} rows: the limit is {limits.ELEMENTS:,} elements")
    if header is None and delimiter == ",":
        _refuse_lone_commas(lines[start:])
    if any(_SUMMARY.fullmatch(cell) for cell in body[-1].cells):
        raise InputError(
            f"line {body[-1].line}: {_checks.show(body[-1].cells)} sums up the rows above it and "
            "is no element; remove it, or start it with #"
        )
    if header and delimiter == _SPACE:
        _refuse_possible_title(header, body)
    if delimiter == "\t":
        header, body = _without_alignment_tabs(header, body)
    notes = [line for line in notes if header is None or line.number != header.line]
    return Table(header, body, delimiter, tuple(notes))


def is_text(cell: str) -> bool:
    """Whether a cell is a name, as opposed to a number or what is left of a damaged one."""
    return bool(re.search(r"^[^\W\d]|[^\W\d]{2}", cell)) and not _MISSING.fullmatch(cell)


def width(row: Row) -> int:
    """The number of cells up to the last one that holds something."""
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _content(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and apart from them the comments."""
    lines: list[Line] = []
    comments: list[Line] = []
    number, position = 1, 0
    for count, match in enumerate(re.finditer(r"[^\n]+", text)):
        number += text.count("\n", position, match.start())
        position, line = match.start(), match[0]
        if count == _MOST_LINES:
            raise InputError(f"over {count:,} lines: the limit is {limits.ELEMENTS:,} elements")
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"line {number} has {len(line):,} characters, over the limit of "
                f"{_LONGEST_LINE:,}; the table needs one row per element"
            )
        if lines and _closes_quote(lines[-1].text, line):
            lines[-1] = Line(lines[-1].number, f"{lines[-1].text} {line}")
        elif _COMMENT.match(line):
            comments.append(Line(number, line))
        elif line.strip(' \t\f\v,;|"\u00a0') and not _is_rule(line):
            lines.append(Line(number, line if '"' in line else _END_COMMENT.sub("", line)))
    return lines, comments


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line) and re.search(r"[-=_*`]{3}", line))


def _open_quote(line: str) -> str:
    """The end of the line from a quote that is not closed, or nothing."""
    return next((m[0] for m in _QUOTED.finditer(line) if not m[1]), "") if '"' in line else ""


def _closes_quote(previous: str, line: str) -> bool:
    """Whether `line` goes on with a quoted cell. A stray quote must not swallow a row of data."""
    inside = line.partition('"')[0]
    is_data = re.search(r"\d\s*[,;|\s]\s*[-+.]?\d|^\s*[-+.]?\d[\d.,]*[,;|\s]*$", inside[:500])
    return not is_data and len(previous) < _LONGEST_LINE and bool(_open_quote(previous))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACE:
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t\f\v]+', line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell for cell in cells]


def _is_one_named_column(lines: list[Line], comments: list[Line]) -> bool:
    """Under a single heading, a comma can only be a decimal mark."""
    numbers = list(takewhile(lambda line: is_number(line.text.strip()), reversed(lines)))
    above = lines[: len(lines) - len(numbers)] or comments
    above = [line for line in above if numbers and line.number < numbers[-1].number]
    return (
        bool(above) and "," not in above[-1].text and bool(headings.count_known([above[-1].text]))
    )


def _delimiter(lines: list[Line]) -> str:
    """The first delimiter that cuts most of the last lines into whole numbers and names."""
    sample = [line.text for line in lines[-60:] if re.search(r"\d", line.text)]
    cleanly, at_all = {}, {}
    for delimiter in _DELIMITERS:
        rows = [_split(line, delimiter) for line in sample]
        rows = [row for row in rows if len(row) > 1 and any(map(is_number, row))]
        at_all[delimiter] = len(rows)
        cleanly[delimiter] = sum(not any(map(_is_jumbled, row)) for row in rows)
    single = sum(is_number(line.strip()) for line in sample)
    for counts in (cleanly, at_all):
        most = max(single, *counts.values())
        for delimiter in _DELIMITERS:
            if counts[delimiter] > most / 2:
                return delimiter
    return ";"


def _is_jumbled(cell: str) -> bool:
    """Whether a cell is numbers with another delimiter between them."""
    pieces = re.findall(r"[^\s,;|]+", cell)
    return bool(pieces) and not is_number(cell) and all(map(is_number, pieces))


def _header_cells(text: str, delimiter: str, columns: int) -> list[str]:
    cells = _split(text, delimiter)
    if delimiter != _SPACE:
        return cells
    # Between spaces, the unit of "X (mm)" arrives as a cell of its own.
    merged: list[str] = []
    for i, cell in enumerate(cells):
        too_many = len(merged) + len(cells) - i > columns
        if merged and (cell.startswith(("(", "[", "/")) or (too_many and headings.is_unit(cell))):
            merged[-1] += f" {cell}"
        else:
            merged.append(cell)
    return merged


def _header(lines: list[Line], rows: list[Row], delimiter: str) -> tuple[Row | None, int]:
    """The last line of headings above the numbers, and the index of the row below it."""
    columns = Counter(map(width, rows[-60:])).most_common(1)[0][0]
    header, start = None, 0
    for i, row in enumerate(rows[:_MOST_TITLE_LINES]):
        filled = [cell for cell in row.cells if cell]
        numbers = sum(map(is_number, filled))
        if numbers and (header or (numbers == len(filled) and width(row) >= columns)):
            break
        if header and i == start and _is_unit_row(row, header):
            units = row.cells + [""] * len(header.cells)
            cells = [f"{a} ({b})" if b else a for a, b in zip(header.cells, units, strict=False)]
            header, start = Row(header.line, cells), i + 1
        elif not numbers:
            cells = _headings_in(lines[i].text, delimiter, columns) or row.cells
            if _names_columns(cells, columns, loosely=width(Row(0, cells)) == columns):
                header, start = Row(row.line, cells), i + 1
    return header, start


def _names_columns(cells: list[str], columns: int, *, loosely: bool = False) -> bool:
    """One known word among others may be chance, as in the title "X band array"."""
    return headings.count_known(cells) >= (1 if loosely or columns == len(cells) == 1 else 2)


def _headings_in(text: str, delimiter: str, columns: int) -> list[str]:
    """A line as one heading per column. A typed header may use another delimiter than the data."""
    own = _header_cells(text, delimiter, columns)
    if delimiter != _SPACE and len(own) > 1:
        return own
    for other in (delimiter, *_DELIMITERS):
        cells = _header_cells(text, other, columns)
        if width(Row(0, cells)) == columns and _names_columns(cells, columns):
            return cells
    return own


def _is_unit_row(row: Row, header: Row) -> bool:
    filled = [cell for cell in row.cells if cell.strip("-()[] ")]
    if width(row) > len(header.cells) or headings.count_known(filled):
        return False
    return any(map(headings.is_unit, filled)) if filled else width(row) > 1


def _first_data_row(rows: list[Row]) -> int:
    """Where titles end in a table with no header. A row that may be damaged data is no title."""
    columns = Counter(map(width, rows[-60:])).most_common(1)[0][0]
    model = next(row for row in reversed(rows) if width(row) == columns).cells
    for i, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        words, numbers = sum(map(is_text, filled)), sum(map(is_number, filled))
        outnumbered = words - sum(map(is_text, model)) > numbers
        if not words or (numbers and not outnumbered):
            return i
    return len(rows)


def _commented_header(notes: list[Line], first: Row, delimiter: str) -> Row | None:
    """A header behind a comment sign, as numpy.savetxt writes it."""
    for line in reversed(notes[-_MOST_TITLE_LINES:]):
        if sign := _COMMENT.match(line.text):
            bare = re.sub(r"(?i)^\s*(?:columns?|fields|format)\s*:", "", line.text[sign.end() :])
            # In "#,x,y" the sign is itself the heading of the row numbers.
            for text in [bare.strip()] + [line.text] * (delimiter in line.text[:2].strip(" ")):
                cells = _headings_in(text, delimiter, width(first))
                fits = width(Row(0, cells)) == width(first) and not any(map(is_number, cells))
                if fits and _names_columns(cells, width(first)):
                    return Row(line.number, cells)
    return None


def _looks_like_header(above: Row, first: Row) -> bool:
    if width(first) == 1:
        return width(above) == 1 and not re.search(r"\w\s+\w", above.cells[0])
    return width(above) == width(first)


def _refuse_possible_title(header: Row, body: list[Row]) -> None:
    """Between spaces, "Element positions" is a title or two headings. Only the data can tell."""
    if headings.count_known(header.cells) != 1:
        return
    for i, heading in enumerate(header.cells):
        cells = [row.cells[i] for row in body if i < len(row.cells)]
        are_labels = len(set(cells)) == len(cells) and all(c.isdigit() or is_text(c) for c in cells)
        if not are_labels and not headings.count_known([heading]):
            raise InputError(
                f"line {header.line}: {_checks.show(header.cells)} could be a title or a header; "
                "start a title with #, or separate the columns by commas"
            )


def _refuse_lone_commas(lines: list[Line]) -> None:
    texts = [line.text.strip() for line in lines]
    if all(re.fullmatch(r"[+-]?[0-9]+(?:,[0-9]+)?", text) for text in texts):
        line = next((line for line in lines if "," in line.text), lines[0])
        raise InputError(
            f"line {line.number}: {_checks.show(line.text)} could be one number with a decimal "
            'comma or two numbers; add the header "x" or "x,y"'
        )


def _without_alignment_tabs(header: Row | None, body: list[Row]) -> tuple[Row | None, list[Row]]:
    """Runs of tabs only align the columns if, without them, no row lacks a cell."""
    rows = [header, *body] if header else body
    packed = [Row(row.line, [cell for cell in row.cells if cell]) for row in rows]
    if len({len(row.cells) for row in packed}) > 1:
        return header, body
    return (packed[0], packed[1:]) if header else (None, packed)
