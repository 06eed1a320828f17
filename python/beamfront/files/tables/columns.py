"""From the cells of a table to positions and weights."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from ..._checks import Complexes, Floats
from ...errors import InputError
from ...reading import headings, numerals
from ...reading.headings import ATTENUATIONS, GEODETIC, NORMALS, WEIGHTS, Column
from ...reading.numerals import Cell
from ...reading.table import Table, width

_SWITCH = dict.fromkeys(["1", "1.0", "true", "yes", "on"], 1.0) | dict.fromkeys(
    ["0", "0.0", "false", "no", "off"], 0.0
)
_ROLE = re.compile(r"(?i)(?:(tx?|transmit(?:ter)?)|rx?|receiver?)[-_ ]?\d*")


class Columns:
    """The columns of a table that describe an array. `names` stand in for its header."""

    def __init__(self, table: Table, names: list[str]) -> None:
        self.table, self.names = table, names
        self._cells_by_index: dict[int, list[Cell]] = {}
        self.line = (table.header or table.rows[0]).line
        try:
            found = headings.interpret(names)
        except InputError as error:
            raise InputError(f"line {self.line}: {error}") from None
        # A column of that name may hold remarks, such as "core" and "outrigger".
        role = found.get(("role", 0))
        if role and not any(
            _ROLE.fullmatch("".join(r.cells[role.index :][:1])) for r in table.rows
        ):
            del found["role", 0]
        self._columns = {key: self._with_heading_unit(column) for key, column in found.items()}
        if not any(column.role in {"x", *GEODETIC, *WEIGHTS} for column in found.values()):
            raise self.no_positions()
        _check_widths(table, len(names), max(c.index for c in found.values()) + 1)
        numeric = [c for c in found.values() if c.role not in {"subarray", "zone", "role"}]
        cells = (cell for column in numeric for cell in self._cells(column))
        self._mark = numerals.decimal_mark(cells, table.delimiter)

    @property
    def used(self) -> list[Column]:
        return sorted(self._columns.values(), key=lambda column: column.index)

    def get(self, role: str) -> Column | None:
        return self._columns.get((role, 0))

    def no_positions(self) -> InputError:
        return InputError(
            f"line {self.line}: no column of {_checks.show(self.names)} is named x, east or "
            "latitude; write a header such as x_m,y_m,z_m,amplitude,phase_deg, name the columns "
            "(--columns x_m,y_m), or give the positions for a table of weights (--layout FILE); "
            "start a title with #"
        )

    def degrees(self, column: Column) -> Floats:
        """A latitude, a longitude or a roll."""
        if column.unit == "rad":
            return np.degrees(self.values(column))
        if column.role not in GEODETIC:
            return self.values(column)
        compass, limit = ("NS", 90) if column.role == "latitude" else ("EW", 360)
        cells = self._cells(column)
        angles = np.array([numerals.degrees(cell, self._mark, compass) for cell in cells])
        for row in np.flatnonzero(np.abs(angles) > limit)[:1]:
            raise cells[row].error(f"a {column.role} lies within ±{limit}°")
        return -np.abs(angles) if headings.counts_south_or_west(column) else angles

    def extras(self) -> dict[str, NDArray[Any]]:
        """Normals, rolls, subarrays and roles, where the table gives them."""
        found: dict[str, NDArray[Any]] = {}
        if normals := [column for role in NORMALS if (column := self.get(role))]:
            found["normals"] = np.column_stack([self.values(column) for column in normals])
            for row in np.flatnonzero(~found["normals"].any(axis=1))[:1]:
                raise self._cells(normals[0])[row].error("the normal (0, 0, 0) has no direction")
        if roll := self.get("roll"):
            found["roll_deg"] = self.degrees(roll)
        if subarray := self.get("subarray"):
            found["subarrays"] = _group_numbers(self._cells(subarray))
        if role := self.get("role"):
            found["roles"] = np.array([_role(cell) for cell in self._cells(role)])
        return found

    def _with_heading_unit(self, column: Column) -> Column:
        """Naming a column "x" does not undo the "(mm)" of its heading in the file."""
        own = self.table.header.cells[column.index :] if self.table.header else []
        if column.unit or not own or own[0] == column.heading:
            return column
        return replace(column, unit=headings.unit_in(own[0], column.role))

    def weights(self) -> Complexes | None:
        """Shape (n,) or (n, 2), or None when the table holds positions only."""
        given = [column for column in self._columns.values() if column.role in WEIGHTS]
        if not given:
            return None
        numbered = [column for column in given if column.role != "on"]
        ports = sorted({column.port for column in numbered}) or [0]
        if ports not in ([0], [1, 2]):
            raise self.error(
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
        weights = np.ones(len(self.table.rows), np.complex128)
        if amplitude and self._is_complex(amplitude):
            if phase or amplitude.unit == "db":
                raise self.error(
                    amplitude, "complex weights take no dB and no column of phases; remove one"
                )
            weights *= [numerals.complex_value(c, self._mark) for c in self._cells(amplitude)]
        elif amplitude:
            weights *= self._amplitudes(amplitude)
        if phase:
            weights *= self._phasors(phase)
        if real and imaginary:
            polar, weights = weights, self.values(real) + 1j * self.values(imaginary)
            if amplitude or phase:
                self._check_forms_agree(weights, polar, amplitude, phase)
        elif lone := real or imaginary:
            raise self.error(lone, "real and imaginary parts need a column each")
        if switch := self._columns.get(("on", port)) or self._columns.get(("on", 0)):
            weights *= [_switch(cell) for cell in self._cells(switch)]
        return weights

    def _is_complex(self, column: Column) -> bool:
        cells = [cell for cell in self._cells(column) if numerals.is_complex(cell.text)]
        return any(numerals.complex_value(cell, self._mark).imag for cell in cells)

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
        loses = column.word in ATTENUATIONS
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
            raise self.error(column, "name it amplitude if it scales the field, or add (dB)")
        values = self.values(column)
        has_phase = ("phase", column.port) in self._columns
        if values.min() < 0 and not column.unit and (has_phase or values.max() <= 0):
            raise cells[int(np.argmax(values < 0))].error(
                "a negative amplitude may be in dB; "
                'give the column the heading "amplitude (dB)" or "amplitude (linear)"'
            )
        return values / 100 if column.unit == "percent" else values

    def _phasors(self, column: Column) -> Complexes:
        values = self.values(column)
        if column.unit == "rad":
            return np.asarray(np.exp(1j * values))
        has_degree_sign = any(row.cells[column.index].endswith("°") for row in self.table.rows)
        if not column.unit and not has_degree_sign and 0 < np.abs(values).max() < 6.3:
            raise self._cells(column)[int(np.abs(values).argmax())].error(
                "the phases could be in degrees or radians; "
                'give the column the heading "phase_deg" or "phase_rad"'
            )
        # Whole quarter turns are taken out first, so that 180 degrees is exactly -1.
        quarters, rest = np.divmod(values % 360, 90)
        turns = np.array([1, 1j, -1, -1j, 1])[quarters.astype(int)]
        return np.asarray(turns * np.exp(1j * np.radians(rest)))

    def _cells(self, column: Column) -> list[Cell]:
        if column.index not in self._cells_by_index:
            self._cells_by_index[column.index] = self._without_units(column)
        return self._cells_by_index[column.index]

    def _without_units(self, column: Column) -> list[Cell]:
        """The column's cells, less a repeat of its unit."""
        is_degrees = column.role in {"phase", "roll"} and column.unit != "rad"
        unit = "°|deg" if is_degrees else column.unit
        suffix = re.compile(rf"(?<=\d) ?(?:{unit})$", re.IGNORECASE)
        texts = [row.cells[column.index] for row in self.table.rows]
        texts = [suffix.sub("", text) for text in texts] if unit else texts
        name = column.heading[:40]
        if lines := self.table.column_lines:
            line = lines[column.index]
            return [Cell(line, f"{name} of element {i}", text) for i, text in enumerate(texts, 1)]
        return [Cell(r.line, name, text) for r, text in zip(self.table.rows, texts, strict=True)]

    def values(self, column: Column) -> Floats:
        return np.array([numerals.value(cell, self._mark) for cell in self._cells(column)])

    def error(self, column: Column, problem: str) -> InputError:
        return InputError(f"line {self.line}: column {_checks.show(column.heading)}: {problem}")


def _switch(cell: Cell) -> float:
    if cell.text.casefold() not in _SWITCH:
        raise cell.error("must be 1 or 0, true or false, yes or no")
    return _SWITCH[cell.text.casefold()]


def _role(cell: Cell) -> str:
    if not (match := _ROLE.fullmatch(cell.text)):
        raise cell.error("must be tx or rx")
    return "tx" if match[1] else "rx"


def _group_numbers(cells: list[Cell]) -> NDArray[np.int64]:
    """Whole numbers as they are; names are numbered from 0 as they appear."""
    for cell in cells:
        if not cell.text:
            raise cell.error("the value is missing; fill it in, or remove the row")
    wholes = [re.fullmatch(r"(-?[0-9]{1,9})(?:[.,]0*)?", cell.text) for cell in cells]
    if all(wholes):
        return np.array([int(match[1]) for match in wholes if match])
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(cell.text, len(numbers)) for cell in cells])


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
