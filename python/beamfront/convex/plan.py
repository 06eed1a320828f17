"""A whole run: choose the sites if the array is sparse, then trace the front on them."""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._checks import Bools, Complexes
from ..arrays.array import Array
from ..metrics import Metric, PointingLoss, Requirement, WeightPower
from ..metrics.base import measure
from ..metrics.terms import holds_beam
from ..spaces import FreeWeights
from ..synthesis.pointing import DEFAULT_LOSS_DB
from ..synthesis.synthesis import Synthesis
from . import handover
from .design import Design, Designer, norm_requirements
from .polarization_constraints import split_constraints
from .settings import Settings
from .site_search import best_sites
from .sizes import check_program_size, check_sites
from .support import sets_polarization, traded_objectives
from .tasks import Steps

_MOST_POLISHED_WEIGHTS = 64
_LEAST_TRIES = 3
# Limits on each other objective, by the number of objectives.
_LIMITS_PER_OBJECTIVE = {1: 0, 2: 7, 3: 3}
_TYPICAL_ROUNDS = 10
_DEEPEST_LIMIT_DB = -120.0
_HANDED_OVER = (
    "the cone program is stricter than this request, so memetic's search went on from its design; "
    "the result may not be the global optimum"
)


class Plan:
    """`designs` and `note` always hold the best that the running generator has so far."""

    def __init__(self, problem: Synthesis, settings: Settings, seed: int, every_site: bool) -> None:
        assert isinstance(problem.space, FreeWeights)
        self.space = problem.space
        self._problem, self._settings, self._seed = problem, settings, seed
        self._live = self.space._live
        self._sites = self.space.site_positions_wl[self._live]
        self._count = len(self._sites) if every_site else self.space.elements or len(self._sites)
        self._surplus = len(self._sites) - self._count
        # With polarization as the only objective, the least weight power settles the rest.
        goals = traded_objectives(problem) or [WeightPower()]
        picked = problem.metrics.get(problem.pick.lowest or problem.pick.highest or "")
        self._goals = sorted(goals, key=lambda goal: goal != picked)
        self.designs: list[Complexes] = []
        self.note, self._went_on = "", False

        check_sites(len(self._sites))
        self._full = Designer(problem, settings, self._live)
        if settings.split:
            split_constraints(problem, 1)
        check_program_size(problem, self._full, self._count)

    @property
    def search(self) -> str:
        sites = ", on sites chosen by elimination and exchange" if self._surplus else ""
        after = ", then a local search" if self._went_on else ""
        return f"cone programs on stored rows{sites}{after}"

    @property
    def expected_steps(self) -> int:
        others = len(self._goals) - 1
        designs = len(self._goals) + bool(others) * _LIMITS_PER_OBJECTIVE[others + 1] ** others
        return int(bool(self._surplus) + _TYPICAL_ROUNDS * designs * (1 + self._settings.split))

    def run(self) -> Steps[None]:
        designer, first = yield from self._first_design()
        if first.feasible and len(self._goals) > 1:
            yield from self._trace_front(designer, first)

    def run_first(self) -> Steps[None]:
        """Only the design that is best in the leading objective."""
        yield from self._first_design()

    def _first_design(self) -> Steps[tuple[Designer, Design]]:
        self.note = ""
        self._show(self._steered_uniform())
        designers = (yield from self._choose_sites()) if self._surplus else [self._full]
        wanted = math.ceil(math.sqrt(self._settings.effort))
        best: tuple[Designer, Design] | None = None
        for tried, designer in enumerate(designers, 1):
            on_design = (lambda _: None) if best else self._show
            design = yield from designer.solve(self._goals[0], [], on_design)
            if not best or design.rank < best[1].rank:
                best = designer, design
                self._show(design.weights)
            if best[1].feasible and tried >= wanted:
                break
        assert best
        best = best[0], (yield from self._handed_over(best[1], self._goals[0], [], self._seed))
        self._show(best[1].weights)
        self.note = best[1].note
        if not best[1].feasible and not self._misses_any(self._array(best[1].weights)):
            self.note = "the requirements hold only against the peak, which lies beside the beam"
        elif self._surplus and not best[1].feasible:
            self.note = (
                f"no design was found on the best {self._count} sites that were tried; a higher "
                f"effort tries more. On those, {self.note}"
            )
        return best

    def _choose_sites(self) -> Steps[list[Designer]]:
        limits = [*norm_requirements(self._problem), *self._pick_limits()]
        effort = self._settings.effort
        (found,) = yield partial(
            best_sites, self._problem, self._goals[0], limits, effort, self._seed
        )
        tries = max(math.ceil(math.sqrt(effort)), _LEAST_TRIES)
        return [Designer(self._problem, self._settings, on > 0) for on in found[:tries]]

    def _trace_front(self, designer: Designer, first: Design) -> Steps[None]:
        """The best design in each objective, and the leading one's under limits on the others."""
        leading, *others = self._goals
        for goal in others:
            yield from self._extend(designer, goal, [])
        ends = [self._array(weights) for weights in self.designs]
        count = _LIMITS_PER_OBJECTIVE[len(self._goals)]
        axes = []
        for goal in others:
            values = [designer.sampler.measure(goal, array) for array in ends]
            if not self._scale(goal).in_decibels:
                limits = np.geomspace(min(values), max(values), count + 2)
            else:
                limits = np.linspace(max(min(values), _DEEPEST_LIMIT_DB), max(values), count + 2)
            axes.append([self._no_worse(goal, limit) for limit in limits[1:-1]])
        for limits_of_point in itertools.product(*axes):
            yield from self._extend(designer, leading, list(limits_of_point))
        if wanted := self._pick_limits():
            yield from self._extend(designer, leading, wanted)

    def _extend(self, designer: Designer, goal: Metric, limits: list[Requirement]) -> Steps[None]:
        design = yield from designer.solve(goal, limits, lambda _: None)
        design = yield from self._handed_over(design, goal, limits, None)
        if design.feasible:
            self.designs = [*self.designs, self._shaped(design.weights)]
            self.note = self.note or design.note

    def _handed_over(
        self, design: Design, goal: Metric, limits: list[Requirement], seed: int | None
    ) -> Steps[Design]:
        """The design, or a better one where the cone program was stricter than the request."""
        searchable = (
            goal in self._problem.metrics.values()
            and not self._surplus
            and not self._settings.split
        )
        if not searchable or (design.proven and not self._gains_beside_the_beam(design)):
            return design
        start = self.space.encode(self._shaped(design.weights))
        record = yield partial(handover.improve, self._problem, start, goal, limits, seed)
        if not record:
            return design
        self._went_on = True
        weights = self.space.design(record[0])._port_weights
        return Design(weights, True, design.level, design.note if design.proven else _HANDED_OVER)

    def _gains_beside_the_beam(self, design: Design) -> bool:
        """The program counts levels from the beam direction, and the metrics from the peak."""
        problem = self._problem
        if not design.feasible or design.weights.size > _MOST_POLISHED_WEIGHTS:
            return False
        if any(sets_polarization(problem, metric) for metric in problem.metrics.values()):
            return False
        limit = min(
            r.bounds[1] for r in problem.requirements if holds_beam(problem._terms(r.metric))
        )
        # A looser limit is taken as leave to let the peak go, and not as a wish to move it.
        return (
            limit <= DEFAULT_LOSS_DB and measure(PointingLoss(), self._array(design.weights)) > 1e-3
        )

    def _scale(self, goal: Metric) -> _core.Scale:
        return self._full.sampler.terms(goal).scale

    def _no_worse(self, goal: Metric, limit: float) -> Requirement:
        return goal.at_least(limit) if self._scale(goal).inverse else goal.at_most(limit)

    def _pick_limits(self) -> list[Requirement]:
        """The pick's limits on the other objectives, so that the front has a design right there."""
        limits = []
        for name, (low, high) in self._problem.pick.bounds.items():
            goal = self._problem.metrics[name]
            limit = low if self._scale(goal).inverse else high
            possible = limit > 0 or self._scale(goal).in_decibels
            if goal in self._goals[1:] and math.isfinite(limit) and possible:
                limits.append(self._no_worse(goal, limit))
        return limits

    def _kept(self) -> Bools:
        return np.isin(np.flatnonzero(self._live), self.space.keep_on)

    def _on_all_sites(self, of_live: Any) -> Any:
        """Spreads values for the live sites over all sites, with 0 or False on the others."""
        values = np.zeros(len(self._live), of_live.dtype)
        values[self._live] = of_live
        return values

    def _steered_uniform(self) -> Complexes:
        """What a run that is stopped before its first cone program returns."""
        radii = np.linalg.norm(self._sites - self._sites.mean(axis=0), axis=1)
        weights = np.exp(-2j * np.pi * self._sites @ self._full.sampler.directions.beam)
        weights[np.lexsort([radii, ~self._kept()])[self._count :]] = 0
        return np.outer(self._on_all_sites(weights), self._full.ports.mix[0])

    def _misses_any(self, array: Array) -> bool:
        sampler = self._full.sampler
        return any(r.miss(sampler.measure(r.metric, array)) for r in self._problem.requirements)

    def _show(self, weights: Complexes) -> None:
        self.designs = [self._shaped(weights)]

    def _shaped(self, weights: Complexes) -> Complexes:
        return weights.ravel() if self.space.element.ports == 1 else weights

    def _array(self, weights: Complexes) -> Array:
        return self.space._layout._with(weights)
