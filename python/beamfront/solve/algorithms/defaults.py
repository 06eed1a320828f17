"""The two algorithms that run unless another is asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ... import _core
from ..._checks import Floats
from ...convex.settings import Defaults
from ...convex.support import squints, why_not_convex
from ...convex.widened import widened
from ...errors import InputError
from ...spaces.fed import FedSpace
from ...synthesis.problem import BaseProblem
from ...synthesis.synthesis import Synthesis
from ..kept_weights import KeptWeights
from ..runner import Runner
from .base import Algorithm, Evolutionary


@dataclass(frozen=True, kw_only=True)
class Convex(Algorithm):
    """Cone programs over free weights, tightened until they hold on the continuous pattern.

    `split` solves the two polarization channels apart (Chen et al. 2020, eq. 21-22). `effort`
    scales the search for the elements of a sparse array.
    """

    kind = "convex"
    tolerance_db: float = Defaults().tolerance_db
    split: bool = False
    effort: float = 1.0

    def _start(self, problem: BaseProblem, seed: int, start: Floats | None = None) -> Runner:
        if reason := why_not_convex(problem):
            raise InputError(f"convex cannot solve this problem: {reason}")
        from ...convex.runner import ConvexRunner

        assert isinstance(problem, Synthesis)
        return ConvexRunner(problem, self, seed)


@dataclass(frozen=True, kw_only=True)
class Memetic(Evolutionary):
    """Evolution for the shape of the front, and local search for its quality.

    `effort` scales the work, by way of `generations`, which defaults to 1000 times the effort.
    """

    kind = "memetic"
    _least_population = 4
    effort: float = 1.0
    generations: int | None = None

    @property
    def steps(self) -> int:
        return math.ceil(1000 * self.effort) if self.generations is None else self.generations

    @property
    def _generations(self) -> int:
        return self.steps

    def _start(self, problem: BaseProblem, seed: int, start: Floats | None = None) -> Runner:
        return self._start_on(problem, None, seed, start)

    def _resume(
        self, problem: BaseProblem, seed: int, start: Floats | None, state: Mapping[str, Floats]
    ) -> Runner:
        # Up to version 0.2.0 a sparse run searched switches, whose rows are the shorter.
        width = len(problem.lower) + problem.n_objectives + problem.n_constraints
        is_short = "population" in state and state["population"].shape[1] < width
        return self._start_on(problem, KeptWeights.of(problem) if is_short else None, seed, start)

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        return _core.Run.memetic(native, budget, *problem._focus())

    def _notes(self, problem: BaseProblem, native: _core.Problem) -> list[str]:
        if not isinstance(problem, Synthesis):
            return []
        notes = []
        unled = not any(map(problem._terms, problem.minimize + problem.maximize))
        if names := [n for n, m in problem.metrics.items() if unled or not problem._terms(m)]:
            notes.append(
                f"no local search could follow {', '.join(names)}; "
                "the best of the designs found were kept"
            )
        if not why_not_convex(problem):
            notes.append("unlike convex, memetic gives no bound on the distance to the optimum")
        elif isinstance(problem.space, FedSpace):
            notes.append(
                "this is the best of some local searches, and may not be the global optimum"
            )
        return notes


def default_name(problem: BaseProblem) -> str:
    if problem.algorithm or why_not_convex(problem):
        return problem.algorithm or Memetic.kind
    assert isinstance(problem, Synthesis)
    # On a plane, adding the worst conditions takes several times as long as a search on them all.
    if not problem.space._layout._view.is_cut and widened(problem) is None:
        return Memetic.kind
    # A cone program counts from the beam, which phase steering takes off the commanded direction.
    if squints(problem) and any(
        getattr(problem._terms(metric), "reference", "") == "commanded"
        and problem._conditions_of(metric)
        for metric in problem.metrics.values()
    ):
        return Memetic.kind
    from ...convex.runner import outgrows_solver

    return (Memetic if outgrows_solver(problem) else Convex).kind
