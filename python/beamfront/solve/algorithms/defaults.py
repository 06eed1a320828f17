"""The two algorithms that run unless another is asked for."""

import math
from dataclasses import dataclass

from ... import _core
from ..._checks import Floats
from ...convex.settings import Defaults
from ...convex.support import why_not_convex
from ...convex.widened import widened
from ...errors import InputError
from ...spaces.fed import FedSpace
from ...synthesis.problem import BaseProblem
from ...synthesis.synthesis import Synthesis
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

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        return _core.Run.memetic(native, budget, *problem._focus())

    def _notes(self, problem: BaseProblem, native: _core.Problem) -> list[str]:
        if not isinstance(problem, Synthesis):
            return []
        notes = []
        if names := [n for n, on in zip(problem.names, native.searched(), strict=True) if not on]:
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
    from ...convex.runner import outgrows_solver

    return (Memetic if outgrows_solver(problem) else Convex).kind
