"""One design on a given set of sites, or the nearest one and the reason."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Bools, Complexes
from ..errors import InputError
from ..metrics import Metric, Requirement, WeightPower
from ..metrics.terms import FieldBound, HalfPowerWidth, MeanPower, holds_beam, is_null
from ..synthesis.synthesis import Synthesis
from .bounds import Bound, Sampler
from .condition_sampler import ConditionSampler
from .exchange import SUPERDIRECTIVE_GUARD, Exchange, Outcome, deepest_null
from .manifold import Manifold
from .polarization_constraints import PortConstraints, joint_constraints, split_constraints
from .sample_directions import SampleDirections
from .settings import Settings
from .support import sets_polarization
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
    proven: bool = True
    """False if a stricter stand-in for some requirement may be what holds the design back."""

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.level


class Designer:
    """Solves for the weights of the sites that are `on`."""

    def __init__(self, problem: Synthesis, settings: Settings, on: Bools) -> None:
        self._problem, self._settings, self._on = problem, settings, on
        layout = problem.space._layout
        directions = SampleDirections(
            layout, on, _LINE_COARSENESS if layout._view.is_cut else _COARSENESS
        )
        self.ports = joint_constraints(problem)
        pinned = len(self.ports.directions) > 0
        manifold = Manifold(directions.array, [] if pinned else problem._native().symmetries(on))
        if problem.conditions is None:
            self.sampler = Sampler(manifold, directions)
        else:
            self.sampler = ConditionSampler(manifold, directions, problem)

    def solve(
        self, objective: Metric, extra: list[Requirement], on_design: Callable[[Complexes], None]
    ) -> Steps[Design]:
        requirements = [*norm_requirements(self._problem), *extra]
        if not self._settings.split:
            return (yield from self._solve(self.ports, objective, requirements, on_design))
        nulls = [r for r in requirements if is_null(self.sampler.terms(r.metric))]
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
            scale = self.sampler.terms(objective).scale
            if best.bottomed and scale.in_decibels and not scale.inverse:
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

        polarized = [r for r in self._problem.require if sets_polarization(self._problem, r.metric)]
        conflict = _names(nearest.active if nearest else [])
        weights = None
        if len(ports.directions):
            plain = yield from self._solve(ports.beam_only(), objective, requirements, on_design)
            if plain.feasible and not polarized:
                return replace(plain, note="the polarization is held in the beam only")
            proven, weights = plain.proven, plain.weights
            note = _not_found([*map(str, polarized), *conflict]) if plain.feasible else plain.note
        else:
            certain = yield from self._certain_conflict(ports, requirements)
            proven, note = bool(certain), _infeasible(certain) if certain else _not_found(conflict)
        if nearest:
            return Design(self._on_all_sites(nearest.weights), False, nearest.level, note, proven)
        if weights is None:
            names = ", ".join(map(str, requirements))
            raise InputError(f"the cone solver failed on {names}: a limit is too extreme")
        return Design(weights, False, np.inf, note, proven)

    def _certain_conflict(
        self, ports: PortConstraints, requirements: list[Requirement]
    ) -> Steps[list[str]]:
        """The requirements that conflict even in a program that every feasible design satisfies.

        That one has no beamwidth, and lets the peak rise above the beam by the whole pointing loss.
        """
        # Another polarization of the beam might do what this one cannot.
        # Nothing bounds how far a scanned peak rises above its beam direction.
        if self.sampler.manifold.components > 1 or self._problem.conditions:
            return []
        terms = {r: self.sampler.terms(r.metric) for r in requirements}
        loss_db = min(r.bounds[1] for r in requirements if holds_beam(terms[r]))
        layout = self.sampler.directions.array
        view = layout._view
        # Directivity counts a peak outside the view too, and nothing bounds that.
        is_mirrored = layout.element.kind == "isotropic" and (
            view.straight or (not view.is_cut and np.ptp(layout.positions_wl @ view.axes[2]) < 1e-9)
        )
        eased = {}
        for requirement, form in terms.items():
            over_sphere = isinstance(form, MeanPower) and not form.of_weights and not form.regions
            if not isinstance(form, FieldBound | MeanPower) or (
                over_sphere and not is_mirrored and view.name != "sphere"
            ):
                continue
            level = form.scale.level_of(requirement.bounds[not form.scale.inverse])
            value = form.scale.value_of(level * 10 ** (loss_db / 20 * (form.reference == "peak")))
            bound = (
                requirement.metric.at_least if form.scale.inverse else requirement.metric.at_most
            )
            eased[bound(value)] = requirement
        exchange = Exchange(
            self.sampler, ports, list(eased), self._settings.tolerance_db, lambda _: None
        )
        least = yield from exchange.least_factor()
        if (
            not least
            or 20 * math.log10(least.level) <= self._settings.tolerance_db
            or exchange.guard in least.active
        ):
            return []
        return [str(eased[bound.requirement]) for bound in least.active if bound.requirement]

    def _feasible(self, best: Outcome, exchange: Exchange) -> Design:
        note = _GUARD_NOTE if exchange.guard in best.active else ""
        if not best.converged:
            note = "the bounds did not settle on the continuous pattern; raise tolerance_db"
        stood_in = any(isinstance(bound.terms, HalfPowerWidth) for bound in best.active)
        return Design(self._on_all_sites(best.weights), True, best.level, note, not stood_in)

    def _on_all_sites(self, weights: Complexes) -> Complexes:
        return self.sampler.directions.with_weights(weights)._port_weights


def norm_requirements(problem: Synthesis) -> list[Requirement]:
    return [r for r in problem.requirements if not sets_polarization(problem, r.metric)]


def _names(bounds: list[Bound]) -> list[str]:
    return [str(bound.requirement or "the guard on weight power") for bound in bounds]


def _infeasible(conflict: list[str]) -> str:
    if len(conflict) == 1:
        return f"the request is infeasible: no weights on these sites give {conflict[0]}"
    return f"the request is infeasible: these requirements conflict: {'; '.join(conflict)}"


def _not_found(conflict: list[str]) -> str:
    pressed = f"; the solver is held back by {'; '.join(conflict)}" if conflict else ""
    return f"no design was found, but that is no proof that there is none{pressed}"
