"""Solve on samples, add the lobes that rise between them, and repeat."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import _core
from .._checks import Complexes
from ..arrays.array import Array
from ..metrics import Metric, Requirement, WeightPower
from ..metrics.terms import FieldBound, HalfPowerWidth, holds_beam, is_null, weighs_power
from .bounds import Bound, Patch, Probe, Sampler, distinct, levels
from .channels import channel_mix
from .polarization_constraints import PortConstraints
from .program import Optimum, Program
from .tasks import Matrix, Steps

SUPERDIRECTIVE_GUARD = 1e4
"""Without a cap of the user's: the most weight power, as a multiple of the uniform array's."""
LOWEST_LEVEL = 1e-8
"""No objective is lowered past -160 dB."""
FIELD_FLOOR = 0.01
"""The least field at a polarization target, as a share of the deepest null or of -60 dB."""

_MOST_ROUNDS = 80
_EARLY_ROUNDS = 15
_FEW_VARIABLES = 48
_ROUGHEST = 1e-2
_EXACT_MARGIN = 2e-5
_ACTIVE_PRESSURE = 1e-3


@dataclass(frozen=True)
class Outcome:
    weights: Complexes
    """Shape (sites, ports), for a unit field in the beam direction."""
    level: float
    """The objective's level, or without one the factor on every limit."""
    active: list[Bound]
    converged: bool
    bottomed: bool
    """Whether the level is the lowest that is ever asked for."""


