"""Finding the delimiter, the header and the data rows in the text of a table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import dropwhile, takewhile
from typing import NamedTuple

from .. import _checks, limits
from ..errors import InputError
from . import headings
from .headings import LAYOUT, Vocabulary
from .numerals import is_angle, is_number, with_unit

_SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", _SPACE)
_LONGEST_LINE = 20_000
_LONGEST_LINE_OF_NUMBERS = 64 * limits.ELEMENTS
MOST_CELLS = 64 * limits.ELEMENTS
_MOST_LABELS = 16
_MOST_LINES = 4 * limits.ELEMENTS
_MOST_TITLE_LINES = 1000

_NOT_A_VALUE = r"#(?:N/A|NV|(?:REF|VALUE|NUM|NULL|DIV/0|WERT|BEZUG|ZAHL)!|NAME\?)"
_COMMENT = re.compile(rf'\s*"?(?!{_NOT_A_VALUE}|#+\s*[,;\t]\s*[-+]?\d)(?:#+|%+|//+|!+)')
_END_COMMENT = re.compile(rf"(?<=\S)\s+(?:#|//|%) .*|(?<=\d)\s+(?!{_NOT_A_VALUE})#[^\W\d][^,;\t]*$")
_MISSING = re.compile(rf"[+-]?(?:nan|inf|infinity)|n/?a|null|none|{_NOT_A_VALUE}", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+|:\s]*|```\w*")
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) ([+-]) {1,8}(?=[\d.,]+(?:[eE][+-]?\d+)?[ij]\b)")
_LEAD_IN = re.compile(
    r"(?i)^(?:the )?(?:col(?:umn)?s?|fields|format|order)(?: ?[:=]| (?:are|is|hold|give)\b:?)\s*"
)
_SHARED_UNIT = re.compile(r"(?i)(x[ ,]{1,9}y(?:[ ,]{1,9}z)?)(?: in | ?[(\[](?:in )?)(\w+)[)\]]?")
_COLUMN_NOTE = re.compile(r"(?i)\W*col(?:umn)?\.? ?(\d{1,2}) ?[-:=.)]? *(\S.*)")
_QUOTED = re.compile(r'(?:^|(?<=[,;|\s]))"(?:[^"]|"")*+("?)')


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """One row per element. `notes` are the titles and comments above the data."""

    header: Row | None
    rows: list[Row]
    delimiter: str = ","
    notes: tuple[Line, ...] = ()
    column_lines: tuple[int, ...] = ()
    """The line that each column was, if the file has one column per element."""
    grid_shape: tuple[int, int] | None = None
    """Rows and columns, if the elements came from a panel's grid, row by row."""
    form: tuple[str, ...] = ()
    """How the table was found in the file."""
    doubts: tuple[str, ...] = ()
    """What was assumed or left out on the way."""


def parse(
    text: str, *, named: int = 0, delimiter: str | None = None, words: Vocabulary = LAYOUT
) -> Table:
    """`named` is how many columns the user has named, and `delimiter` that of a workbook's rows."""
    lines, comments = _content(text)
    is_typed = delimiter is None
    delimiter = delimiter or _find_delimiter(words, lines, comments, named)
    rows = _rows(lines, delimiter)
    if not any(any(map(_is_value, row.cells)) for row in rows):
        raise InputError(f"found no rows of numbers; the table needs one row per {words.row}")
    if labelled := _labelled_rows(words, rows):
        first = labelled[0].line
        titles = tuple(line for line in sorted(lines + comments) if line.number < first)
        return transposed(Table(None, labelled, delimiter, titles), has_labels=True)

    header, start = _header(words, lines, rows, delimiter)
    if header is None:
        start = _first_data_row(rows)
    if start == len(rows):
        raise InputError(f"found no rows of numbers below line {rows[-1].line}")
    notes = sorted(lines[:start] + [line for line in comments if line.number < rows[start].line])
    header = header or _commented_header(words, notes, rows[start], delimiter)
    if header is None and start and _looks_like_header(rows[start - 1], rows[start]):
        header = rows[start - 1]

    body = rows[start:]
    if header is None and delimiter == "," and not named and words.one_or_two:
        _refuse_lone_commas(words, lines[start:])
    if any(_SUMMARY.fullmatch(cell) for cell in body[-1].cells):
        raise InputError(
            f"line {body[-1].line}: {_checks.show(body[-1].cells)} sums up the rows above it and "
            f"is no {words.row}; remove it, or start it with #"
        )
    if header and delimiter == _SPACE and not named:
        _refuse_possible_title(words, header, body)
    if delimiter == "\t" and is_typed:
        header, body = _without_alignment_tabs(header, body)
    notes = [line for line in notes if header is None or line.number != header.line]
    return Table(header, body, delimiter, tuple(notes))


