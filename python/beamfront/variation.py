"""Crossover and mutation. Each takes one row per design, and returns new rows within the bounds."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _core
from ._checks import Floats
from .errors import InputError
from .solve.algorithms import DE_STRATEGIES
from .spaces import ThinnedLinear

__all__ = [
    "affine_crossover",
    "bit_mutation",
    "differential",
    "fill_repair",
    "polynomial_mutation",
    "sbx",
    "uniform_crossover",
    "uniform_mutation",
]

Seed = int | None


def _bounded(
    name: str, X: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> tuple[Floats, _core.Domain]:
    rows = _checks.matrix(name, X)
    low, high = _checks.bounds(lower, upper)
    if len(low) == 1:
        low, high = low.repeat(rows.shape[1]), high.repeat(rows.shape[1])
    return _checks.within(name, rows, low, high), _core.Domain(low, high)


def _same_shape(A: Floats, B: Floats) -> None:
    if A.shape != B.shape:
        raise InputError(f"A has shape {A.shape} and B {B.shape}: they must match")


def _rate(rate: float | None, rows: Floats) -> float:
    return 1 / rows.shape[1] if rate is None else _checks.number("rate", rate, 0, 1)


def _bits(X: ArrayLike) -> Floats:
    rows = _checks.matrix("X", X)
    for place in np.argwhere((rows != 0) & (rows != 1))[:1].tolist():
        raise InputError(f"X{place} = {rows[tuple(place)]:g}: must be 0 or 1")
    return rows


def sbx(
    A: ArrayLike,
    B: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    eta: float = 20,
    seed: Seed = None,
) -> tuple[Floats, Floats]:
    """Simulated binary crossover of each row of A with that of B."""
    first, domain = _bounded("A", A, lower, upper)
    second, _ = _bounded("B", B, lower, upper)
    _same_shape(first, second)
    return domain.sbx(first, second, _checks.number("eta", eta, 0, 1000), _checks.seed(seed))


def polynomial_mutation(
    X: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    rate: float | None = None,
    eta: float = 20,
    seed: Seed = None,
) -> Floats:
    """`rate` is per variable; the default changes one variable a row, on average."""
    rows, domain = _bounded("X", X, lower, upper)
    index = _checks.number("eta", eta, 0, 1000)
    return domain.polynomial_mutation(rows, _rate(rate, rows), index, _checks.seed(seed))


def uniform_crossover(
    A: ArrayLike, B: ArrayLike, *, rate: float = 0.5, seed: Seed = None
) -> tuple[Floats, Floats]:
    """Exchanges each variable with probability `rate`."""
    first, second = _checks.matrix("A", A), _checks.matrix("B", B)
    _same_shape(first, second)
    return _core.uniform_crossover(first, second, _rate(rate, first), _checks.seed(seed))


def uniform_mutation(
    X: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    rate: float | None = None,
    seed: Seed = None,
) -> Floats:
    """Draws each variable afresh with probability `rate`."""
    rows, domain = _bounded("X", X, lower, upper)
    return domain.uniform_mutation(rows, _rate(rate, rows), _checks.seed(seed))


def bit_mutation(X: ArrayLike, *, rate: float | None = None, seed: Seed = None) -> Floats:
    """Flips each bit with probability `rate`."""
    rows = _bits(X)
    return _core.bit_mutation(rows, _rate(rate, rows), _checks.seed(seed))


def fill_repair(X: ArrayLike, count: int, *, seed: Seed = None) -> Floats:
    """Switches random bits until each row has `count` ones (Yang 2019, Algorithm 2)."""
    rows = _bits(X)
    ones = _checks.integer("count", count, 1, rows.shape[1])
    return ThinnedLinear(rows.shape[1], ones)._native().repair(rows, _checks.seed(seed))


def affine_crossover(
    X: ArrayLike, lower: ArrayLike, upper: ArrayLike, *, parents: int = 3, seed: Seed = None
) -> Floats:
    """For each row, a random affine combination of `parents` other rows (Dong et al.)."""
    rows, domain = _bounded("X", X, lower, upper)
    count = _checks.integer("parents", parents, 2, min(len(rows) - 1, 20))
    return domain.affine_crossover(rows, count, _checks.seed(seed))


def differential(
    X: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    strategy: str = "rand/1",
    scale: float = 0.5,
    rate: float = 1.0,
    best: int = 0,
    seed: Seed = None,
) -> Floats:
    """A DE trial for each row, with binomial crossover. `best` is the row of the best design."""
    rows, domain = _bounded("X", X, lower, upper)
    if len(rows) < 6:
        raise InputError(f"X has {len(rows)} rows: differential variation needs at least 6")
    return domain.differential(
        rows,
        DE_STRATEGIES.index(_checks.choice("strategy", strategy, DE_STRATEGIES)),
        _checks.number("scale", scale, 0, 2),
        _rate(rate, rows),
        _checks.integer("best", best, 0, len(rows) - 1),
        _checks.seed(seed),
    )
