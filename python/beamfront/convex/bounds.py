"""Metrics as norms of the weights. A level is the value of that norm for a unit beam field."""

import math
from dataclasses import dataclass, field

import numpy as np

from .. import _core
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError
from ..metrics import Metric, Requirement
from ..metrics.base import measure
from ..metrics.terms import FieldBound, HalfPowerWidth, MeanPower, PortBound, Terms
from .manifold import Manifold
from .sample_directions import SampleDirections
from .tasks import Matrix

Zones = list[tuple[_core.Region, float, int]]
"""Each is a region, its level in dB and a polarization."""


@dataclass
class Patch:
    """Rows whose largest norm is a level. Lobes between the samples are looked for in `zones`.

    `rows` has shape (cones, rows in a cone, coordinates). The first `seeds` cones always stay.
    """

    rows: Matrix
    zones: Zones = field(default_factory=list)
    seeds: int = field(init=False)

    def __post_init__(self) -> None:
        self.rows = distinct(self.rows)
        self.seeds = len(self.rows)


@dataclass(eq=False)
class Bound:
    """The levels of the `patches` add up to at most `limit`; the solver aims at `aim`."""

    metric: Metric
    terms: Terms
    patches: list[Patch]
    limit: float = 1.0
    aim: float = 1.0
    requirement: Requirement | None = None


class Probe:
    """A design whose continuous pattern is searched for what the samples missed."""

    def __init__(self, array: Array) -> None:
        self.array, self.finder = array, _core.LobeFinder(array._native())


def levels(rows: Matrix, coordinates: Matrix) -> Floats:
    """The norm of each cone. `coordinates` has a column for each channel."""
    fields = rows.reshape(-1, rows.shape[2]) @ coordinates
    powers = (np.abs(fields) ** 2).sum(axis=1).reshape(rows.shape[:2])
    return np.asarray(np.sqrt(powers.sum(axis=1)))


def distinct(rows: Matrix) -> Matrix:
    """Without the cones that symmetry repeats, or where the element is silent."""
    sizes = np.abs(rows).max(axis=(1, 2))
    rows, sizes = rows[sizes > 0], sizes[sizes > 0]
    probe = np.cos(np.arange(1, rows.shape[2] + 1) ** 2)
    prints = np.log(np.abs(rows[:, 0] @ probe) + sizes)
    order = np.argsort(prints, kind="stable")
    gaps = np.abs(np.diff(rows[order], axis=0)).max(axis=(1, 2))
    return np.delete(rows, order[1:][gaps <= 1e-12 * sizes[order[1:]]], axis=0)


class Sampler:
    """Turns the terms of metrics into bounds on the coordinates of one manifold."""

    def __init__(self, manifold: Manifold, directions: SampleDirections) -> None:
        self.manifold, self.directions = manifold, directions
        self._integrals: dict[Metric, Matrix] = {}

    def terms(self, metric: Metric) -> Terms:
        terms = metric._terms(self.directions.array)
        assert terms
        return terms

    def varies(self, metric: Metric) -> bool:
        """Whether the metric counts with its worst case over some conditions."""
        return False

    def measure(self, metric: Metric, array: Array) -> float:
        return measure(metric, array)

    def objective(self, metric: Metric) -> Bound:
        terms = self.terms(metric)
        patches = self._patches(metric, terms, 0)
        if not any(len(patch.rows) for patch in patches):
            raise InputError(f"{metric.describe()}: the array has no field in this region")
        return Bound(metric, terms, patches)

    def requirement(self, requirement: Requirement) -> Bound:
        metric, terms = requirement.metric, self.terms(requirement.metric)
        value = requirement.bounds[not terms.scale.inverse]
        if isinstance(terms, HalfPowerWidth):
            limit = math.sqrt(0.5)
            patches = [
                Patch(self.cones(self.directions.beam_edges(self.directions.beam, value, terms)))
            ]
        else:
            limit = terms.scale.level_of(value)
            patches = self._patches(metric, terms, limit)
        return Bound(metric, terms, patches, limit, limit, requirement)

    def cones(self, directions: Floats, polarization: int = 0) -> Matrix:
        return self.manifold.cones(directions, polarization)

    def rising(self, bound: Bound, patch: Patch, probe: Probe, aim: float) -> Matrix | None:
        """The cones that may be above `aim` on this design. None if the patch has them all."""
        return self.lobes(patch.zones, probe.finder) if patch.zones else None

    def lobes(self, zones: Zones, finder: _core.LobeFinder) -> Matrix:
        return np.concatenate(
            [self._in_zone(zone, finder.lobes(zone[0], zone[2])[0]) for zone in zones]
        )

    def _in_zone(self, zone: tuple[_core.Region, float, int], directions: Floats) -> Matrix:
        region, level_db, polarization = zone
        factors = np.sqrt(self.directions.emphasis(region, directions)) * 10 ** (-level_db / 20)
        return np.asarray(self.cones(directions, polarization) * factors[:, None, None])

    def _patches(self, metric: Metric, terms: Terms, limit: float) -> list[Patch]:
        if isinstance(terms, FieldBound):
            return self._field_patches(terms, limit)
        if isinstance(terms, PortBound):
            return [Patch(math.sqrt(terms.factor) * self.manifold.weight_cones())]
        assert isinstance(terms, MeanPower)
        if metric not in self._integrals:
            self._integrals[metric] = math.sqrt(terms.factor) * (
                np.eye(self.manifold.size)
                if terms.of_weights
                else self.manifold.root_mean_square(
                    *self.directions.nodes(terms.region, terms.polarization), terms.polarization
                )
            )
        return [Patch(self._integrals[metric][None])]

    def _field_patches(self, terms: FieldBound, limit: float) -> list[Patch]:
        zones = [(region, db, terms.polarization) for region, db in terms.zones]
        if terms.reference == "peak" and terms.worst:
            # No level is above the peak, so a zone that may reach it holds by itself.
            zones = [z for z in zones if z[0].is_sloped or limit * 10 ** (z[1] / 20) < 1 - 1e-12]
        # Most bounds keep the whole pattern down anyway, so that one starts with no samples.
        none = np.zeros((0, 3))
        sampled = [
            self._in_zone(
                zone,
                none
                if zone[0].is_everywhere
                else self.directions.samples(zone[0], null=terms.null),
            )
            for zone in zones
        ]
        points = self.cones(terms.points, terms.polarization)
        if terms.worst:
            return (
                [Patch(np.concatenate([points, *sampled]), zones)] if zones or len(points) else []
            )
        bands = [Patch(rows, [zone]) for rows, zone in zip(sampled, zones, strict=True)]
        return [*(Patch(point[None]) for point in points), *bands]
