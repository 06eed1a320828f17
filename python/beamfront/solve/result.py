"""The front that a run found, and taking a design from it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _core
from .._checks import Bools, Floats
from ..errors import InfeasibleError
from ..synthesis.pick import Pick, as_pick
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from .algorithms import Algorithm


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Distinct nondominated solutions, one per row, sorted by the first objective.

    They are all feasible, unless no feasible design was found: then the rows hold the nearest.
    """

    problem: BaseProblem
    algorithm: Algorithm
    seed: int
    X: Floats
    measured: Floats
    """One column for each of `problem.names`."""
    G: Floats
    evaluations: int
    seconds: float
    complete: bool
    """False when the run was stopped early."""
    version: str
    note: str = ""

    @property
    def F(self) -> Floats:
        """The objectives in their own units and signs, in the order of `problem.objectives`."""
        return self.measured[:, : self.problem.n_objectives]

    @property
    def costs(self) -> Floats:
        """F with the maximized columns negated: what the indicators and `pareto` take."""
        return np.where(self.problem.maximized, -self.F, self.F)

    @property
    def feasible(self) -> Bools:
        return np.asarray((self.G <= 0).all(axis=1))

    @property
    def values(self) -> dict[str, Floats]:
        """Every objective and required metric by name."""
        return dict(zip(self.problem.names, self.measured.T, strict=True))

    @property
    def view(self) -> str | None:
        """Where the patterns were measured: "cut", "front" or "sphere"; None without an array."""
        return self.problem.space._layout.view if isinstance(self.problem, Synthesis) else None

    def __len__(self) -> int:
        return len(self.X)

    def __repr__(self) -> str:
        state = "feasible" if self.feasible.all() else "infeasible"
        return f"Result({len(self)} {state} designs, {self.algorithm.name}, seed={self.seed})"

    def design(self, index: int) -> Any:
        """Row `index` as an Array, or as a decision vector unless the problem is a Synthesis."""
        row = _checks.integer("index", index, -len(self), len(self) - 1)
        return self.problem.design(self.X[row])

    def pick(
        self,
        lowest: str | None = None,
        highest: str | None = None,
        at_most: Mapping[str, float] | None = None,
        at_least: Mapping[str, float] | None = None,
    ) -> Any:
        """The design that a `Pick` with these arguments takes; with none, the problem's own pick.

        Raises InfeasibleError if it misses a requirement or a limit of the pick.
        """
        rule = Pick(lowest, highest, at_most or {}, at_least or {})
        chosen = rule if rule != Pick() else None
        index = self.index(chosen)
        if misses := self.misses(index, chosen):
            raise InfeasibleError(
                f"no design meets the requirements; the nearest, design({index}), misses: "
                + "; ".join([*misses, self.note] if self.note else misses)
            )
        return self.design(index)

    def index(self, pick: Pick | None = None) -> int:
        """The row that `pick` (default: the problem's) takes, or the nearest if none qualifies."""
        rule = self._rule(pick)
        values, distance = self.values, np.zeros(len(self))
        for name, (low, high) in rule.bounds.items():
            nearest = np.clip(values[name], low, high)
            outside = nearest != values[name]
            scale = np.maximum(np.abs(nearest[outside]), 1e-12)
            distance[outside] += np.abs(nearest[outside] - values[name][outside]) / scale
        rows = np.flatnonzero(distance == distance.min())
        if rule.lowest is not None:
            return int(rows[values[rule.lowest][rows].argmin()])
        if rule.highest is not None:
            return int(rows[values[rule.highest][rows].argmax()])
        return int(rows[_core.best_compromise(self.costs[rows])])

    def misses(self, index: int, pick: Pick | None = None) -> list[str]:
        """What row `index` misses of the requirements and of the pick's limits, and by how much."""
        limits = list(self._rule(pick).bounds.items())
        lines = []
        if isinstance(self.problem, Synthesis):
            named = self.problem.name_of
            limits = [(named(r.metric), r.bounds) for r in self.problem.requirements] + limits
        else:
            lines = [f"constraint {i} by {g:.4g}" for i, g in enumerate(self.G[index]) if g > 0]
        for name, (low, high) in dict.fromkeys(limits):
            value = self.values[name][index]
            if not low <= value <= high:
                sign, limit = ("<=", high) if value > high else (">=", low)
                lines.append(
                    f"{name} {sign} {limit:g} by {abs(value - limit):.4g} (is {value:.6g})"
                )
        return lines

    def _rule(self, pick: Pick | None) -> Pick:
        return self.problem.pick if pick is None else as_pick(pick).check(self.problem.names)

    def _front(self) -> "Result":
        """Only the distinct nondominated rows."""
        rows = _core.distinct_front(self.costs, np.maximum(self.G, 0).sum(axis=1))
        return dataclasses.replace(
            self, X=self.X[rows], measured=self.measured[rows], G=self.G[rows]
        )
