"""MOEA/D, which splits the front into scalar subproblems."""

from dataclasses import dataclass
from typing import Any

from ... import _core
from ...synthesis.problem import BaseProblem, Problem
from .base import Generational, mutation_rate_on


@dataclass(frozen=True, kw_only=True)
class _Decomposition(Generational):
    """`batch` children are made and evaluated together: by default 1, and all for `Problem`."""

    _least_population = 4
    neighbours: int = 20
    mutation_rate: float | None = None
    mutation_eta: float = 20.0
    normalize: bool = False
    batch: int | None = None

    @property
    def _cells_per_design(self) -> int:
        return self.neighbours

    def _shared(self, problem: BaseProblem) -> dict[str, Any]:
        batch = self.batch or (self.population if isinstance(problem, Problem) else 1)
        return {"neighbours": self.neighbours, "batch": batch, "normalize": self.normalize}


@dataclass(frozen=True, kw_only=True)
class MOEAD(_Decomposition):
    """Zhang and Li 2007: Tchebycheff decomposition with SBX. `archive` 0 keeps none."""

    kind = "moead"
    crossover_rate: float = 1.0
    crossover_eta: float = 20.0
    archive: int = 0

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        rate = mutation_rate_on(native, self.mutation_rate)
        return _core.Run.decomposition(
            native,
            budget,
            _core.Variation(self.crossover_rate, self.crossover_eta, rate, self.mutation_eta),
            differential=None,
            neighbour_rate=1,
            replacements=self.population,
            archive=self.archive,
            random_base=False,
            **self._shared(problem),
        )


@dataclass(frozen=True, kw_only=True)
class MOEADDE(_Decomposition):
    """MOEA/D with DE/rand/1/bin and an external archive (default: the population's size).

    A child replaces every solution that it beats, or at most `replacements` of them. The base
    vector is the subproblem's own solution, as in Li and Zhang's MOEA/D-DE, unless `random_base`.
    """

    kind = "moead-de"
    scale: float = 0.5
    crossover_rate: float = 1.0
    neighbour_rate: float = 0.9
    replacements: int | None = None
    random_base: bool = False
    archive: int | None = None

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        rate = mutation_rate_on(native, self.mutation_rate)
        return _core.Run.decomposition(
            native,
            budget,
            _core.Variation(self.crossover_rate, 0, rate, self.mutation_eta),
            differential=_core.Differential(0, self.scale, self.crossover_rate),
            neighbour_rate=self.neighbour_rate,
            replacements=self.replacements or self.population,
            archive=self.population if self.archive is None else self.archive,
            random_base=self.random_base,
            **self._shared(problem),
        )
