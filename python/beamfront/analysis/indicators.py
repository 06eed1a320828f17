"""Quality indicators of a front. Every objective is minimized, and F holds one row per point."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ..errors import InputError

__all__ = [
    "best_compromise",
    "expectation",
    "hypervolume",
    "hypervolume_difference",
    "igd",
    "r2",
    "variance",
]

# For objectives scaled to the reference set.
REFERENCE_POINT = 1.1
_AUGMENTATION = 0.01
_MOST_PAIRS = 25_000_000


def _pair(F: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    points, others = _checks.matrix("F", F), _checks.matrix("reference", reference)
    if points.shape[1] != others.shape[1]:
        raise InputError(
            f"F has {points.shape[1]} objectives and reference {others.shape[1]}: they must match"
        )
    return points, others


def scaled(F: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    """Both sets, scaled so that the reference spans [0, 1] in each objective."""
    points, others = _pair(F, reference)
    low, span = others.min(axis=0), np.ptp(others, axis=0)
    span[span == 0] = 1
    return (points - low) / span, (others - low) / span


def hypervolume(F: ArrayLike, reference_point: ArrayLike) -> float:
    """The volume that F dominates below `reference_point`. Values may have any sign."""
    import moocore

    points, corner = _checks.matrix("F", F), _checks.floats("reference_point", reference_point)
    if corner.shape != points.shape[1:]:
        raise InputError(f"reference_point has shape {corner.shape}: need {points.shape[1:]}")
    inside = points[(points < corner).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=corner)) if len(inside) else 0.0


def hypervolume_difference(
    F: ArrayLike, reference: ArrayLike, reference_point: ArrayLike | None = None
) -> float:
    """The reference set's hypervolume less that of F; lower is better.

    Without a `reference_point`, objectives are scaled to the reference set and the point is 1.1.
    """
    points, others = (scaled if reference_point is None else _pair)(F, reference)
    corner = [REFERENCE_POINT] * points.shape[1] if reference_point is None else reference_point
    return hypervolume(others, corner) - hypervolume(points, corner)


def r2(F: ArrayLike, reference: ArrayLike) -> float:
    """The mean loss of augmented Tchebycheff utility to the reference set (Pal et al., eq. 16).

    Objectives are scaled to the reference set, and about 500 weight vectors cover the simplex.
    """
    points, others = scaled(F, reference)
    weights = _simplex(points.shape[1], 500)

    def best(front: Floats) -> float:
        total = _AUGMENTATION * front.sum(axis=1)
        return float(np.mean([((front * weight).max(axis=1) + total).min() for weight in weights]))

    return best(points) - best(others)


def _simplex(objectives: int, least: int) -> Floats:
    if objectives == 1:
        return np.ones((1, 1))
    steps = next(h for h in itertools.count(1) if math.comb(h + objectives - 1, h) >= least)
    cuts = np.array(list(itertools.combinations(range(steps + objectives - 1), objectives - 1)))
    return np.asarray((np.diff(cuts, prepend=-1, append=steps + objectives - 1) - 1) / steps)


def igd(F: ArrayLike, reference: ArrayLike) -> float:
    """The mean distance from a reference point to the nearest point of F."""
    import moocore

    points, others = _pair(F, reference)
    if points.shape[1] == 1:
        points, others = np.pad(points, ((0, 0), (0, 1))), np.pad(others, ((0, 0), (0, 1)))
    return float(moocore.igd(points, ref=others))


def _expected_errors(F: ArrayLike, reference: ArrayLike | None) -> Floats:
    if reference is None:
        points = _checks.matrix("F", F)
        if points.shape[1] != 2:
            raise InputError(
                f"F has {points.shape[1]} objectives: give a reference unless it has 2"
            )
        return _core.uniform_front(points, len(points))[1]
    points, others = scaled(F, reference)
    if len(others) < len(points) or len(points) ** 2 > _MOST_PAIRS:
        raise InputError(
            f"F has {len(points)} points and reference {len(others)}: "
            "the reference needs at least as many, and F at most 5,000"
        )
    if len(others) > len(points):
        others = others[_core.uniform_front(others, len(points))[0]]
    from scipy.spatial.distance import cdist

    distance = cdist(points, others)
    free_point, free_place = np.ones((2, len(points)), bool)
    errors = []
    while free_point.any():
        # Pairs that are each other's nearest are the ones that a smallest-first matching takes.
        rows, columns = np.flatnonzero(free_point), np.flatnonzero(free_place)
        part = distance[np.ix_(rows, columns)]
        nearest = part.argmin(axis=1)
        mutual = np.flatnonzero(part.argmin(axis=0)[nearest] == np.arange(len(rows)))
        errors.append(part[mutual, nearest[mutual]])
        free_point[rows[mutual]] = free_place[columns[nearest[mutual]]] = False
    return np.concatenate(errors)


def expectation(F: ArrayLike, reference: ArrayLike | None = None) -> float:
    """Han et al. 2017, eq. 13: the mean error from evenly spread places, matched one to one.

    The places lie along `reference`, a dense front, and the errors are distances in objectives
    scaled to it. Without one they lie along F itself, and the errors are in arc length.
    """
    return float(_expected_errors(F, reference).mean())


def variance(F: ArrayLike, reference: ArrayLike | None = None) -> float:
    """Han et al. 2017, eq. 14: the variance of the errors of `expectation`."""
    return float(_expected_errors(F, reference).var())


def best_compromise(F: ArrayLike) -> int:
    """The row with the highest summed fuzzy membership (Pal et al. 2010, eq. 17-18)."""
    return _core.best_compromise(_checks.matrix("F", F, infinite=True))
