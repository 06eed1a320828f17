"""From the cells of a table to positions and weights."""

import re
from collections import Counter

import numpy as np

from ... import _checks
from ..._checks import Complexes, Floats
from ...errors import InputError
from ..units import LENGTH_SPELLINGS, METRES
from . import headings, numerals
from .headings import AXES, Column
from .numerals import Cell
from .table import Line, Table, is_text, width

_BARE_HEADINGS = {
    1: "x",
    2: "x y",
    3: "x y z",
    5: "x y z amplitude phase",
    7: "x y z amplitude_1 phase_1 amplitude_2 phase_2",
}
_SWITCH = dict.fromkeys(["1", "1.0", "true", "yes", "on"], 1.0) | dict.fromkeys(
    ["0", "0.0", "false", "no", "off"], 0.0
)
_UNIT_IN_PROSE = re.compile(r"(?:\bin\s+|\bunits?\W{1,4}|[(\[]\s*)([^\W\d]+)|_([^\W\d_]+)\b")
_ADD_HEADER = "add a header such as x_m,y_m,z_m,amplitude,phase_deg"


class Columns:
    """The columns of a table that describe an array."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._line = (table.header or table.rows[0]).line
        names = table.header.cells if table.header else _bare_headings(table)
        try:
            self._columns = headings.interpret(names)
        except InputError as error:
            raise InputError(f"line {self._line}: {error}") from None
        _check_widths(table, len(names), max(c.index for c in self._columns.values()) + 1)
        cells = (cell for column in self._columns.values() for cell in self._cells(column))
        self._mark = numerals.decimal_mark(cells, table.delimiter)

    def positions_wl(self, unit: str | None, wavelength_m: float | None) -> Floats:
        axes = {
            i: self._columns[name, 0] for i, name in enumerate(AXES) if (name, 0) in self._columns
        }
        positions = np.zeros((len(self._table.rows), 3))
        for i, column in axes.items():
            positions[:, i] = self._values(column)
        if self._table.header is None:
            self._refuse_row_numbers(positions)
        stated = next((column for column in axes.values() if column.unit), None)
        for i, column in axes.items():
            if column.unit and unit and column.unit != unit:
                raise self._error(column, f'it is in {column.unit}; leave out unit = "{unit}"')
            if stated and not column.unit and not unit:
                if positions[:, i].any():
                    raise self._error(column, f"give it a unit, as {stated.heading!r} has")
                continue
            own = column.unit or unit or self._unstated_unit(wavelength_m)
            if own == "wl":
                continue
            if wavelength_m is None:
                raise InputError(
                    f"the positions are in {own}; give a frequency or a wavelength "
                    "(--frequency 150MHz)"
                )
            positions[:, i] = positions[:, i] * METRES[own] / wavelength_m
        return positions

    def weights(self) -> Complexes | None:
        """Shape (n,) or (n, 2), or None when the table holds positions only."""
        given = [column for column in self._columns.values() if column.role not in AXES]
        if not given:
            return None
        numbered = [column for column in given if column.role != "on"]
        ports = sorted({column.port for column in numbered}) or [0]
        if ports not in ([0], [1, 2]):
            raise self._error(
                max(numbered, key=lambda column: column.port),
                "two ports need amplitude_1, phase_1_deg, amplitude_2 and phase_2_deg; "
                "one port takes no number",
            )
        weights = np.column_stack([self._port_weights(port) for port in ports])
        return weights[:, 0] if ports == [0] else weights

    def _port_weights(self, port: int) -> Complexes:
        amplitude, phase, real, imaginary = (
            self._columns.get((role, port)) for role in ("amplitude", "phase", "real", "imaginary")
        )
        weights = np.ones(len(self._table.rows), np.complex128)
        if amplitude:
            weights *= self._amplitudes(amplitude)
        if phase:
            weights *= self._phasors(phase)
        if real and imaginary:
            polar, weights = weights, self._values(real) + 1j * self._values(imaginary)
            if amplitude or phase:
                self._check_forms_agree(weights, polar, amplitude, phase)
        elif lone := real or imaginary:
            raise self._error(lone, "real and imaginary parts need a column each")
        if switch := self._columns.get(("on", port)) or self._columns.get(("on", 0)):
            weights *= [_switch(cell) for cell in self._cells(switch)]
        return weights

    def _check_forms_agree(
        self, weights: Complexes, polar: Complexes, amplitude: Column | None, phase: Column | None
    ) -> None:
        """Exports often hold both forms of a weight, each rounded."""
        expected = polar if amplitude else polar * np.abs(weights)
        error = np.abs(expected - weights) if phase else np.abs(np.abs(polar) - np.abs(weights))
        column = amplitude or phase
        assert column
        for row in np.flatnonzero(~(error <= 0.02 * np.abs(weights).max()))[:1]:
            raise self._cells(column)[row].error(
                "amplitude and phase disagree with the real and imaginary parts; remove one pair"
            )

    def _amplitudes(self, column: Column) -> Floats:
        cells = self._cells(column)
        loses = column.word in {"attenuation", "att"}
        if column.unit == "db":
            off = {"inf", "+inf", "∞"} if loses else {"-inf", "\u2212inf", "-infinity", "-∞"}
            levels = np.full(len(cells), -np.inf)
            for i, cell in enumerate(cells):
                if cell.text.casefold() not in off:
                    levels[i] = numerals.value(cell, self._mark) * (-1 if loses else 1)
                if levels[i] > 1000:
                    raise cell.error("the limit is 1000 dB")
            return np.asarray(10 ** (levels / 20))
        if loses or column.word in {"power", "level"} or (column.word, column.unit) == ("gain", ""):
            raise self._error(column, "name it amplitude if it scales the field, or add (dB)")
        values = self._values(column)
        has_phase = ("phase", column.port) in self._columns
        if values.min() < 0 and not column.unit and (has_phase or values.max() <= 0):
            raise cells[int(np.argmax(values < 0))].error(
                "a negative amplitude may be in dB; "
                'give the column the heading "amplitude (dB)" or "amplitude (linear)"'
            )
        return values / 100 if column.unit == "percent" else values

    def _phasors(self, column: Column) -> Complexes:
        values = self._values(column)
        if column.unit == "rad":
            return np.asarray(np.exp(1j * values))
        has_degree_sign = any(row.cells[column.index].endswith("°") for row in self._table.rows)
        if not column.unit and not has_degree_sign and 0 < np.abs(values).max() < 6.3:
            raise self._cells(column)[int(np.abs(values).argmax())].error(
                "the phases could be in degrees or radians; "
                'give the column the heading "phase_deg" or "phase_rad"'
            )
        # Whole quarter turns are taken out first, so that 180 degrees is exactly -1.
        quarters, rest = np.divmod(values % 360, 90)
        turns = np.array([1, 1j, -1, -1j, 1])[quarters.astype(int)]
        return np.asarray(turns * np.exp(1j * np.radians(rest)))

    def _unstated_unit(self, wavelength_m: float | None) -> str:
        if wavelength_m is None:
            raise InputError(
                "the positions have no unit; give a frequency or a wavelength if they are in "
                'metres (--frequency 150MHz), or unit = "wl" if in wavelengths (--unit wl)'
            )
        first = self._table.rows[0]
        in_cells = [Line(first.line, f"({cell})") for cell in first.cells if is_text(cell)]
        for note in [*self._table.notes, *in_cells]:
            for match in _UNIT_IN_PROSE.finditer(note.text.casefold()):
                unit = LENGTH_SPELLINGS.get(match[1] or match[2], "m")
                if unit != "m" and match[1] != "in":
                    raise InputError(
                        f"line {note.number}: {_checks.show(note.text)} mentions {unit}, but the "
                        f'columns have no unit; give unit = "{unit}" or "m" (--unit {unit})'
                    )
        return "m"

    def _refuse_row_numbers(self, positions: Floats) -> None:
        x = positions[:, 0]
        counts_up = (
            len(x) > 2
            and x[0] >= 0
            and x[0] % 1 == 0
            and np.array_equal(x, x[0] + np.arange(len(x)))
        )
        if counts_up and (positions[:, 1:] != positions[0, 1:]).any():
            raise InputError(
                f"line {self._line}: the first column counts {x[0]:g}, {x[1]:g}, {x[2]:g}, so it "
                f"could be x or a row number; {_ADD_HEADER}"
            )

    def _cells(self, column: Column) -> list[Cell]:
        """The column's cells, less a repeat of its unit."""
        unit = "°|deg" if column.role == "phase" and column.unit != "rad" else column.unit
        suffix = re.compile(rf"(?<=\d) ?(?:{unit})$", re.IGNORECASE)
        return [
            Cell(row.line, column.heading[:40], suffix.sub("", row.cells[column.index]))
            for row in self._table.rows
        ]

    def _values(self, column: Column) -> Floats:
        return np.array([numerals.value(cell, self._mark) for cell in self._cells(column)])

    def _error(self, column: Column, problem: str) -> InputError:
        return InputError(f"line {self._line}: column {_checks.show(column.heading)}: {problem}")


