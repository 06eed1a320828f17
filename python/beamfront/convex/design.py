"""One design on a given set of sites, or the nearest one and the reason."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Bools, Complexes
from ..errors import InputError
from ..metrics import (
    Beamwidth,
    Directivity,
    MaskExcess,
    Metric,
    NullDepth,
    PolarizationError,
    Requirement,
    WeightPower,
)
from ..solve.algorithms import Convex
from ..synthesis.synthesis import Synthesis
from .bounds import Sampler
from .exchange import SUPERDIRECTIVE_GUARD, Exchange, Outcome, deepest_null
from .manifold import Manifold, mirrors_keeping
from .polarization_constraints import PortConstraints, joint_constraints, split_constraints
from .sample_directions import SampleDirections
from .tasks import Steps

# The first samples, in widths of a sidelobe. A line's are cheap, and denser ones save rounds.
_COARSENESS = 0.55
_LINE_COARSENESS = 0.25

_GUARD_NOTE = (
    f"the weight power is held at {SUPERDIRECTIVE_GUARD:g} times the uniform array's, "
    "where weights are too superdirective to build; require a weight-power limit of your own"
)


@dataclass(frozen=True)
class Design:
    weights: Complexes
    """Shape (all sites, ports), for a unit field in the beam direction."""
    feasible: bool
    level: float
    """The objective's level; when infeasible, the factor on every limit."""
    note: str = ""

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.level


class Designer:
    """Solves for the weights of the sites that are `on`."""

    def __init__(self, problem: Synthesis, settings: Convex, on: Bools) -> None:
        self._problem, self._settings, self._on = problem, settings, on
        space = problem.space
        assert space.site_positions_wl is not None
        sites = space.site_positions_wl[on]
        sky = SampleDirections(sites, space.beam_deg, _COARSENESS)
        if sky.dimensions == 1:
            sky = SampleDirections(sites, space.beam_deg, _LINE_COARSENESS)
        self.ports = joint_constraints(problem)
        even = not len(self.ports.directions) and _is_even(problem.metrics.values(), sky)
        mirrors = mirrors_keeping(sky.beam, space.element) if even else []
        self.sampler = Sampler(Manifold(sites, space.element, mirrors), sky)

    def solve(
        self, objective: Metric, extra: list[Requirement], on_design: Callable[[Complexes], None]
    ) -> Steps[Design]:
        requirements = [*norm_requirements(self._problem), *extra]
        if not self._settings.split:
            return (yield from self._solve(self.ports, objective, requirements, on_design))
        nulls = [r for r in requirements if isinstance(r.metric, NullDepth)]
        depth = 0.99 * deepest_null([self.sampler.requirement(null) for null in nulls])
        weights, halves = np.zeros((len(self._on), 2), complex), []
        for share, ports in split_constraints(self._problem, depth):
            halves.append((yield from self._solve(ports, objective, requirements, lambda _: None)))
            weights += share * halves[-1].weights
        return replace(max(halves, key=lambda half: half.rank), weights=weights)

    def _solve(
        self,
        ports: PortConstraints,
        objective: Metric,
        requirements: list[Requirement],
        on_design: Callable[[Complexes], None],
    ) -> Steps[Design]:
        exchange = Exchange(
            self.sampler,
            ports,
            requirements,
            self._settings.tolerance_db,
            lambda weights: on_design(self._on_all_sites(weights)),
        )
        if best := (yield from exchange.minimize(objective, known_feasible=False)):
            if best.bottomed and not isinstance(objective, WeightPower | Directivity):
                # Many designs are this deep; the one of least weight power is the most robust.
                deep = [*requirements, objective.at_most(20 * math.log10(best.level) + 0.1)]
                tamed = yield from self._solve(ports, WeightPower(), deep, on_design)
                if tamed.feasible:
                    return replace(tamed, level=best.level)
            return self._feasible(best, exchange)
        nearest = yield from exchange.nearest()
        if nearest and nearest.level <= 1:
            if best := (yield from exchange.minimize(objective, known_feasible=True)):
                return self._feasible(best, exchange)
            note = (
                f"the cone solver failed to optimize {objective.name}; this design is not optimal"
            )
            return Design(self._on_all_sites(nearest.weights), True, np.inf, note)

        polarized = [r for r in self._problem.require if isinstance(r.metric, PolarizationError)]
        pressed = nearest.active if nearest else []
        conflict = [str(bound.requirement or "the guard on weight power") for bound in pressed]
        note, weights = _infeasible(conflict), None
        if len(ports.directions):
            plain = yield from self._solve(ports.beam_only(), objective, requirements, on_design)
            if plain.feasible and not polarized:
                return replace(plain, note="the polarization is held in the beam only")
            note = _infeasible([*map(str, polarized), *conflict]) if plain.feasible else plain.note
            weights = plain.weights
        if nearest:
            return Design(self._on_all_sites(nearest.weights), False, nearest.level, note)
        if weights is None:
            names = ", ".join(map(str, requirements))
            raise InputError(f"the cone solver failed on {names}: a limit is too extreme")
        return Design(weights, False, np.inf, note)

    def _feasible(self, best: Outcome, exchange: Exchange) -> Design:
        note = _GUARD_NOTE if exchange.guard in best.active else ""
        if not best.converged:
            note = "the bounds did not settle on the continuous pattern; raise tolerance_db"
        return Design(self._on_all_sites(best.weights), True, best.level, note)

    def _on_all_sites(self, weights: Complexes) -> Complexes:
        everywhere = np.zeros((len(self._on), weights.shape[1]), complex)
        # An element whose best weight is exactly 0 still counts as one that is on.
        everywhere[self._on] = np.where(weights.any(axis=1, keepdims=True), weights, 1e-18)
        return everywhere


def norm_requirements(problem: Synthesis) -> list[Requirement]:
    return [r for r in problem.requirements if not isinstance(r.metric, PolarizationError)]


def _infeasible(conflict: list[str]) -> str:
    if len(conflict) == 1:
        return f"the request is infeasible: no weights on these sites give {conflict[0]}"
    return f"the request is infeasible: these requirements conflict: {'; '.join(conflict)}"


def _is_even(metrics: Iterable[Metric], sky: SampleDirections) -> bool:
    """Whether every region stays in place under the mirrors that keep the beam in place."""
    if sky.dimensions == 2 and sky.normal[2] < 1 - 1e-12:
        return False
    for metric in metrics:
        if isinstance(metric, NullDepth | MaskExcess):
            sectors = metric.bands_deg if isinstance(metric, NullDepth) else metric.mask
            if getattr(metric, "at_deg", None) or sky.dimensions == 1 or max(map(len, sectors)) > 3:
                return False
        if isinstance(metric, Beamwidth) and metric.plane != "widest":
            return False
    return True
