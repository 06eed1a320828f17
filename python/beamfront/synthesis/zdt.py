"""The two-objective test problems of Zitzler, Deb and Thiele (2000), evaluated in C++."""

from typing import Any

import numpy as np

from .. import _checks, _core
from .._checks import Floats
from .problem import BaseProblem

NAMES = ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6")


class Zdt(BaseProblem):
    objectives = ("f1", "f2")
    maximized = (False, False)

    def __init__(self, name: str) -> None:
        self.name = _checks.choice("test problem", name, NAMES)
        native = self._native()
        self.lower, self.upper = native.lower, native.upper

    def pareto_front(self, points: int = 1000) -> Floats:
        """Points of the true front, evenly spread along it and sorted by f1."""
        count = _checks.integer("points", points, 2, 100_000)
        # The front is where every variable but the first is 0; squaring crowds the steep end.
        first = np.linspace(0, 1, 400_001) ** 2
        curve = self._native().optimal_curve(first)
        curve = curve[np.lexsort(curve.T[::-1])]
        curve = curve[np.diff(np.minimum.accumulate(curve[:, 1]), prepend=np.inf) < 0]
        steps = np.hypot(*np.diff(curve, axis=0).T)
        # Jumps between the pieces of ZDT3's front are not part of it.
        arc = np.concatenate([[0], np.cumsum(np.where(steps > 0.01, 0, steps))])
        return np.asarray(curve[np.searchsorted(arc, np.linspace(0, 1, count) * arc[-1])])

    def describe(self) -> dict[str, Any]:
        tables = {"title": self.title, "test_problem": self.name, "pick": self.pick.describe()}
        return {key: table for key, table in tables.items() if table}

    def _native(self) -> _core.Problem:
        return _core.Problem.zdt(int(self.name[-1]))