def rows_in(text: str, delimiter: str, first_line: int) -> list[Row]:
    """The rows in a later part of a table's text."""
    lines, _ = _content(text)
    return _rows([Line(n + first_line - 1, line) for n, line in lines], delimiter)


def transposed(table: Table, *, has_labels: bool = False) -> Table:
    """The table of a file with one column per element."""
    lines, count = tuple(row.line for row in table.rows), max(map(width, table.rows))
    if count * len(lines) > MOST_CELLS:
        raise InputError(f"over {MOST_CELLS:,} cells: the limit is {limits.ELEMENTS:,} elements")
    padded = [(row.cells + [""] * count)[:count] for row in table.rows]
    rows = [Row(lines[0], list(cells)) for cells in zip(*padded, strict=True) if any(cells)]
    return replace(
        table,
        header=rows[0] if has_labels else None,
        rows=rows[has_labels:],
        column_lines=lines,
        form=(*table.form, "one column per element"),
    )


def comment_text(line: Line) -> str | None:
    """The list in a comment such as "The columns are x and y in mm"; None if it is no comment."""
    sign = _COMMENT.match(line.text)
    if not sign:
        return None
    text = _LEAD_IN.sub("", line.text[sign.end() :].strip(), count=1)
    text = re.sub(r"(?i) (?:of|for) (?:each|every) \w+\.?$", "", text)
    text = re.sub(r",? and ", ", ", text) if re.match(r"(?i)[^,]*,|x\b", text) else text
    if shared := _SHARED_UNIT.fullmatch(text):
        axes, unit = re.findall(r"(?i)[xyz]", shared[1]), shared[2]
        return ",".join(f"{axis} ({unit})" for axis in axes) if headings.is_unit(unit) else text
    return text


def heading_cells(text: str) -> list[str]:
    """A line of headings whose number is not known, cut where it names the most."""
    return max(
        (_header_cells(LAYOUT, text, mark, 0) for mark in _DELIMITERS), key=LAYOUT.count_known
    )


def is_text(cell: str) -> bool:
    """Whether a cell is a name, as opposed to a number or what is left of a damaged one."""
    has_word = re.search(r"^[^\W\d]|[^\W\d]{2}", cell)
    return bool(has_word) and not _MISSING.fullmatch(cell) and not _is_value(cell)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_angle(cell) or with_unit(cell) is not None


def width(row: Row) -> int:
    """The number of cells up to the last one that holds something."""
    count = len(row.cells)
    while count and not row.cells[count - 1]:
        count -= 1
    return count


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
            _check_long_line(Line(number, line))
        if lines and _closes_quote(lines[-1].text, line):
            lines[-1] = Line(lines[-1].number, f"{lines[-1].text} {line}")
        elif _COMMENT.match(line):
            comments.append(Line(number, line))
        elif line.strip(' \t\f\v,;|"\u00a0') and not _is_rule(line):
            lines.append(Line(number, line if '"' in line else _END_COMMENT.sub("", line)))
    return lines, comments


def _rows(lines: list[Line], delimiter: str) -> list[Row]:
    rows, count = [], 0
    for line in lines:
        rows.append(Row(line.number, _split(line.text, delimiter)))
        count += len(rows[-1].cells)
        if count > MOST_CELLS or len(rows[-1].cells) > limits.ELEMENTS + _MOST_LABELS:
            raise InputError(
                f"line {line.number}: over {count - 1:,} cells; the limit is {limits.ELEMENTS:,} "
                f"elements and {MOST_CELLS:,} cells"
            )
    return rows


