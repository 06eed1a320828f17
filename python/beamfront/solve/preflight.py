"""Finding out before a search that its result could not be measured."""

import numpy as np

from .. import _core
from ..errors import InputError
from ..metrics import CustomMetric
from ..synthesis.synthesis import Synthesis


def check_limits(problem: Synthesis) -> None:
    """Measure a typical design as a result is measured, which takes more samples than a search.

    The core alone knows its limits, and raises InputError at the first one that is passed.
    """
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper)
    array = problem.design(x)
    for name, metric in problem.metrics.items():
        if isinstance(metric, CustomMetric):
            continue
        try:
            _core.measure(array._native(), [problem._native_metric(metric, problem.space._layout)])
        except InputError as error:
            raise InputError(f"{name} cannot be measured on this array: {error}") from None
