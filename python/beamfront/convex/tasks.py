"""A run is a generator that yields its costly tasks and is sent their results.

Everything between the tasks is deterministic, so the list of results is the whole state of a run.
"""

from collections.abc import Callable, Generator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

Matrix = NDArray[Any]
"""Real or complex."""

T = TypeVar("T")
Record = tuple[Matrix, ...]
Task = Callable[[], Record]
Steps = Generator[Task, Record, T]


def pack(records: list[Record]) -> dict[str, Floats]:
    """Records of vectors and matrices as three real matrices."""
    arrays = [array for record in records for array in record]
    shapes = [(np.iscomplexobj(array), array.ndim, *(*array.shape, 0)[:2]) for array in arrays]
    values = [array.ravel().view(np.float64) for array in arrays]
    return {
        "counts": np.array([[len(record) for record in records]], np.float64),
        "shapes": np.array(shapes, np.float64).reshape(-1, 4),
        "values": np.concatenate([np.zeros(0), *values])[None],
    }


def unpack(state: Mapping[str, Floats]) -> list[Record]:
    arrays: list[Matrix] = []
    values = state["values"].ravel()
    for is_complex, axes, *sides in state["shapes"].astype(int):
        shape = sides[:axes]
        part, values = np.split(values, [np.prod(shape) * (1 + is_complex)])
        arrays.append(part.copy().view(complex if is_complex else float).reshape(shape))
    remaining = iter(arrays)
    return [tuple(next(remaining) for _ in range(int(n))) for n in state["counts"].ravel()]
