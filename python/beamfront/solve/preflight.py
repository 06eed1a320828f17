"""Finding out before a search that it could change nothing, or could not measure its result."""

from functools import cache

import numpy as np

from .. import _core
from ..errors import InputError
from ..metrics import CustomMetric, Metric
from ..metrics.terms import AmplitudeRatio, PortBound, PositionFunction, weighs_power
from ..synthesis.synthesis import Synthesis
from .kept_weights import searched_problem

_WAYS_OUT = {
    "count": "leave out elements on a thinned or free-weights array to have the count searched, or "
    "give a spaced one elements = [fewest, most]",
    "extent": "use a thinned, free-weights or spaced array to have the aperture searched",
    "weights": "free the amplitudes, or leave out elements on a thinned array, or choose another "
    "objective",
}


def check_limits(problem: Synthesis) -> None:
    """Measure a typical design as a result is measured, which takes more samples than a search.

    The core alone knows its limits, and raises InputError at the first one that is passed.
    """
    array = problem.design(problem.space._typical_vector())
    for name, metric in problem.metrics.items():
        if isinstance(metric, CustomMetric):
            continue
        try:
            _core.measure(array._native(), [problem._native_metric(metric, problem.space._layout)])
        except InputError as error:
            raise InputError(f"{name} cannot be measured on this array: {error}") from None


def check_objectives(problem: Synthesis, *, refuse: bool) -> list[str]:
    """A note on each objective that is not searched. If none can change, the run is refused."""
    notes, fixed = [], 0
    searched = cache(lambda: searched_problem(problem).searched())
    for column, name in enumerate(problem.objectives):
        metric = problem.metrics[name]
        kind = _depends_on(problem, metric)
        if kind is None or (kind != "weights" and searched()[column]):
            continue
        if kind == "count" and problem.space._can_silence_elements:
            notes.append(
                f"{name} is not searched on this {problem.space.kind} array; {_WAYS_OUT[kind]}"
            )
        elif kind != "weights" or _is_constant(problem, metric):
            fixed += 1
            notes.append(
                f"{name} is the same for every design of this {problem.space.kind} array; "
                f"{_WAYS_OUT[kind]}"
            )
    if refuse and fixed == problem.n_objectives:
        raise InputError(f"nothing to optimize: {notes[0]}")
    return notes


def _depends_on(problem: Synthesis, metric: Metric) -> str | None:
    """What a metric follows from, unless it takes the whole pattern."""
    terms = problem._terms(metric)
    if isinstance(terms, PositionFunction):
        return "count" if terms.counts else "extent"
    is_peak = isinstance(terms, PortBound) and not terms.reflected
    return (
        "weights" if is_peak or weighs_power(terms) or isinstance(terms, AmplitudeRatio) else None
    )


def _is_constant(problem: Synthesis, metric: Metric) -> bool:
    if problem.space._tapers_freely and not isinstance(problem._terms(metric), AmplitudeRatio):
        return False
    native = metric._native(problem.space._layout)
    vectors = [
        problem.space._native().plain_design(),
        *map(problem.space._typical_vector, range(4)),
    ]
    values = [_core.measure(problem.space.design(x)._native(), [native])[0] for x in vectors]
    return bool(np.ptp(values) <= 1e-9 * (1 + np.abs(values).max()))