def _check_long_line(line: Line) -> None:
    """Only a row of numbers, one for each element, has reason to be long."""
    has_words = re.search(r"[^-+.,;()\t 0-9eEij]|[^,;\t ]{100}|[\t ]{100}", line.text[200:100_000])
    limit = _LONGEST_LINE if has_words or '"' in line.text else _LONGEST_LINE_OF_NUMBERS
    if len(line.text) > limit:
        raise InputError(
            f"line {line.number} has {len(line.text):,} characters, over the limit of "
            f"{limit:,}; the table needs one row per element"
        )


def _labelled_rows(words: Vocabulary, rows: list[Row]) -> list[Row]:
    """Rows that each begin with a heading, as "x,0,0.5,1" does; none if the table is not so."""
    if len(rows) > 4 * _MOST_LABELS:
        return []
    labelled = []
    for row in rows:
        if not any(map(_is_value, row.cells)) and words.count_known(row.cells) > 1:
            return []
        cells = list(dropwhile(lambda cell: not cell, row.cells)) if row.cells[1:] else row.cells
        label, *values = cells if cells and is_text(cells[0]) else ["", *cells]
        while values and (words.is_unit(values[0]) or words.plain(f"{label} {values[0]}")):
            if _is_value(values[0]) or not values[0]:
                break
            label += f" {values.pop(0)}"
        labelled.append(Row(row.line, [label, *values]))
    named = [
        (row, column)
        for row in labelled
        if (column := words.plain(row.cells[0])) and any(map(_is_value, row.cells))
    ]
    if not named or not words.count_known([row.cells[0] for row, _ in named]):
        return []
    first = named[0][0]
    body = [row for row in labelled if row.line >= first.line or width(row) == width(first)]
    names = [column.word for _, column in named]
    # Elements too are named E, N and W, or all "antenna position".
    is_plain = any(not c.rank or len(c.word) > 2 for _, c in named) or names[:2] == ["e", "n"]
    is_distinct = len({row.cells[0] for row in body}) == len(body) and not {"n", "w"} <= {*names}
    has_labels = all(row.cells[0] for row in body if row.line >= first.line)
    is_most = len(body) <= min(2 * len(named) + 1, _MOST_LABELS)
    return body if is_plain and is_distinct and has_labels and is_most else []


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
        line = _SPACED_COMPLEX.sub(r"\1", line) if "i" in line or "j" in line else line
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t\f\v]+', line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell for cell in cells]


def _find_delimiter(words: Vocabulary, lines: list[Line], comments: list[Line], named: int) -> str:
    is_one_column = named == 1 and all(is_number(line.text.strip()) for line in lines[1:][-60:])
    if (is_one_column and len(lines) > 1) or (
        named < 2 and _is_one_named_column(words, lines, comments)
    ):
        return ";"
    sample = [Line(line.number, _opening(line.text)) for line in lines[-60:]]
    delimiter = _delimiter(sample)
    above = [line.text for line in lines[:20]] + [comment_text(c) or "" for c in comments[-20:]]
    return _SPACE if delimiter == "\t" and _spaces_divide_too(words, sample, above) else delimiter


def _opening(line: str) -> str:
    return line if len(line) < 2000 else line[:2000].rstrip("+-.eE")


