"""Chen et al.'s two stages: solve the full array, then evolve which of its weights to keep."""

import numpy as np

from .. import _core
from .._checks import Floats
from ..convex.support import why_not_convex
from ..spaces import FreeWeights
from ..spaces.thinned import switch_settings, switches, thinning_space
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis


def searched_problem(problem: BaseProblem) -> _core.Problem:
    """The problem for a run that keeps no weights. A sparse space then holds its own count."""
    space = getattr(problem, "space", None)
    if isinstance(problem, Synthesis) and isinstance(space, FreeWeights) and space.is_sparse:
        return problem._native(space._native_within_count())
    return problem._native()


class KeptWeights:
    """`native` is the problem over on/off switches."""

    note = "the elements keep the full array's weights; convex solves them again"

    def __init__(self, problem: Synthesis, space: FreeWeights) -> None:
        from ..convex.runner import full_array_weights

        self._space, self._weights = space, full_array_weights(problem)
        sites = np.arange(len(self._weights))
        self._switches = thinning_space(
            space, sites, space.keep_on, space.elements, self._weights.reshape(len(sites), -1)
        )
        self.native = problem._native(self._switches)

    @classmethod
    def of(cls, problem: BaseProblem) -> "KeptWeights | None":
        """None unless the problem asks for convex weights on only some of its sites."""
        if isinstance(problem, Synthesis) and isinstance(problem.space, FreeWeights):
            is_kept = problem.space.is_sparse and not why_not_convex(problem)
            return cls(problem, problem.space) if is_kept else None
        return None

    def switches(self, x: Floats) -> Floats:
        """Those that leave on the sites of one of the problem's own decision vectors."""
        variables = switches(np.arange(len(self._weights)), self._space.keep_on, self._space._live)
        return switch_settings(variables, self._space.design(x)._port_weights)

    def weights(self, settings: Floats) -> Floats:
        """The problem's own decision vectors."""
        rows = []
        for row in settings:
            on = self._switches.decode(row)[2]
            weights = np.zeros_like(self._weights)
            weights[on] = self._weights[on]
            rows.append(self._space.encode(weights))
        return np.reshape(rows, (len(rows), 2 * self._weights.size))
