"""Differential evolution."""

from dataclasses import dataclass

from ... import _core
from ...synthesis.problem import BaseProblem
from .base import DE_STRATEGIES, Generational

_TOURNAMENT_BEST = len(DE_STRATEGIES)


@dataclass(frozen=True, kw_only=True)
class MODE(Generational):
    """Multi-objective differential evolution as Pal et al. 2010 use it."""

    kind = "mode"
    _least_population = 6
    strategy: str = "rand/1"
    scale: float = 0.35
    crossover_rate: float = 0.2

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        settings = _core.Differential(
            DE_STRATEGIES.index(self.strategy), self.scale, self.crossover_rate
        )
        return _core.Run.differential(native, budget, settings, False)


@dataclass(frozen=True, kw_only=True)
class MODEOBL(Generational):
    """Chen et al. 2020: MODE with an opposition-based start and tournament-best mutation.

    A trial that dominates its target takes its place at once, as a donor for later trials.
    """

    kind = "mode-obl"
    _least_population = 4
    generations: int = 200
    scale: float = 0.8
    crossover_rate: float = 0.3

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        settings = _core.Differential(_TOURNAMENT_BEST, self.scale, self.crossover_rate)
        return _core.Run.differential(native, budget, settings, True)
