"""Argument checks whose errors name the argument and quote its value."""

import difflib
import math
import numbers
import os
import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, InputTypeError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Bools = NDArray[np.bool_]
Indices = NDArray[np.int64]
Rows = tuple[tuple[float, ...], ...]


def show(value: object) -> str:
    """A short, one-line form of any value."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.size <= 8):
        value = value.tolist()
    if isinstance(value, int) and value.bit_length() > 256:
        return f"an integer of {value.bit_length()} bits"
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 80
    return " ".join(brief.repr(value).split())


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of an error about an unknown word: the likeliest known one, or all of them."""
    options = list(known)
    close = difflib.get_close_matches(str(word).lower()[:100], options, n=1)
    return f'did you mean "{close[0]}"?' if close else f"choose from {', '.join(options)}"


def choice(name: str, value: object, known: Iterable[str]) -> str:
    options = list(known)
    if not isinstance(value, str) or value not in options:
        quoted = f'"{value[:80]}"' if isinstance(value, str) else show(value)
        raise InputError(f"unknown {name} {quoted}; {suggestion(value, options)}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} = {show(value)}: must be true or false")
    return bool(value)


def integer(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputTypeError(f"{name} = {show(value)}: must be a whole number")
    if not low <= int(value) <= high:
        raise InputError(f"{name} = {show(value)}: must be from {low:,} to {high:,}")
    return int(value)


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} = {show(value)}: must be a number")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name} = {show(value)}: must be finite")
    if not low <= result <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} = {show(value)}: must be {span}")
    return result


def positive(name: str, value: object, high: float = math.inf) -> float:
    if number(name, value) <= 0:
        raise InputError(f"{name} = {show(value)}: must be above 0")
    return number(name, value, 0, high)


def interval(
    name: str, value: object, low: float = -math.inf, high: float = math.inf
) -> tuple[float, float]:
    ends = floats(name, value, infinite=True)
    if ends.shape != (2,):
        raise InputError(f"{name} = {show(value)}: must be a pair, [lower, upper]")
    if ends[0] > ends[1]:
        raise InputError(f"{name} = {show(value)}: the lower bound is above the upper one")
    if ends[0] < low or ends[1] > high:
        raise InputError(f"{name} = {show(value)}: must lie within [{low:g}, {high:g}]")
    return float(ends[0]), float(ends[1])


def _numeric(name: str, value: object, kinds: str, infinite: bool) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"{name} = {show(value)}: the rows differ in length") from None
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise InputTypeError(f"{name} = {show(value)}: must hold {wanted}")
    bad = np.isnan(array) if infinite else ~np.isfinite(array)
    if bad.any():
        place = np.argwhere(bad)[0].tolist()
        wanted = "a number" if infinite else "finite"
        raise InputError(f"{name}{place or ''} = {array[tuple(place)]}: must be {wanted}")
    return array


def floats(name: str, value: object, *, infinite: bool = False) -> Floats:
    """A C-contiguous float64 array with no NaN, and no infinity unless that is allowed."""
    return np.asarray(_numeric(name, value, "biuf", infinite), dtype=np.float64, order="C")


def complexes(name: str, value: object) -> Complexes:
    return np.asarray(_numeric(name, value, "biufc", False), dtype=np.complex128, order="C")


def matrix(name: str, value: object, *, infinite: bool = False) -> Floats:
    array = floats(name, value, infinite=infinite)
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}: must be a matrix, one row per point")
    return array


def bounds(lower: object, upper: object) -> tuple[Floats, Floats]:
    """Per-variable bounds; one of the two may be a single number."""
    low, high = np.atleast_1d(floats("lower", lower)), np.atleast_1d(floats("upper", upper))
    same_length = len(low) == len(high) or np.ndim(lower) == 0 or np.ndim(upper) == 0  # type: ignore[arg-type]
    if low.ndim != 1 or high.ndim != 1 or not (low.size and high.size and same_length):
        raise InputError(
            f"lower has shape {low.shape} and upper {high.shape}: each needs one entry per variable"
        )
    low, high = (np.array(side) for side in np.broadcast_arrays(low, high))
    for i in np.flatnonzero(low > high)[:1]:
        raise InputError(f"lower[{i}] = {low[i]:g} is above upper[{i}] = {high[i]:g}")
    for i in np.flatnonzero(np.maximum(-low, high) > 1e150)[:1]:
        raise InputError(f"bounds [{low[i]:g}, {high[i]:g}] of variable {i}: the limit is 1e150")
    return low, high


def seed(value: object) -> int:
    """The given seed, or a fresh one."""
    return int.from_bytes(os.urandom(4)) if value is None else integer("seed", value, 0, 2**64 - 1)


def within(name: str, rows: Floats, lower: Floats, upper: Floats) -> Floats:
    """Decision vectors that have the bounds' length and lie between them."""
    if rows.shape[-1:] != lower.shape:
        raise InputError(f"{name} has shape {rows.shape}: need {len(lower)} variables")
    for place in np.argwhere((rows < lower) | (rows > upper))[:1].tolist():
        low, high = lower[place[-1]], upper[place[-1]]
        raise InputError(
            f"{name}{place} = {rows[tuple(place)]:g}: must be from {low:g} to {high:g}"
        )
    return rows
