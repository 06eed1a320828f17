"""The front that a run found, and taking a design from it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks, _core
from .._checks import Bools, Floats
from ..errors import InfeasibleError, InputError
from ..synthesis.draws import confidence_interval
from ..synthesis.pick import Pick, as_pick
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from .algorithms import Algorithm

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    search: str = ""
    """The step rules and back ends that ran. Empty in results stored by version 0.2.0 or before."""
    yields: Floats | None = None
    """With a design_yield: each row's share of `trials` fresh built copies that keep all
    requirements. `measured` then holds the values that the asked share of them keeps."""
    nominal: Floats | None = None
    """Likewise: the values without errors."""
    trials: int = 0

    def yield_interval(self, index: int) -> tuple[float, float]:
        """The 95% confidence interval of a row's yield."""
        if self.yields is None:
            raise InputError("this result has no yields, as its problem has no design_yield")
        return confidence_interval(float(self.yields[self._row(index)]), self.trials)

    def _yield_text(self, index: int) -> str:
        problem = self.problem
        if self.yields is None or not isinstance(problem, Synthesis):
            return ""
        draws = f"{self.trials:,} fresh trials with the errors: {problem.errors}"
        if not problem.require:
            return f"the values are those that {problem._design_yield:.0%} keep, in {draws}"
        low, high = self.yield_interval(index)
        return (
            f"yield {self.yields[index]:.1%} ({low:.1%} to {high:.1%} at 95% confidence) in {draws}"
        )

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
        """Whether each row meets every requirement."""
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

    def _repr_html_(self) -> str:
        from ..report.notebook import result_html

        return result_html(self)

    def plot(self, index: int | None = None) -> "Figure":
        """The front, with the pattern and the layout of row `index` (default: the pick)."""
        from matplotlib import pyplot

        from ..plot._overview import draw_result

        row = self.index() if index is None else self._row(index)
        figure = pyplot.figure(layout="constrained")
        draw_result(figure, self, row)
        return figure

    def to_pandas(self) -> Any:
        """A DataFrame like front.csv: each metric, `feasible`, and the decision vector x1, x2, ...

        Its index is the row that `design` takes.
        """
        try:
            import pandas
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("to_pandas needs pandas: pip install pandas") from error
        parts = [
            pandas.DataFrame(self.measured, columns=self.problem.names, copy=True),
            pandas.DataFrame({"feasible": self.feasible}),
            pandas.DataFrame(
                self.X, columns=[f"x{i + 1}" for i in range(self.X.shape[1])], copy=True
            ),
        ]
        return pandas.concat(parts, axis=1).rename_axis("index")

    def design(self, index: int) -> Any:
        """Row `index` as an Array, or as a decision vector unless the problem is a Synthesis."""
        design = self.problem.design(self.X[self._row(index)])
        if self.problem.length_unit is not None:
            design._length_unit = self.problem.length_unit
        return design

    def _row(self, index: int) -> int:
        return _checks.integer("index", index, -len(self), len(self) - 1)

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
            asked = self.problem._design_yield
            if asked and self.yields is not None and self.yields[index] < asked - 1e-9:
                lines = [f"a yield of {asked:.1%} (is {self.yields[index]:.1%})"]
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
        columns = {
            name: getattr(self, name) for name in ("X", "measured", "G", "yields", "nominal")
        }
        kept = {name: table[rows] for name, table in columns.items() if table is not None}
        return dataclasses.replace(self, **kept)