class Exchange:
    """The samples and margins are kept from one run to the next."""

    def __init__(
        self,
        sampler: Sampler,
        ports: PortConstraints,
        requirements: list[Requirement],
        tolerance_db: float,
        on_design: Callable[[Complexes], None],
    ) -> None:
        self._sampler, self._ports, self._on_design = sampler, ports, on_design
        self._manifold = manifold = sampler.manifold
        self._slack = 10 ** (tolerance_db / 20) - 1
        self._mix = channel_mix(manifold, ports)
        self._anchors = manifold.rows(np.vstack([sampler.directions.beam, ports.directions]))
        self._uniform = self._anchors[:1].conj().T / np.linalg.norm(self._anchors[0]) ** 2
        variables = manifold.size * len(self._mix) * (1 if manifold.is_real else 2)
        self._starts_roughly = variables > _FEW_VARIABLES
        self._floors = np.zeros(len(ports.directions), complex)

        self.required = [self._with_margin(sampler.requirement(r)) for r in requirements]
        self.guard = sampler.objective(WeightPower())
        self.guard.aim = math.sqrt(SUPERDIRECTIVE_GUARD) * float(np.linalg.norm(self._uniform))
        self.guard.limit = math.inf
        capped = any(weighs_power(bound.terms) for bound in self.required)
        self._guards = [] if capped else [self.guard]

    def minimize(self, metric: Metric, *, known_feasible: bool) -> Steps[Outcome | None]:
        """None without a solution. A rough solve decides that, unless `known_feasible`."""
        objective = self._sampler.objective(metric)
        guess = max(_level(objective, self._uniform), 1e-3)
        least = LOWEST_LEVEL
        if is_null(objective.terms) and len(self._floors):
            least /= FIELD_FLOOR
        return self._run([objective], self.required, guess, least, known_feasible)

    def least_factor(self) -> Steps[Outcome | None]:
        """The least factor on every limit that lets all be met; 0.99 if they can be as they are."""
        return self._run(self.required, [], 1, 0.99, persist=True)

    def nearest(self) -> Steps[Outcome | None]:
        """Relax the requirements in conflict by one factor, the least; 0.99 if there are none."""
        common = yield from self.least_factor()
        if not common or common.level <= 1:
            return common
        array = self._sampler.directions.with_weights(common.weights)
        conflict = [bound for bound in self.required if bound in common.active]
        others = [bound for bound in self.required if bound not in conflict]
        if not conflict or not any(
            b.requirement and b.requirement.miss(self._sampler.measure(b.metric, array))
            for b in others
        ):
            return common
        narrow = yield from self._run(conflict, others, common.level, 0.99, persist=False)
        return replace(narrow, active=common.active) if narrow and narrow.converged else common

    def _run(
        self, scaled: list[Bound], required: list[Bound], guess: float, least: float, persist: bool
    ) -> Steps[Outcome | None]:
        """Solve ever more exactly until the samples suffice. Clarabel takes over on a breakdown."""
        fixed, outcome = [*required, *self._guards], None
        self._floors = np.zeros_like(self._floors)
        finest = self._slack / 5
        accuracy = _ROUGHEST if self._starts_roughly else finest
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            program = Program(
                scaled, fixed, guess, least, self._ports, self._mix, self._anchors, self._floors
            )
            is_rough = self._starts_roughly and rounds_left > 0
            record = (yield partial(program.solve_densely, accuracy)) if is_rough else ()
            if not record and (persist or not is_rough):
                is_rough = False
                record = yield partial(program.solve, finest / 20)
            if not record:
                return None
            coordinates, (factor,), pressures = Optimum(*record)
            weights = np.asarray(self._manifold.basis @ (coordinates @ self._mix @ self._ports.mix))
            self._on_design(weights)

            if _MOST_ROUNDS - rounds_left < _EARLY_ROUNDS:
                _drop_slack_sidelobes([*scaled, *required], coordinates)
            array = self._sampler.directions.with_weights(weights)
            excess = self._excess(scaled, required, array, coordinates, factor)
            has_fields = self._update_floors(coordinates, scaled, factor)
            settled = excess <= 0 and has_fields and 0.3 < factor / guess < 10
            settled = settled and (accuracy == finest or not is_rough)
            settled = settled and not [b for b in required if not self._confirm(b, array)]
            pressed = zip([*scaled, *fixed], pressures, strict=True)
            active = [bound for bound, pressure in pressed if pressure > _ACTIVE_PRESSURE]
            outcome = Outcome(weights, factor, active, settled, factor < 1.01 * least)
            if settled:
                break
            accuracy = min(max(excess / 30, finest), accuracy)
            guess = max(factor, guess / 1e4)
        return outcome

    def _excess(
        self, scaled: list[Bound], fixed: list[Bound], array: Array, at: Matrix, factor: float
    ) -> float:
        """The largest share by which the continuous pattern is above what is allowed."""
        allowed = factor * (1 + 0.75 * self._slack)
        probe = Probe(array)
        shares = [
            *(self._resample(b, probe, at, factor) / (b.aim * allowed) for b in scaled),
            *(self._resample(b, probe, at, 1) / b.limit for b in fixed),
        ]
        return max(shares, default=0) - 1

    def _resample(self, bound: Bound, probe: Probe, coordinates: Matrix, factor: float) -> float:
        """The bound's level on the continuous pattern. Lobes above its aim join the samples."""
        total = 0.0
        for patch in bound.patches:
            level = float(levels(patch.rows, coordinates).max(initial=0))
            aim = level if len(bound.patches) > 1 else bound.aim * factor
            if (lobes := self._sampler.rising(bound, patch, probe, aim)) is not None:
                found = levels(lobes, coordinates)
                level = max(level, float(found.max(initial=0)))
                patch.rows = np.concatenate([patch.rows, distinct(lobes[found > aim])])
                is_loose = holds_beam(bound.terms) and level > 2 * aim and not patch.seeds
                if is_loose and not self._sampler.varies(bound.metric):
                    # No other bound keeps the pattern down, so chasing lobes would take long.
                    view = self._sampler.cones(self._sampler.directions.samples(patch.zones[0][0]))
                    bound.patches = [Patch(np.concatenate([patch.rows, view]), patch.zones)]
            total += level
        return total

    def _confirm(self, bound: Bound, array: Array) -> bool:
        """Whether the core's measurement agrees. If not, aim lower by what it misses."""
        metric, requirement = bound.metric, bound.requirement
        assert requirement
        value = self._sampler.measure(metric, array)
        if not (miss := requirement.miss(value)):
            return True
        if isinstance(bound.terms, HalfPowerWidth) and self._sampler.varies(metric):
            bound.aim *= 1 - self._slack
        elif isinstance(bound.terms, HalfPowerWidth):
            # The planes pass through the true peak, which may lie beside the beam direction.
            peak = np.array(_core.peak(array._native())[0])
            edges = self._sampler.directions.beam_edges(peak, value - miss, bound.terms)
            rows = np.concatenate([bound.patches[0].rows, self._sampler.cones(edges)])
            bound.patches = [Patch(rows)]
            bound.aim *= 1 - self._slack
        else:
            bound.aim *= bound.limit / bound.terms.scale.level_of(value) * math.exp(-_EXACT_MARGIN)
        return False

    def _update_floors(self, coordinates: Matrix, scaled: list[Bound], factor: float) -> bool:
        """Whether every target has a field, and so a polarization. If not, hold it up."""
        if self._ports.pinned:
            return True
        depths = [bound.aim * factor for bound in scaled if is_null(bound.terms)]
        floor = FIELD_FLOOR * min(deepest_null(self.required), *depths, 1)
        fields = self._anchors[1:] @ coordinates @ self._mix
        along = (self._ports.states.conj() * fields).sum(axis=1)
        faint = np.abs(along) < floor / 2
        phases = np.where(np.abs(along) > floor / 100, np.exp(1j * np.angle(along)), 1)
        held = np.where(self._floors != 0, floor * np.exp(1j * np.angle(self._floors)), 0)
        self._floors = np.where(faint, floor * phases, held)
        return not faint.any()

    def _with_margin(self, bound: Bound) -> Bound:
        """Lobes between samples approach a limit from above, so the samples aim below it."""
        margin = _EXACT_MARGIN
        if any(patch.zones for patch in bound.patches) or self._sampler.varies(bound.metric):
            margin = max(margin, self._slack / 2)
            # A limit just above the beam's own field leaves less room than that.
            margin = min(margin, (bound.limit - 1) / 2) if bound.limit > 1 else margin
        bound.aim = bound.limit / (1 + margin)
        return bound


def deepest_null(bounds: list[Bound]) -> float:
    """The lowest level that a null asks of one direction, and at most -60 dB."""
    nulls = [bound for bound in bounds if is_null(bound.terms) and bound.patches]
    return min([1e-3, *(bound.aim / len(bound.patches) for bound in nulls)])


def _drop_slack_sidelobes(bounds: list[Bound], coordinates: Matrix) -> None:
    """It saves time. On other bounds, or kept up for long, it can make the rounds cycle."""
    for bound in bounds:
        if (
            isinstance(bound.terms, FieldBound)
            and any(r.follows_beam for r in bound.terms.regions)
            and bound.patches
        ):
            (patch,) = bound.patches
            reached = levels(patch.rows, coordinates)
            is_seed = np.arange(len(reached)) < patch.seeds
            patch.rows = patch.rows[is_seed | (reached > 0.8 * reached.max(initial=0))]


def _level(bound: Bound, coordinates: Matrix) -> float:
    return sum(float(levels(patch.rows, coordinates).max(initial=0)) for patch in bound.patches)
