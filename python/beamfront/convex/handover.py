"""Where the cone program is stricter than the request, the local search goes on from its design."""

import numpy as np

from .. import _core
from .._checks import Floats
from ..metrics import Metric, Requirement
from ..synthesis.synthesis import Synthesis
from .tasks import Record

_POPULATION = 20
_GENERATIONS = 100
# A gain of under 0.02 dB is not worth giving up the cone program's design.
_LEAST_GAIN = 0.0023


def improve(
    problem: Synthesis, start: Floats, goal: Metric, limits: list[Requirement], seed: int | None
) -> Record:
    """A decision vector that is feasible and better than `start`, or nothing.

    With a `seed`, a short memetic run follows if the local search finds no feasible design.
    """
    native, columns = problem._native(), list(problem.metrics.values())
    terms = problem._terms(goal)
    assert terms
    column, sign = columns.index(goal), -1 if terms.scale.inverse else 1
    bounds = [(columns.index(limit.metric), *limit.bounds) for limit in limits]

    def levels(X: Floats) -> Floats:
        values, G = native.measure(X)
        feasible = (G <= 0).all(axis=1)
        for bounded, low, high in bounds:
            feasible &= (low <= values[:, bounded]) & (values[:, bounded] <= high)
        return np.where(feasible, [terms.scale.level_of(v) for v in values[:, column]], np.inf)

    found = np.vstack([start, native.refine(start, column, sign, bounds)])
    if seed is not None and np.isinf(levels(found)).all():
        run = _core.Run.memetic(
            native, _core.Budget(_POPULATION, _GENERATIONS, seed), column, sign, bounds
        )
        run.start_from(found)
        run.advance(1e6)
        found = np.vstack([start, run.solutions()])
    reached = levels(found)
    return (found[reached.argmin()],) if reached.min() < reached[0] * (1 - _LEAST_GAIN) else ()
