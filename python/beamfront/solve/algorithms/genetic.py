"""NSGA-II and its descendants."""

from dataclasses import dataclass
from typing import Any

from ... import _checks, _core, limits
from ...synthesis.problem import BaseProblem
from .base import Generational, mutation_rate_on

_CROWDING, _UNIFORM_FRONT, _WEIGHT_VECTORS = range(3)


@dataclass(frozen=True, kw_only=True)
class _Genetic(Generational):
    """`mutation_rate` is per variable; None means one variable per design, on average."""

    crossover_rate: float = 0.9
    crossover_eta: float = 20.0
    mutation_rate: float | None = None
    mutation_eta: float = 20.0

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        rate = mutation_rate_on(native, self.mutation_rate)
        variation = _core.Variation(
            self.crossover_rate, self.crossover_eta, rate, self.mutation_eta, **self._operators()
        )
        return _core.Run.genetic(native, budget, variation, **self._selection(problem))

    def _operators(self) -> dict[str, Any]:
        """How children are made, where that differs from NSGA-II."""
        return {}

    def _selection(self, problem: BaseProblem) -> dict[str, Any]:
        """How survivors are chosen, where that differs from NSGA-II."""
        return {}


@dataclass(frozen=True, kw_only=True)
class _Scoped(_Genetic):
    """Base of those that prefer the part of the front within a scope."""

    scope: Any = None

    def _check_fit(self, problem: BaseProblem) -> None:
        self._scope_limits(problem)

    def _selection(self, problem: BaseProblem) -> dict[str, Any]:
        return super()._selection(problem) | {"scope": self._scope_limits(problem)}

    def _notes(self, problem: BaseProblem, native: _core.Problem) -> list[str]:
        if self._scope_limits(problem):
            return []
        return [f"{self.name} was given no scope, so it spread over the whole front"]

    def _scope_limits(self, problem: BaseProblem) -> list[tuple[int, float, float]]:
        """Limits on the minimized objectives: the scope's, else the preset's, else the pick's."""
        scope = self.scope
        if scope is None:
            picked = {
                name: ends
                for name, ends in problem.pick.bounds.items()
                if name in problem.objectives
            }
            scope = problem.presets.get(self.name, {}).get("scope", picked)
        columns = []
        for name, (low, high) in dict(scope).items():
            column = problem.objectives.index(_checks.choice("objective", name, problem.objectives))
            columns.append(
                (column, -high, -low) if problem.maximized[column] else (column, low, high)
            )
        return columns


@dataclass(frozen=True, kw_only=True)
class NSGA2(_Genetic):
    """Deb et al. 2002: nondominated sorting and crowding distance."""

    kind = "nsga2"


@dataclass(frozen=True, kw_only=True)
class NSGA2SC(_Scoped):
    """NSGA-II that prefers the part of the front within `scope`, {objective: (lower, upper)}."""

    kind = "nsga2-sc"


@dataclass(frozen=True, kw_only=True)
class INSGA2(_Genetic):
    """Han et al. 2017: dynamic nondomination and uniform-front selection.

    With `clip`, a child that passes a bound is set to it, so that an optimum there is reached.
    """

    kind = "insga2"
    alpha_start: float = 0.01
    alpha_end: float = -0.01
    uniform_front: bool = True
    clip: bool = True

    def _operators(self) -> dict[str, Any]:
        return {"clip": self.clip}

    def _selection(self, problem: BaseProblem) -> dict[str, Any]:
        truncation = _UNIFORM_FRONT if self.uniform_front else _CROWDING
        return {
            "truncation": truncation,
            "alpha_start": self.alpha_start,
            "alpha_end": self.alpha_end,
        }


@dataclass(frozen=True, kw_only=True)
class INSGA2SC(_Scoped, INSGA2):
    """INSGA-II with the scope constraint."""

    kind = "insga2-sc"


@dataclass(frozen=True, kw_only=True)
class IGADWV(_Genetic):
    """Yang 2019: selection by dynamic weight vectors, out of `weight_density` per individual.

    On bits, `exchange_rate` is the share of them that two parents exchange when they cross.
    """

    kind = "iga-dwv"
    weight_density: int = 10
    exchange_rate: float = 0.5

    def _operators(self) -> dict[str, Any]:
        return {"exchange_rate": self.exchange_rate}

    def _selection(self, problem: BaseProblem) -> dict[str, Any]:
        return {"truncation": _WEIGHT_VECTORS, "weight_density": self.weight_density}


@dataclass(frozen=True, kw_only=True)
class DCMOEA(Generational):
    """Dong et al.: boundaries that shrink in `stages` (default: half the generations)."""

    kind = "dcmoea"
    _least_population = 3
    population: int = 50
    generations: int = 2500
    crossover_rate: float = 0.9
    mutation_rate: float = 0.01
    affine_parents: int = 3
    stages: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.integer("population", self.population, self.affine_parents + 1, limits.POPULATION)

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        stages = self.stages or max(self.generations // 2, 1)
        return _core.Run.dcmoea(
            native, budget, self.crossover_rate, self.mutation_rate, self.affine_parents, stages
        )
