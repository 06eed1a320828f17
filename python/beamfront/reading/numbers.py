"""Tables of numbers under headings: states, beams, masks, shapes and patterns."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from .. import _checks
from .._atomic import PathLike
from .._checks import Floats
from ..errors import InputError
from . import numerals, numpy_file, table, workbook
from .account import Account, give_account
from .numbering import without_numbering
from .numerals import Cell
from .quantities import Heading, TableKind, Unit
from .table import Row, Table, is_text, width
from .text import decode, listed, read_bytes

# The header is sought in so many lines. The rest of a longer text is read in bulk.
_HEAD_LINES = 1200
_CHUNK_LINES = 20_000
_LARGEST = 1e100


@contextmanager
def reading_numbers(path: PathLike, kind: TableKind) -> Iterator["Numbers"]:
    """The table in a text file, a workbook or a NumPy file.

    Errors in the block name the file, and at its end the user is told how it was read.
    """
    try:
        data = read_bytes(Path(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    is_binary = workbook.is_workbook(data) or numpy_file.is_npy(data)
    text = "" if is_binary else decode(data, path)
    try:
        if workbook.is_workbook(data):
            numbers = Numbers(kind, workbook.parse(data, 0, [], kind.vocabulary)[0])
        else:
            numbers = Numbers(kind, numpy_file.parse(data)) if is_binary else in_text(text, kind)
        yield numbers
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    give_account(path, numbers.account())


def in_text(text: str, kind: TableKind) -> "Numbers":
    head, rest = _head_and_rest(text)
    return Numbers(kind, table.parse(head, words=kind.vocabulary), rest)


def headings_in(text: str, kind: TableKind) -> list[Heading]:
    """Those of the table that a text begins with, if there is one."""
    with suppress(InputError):
        if header := table.parse(_head_and_rest(text)[0], words=kind.vocabulary).header:
            return [kind.heading(cell) for cell in header.cells]
    return []


def _head_and_rest(text: str) -> tuple[str, list[str]]:
    lines = text.split("\n")
    return "\n".join(lines[:_HEAD_LINES]), lines[_HEAD_LINES:]


class Numbers:
    """A table's columns by quantity. Those that nobody asks for are named as ignored."""

    def __init__(self, kind: TableKind, head: Table, rest: list[str] | None = None) -> None:
        # A list of angles may well begin with 0.
        head = without_numbering(head, kind.row) if width(head.rows[-1]) > 1 else head
        self.kind, self._head, self._rest = kind, head, rest or []
        self.doubts = list(head.doubts)
        self._used: dict[int, str] = {}
        titles = _titles(head)
        self._headings = [self._with_cell_unit(i, kind.heading(t)) for i, t in enumerate(titles)]
        self._numeric = [i for i in range(len(titles)) if self._holds_numbers(i)]
        self._index: dict[str, list[int]] = {}
        for i, heading in enumerate(self._headings):
            if heading.quantity and any(self._texts(i)):
                self._index.setdefault(heading.quantity, []).append(i)
        if not any(self.has(*names.split()) for names in kind.enough):
            self._name_by_place()
        self._check_widths(head.rows)
        self._bulk = self._rest_in_bulk()

    def has(self, *quantities: str) -> bool:
        return all(quantity in self._index for quantity in quantities)

    def heading(self, quantity: str) -> Heading:
        first, *others = self._index[quantity]
        for other in others:
            raise self.error(
                f"columns {self._name(first)} and {self._name(other)} both give {quantity}; "
                "remove or rename one"
            )
        heading = self._headings[first]
        if heading.unit and heading.unit.kind not in self.kind.quantities[quantity].kinds:
            raise self.error(f"{heading.unit.shown} is no unit of {quantity}", quantity)
        return heading

    def unit(self, quantity: str) -> Unit | None:
        return self.heading(quantity).unit

    def values(self, quantity: str, usual_unit: str = "") -> Floats:
        """In degrees, dB, Hz or volts. `usual_unit` is shown if the file names none."""
        unit, index = self.unit(quantity), self._use(quantity, usual_unit)
        parts = [self._values(index, self._head.rows)]
        if self._bulk is not None:
            parts.append(self._bulk[:, index])
        else:
            parts += [self._values(index, rows) for rows in self._rest_in_rows()]
        return np.concatenate(parts) * (unit.factor if unit else 1)

    def degrees(self, quantity: str) -> Floats:
        angles = self.values(quantity, "deg")
        if not self.unit(quantity) and self.heading(quantity).text and may_be_radians(angles):
            self.doubts.append(f"{quantity} has no unit, and was taken as degrees")
        return angles

    def cells(self, quantity: str) -> list[Cell]:
        """As they are written."""
        index = self._use(quantity, "")
        parts = [self._head.rows, *self._rest_in_rows()]
        return [cell for rows in parts for cell in self._cells(index, rows)]

    def refuse_lookalikes(self, quantity: str, *, by_unit: bool = False) -> None:
        """Call this before going on without a quantity: it may be there under another name."""
        places = self.kind.by_place.get(len(self._numeric), "").split()
        for place, i in enumerate(self._numeric):
            heading = self._headings[i]
            if heading.quantity or heading.numbers_the_rows:
                continue
            if heading.unit:
                fits = heading.unit.kind in self.kind.quantities[quantity].kinds[:1]
            else:
                fits = places[place:][:1] == [quantity] and not heading.has_unknown_unit
            if quantity in self.kind.resembles(heading) or (by_unit and fits):
                raise self.error(
                    f"column {self._name(i)} is not understood, and may be the {quantity}; write "
                    f"a header such as {self.kind.example}, or remove the column"
                )

    def error(self, problem: str, quantity: str = "") -> InputError:
        column = f"column {self._name(self._index[quantity][0])}: " if quantity else ""
        return InputError(
            f"line {(self._head.header or self._head.rows[0]).line}: {column}{problem}"
        )

    def incomplete(self) -> InputError:
        titles = [heading.text for heading in self._headings]
        found = f"the columns {_checks.show(titles)}" if any(titles) else ""
        return self.error(
            f"{found or f'{len(self._numeric)} column(s) with no header'} do not describe a "
            f"{self.kind.row}; write a header such as {self.kind.example}"
        )

    def account(self) -> Account:
        unused = [i for i in range(len(self._headings)) if i not in self._used]
        unused = [i for i in unused if any(self._texts(i))]
        numeric = [
            self._name(i) for i in unused if i in self._numeric and not self._is_row_number(i)
        ]
        in_rest = sum(map(len, self._rest_in_rows())) if self._bulk is None else len(self._bulk)
        return Account(
            len(self._head.rows) + in_rest,
            self.kind.row,
            tuple(self._used[i] for i in sorted(self._used)),
            tuple(part.replace("element", self.kind.row) for part in self._head.form),
            tuple(map(self._name, unused)),
            (*self.doubts, *[f"ignored the numbers in {listed(numeric)}"] * bool(numeric)),
        )

    def _use(self, quantity: str, usual_unit: str) -> int:
        heading, index = self.heading(quantity), self._index[quantity][0]
        unit = heading.unit.shown if heading.unit else usual_unit
        is_obvious = not heading.text or heading.word == quantity.replace("_", "")
        source = "" if is_obvious else f" from {self._name(index)}"
        self._used[index] = quantity + (f" ({unit})" if unit else "") + source
        return index

    def _name(self, index: int) -> str:
        text = self._headings[index].text
        return _checks.show(text[:50]) if text else f"column {index + 1}"

    def _texts(self, index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self._head.rows]

    def _holds_numbers(self, index: int) -> bool:
        return any(re.search(r"\d", text) and not is_text(text) for text in self._texts(index))

    def _is_row_number(self, index: int) -> bool:
        """Whether a column only counts the rows, under a heading that says so or a blank one."""
        heading, texts = self._headings[index], self._texts(index)
        is_blank = not heading.text and any(other.text for other in self._headings)
        counts = any(texts == [str(k + first) for k in range(len(texts))] for first in (0, 1))
        return counts and (is_blank or heading.numbers_the_rows)

    def _with_cell_unit(self, index: int, heading: Heading) -> Heading:
        """A unit may stand behind the numbers, and not in the heading."""
        written = (numerals.with_unit(text) for text in self._texts(index))
        unit = next((self.kind.heading(found[1]).unit for found in written if found), None)
        return heading._replace(unit=heading.unit or unit)

    def _name_by_place(self) -> None:
        """The usual order stands in for missing headings, unless one that is there differs."""
        columns = [i for i in self._numeric if not self._is_row_number(i)]
        order = self.kind.by_place.get(len(columns), "").split()
        pairs = list(zip(columns, order, strict=False))
        if not pairs or not all(self._may_be(self._headings[i], name) for i, name in pairs):
            raise self.incomplete()
        self._index = {name: [i] for i, name in pairs}
        is_headed = any(heading.text for heading in self._headings)
        cause = "not every heading is known" if is_headed else "there is no header"
        if any(self._headings[i].quantity not in ("", None, name) for i, name in pairs):
            cause = "one angle alone counts from broadside"
        self.doubts.append(f"{cause}, so the columns were taken as {', '.join(order)}")

    def _may_be(self, heading: Heading, quantity: str) -> bool:
        if heading.quantity or heading.has_unknown_unit:
            others = (quantity.replace("theta", name) for name in self.kind.names_of_theta)
            return heading.quantity in (quantity, *others)
        has_unit = not heading.unit or heading.unit.kind in self.kind.quantities[quantity].kinds
        return has_unit and quantity in (self.kind.resembles(heading) or {quantity})

    def _check_widths(self, rows: list[Row]) -> None:
        """A lost or added cell shifts the others, so only remarks at the end may be absent."""
        named = [i for i, heading in enumerate(self._headings) if heading.quantity]
        # Between spaces, a heading of two words shifts the others as well.
        filled = self._numeric + named * (self._head.delimiter == " ")
        needed, count = max(filled, default=-1) + 1, len(self._headings)
        for row in rows:
            beyond = any(cell and not is_text(cell) for cell in row.cells[count:])
            if beyond or (width(row) > count and needed == count and self._head.delimiter == ","):
                found = width(row)
            elif (found := len(row.cells)) >= needed:
                continue
            raise InputError(
                f"line {row.line}: {_checks.show(row.cells)} has {found} cell(s), but the table "
                f"has {count} columns, so the file is cut short or damaged; correct the row, or "
                "start it with # to leave it out"
            )

    def _cells(self, index: int, rows: list[Row]) -> list[Cell]:
        name = self._headings[index].text[:40] or f"column {index + 1}"
        line_of_all = self._head.column_lines[index:][:1] or [0]
        return [Cell(line_of_all[0] or r.line, name, [*r.cells[index:], ""][0]) for r in rows]

    def _values(self, index: int, rows: list[Row]) -> Floats:
        mark, unit, values = self._decimal_mark, self._headings[index].unit, []
        for cell in self._cells(index, rows):
            if written := numerals.with_unit(cell.text):
                if unit and self.kind.heading(written[1]).unit != unit:
                    raise cell.error(f"the rest of this column is in {unit.shown}")
                cell = replace(cell, text=written[0])
            values.append(numerals.value(cell, mark))
            if abs(values[-1]) > _LARGEST:
                raise cell.error("the number is too large")
        return np.array(values, float)

    @cached_property
    def _decimal_mark(self) -> str:
        known = [i for found in self._index.values() for i in found if i in self._numeric]
        parts = chain([self._head.rows], self._rest_in_rows() if self._bulk is None else ())
        cells = (cell for rows in parts for i in known for cell in self._cells(i, rows))
        bare = (replace(c, text=u[0]) if (u := numerals.with_unit(c.text)) else c for c in cells)
        return numerals.decimal_mark(bare, self._head.delimiter)

    def _rest_in_bulk(self) -> Floats | None:
        """The rest of a long table by NumPy's reader, unless its rows or numbers are unusual."""
        mark = None if self._head.delimiter == " " else self._head.delimiter
        lines, model = [line for line in self._rest if line.strip()], self._head.rows[-1].cells
        if {len(line.split(mark)) for line in lines} != {len(model)}:
            return None
        if mark != "," and any("," in text for i in self._numeric for text in self._texts(i)):
            lines = [line.replace(".", "?").replace(",", ".") for line in lines]
        found = np.full((len(lines), len(self._headings)), np.inf)
        with suppress(ValueError):
            found[:, self._numeric] = np.loadtxt(
                lines, ndmin=2, comments=None, delimiter=mark, quotechar='"', usecols=self._numeric
            )
        return found if (np.abs(found[:, self._numeric]) <= _LARGEST).all() else None

    def _rest_in_rows(self) -> Iterator[list[Row]]:
        for start in range(0, len(self._rest), _CHUNK_LINES):
            text = "\n".join(self._rest[start : start + _CHUNK_LINES])
            rows = table.rows_in(text, self._head.delimiter, _HEAD_LINES + start + 1)
            self._check_widths(rows)
            yield rows


def may_be_radians(angles: Floats) -> bool:
    return bool(np.abs(angles).max() < 6.3 and (angles % 0.5).any())


def _titles(head: Table) -> list[str]:
    if head.header is None:
        return [""] * int(np.bincount([width(row) for row in head.rows]).argmax())
    return head.header.cells
