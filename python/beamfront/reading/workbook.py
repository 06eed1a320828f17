"""Excel's .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from dataclasses import replace

from .. import _checks, limits
from ..errors import InputError
from . import stations, table
from .headings import LAYOUT, Vocabulary
from .numpy_file import cell_text
from .table import MOST_CELLS, Table
from .text import listed

Sheets = dict[str, list[tuple[object, ...]]]

_SHEET_ROWS = 2**20


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def parse(
    data: bytes, named: int, station: list[str], words: Vocabulary = LAYOUT
) -> tuple[Table, list[str]]:
    """The sheet that `station` names, or the first with known headings, or with numbers."""
    written = _load(data, formulas=True)
    has_formulas = any(_is_formula(c) for rows in written.values() for row in rows for c in row)
    sheets = _load(data, formulas=False) if has_formulas else written
    chosen, station = stations.part_named(list(sheets), station)
    texts = {name: _as_text(rows) for name, rows in sheets.items()}
    filled = [name for name, text in texts.items() if re.search(r"(?m)(?:^|\t)[-+(]?\d", text)]
    headed = [name for name in texts if _has_headings(words, sheets[name])]
    name = chosen or next(iter(headed or filled or texts))
    place = f"sheet {_checks.show(name)}"
    try:
        _check_computed(written[name], sheets[name])
        # Text pasted into the first column is still to be split.
        is_pasted = "\t" not in texts[name]
        found = table.parse(
            texts[name], named=named, delimiter=None if is_pasted else "\t", words=words
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    others = [] if chosen else [_checks.show(other) for other in filled if other != name]
    way_out = " (--station chooses a sheet)" if words is LAYOUT else ""
    doubt = f"read {place} and ignored {listed(others)}{way_out}"
    return replace(found, form=(place, *found.form), doubts=(doubt,) * bool(others)), station


def _load(data: bytes, *, formulas: bool) -> Sheets:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if sum(part.file_size for part in parts) > limits.TEXT_FILE_BYTES:
            raise InputError(
                f"unpacked, the workbook is larger than {limits.TEXT_FILE_BYTES / 2**20:g} MiB, "
                "the limit for a table; save the array's sheet by itself"
            )
        sheets: Sheets = {}
        cells = 0
        # openpyxl warns of styles and extensions that it drops.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False
            )
            with closing(book):
                for sheet in book.worksheets:
                    sheet.reset_dimensions()
                    rows = sheets[sheet.title] = []
                    for row in sheet.iter_rows(values_only=True):
                        rows.append(tuple(row))
                        cells += max(len(row), 1)
                        if cells > MOST_CELLS or len(rows) > _SHEET_ROWS:
                            raise InputError(f"the limit for a workbook is {MOST_CELLS:,} cells")
        if not sheets:
            raise InputError("the workbook has no sheet of cells")
        return sheets
    except InputError:
        raise
    except Exception as error:  # Zip, XML and openpyxl each have errors of their own.
        raise InputError(f"the workbook is damaged: {str(error)[:200]}") from None


def _is_formula(cell: object) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _check_computed(written: list[tuple[object, ...]], values: list[tuple[object, ...]]) -> None:
    """A workbook written by a script holds formulas, but not their results."""
    formulas = [
        (number, cell, value)
        for number, (row, results) in enumerate(zip(written, values, strict=True), 1)
        for cell, value in zip(row, results, strict=True)
        if _is_formula(cell)
    ]
    if formulas and all(value is None for _, _, value in formulas):
        raise InputError(
            f"line {formulas[0][0]}: the formula {_checks.show(formulas[0][1])} has no stored "
            "result; open the workbook in a spreadsheet program and save it"
        )


def _has_headings(words: Vocabulary, rows: list[tuple[object, ...]]) -> bool:
    lines = [[cell for cell in row if isinstance(cell, str)] for row in rows[:50]]
    return any(words.count_known(cells) > 1 for cells in lines)


def _as_text(rows: list[tuple[object, ...]]) -> str:
    """Tab-separated lines, numbered as the sheet's rows are."""
    lines = [
        "\t".join(" ".join(cell_text(cell).replace('"', "\u2033").split()) for cell in row).rstrip()
        for row in rows
    ]
    # A sheet leaves out the empty cells at the end of a row.
    tabs = min(max((line.count("\t") for line in lines), default=0), 64)
    return "\n".join(line and line + "\t" * (tabs - line.count("\t")) for line in lines)
