"""A problem in Python of which some variables are whole numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import Bools, Floats
from ..errors import InputError
from .problem import Problem


class WholeNumberProblem(Problem):
    """The search runs over real numbers. Those marked `whole` are rounded as they leave it."""

    def __init__(
        self,
        evaluate: Callable[[Floats], Any],
        lower: ArrayLike,
        upper: ArrayLike,
        n_objectives: int,
        n_constraints: int,
        whole: Bools,
    ) -> None:
        super().__init__(evaluate, lower, upper, n_objectives, n_constraints)
        self.whole = whole
        low = np.where(whole, np.ceil(self.lower), self.lower)
        high = np.where(whole, np.floor(self.upper), self.upper)
        for i in np.flatnonzero(low > high):
            raise InputError(
                f"variable {i} is an integer, but none lies from {self.lower[i]:g} "
                f"to {self.upper[i]:g}"
            )
        self._least, self._most = low, high

    def _canonical(self, X: Floats) -> Floats:
        # Adding 0 turns -0.0 into 0.0.
        return np.where(self.whole, np.rint(X).clip(self._least, self._most) + 0.0, X)

    def _start_vector(self, start: object) -> tuple[Floats, str]:
        given, _ = super()._start_vector(start)
        x = self._canonical(given)
        return x, "" if np.array_equal(x, given) else "the start was rounded to whole numbers"

    def _checked(self, X: Floats) -> tuple[Floats, Floats]:
        return super()._checked(self._canonical(X))

    def _native(self) -> _core.Problem:
        # Half a step beyond each end gives the ends as much room as the numbers between them.
        lower = np.minimum(self.lower, self._least - self.whole / 2)
        upper = np.maximum(self.upper, self._most + self.whole / 2)
        return _core.Problem.python(
            self._checked, lower, upper, self.n_objectives, self.n_constraints
        )