def _spaces_divide_too(words: Vocabulary, sample: list[Line], above: list[str]) -> bool:
    """Whether spaces between tabs part columns, as in "2.3  7.  P1", or words, as in "Ant 1"."""
    data = [line.text for line in sample if any(map(is_number, _split(line.text, "\t")))]
    by_tabs = [[cell for cell in _split(text, "\t") if cell] for text in data]
    tab_widths = set(map(len, by_tabs))
    space_widths = {len(_split(text, _SPACE)) for text in data}
    if tab_widths == space_widths:
        return False
    for text in map(_opening, above):
        tabbed = [cell for cell in _split(text, "\t") if cell]
        spaced = _header_cells(words, text, _SPACE, max(space_widths))
        known = words.count_known(spaced)
        if known > 1 and not any(map(is_number, spaced)):
            if words.count_known(tabbed) >= known and tab_widths == {len(tabbed)}:
                return False
            if space_widths == {len(spaced)}:
                return True
            if words.count_known(tabbed) >= known:
                return False
    shared = [cell.split() for row in by_tabs for cell in row if not is_number(cell)]
    return len(space_widths) == 1 and any(
        len(pieces) > 1
        and not any(map(words.is_unit, pieces[1:]))
        and (is_number(pieces[0]) or any("." in piece and is_number(piece) for piece in pieces))
        for pieces in shared
    )


def _is_one_named_column(words: Vocabulary, lines: list[Line], comments: list[Line]) -> bool:
    """Under a single heading, a comma can only be a decimal mark."""
    numbers = list(takewhile(lambda line: is_number(line.text.strip()), reversed(lines)))
    above = lines[: len(lines) - len(numbers)] or comments
    above = [line for line in above if numbers and line.number < numbers[-1].number]
    return bool(above) and "," not in above[-1].text and bool(words.count_known([above[-1].text]))


def _delimiter(lines: list[Line]) -> str:
    """The first delimiter that cuts most of the last lines into whole numbers and names."""
    sample = [line.text for line in lines[-60:] if re.search(r"\d", line.text)]
    cleanly, at_all = {}, {}
    for delimiter in _DELIMITERS:
        rows = [_split(line, delimiter) for line in sample]
        rows = [row for row in rows if len(row) > 1 and any(map(_is_value, row))]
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


def _header_cells(words: Vocabulary, text: str, delimiter: str, columns: int) -> list[str]:
    cells = _split(text, delimiter)
    if delimiter != _SPACE:
        return cells
    # Between spaces, the unit of "X (mm)" arrives as a cell of its own.
    merged: list[str] = []
    for i, cell in enumerate(cells):
        too_many = len(merged) + len(cells) - i > columns
        if merged and (cell.startswith(("(", "[", "/")) or (too_many and words.is_unit(cell))):
            merged[-1] += f" {cell}"
        else:
            merged.append(cell)
    return merged


def _header(
    words: Vocabulary, lines: list[Line], rows: list[Row], delimiter: str
) -> tuple[Row | None, int]:
    """The last line of headings above the numbers, and the index of the row below it."""
    columns = Counter(map(width, rows[-60:])).most_common(1)[0][0]
    header, start = None, 0
    for i, row in enumerate(rows[:_MOST_TITLE_LINES]):
        filled = [cell for cell in row.cells if cell]
        numbers = sum(map(_is_value, filled))
        if numbers and (header or (numbers == len(filled) and width(row) >= columns)):
            break
        if header and i == start and _is_unit_row(words, row, header):
            units = row.cells + [""] * len(header.cells)
            cells = [f"{a} ({b})" if b else a for a, b in zip(header.cells, units, strict=False)]
            header, start = Row(header.line, cells), i + 1
        elif not numbers:
            cells = _headings_in(words, lines[i].text, delimiter, columns) or row.cells
            if _names_columns(words, cells, columns, loosely=width(Row(0, cells)) == columns):
                header, start = Row(row.line, cells), i + 1
    return header, start


def _names_columns(
    words: Vocabulary, cells: list[str], columns: int, *, loosely: bool = False
) -> bool:
    """One known word among others may be chance, as in the title "X band array"."""
    return words.count_known(cells) >= (1 if loosely or columns == len(cells) == 1 else 2)


def _headings_in(words: Vocabulary, text: str, delimiter: str, columns: int) -> list[str]:
    """A line as one heading per column. A typed header may use another delimiter than the data."""
    own = _header_cells(words, text, delimiter, columns)
    is_partly_spaced = delimiter == "\t" and width(Row(0, own)) < columns
    if delimiter != _SPACE and len(own) > 1 and not is_partly_spaced:
        return own
    for other in (delimiter, *_DELIMITERS):
        cells = _header_cells(words, text, other, columns)
        if width(Row(0, cells)) == columns and _names_columns(words, cells, columns):
            return cells
    return own


