"""Ranking and selection. Every objective is minimized, and F holds one row per point."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _core, limits
from ._checks import Floats, Indices
from .errors import InputError

__all__ = [
    "crowding_distance",
    "dynamic_weight_vectors",
    "front",
    "rank",
    "tournament",
    "uniform_front",
]

_ALL_FEASIBLE = np.empty(0)


def _points(F: ArrayLike) -> Floats:
    points = _checks.matrix("F", F, infinite=True)
    _checks.integer("the number of objectives", points.shape[1], 1, limits.OBJECTIVES)
    return points


def _violation(G: ArrayLike | None, rows: int) -> Floats:
    if G is None:
        return _ALL_FEASIBLE
    values = _checks.floats("G", G, infinite=True)
    if values.ndim not in {1, 2} or len(values) != rows:
        raise InputError(f"G has shape {values.shape}: need one row for each of {rows} points")
    excess = np.maximum(values, 0)
    return excess if excess.ndim == 1 else np.asarray(excess.sum(axis=1))


def rank(F: ArrayLike, G: ArrayLike | None = None, *, alpha: float = 0.0) -> Indices:
    """The front of each point, from 0. Points with some G > 0 come last, by total violation.

    `alpha` is the nondomination factor of Han et al. 2017: above 0, more points are dominated.
    """
    points = _points(F)
    return _core.rank(points, _violation(G, len(points)), _checks.number("alpha", alpha, -0.5, 0.5))


def front(F: ArrayLike, G: ArrayLike | None = None) -> Indices:
    """The rows of the distinct nondominated points, sorted by the first objective."""
    points = _points(F)
    return _core.distinct_front(points, _violation(G, len(points)))


def crowding_distance(F: ArrayLike) -> Floats:
    """Of the points of one front. The ends get infinity, and a repeated point 0."""
    return _core.crowding_distance(_points(F))


def uniform_front(F: ArrayLike, count: int) -> Indices:
    """`count` rows that lie evenly along one front (Han et al. 2017), the best placed first."""
    points = _points(F)
    return _core.uniform_front(points, _checks.integer("count", count, 1, len(points)))[0]


def dynamic_weight_vectors(F: ArrayLike, count: int, *, weight_density: int = 10) -> Indices:
    """`count` rows of one front, chosen by weight vectors that follow its slope (Yang 2019)."""
    points = _points(F)
    return _core.dynamic_weight_vectors(
        points,
        _checks.integer("count", count, 1, min(len(points), limits.POPULATION)),
        _checks.integer("weight_density", weight_density, 1, 1000),
    )


def tournament(
    rank: ArrayLike, crowding: ArrayLike, count: int, *, seed: int | None = None
) -> Indices:
    """The winners of `count` binary tournaments: the lower rank, then the larger distance."""
    ranks = _checks.floats("rank", rank)
    distances = _checks.floats("crowding", crowding, infinite=True)
    if ranks.ndim != 1 or ranks.shape != distances.shape or len(ranks) < 2:
        raise InputError(
            f"rank has shape {ranks.shape} and crowding {distances.shape}: "
            "each needs one entry for each of at least 2 points"
        )
    order = np.unique(ranks, return_inverse=True)[1]
    rounds = _checks.integer("count", count, 1, limits.POPULATION_CELLS)
    return _core.tournament(order, distances, rounds, _checks.seed(seed))
