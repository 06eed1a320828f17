"""Problems to and from pymoo, which is optional."""

import sys
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Bools, Floats
from ..errors import InputError, InputTypeError
from .problem import BaseProblem, Problem
from .whole_numbers import WholeNumberProblem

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
    evaluation = _Evaluation(problem)
    lower, upper, whole = evaluation.domain()
    sizes = problem.n_obj, problem.n_ieq_constr + problem.n_eq_constr
    if whole.any():
        return WholeNumberProblem(evaluation, lower, upper, *sizes, whole)
    return Problem(evaluation, lower, upper, *sizes)


def _kind(vtype: Any) -> str:
    """NumPy's letter for a type of variable; "f" if none is declared."""
    try:
        return str(np.dtype(vtype).kind)
    except TypeError:
        return "O"


class _Evaluation:
    """Hands a pymoo problem its designs in the types that it declares."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.__qualname__ = type(problem).__qualname__

    @property
    def _variables(self) -> dict[str, Any]:
        """Those of a problem with mixed variables."""
        return getattr(self.problem, "vars", None) or {}

    def domain(self) -> tuple[Any, Any, Bools]:
        """The bounds, and which variables are whole. A choice counts through its options."""
        problem, kind = self.problem, _kind(self.problem.vtype)
        if self._variables:
            ranges = np.array([self._range(name) for name in self._variables], float)
            return ranges[:, 0], ranges[:, 1], ranges[:, 2] == 1
        lower, upper = problem.xl, problem.xu
        if kind == "b" and problem.n_var > 0:
            lower = np.zeros(problem.n_var) if lower is None else np.asarray(lower, float)
            upper = np.ones(problem.n_var) if upper is None else np.asarray(upper, float)
        if lower is None or upper is None or isinstance(lower, dict):
            raise InputError(f"the pymoo problem {problem.name()} needs numeric bounds xl and xu")
        if kind not in "biuf":
            raise InputError(
                f"the pymoo problem {problem.name()} has vtype = {_checks.show(problem.vtype)}: "
                "must be float, int or bool"
            )
        return lower, upper, np.full(np.size(lower), kind != "f")

    def _range(self, name: str) -> tuple[float, float, bool]:
        variable = self._variables[name]
        if hasattr(variable, "options"):
            return 0, len(variable.options) - 1, True
        kind = _kind(getattr(variable, "vtype", object))
        bounds: Any = (0, 1) if kind == "b" else getattr(variable, "bounds", (None, None))
        if kind not in "biuf" or any(bound is None for bound in bounds):
            raise InputError(
                f'the variable "{name}" of the pymoo problem {self.problem.name()} needs bounds'
            )
        return bounds[0], bounds[1], kind != "f"

    def _named(self, x: Floats) -> dict[str, Any]:
        return {
            name: kind.options[int(value)] if hasattr(kind, "options") else kind.vtype(value)
            for (name, kind), value in zip(self._variables.items(), x, strict=True)
        }

    def __call__(self, X: Floats) -> Any:
        if self._variables:
            designs = np.array([self._named(x) for x in X])
        else:
            designs = X.astype({"b": bool, "f": float}.get(_kind(self.problem.vtype), np.int64))
        F, G, H = self.problem.evaluate(designs, return_values_of=["F", "G", "H"])
        constraints = np.hstack([G, np.abs(H) - _EQUALITY_TOLERANCE])
        return (F, constraints) if constraints.size else F