def _is_unit_row(words: Vocabulary, row: Row, header: Row) -> bool:
    filled = [cell for cell in row.cells if cell.strip("-()[] ")]
    if width(row) > len(header.cells) or words.count_known(filled):
        return False
    return any(map(words.is_unit, filled)) if filled else width(row) > 1


def _first_data_row(rows: list[Row]) -> int:
    """Where titles end in a table with no header. A row that may be damaged data is no title."""
    columns = Counter(map(width, rows[-60:])).most_common(1)[0][0]
    model = next(row for row in reversed(rows) if width(row) == columns).cells
    for i, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        words, numbers = sum(map(is_text, filled)), sum(map(_is_value, filled))
        outnumbered = words - sum(map(is_text, model)) > numbers
        if not words or (numbers and not outnumbered):
            return i
    return len(rows)


def _commented_header(
    words: Vocabulary, notes: list[Line], first: Row, delimiter: str
) -> Row | None:
    """A header behind a comment sign, as numpy.savetxt writes it."""
    listed = [(n, m) for n in notes[-_MOST_TITLE_LINES:] if (m := _COLUMN_NOTE.match(n.text[:200]))]
    numbers, names = [int(m[1]) for _, m in listed], [m[2].strip() for _, m in listed]
    if listed and numbers == [*range(numbers[0], numbers[0] + width(first))]:
        return Row(listed[0][0].number, names) if words.count_known(names) else None
    for line in reversed(notes[-_MOST_TITLE_LINES:]):
        if (bare := comment_text(line)) is not None:
            # In "#,x,y" the sign is itself the heading of the row numbers.
            is_heading = delimiter in line.text[:2].strip(" ")
            for text in [bare] + [line.text] * is_heading:
                cells = _headings_in(words, text, delimiter, width(first))
                fits = width(Row(0, cells)) == width(first) and not any(map(is_number, cells))
                if fits and _names_columns(words, cells, width(first), loosely=is_heading):
                    return Row(line.number, cells)
    return None


def _looks_like_header(above: Row, first: Row) -> bool:
    if width(first) == 1:
        return width(above) == 1 and not re.search(r"\w\s+\w", above.cells[0])
    is_one_heading = above.cells[-1].startswith(("(", "["))
    return width(above) == width(first) and not (is_one_heading and width(first) == 2)


def _refuse_possible_title(words: Vocabulary, header: Row, body: list[Row]) -> None:
    """Between spaces, "Element positions" is a title or two headings. Only the data can tell."""
    if words.count_known(header.cells) != 1:
        return
    for i, heading in enumerate(header.cells):
        cells = [row.cells[i] for row in body if i < len(row.cells)]
        are_labels = len(set(cells)) == len(cells) and all(c.isdigit() or is_text(c) for c in cells)
        if not are_labels and not words.count_known([heading]):
            raise InputError(
                f"line {header.line}: {_checks.show(header.cells)} could be a title or a header; "
                "start a title with #, or separate the columns by commas"
            )


def _refuse_lone_commas(words: Vocabulary, lines: list[Line]) -> None:
    texts = [line.text.strip() for line in lines]
    if all(re.fullmatch(r"[+-]?[0-9]+(?:,[0-9]+)?", text) for text in texts):
        line = next((line for line in lines if "," in line.text), lines[0])
        raise InputError(
            f"line {line.number}: {_checks.show(line.text)} could be one number with a decimal "
            f"comma or two numbers; add the header {words.one_or_two}"
        )


def _without_alignment_tabs(header: Row | None, body: list[Row]) -> tuple[Row | None, list[Row]]:
    """Runs of tabs only align the columns if, without them, no row lacks a cell."""
    rows = [header, *body] if header else body
    packed = [Row(row.line, [cell for cell in row.cells if cell]) for row in rows]
    if len({len(row.cells) for row in packed}) > 1:
        return header, body
    return (packed[0], packed[1:]) if header else (None, packed)
