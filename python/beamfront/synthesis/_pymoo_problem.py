"""The class behind `to_pymoo`, apart so that pymoo is imported only when it is asked for."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from .._checks import Floats
from .problem import BaseProblem


class PymooProblem(Problem):  # type: ignore[misc]
    def __init__(self, problem: BaseProblem) -> None:
        super().__init__(
            n_var=len(problem.lower),
            n_obj=problem.n_objectives,
            n_ieq_constr=problem.n_constraints,
            xl=problem.lower,
            xu=problem.upper,
        )
        self.problem = problem

    def _evaluate(self, X: Floats, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
        values, G = self.problem.measure(X)
        out["F"] = np.where(self.problem.maximized, -1, 1) * values[:, : self.n_obj]
        if self.n_ieq_constr:
            out["G"] = G
