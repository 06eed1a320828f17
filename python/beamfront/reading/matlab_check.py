"""Checking a .mat file's structure first: SciPy trusts it, and a wrong code ends the process."""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from .. import limits
from ..errors import InputError
from .numpy_file import MOST_NUMBERS

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX_FLAG = 0x800
_DEEPEST = 16


def check(data: bytes) -> None:
    """Raises InputError if it is too large, and ValueError or struct.error if it is damaged."""
    order = "<" if data[126:128] == b"IM" else ">"
    room = limits.TEXT_FILE_BYTES
    for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
        inner = [(kind, body)]
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise too_large()
            inner = list(_elements(memoryview(unpacked), order))
        for _, matrix in inner:
            if not matrix:
                raise ValueError("a variable is empty")
            _check_matrix(matrix, order, 0)


def too_large() -> InputError:
    return InputError(
        f"the limit is {MOST_NUMBERS:,} numbers in {limits.TEXT_FILE_BYTES / 2**20:g} MiB; "
        "save the array's variables in a file of their own"
    )


def _check_matrix(data: memoryview, order: str, depth: int) -> None:
    """A matrix is its flags, shape and name, some plain data, and then the matrices inside it."""
    parts = list(_elements(data, order))
    if not parts:
        return
    if depth > _DEEPEST or len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError("a variable is incomplete or nested too deeply")
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    kind = flags & 0xFF
    shape = [1, 1] if kind == _OPAQUE else np.frombuffer(parts[1][1], f"{order}u4").tolist()
    count = math.prod(shape)
    if max(count, *shape) > MOST_NUMBERS:
        raise too_large()
    if kind in {_STRUCT, _OBJECT}:
        plain = 5 if kind == _STRUCT else 6
        name_length = struct.unpack(f"{order}i", parts[plain - 2][1])[0]
        inner = count * (len(parts[plain - 1][1]) // name_length)
    elif kind in {_CELL, _FUNCTION, _OPAQUE}:
        plain, inner = 3 + (kind == _OPAQUE), count if kind == _CELL else 1
    else:
        is_complex = bool(flags & _COMPLEX_FLAG) and kind != _CHAR
        plain, inner = 4 + 2 * (kind == _SPARSE) + is_complex, 0
    codes = [code for code, _ in parts]
    is_whole = len(codes) == plain + inner and len(shape) > 1
    if not (is_whole and {*codes[:plain]} <= _DATA_TYPES and {*codes[plain:]} <= {_MATRIX}):
        raise ValueError("a variable's parts do not match its type")
    for _, body in parts[plain:]:
        _check_matrix(body, order, depth + 1)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes share the tag's eight.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
