"""MATLAB's .mat files: one matrix, or a variable for each quantity."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import headings, matlab_check, stations
from .headings import AXES, GEODETIC, NORMALS, WEIGHTS
from .numpy_file import MOST_NUMBERS, as_table, from_columns
from .table import Line, Table
from .text import listed

Variables = dict[str, NDArray[Any]]

_POSITIONS = re.compile(r"(?i)pos|xy|coord|loc|layout|enu|ecef|itrf|^r(?:_|$)")


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:128] in {b"IM", b"MI"}


def parse(data: bytes, station: list[str]) -> tuple[Table, list[str]]:
    variables = dict(_numbers_in(_load(data), ""))
    if not variables:
        raise InputError("found no numbers; save a matrix, or vectors x, y and z, and no table")
    if sum(value.size for value in variables.values()) > MOST_NUMBERS:
        raise matlab_check.too_large()
    parts = list(dict.fromkeys([*variables, *(name.partition(".")[0] for name in variables)]))
    part, station = stations.part_named(parts, station)
    if part:
        variables = {k: v for k, v in variables.items() if part in {k, k.partition(".")[0]}}
    table, used = _assemble({k: v for k, v in variables.items() if v.size > 1} or variables)
    rest = [name for name in variables if name not in used]
    doubts = (f"ignored the variables {listed(rest)}",) if rest else ()
    form = (f"variable{'s' * (len(used) > 1)} {listed(used)}",)
    return replace(table, form=form, doubts=doubts), station


def _assemble(variables: Variables) -> tuple[Table, list[str]]:
    """The table, and the variables that are in it."""
    short = {name: name.rpartition(".")[2] for name in variables}
    named = {name: c for name in variables if (c := headings.plain(short[name]))}
    has_y = any(column.role == "y" for column in named.values())
    triples = [
        name
        for name, value in variables.items()
        if value.ndim == 2 and min(value.shape) <= 3 and not has_y
        if name not in named or named[name].role == "x"
        if not short[name].casefold().startswith("normal")
    ]
    likely = [name for name in triples if _POSITIONS.search(short[name])]
    if len(variables) == 1 and not likely:
        [(name, value)] = variables.items()
        if value.ndim > 1 or name not in named:
            return replace(as_table(value), notes=(Line(1, short[name]),)), [name]

    columns: Variables = {}
    anchors = [name for name, c in named.items() if c.role in {"x", *GEODETIC}]
    anchors = [name for name in anchors if name not in triples]
    weights = [name for name, c in named.items() if c.role in WEIGHTS and len(c.word) > 1]
    used = [] if anchors else likely or triples
    if len(used) > 1 or not (used or anchors or weights):
        raise InputError(
            f"cannot tell which of the variables {listed(list(variables))} holds the array; "
            "choose one (--station NAME), or name them x, y, z, amplitude and phase_deg"
        )
    shape = None
    if used:
        matrix = variables[used[0]]
        matrix = matrix if matrix.shape[1] <= 3 else matrix.T
        unit = headings.unit_in(short[used[0]], "x")
        columns = {f"{a} {unit}".strip(): c for a, c in zip(AXES, matrix.T, strict=False)}
        count = len(matrix)
    else:
        shape = variables[(anchors or weights)[0]].shape
        count = math.prod(shape)
    for name, value in variables.items():
        if name in used:
            continue
        if short[name].casefold() == "normals" and value.shape in {(count, 3), (3, count)}:
            columns |= dict(zip(NORMALS, value.T if value.shape[1] == 3 else value, strict=True))
        elif value.shape == (shape or (count,)):
            if short[name] in columns:
                raise InputError(f"several structs hold {short[name]}; choose one (--station NAME)")
            columns[short[name]] = value.ravel()
        elif name in named and (len(named[name].word) > 1 or not named[name].rank):
            raise InputError(f"{name} has shape {value.shape}: need {shape or (count,)}")
        else:
            continue
        used = [*used, name]
    is_grid = shape is not None and len(shape) == 2 and not anchors
    grid_shape = (shape[0], shape[1]) if shape and is_grid else None
    return replace(from_columns(columns), grid_shape=grid_shape), used


def _numbers_in(value: object, name: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each array of numbers. A field of a struct array becomes one vector."""
    if isinstance(value, dict):
        for key, item in value.items():
            if not key.startswith("__"):
                yield from _numbers_in(item, f"{name}.{key}" if name else key)
    elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        for key in value[0]:
            items = [item.get(key) for item in value]
            if _are_numbers(items):
                if len(set(map(np.shape, items))) > 1:
                    raise InputError(f"{name}.{key} is missing or of another size in some entries")
                yield from _numbers_in(np.array(items), f"{name}.{key}")
    elif isinstance(value, np.ndarray | int | float | complex):
        array = np.asarray(value)
        if array.dtype.kind in "biufc" and array.size:
            yield name, np.atleast_1d(array)


def _are_numbers(items: list[Any]) -> bool:
    return all(isinstance(item, np.ndarray | int | float | complex) for item in items)


def _load(data: bytes) -> object:
    from scipy.io import loadmat

    if data[124:128] in {b"\0\2IM", b"\2\0MI"}:
        raise InputError("MATLAB's version 7.3 is not read; write it with save(name, '-v7')")
    try:
        matlab_check.check(data)
        with warnings.catch_warnings(action="ignore"):
            file: Any = io.BytesIO(data)  # SciPy's stubs allow only paths.
            return loadmat(file, simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # SciPy has no one error for a damaged file.
        raise InputError(f"the MATLAB file is damaged: {str(error)[:200]}") from None
