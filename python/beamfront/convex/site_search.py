"""The sites of a sparse array. The core's search chooses them; cone programs then weigh them."""

import math

import numpy as np

from .. import _core
from ..metrics import Metric, Requirement
from ..spaces import FreeWeights
from ..synthesis.synthesis import Synthesis
from .tasks import Record

# Of memetic's effort. The search need only rank the sites, since the weights are solved again.
# Among more sites than these, one choice differs less from another, and the share falls.
_EFFORT_SHARE, _FEW_SITES = 0.15, 60


def best_sites(
    problem: Synthesis, goal: Metric, limits: list[Requirement], effort: float, seed: int
) -> Record:
    """A row of 0 and 1 for each of the best choices, the best first.

    Two ports have the same levels as one, so the search leaves the polarization out.
    """
    space, terms = problem.space, problem._terms(goal)
    assert isinstance(space, FreeWeights) and terms
    metrics = list(dict.fromkeys([goal, *(limit.metric for limit in limits)]))
    native = _core.Problem.synthesis(
        space._native_within_count(ports=1),
        [problem._native_metric(metric, space._layout) for metric in metrics],
        [terms.scale.inverse],
        [(metrics.index(limit.metric), *limit.bounds) for limit in limits],
    )
    share = _EFFORT_SHARE * min(_FEW_SITES / space._live.sum(), 1)
    budget = _core.Budget(4, math.ceil(1000 * share * effort), seed)
    run = _core.Run.memetic(native, budget, None, 1, [])
    run.advance(1e6)
    parts = run.state()["elite"][:, : len(native.lower)].reshape(-1, 2, len(space._live))
    choices = dict.fromkeys(tuple((real != 0) | (imaginary != 0)) for real, imaginary in parts)
    return (np.array(list(choices), float),)
