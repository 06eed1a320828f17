"""Choosing one station from a table of many."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Integral

from .. import _checks
from ..errors import InputError, InputTypeError
from . import headings
from .table import Row, Table, is_text
from .text import listed

_STATION = re.compile(r"(?i)station|^(?:site|tile|panel|array|stn)(?:[-_ ]?(?:id|name|no))?$")
_KIND = re.compile(r"(?i)(?<![a-z])(?:type|field|band)$")


def wanted(station: object) -> list[str]:
    """The labels that the chosen rows must have."""
    if station is None:
        return []
    parts = station if isinstance(station, Sequence) and not isinstance(station, str) else [station]
    if not all(isinstance(part, str | Integral) and not isinstance(part, bool) for part in parts):
        raise InputTypeError(f'station = {_checks.show(station)}: must be a name, as in "CS001"')
    labels = [label.strip() for part in parts for label in str(part).split(",") if label.strip()]
    if not labels:
        raise InputError(f'station = {_checks.show(station)}: must be a name, as in "CS001"')
    return labels


def part_named(parts: list[str], labels: list[str]) -> tuple[str | None, list[str]]:
    """The sheet or variable that one of the labels names, and the other labels."""
    for label in labels:
        for part in sorted(parts, key=lambda part: part != label):
            if part.casefold() == label.casefold():
                return part, [other for other in labels if other != label]
    return None, labels


def choose(table: Table, names: list[str], labels: list[str]) -> Table:
    """The rows that have all the labels. It is a doubt if they are still of several stations."""
    own = (table.header.cells if table.header else []) + [""] * len(names)
    titles = [name if _STATION.search(name) else own[i] or name for i, name in enumerate(names)]
    free = [i for i, name in enumerate(names) if not _holds_a_quantity(name)]
    stations = [i for i in free if _STATION.search(titles[i])]
    texts = [i for i in free if i not in stations and is_text(_cell(table.rows[0], i))]
    rows = table.rows
    for label in labels:
        rows = _having(rows, label, stations + texts, titles)
    form, doubts = table.form, table.doubts
    if labels:
        form += (f"station {' '.join(labels)}",)
    for i in sorted(stations + [i for i in texts if labels and _KIND.search(titles[i])]):
        values = list(dict.fromkeys(_cell(row, i) for row in rows))
        # Where each row has its own, the stations are the elements.
        if 1 < len(values) <= len(rows) / 2:
            is_clear = i == min(stations, default=i) or is_text(values[0])
            example = ",".join([*labels, f"{titles[i][:40]}=" * (not is_clear) + values[0][:40]])
            doubts += (
                f"{len(values):,} values of {_checks.show(titles[i])} ({listed(values, 3)}) were "
                f"read as one array (--station {example} chooses one)",
            )
            break
    return replace(table, rows=rows, form=form, doubts=doubts)


def _holds_a_quantity(name: str) -> bool:
    column = headings.plain(name)
    return column is not None and column.role != "subarray"


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _key(text: str) -> str:
    return re.sub(r"[\s/:_]+|(?<=\d)\.0+$", "", text).casefold()


def _having(rows: list[Row], label: str, columns: list[int], titles: list[str]) -> list[Row]:
    """A label is one cell, two neighbours run together as in "CS001 LBA", or "heading=value"."""
    heading, _, value = label.rpartition("=")
    if heading:
        columns = [i for i, title in enumerate(titles) if _key(title) == _key(heading)]
    if not columns:
        raise InputError(
            f"station = {_checks.show(label)}: no sheet, variable or column of station names has "
            'it; head that column "station", or write the heading too, as in "tile=3"'
        )
    key = _key(value)
    # A number is sought in the first column alone: station 3 is not tile 3 of every station.
    columns = columns[:1] if key.isdigit() else columns
    for group in [(i,) for i in columns] + list(pairwise(sorted(columns))):
        if found := [r for r in rows if "".join(_key(_cell(r, i)) for i in group) == key]:
            return found
    for i in columns:
        values = list(dict.fromkeys(_cell(row, i) for row in rows))
        if len(values) > 1:
            break
    raise InputError(
        f"station = {_checks.show(label)}: not in the table, which has {listed(values)}"
    )
