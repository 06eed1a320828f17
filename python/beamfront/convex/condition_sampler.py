"""Bounds that hold over a scan range and a band.

With one shared element, every condition sees the same array factor, and the field toward its beam
is a known multiple of the unscanned one. A bound at any condition is thus a cone in the same
weights, and the exchange adds those of the worst conditions until none is left.
"""

import math
from collections.abc import Iterator

import numpy as np

from .. import _core
from ..arrays.array import Array
from ..errors import InputError
from ..metrics import Metric, Requirement
from ..metrics.base import measure
from ..metrics.terms import FieldBound, PortBound, weighs_power
from ..synthesis.synthesis import Synthesis
from .bounds import Bound, Patch, Probe, Sampler
from .manifold import Manifold
from .sample_directions import SampleDirections
from .tasks import Matrix

_CONDITIONS_PER_ROUND = 40
# A metric counts from the peak and a cone from the beam direction, so one that holds may be near.
_NEAR = 0.9

_Condition = tuple[tuple[float, float], float]


class ConditionSampler(Sampler):
    """A bound starts with the samples of one condition."""

    def __init__(
        self, manifold: Manifold, directions: SampleDirections, problem: Synthesis
    ) -> None:
        super().__init__(manifold, directions)
        assert problem.conditions
        self._problem, self._conditions = problem, problem.conditions
        layout = directions.array
        self._first = self._at(self._conditions._native(layout).grid(layout._native())[0][:2])

    def varies(self, metric: Metric) -> bool:
        terms = self.terms(metric)
        of_weights = isinstance(terms, PortBound) or weighs_power(terms)
        return not of_weights and self._problem._conditions_of(metric) is not None

    def measure(self, metric: Metric, array: Array) -> float:
        return measure(metric, array, self._problem._conditions_of(metric))

    def objective(self, metric: Metric) -> Bound:
        return self._first.objective(metric) if self.varies(metric) else super().objective(metric)

    def requirement(self, requirement: Requirement) -> Bound:
        if self.varies(requirement.metric):
            return self._first.requirement(requirement)
        return super().requirement(requirement)

    def rising(self, bound: Bound, patch: Patch, probe: Probe, aim: float) -> Matrix | None:
        if not self.varies(bound.metric):
            return super().rising(bound, patch, probe, aim)
        rows = []
        for condition in self._worst_conditions(bound, probe.array, aim):
            sampler, terms = self._at(condition), bound.terms
            if isinstance(terms, FieldBound):
                own = sampler.terms(bound.metric)
                assert isinstance(own, FieldBound)
                rows.append(sampler.cones(own.points, own.polarization))
                if patch.zones:
                    finder = _core.LobeFinder(self._applied(probe.array, condition)._native())
                    rows.append(sampler.lobes(patch.zones, finder))
            elif bound.requirement:
                rows.append(sampler.requirement(bound.requirement).patches[0].rows)
            else:
                rows.append(sampler.objective(bound.metric).patches[0].rows)
        return np.concatenate(rows)

    def _worst_conditions(self, bound: Bound, array: Array, aim: float) -> Iterator[_Condition]:
        """The worst first. Of those that a symmetry makes equal, one will do."""
        native = self._problem._native_metric(bound.metric, self.directions.array)
        has_lobes, last = isinstance(bound.terms, FieldBound), math.inf
        left = _CONDITIONS_PER_ROUND if has_lobes else 4
        for value, beam, frequency, _ in native.worst_first(array._native()):
            if abs(value - last) < 1e-7:
                continue
            yield beam, frequency
            last, left = value, left - 1
            if not left or (has_lobes and bound.terms.scale.level_of(value) < _NEAR * aim):
                return

    def _applied(self, array: Array, condition: _Condition) -> Array:
        beam, frequency = condition
        return self._conditions.apply(array, beam if self._problem._scans else None, frequency)

    def _at(self, condition: _Condition) -> Sampler:
        layout = self._applied(self.directions.array, condition)
        manifold = self.manifold.seen_as(layout, self.directions.beam)
        if manifold is None:
            theta, phi = condition[0]
            raise InputError(
                f"scan_deg: the element has no field toward the beam at theta {theta:.4g}, "
                f"phi {phi:.4g}; narrow the range"
            )
        return Sampler(manifold, self.directions.of(layout))