def _switch(cell: Cell) -> float:
    if cell.text.casefold() not in _SWITCH:
        raise cell.error("must be 1 or 0, true or false, yes or no")
    return _SWITCH[cell.text.casefold()]


def _bare_headings(table: Table) -> list[str]:
    """The headings of a table with none: the columns of a design file, with names around them."""
    count = Counter(map(width, table.rows)).most_common(1)[0][0]
    full = [row.cells for row in table.rows if width(row) == count]
    numeric = [i for i in range(count) if any(row[i] and not is_text(row[i]) for row in full)]
    span = numeric[-1] - numeric[0] + 1 if numeric else 0
    if span not in _BARE_HEADINGS:
        first = table.rows[0]
        raise InputError(
            f"line {first.line}: {_checks.show(first.cells)}: with no header, {span} columns of "
            f"numbers are ambiguous; {_ADD_HEADER}"
        )
    return [""] * numeric[0] + _BARE_HEADINGS[span].split() + [""] * (count - numeric[-1] - 1)


def _check_widths(table: Table, count: int, needed: int) -> None:
    """A lost or added cell shifts the others, so only remarks at the end of a row may be absent."""
    for row in table.rows:
        for i in range(needed, min(len(row.cells), count)):
            if numerals.is_number(row.cells[i]):
                needed = i + 1
    for row in table.rows:
        if width(row) > count or len(row.cells) < needed:
            found = max(width(row), min(len(row.cells), count))
            raise InputError(
                f"line {row.line}: {_checks.show(row.cells)} has {found} cell(s), but the table "
                f"has {count} columns; correct the row, or start it with # to leave it out"
            )
