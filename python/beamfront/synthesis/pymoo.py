"""Problems to and from pymoo, which is optional."""

import sys
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Floats
from ..errors import InputError, InputTypeError
from .problem import BaseProblem, Problem

# pymoo's own tolerance for equality constraints.
_EQUALITY_TOLERANCE = 1e-4


def to_pymoo(problem: BaseProblem) -> Any:
    """The problem as a pymoo problem over real variables, with maximized objectives negated.

    `problem.design(x)` turns one of pymoo's solutions into an array.
    """
    try:
        from ._pymoo_problem import PymooProblem
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError('to_pymoo needs pymoo: pip install ".[pymoo]"') from error
    return PymooProblem(as_problem(problem))


def as_problem(problem: Any) -> BaseProblem:
    if isinstance(problem, BaseProblem):
        return problem
    # A pymoo problem can exist only if pymoo is loaded, so there is no need to import it.
    pymoo = sys.modules.get("pymoo.core.problem")
    if pymoo is None or not isinstance(problem, pymoo.Problem):
        raise InputTypeError(
            f"problem = {_checks.show(problem)}: must be a Synthesis, a Problem, "
            "a case from cases.load or a pymoo problem"
        )
    if problem.xl is None or problem.xu is None or isinstance(problem.xl, dict):
        raise InputError(f"the pymoo problem {problem.name()} needs numeric bounds xl and xu")
    constraints = problem.n_ieq_constr + problem.n_eq_constr
    return Problem(_Evaluation(problem), problem.xl, problem.xu, problem.n_obj, constraints)


class _Evaluation:
    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.__qualname__ = type(problem).__qualname__

    def __call__(self, X: Floats) -> Any:
        F, G, H = self.problem.evaluate(X, return_values_of=["F", "G", "H"])
        constraints = np.hstack([G, np.abs(H) - _EQUALITY_TOLERANCE])
        return (F, constraints) if constraints.size else F
