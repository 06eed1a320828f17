"""Reading large text files of numbers quickly, with errors that name the line."""

import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ... import _checks, limits
from ..._checks import Floats
from ...errors import InputError
from ...reading.text import _marked_encoding, read_text

FILE_BYTES = 512 * 2**20
HEAD_CHARACTERS = 2**16
NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_LARGEST = 1e100
_EXPONENT = re.compile(r"[eE][-+]\d\d+$")


def refuse_unreadable(path: Path) -> None:
    if not path.is_file():
        read_text(path)  # Raises, with the reason.
    if path.stat().st_size > FILE_BYTES:
        raise InputError(
            f"{path}: the file is larger than {FILE_BYTES / 2**20:g} MiB, the limit for a pattern "
            "file; export fewer frequencies or a coarser grid"
        )


def read_pattern_text(path: Path) -> str:
    refuse_unreadable(path)
    data = path.read_bytes()
    is_plain = data.isascii() and b"\0" not in data and not data.startswith((b"PK", b"%PDF"))
    text = _decoded(data) if is_plain or len(data) > limits.TEXT_FILE_BYTES else read_text(path)
    # Solvers write every number alike, so a last one that lost its exponent was cut.
    *before, last = text[-400:].replace(",", " ").split()[-5:] or [""]
    is_alike = len(before) == 4 and all(map(_EXPONENT.search, before))
    if is_alike and text.endswith(last) and last[0] in "+-.0123456789":
        digits = {len(word.lstrip("+-")) for word in before}
        if len(digits) == 1 and len(last.lstrip("+-")) < min(digits):
            raise InputError(f"{path}: the file is cut short inside its last number, {last}")
    return text


def read_head(path: Path) -> str:
    return _decoded(read_start(path))


def read_start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_CHARACTERS)


def _decoded(data: bytes) -> str:
    text = data.decode(_marked_encoding(data) or "utf-8", errors="replace").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def number(name: str, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) <= _LARGEST:
        raise InputError(f"{name}: {_checks.show(word.strip())} is not a finite number")
    return value


def count(name: str, value: float) -> int:
    if value < 1 or value != int(value):
        raise InputError(f"{name} is {value:g}: must be a whole number above 0")
    return int(value)


def rows(
    lines: list[str],
    first_line: int,
    columns: int,
    expected: int | None = None,
    delimiter: str | None = None,
) -> Floats:
    """The numbers on `lines`, of which the first is line `first_line` of the file."""
    table = np.empty((0, columns))
    if any(map(str.strip, lines)):
        try:
            table = np.loadtxt(lines, ndmin=2, comments=None, delimiter=delimiter)
        except ValueError:
            table = np.empty((1, 0))
        if table.shape[1] != columns or not np.abs(table).max() <= _LARGEST:
            table = _rows_one_by_one(lines, first_line, columns, delimiter)
    if not len(table):
        raise InputError(f"no rows of numbers follow line {first_line - 1}: the file is cut short")
    if expected is not None and len(table) != expected:
        cause = "the file is cut short" if len(table) < expected else "the header does not match"
        raise InputError(
            f"{len(table):,} rows follow line {first_line - 1}, where the header promises "
            f"{expected:,}: {cause}"
        )
    return table


def _rows_one_by_one(
    lines: list[str], first_line: int, columns: int, delimiter: str | None
) -> Floats:
    table, filled = np.empty((sum(len(line) >= columns for line in lines), columns)), 0
    for at, line in enumerate(lines, first_line):
        if not line.replace(delimiter or " ", "").strip():
            continue
        words = line.split(delimiter)
        while len(words) > columns and not words[-1].strip():
            words.pop()
        if len(words) != columns:
            is_last = not any(map(str.strip, lines[at - first_line + 1 :]))
            cause = ", so the file is cut short" * (is_last and filled > 0 and len(words) < columns)
            raise InputError(
                f"line {at} has {len(words)} values, not {columns}{cause}: "
                f"{_checks.show(line.strip())}"
            )
        table[filled] = [number(f"line {at}", word) for word in words]
        filled += 1
    return table[:filled]


def rows_between(
    text: str, start: int, end: int, columns: int, expected: int | None = None
) -> Floats:
    return rows_at(text, start, text[start:end], columns, expected)


def rows_at(text: str, start: int, body: str, columns: int, expected: int | None = None) -> Floats:
    """The numbers in `body`, which stands at offset `start` of the file's `text`."""
    lines = body.split("\n")
    # Counting lines for every table of a large file would take quadratic time.
    with suppress(InputError):
        return rows(lines, 1, columns, expected)
    return rows(lines, line_at(text, start), columns, expected)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
