"""NumPy's .npy files, and any array of numbers as a table."""

import io
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..errors import InputError
from .table import Row, Table

MOST_NUMBERS = 16 * limits.ELEMENTS


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def parse(data: bytes) -> Table:
    array = _load(data)
    if not array.dtype.names:
        return as_table(array)
    fields = {name: array[name].reshape(array.size, -1) for name in array.dtype.names}
    for name, field in fields.items():
        if field.shape[1] != 1:
            raise InputError(f"the field {name!r} holds several numbers; give each its own field")
    return from_columns({name: field[:, 0] for name, field in fields.items()})


def as_table(array: NDArray[Any]) -> Table:
    """A table with no header. A mesh of positions, of shape (rows, columns, 3), is unrolled."""
    if array.dtype.kind not in "biufc":
        raise InputError(f"the array holds {array.dtype}, not numbers")
    if array.ndim == 3 and array.shape[2] <= 3:
        array = array.reshape(-1, array.shape[2])
    if array.ndim > 2 or not array.size:
        raise InputError(f"the array has shape {array.shape}; it needs one row per element")
    rows = array.reshape(-1, 1) if array.ndim < 2 else array
    return Table(None, [Row(i, list(map(cell_text, r))) for i, r in enumerate(rows.tolist(), 1)])


def from_columns(columns: dict[str, NDArray[Any]]) -> Table:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    body = [Row(i, list(map(cell_text, row))) for i, row in enumerate(rows, 1)]
    return Table(Row(1, list(columns)), body)


def cell_text(value: object) -> str:
    """Text that reads back as exactly this value."""
    if isinstance(value, complex | np.complexfloating):
        return f"{float(value.real)!r}{float(value.imag):+}j"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _load(data: bytes) -> NDArray[Any]:
    file, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, _, dtype = read_header(file)
            if dtype.hasobject:
                raise InputError("it holds pickled objects, which are never loaded; save numbers")
            count = math.prod(shape)
            if count * len(dtype.names or "1") > MOST_NUMBERS:
                raise InputError(f"shape {shape}: the limit is {limits.ELEMENTS:,} elements")
            if not 0 < count * dtype.itemsize <= len(data):
                raise InputError(f"shape {shape}: the file is empty or cut short")
            return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except InputError:
        raise
    except Exception as error:  # The header is Python source, and fails in as many ways.
        raise InputError(f"the NumPy file is damaged: {str(error)[:200]}") from None
