"""Problems as the algorithms see them: bounds, objectives and constraints."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Floats
from ..arrays.length_unit import LengthUnit
from ..errors import InputError, InputTypeError
from .pick import Pick


class BaseProblem:
    """What `optimize` takes.

    `presets` maps an algorithm's name to the settings that it gets when asked for by name, and
    `algorithm` names the one that runs by default.
    """

    objectives: tuple[str, ...]
    maximized: tuple[bool, ...]
    lower: Floats
    upper: Floats
    n_constraints: int = 0
    title: str = ""
    pick: Pick = Pick()
    algorithm: str | None = None
    presets: Mapping[str, Mapping[str, Any]] = {}
    length_unit: LengthUnit | None = None
    """The physical unit of a spec that has a frequency or a wavelength."""

    @property
    def n_objectives(self) -> int:
        return len(self.objectives)

    @property
    def names(self) -> list[str]:
        """What a pick can refer to: the objectives first."""
        return list(self.objectives)

    def measure(self, X: ArrayLike) -> tuple[Floats, Floats]:
        """At full accuracy: one column for each of `names`, and G, which is <= 0 where feasible."""
        return self._native().measure(self._batch(X))

    def design(self, x: ArrayLike) -> Any:
        """What a decision vector stands for."""
        return _checks.floats("x", x).copy()

    def describe(self) -> dict[str, Any]:
        """Plain data that identifies the problem."""
        raise NotImplementedError

    def _as_stored(self, constraints: int | None) -> "BaseProblem":
        """The problem as it was in a file that has so many constraints, or does not say."""
        return self

    def _start_vector(self, start: object) -> tuple[Floats, str]:
        """The decision vector of the user's `start`, and a note if it had to be changed."""
        x = _checks.floats("start", start)
        if x.shape != self.lower.shape:
            raise InputError(f"start has shape {x.shape}: a decision vector has {self.lower.shape}")
        return _checks.within("start", x, self.lower, self.upper).copy(), ""

    def _canonical(self, X: Floats) -> Floats:
        """The decision vectors that a result holds for those of a search."""
        return X

    def _focus(self) -> tuple[int | None, float, list[tuple[int, float, float]]]:
        """The pick as the core takes it: a column, its sign, and limits on columns."""
        pick, names = self.pick, self.names
        wanted = pick.lowest or pick.highest
        bounds = [(names.index(name), *ends) for name, ends in pick.bounds.items()]
        return None if wanted is None else names.index(wanted), -1 if pick.highest else 1, bounds

    def _batch(self, X: ArrayLike) -> Floats:
        return _checks.within("X", _checks.matrix("X", X), self.lower, self.upper)

    def _native(self) -> _core.Problem:
        raise NotImplementedError


class Problem(BaseProblem):
    """Objectives written in Python, all minimized and named f1, f2, ...

    `evaluate(X)` takes one row per design and returns F, or (F, G) with G <= 0 feasible.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Any],
        lower: ArrayLike,
        upper: ArrayLike,
        n_objectives: int,
        n_constraints: int = 0,
    ) -> None:
        if not callable(evaluate):
            raise InputTypeError(f"evaluate = {_checks.show(evaluate)}: must be a function")
        self.evaluate = evaluate
        self.lower, self.upper = _checks.bounds(lower, upper)
        _checks.integer("the number of variables", len(self.lower), 1, limits.VARIABLES)
        count = _checks.integer("n_objectives", n_objectives, 1, limits.OBJECTIVES)
        self.objectives = tuple(f"f{i + 1}" for i in range(count))
        self.maximized = (False,) * count
        self.n_constraints = _checks.integer("n_constraints", n_constraints, 0, limits.CONSTRAINTS)

    def describe(self) -> dict[str, Any]:
        return {
            "function": getattr(self.evaluate, "__qualname__", type(self.evaluate).__qualname__),
            "lower": self.lower.tolist(),
            "upper": self.upper.tolist(),
            "n_objectives": self.n_objectives,
            "n_constraints": self.n_constraints,
        }

    def _checked(self, X: Floats) -> tuple[Floats, Floats]:
        returned = self.evaluate(X.copy())
        if not self.n_constraints:
            returned = (returned, np.empty((len(X), 0)))
        elif not isinstance(returned, tuple | list) or len(returned) != 2:
            raise InputError(
                f"evaluate returned {_checks.show(returned)}: "
                f"with n_constraints = {self.n_constraints} it must return (F, G)"
            )
        F, G = returned
        return _returned("F", F, X, self.n_objectives), _returned("G", G, X, self.n_constraints)

    def _native(self) -> _core.Problem:
        return _core.Problem.python(
            self._checked, self.lower, self.upper, self.n_objectives, self.n_constraints
        )


def _returned(name: str, value: Any, X: Floats, columns: int) -> Floats:
    need = (len(X), columns)
    try:
        masked = hasattr(value, "filled")
        table = np.asarray(value.astype(float).filled(np.nan) if masked else value)
    except ValueError:
        raise InputError(
            f"evaluate returned {name} with rows that differ in length: need shape {need}. "
            "To return (F, G), set n_constraints"
        ) from None
    if table.dtype.kind not in "biuf":
        raise InputTypeError(f"evaluate returned {name} = {_checks.show(value)}: need real numbers")
    if table.shape != need and (columns != 1 or table.shape != need[:1]):
        raise InputError(f"evaluate returned {name} of shape {table.shape}: need {need}")
    table = np.asarray(table, np.float64, order="C").reshape(need)
    if np.isnan(table).any():
        row, column = np.argwhere(np.isnan(table))[0]
        raise InputError(
            f"evaluate returned NaN in {name}[{row}, {column}], for the design "
            f"x = {np.array2string(X[row], separator=', ', max_line_width=10_000)}"
        )
    return table
