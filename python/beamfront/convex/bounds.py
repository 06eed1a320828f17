"""Metrics as norms of the weights. A level is the value of that norm for a unit beam field."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._checks import Floats
from ..arrays.array import Array, unit_vectors
from ..errors import InputError
from ..metrics import (
    Beamwidth,
    Directivity,
    MaskExcess,
    MeanSidelobe,
    Metric,
    NullDepth,
    PeakSidelobe,
    PointingLoss,
    Requirement,
    WeightPower,
)
from .manifold import Manifold, element_gain
from .sample_directions import SampleDirections
from .tasks import Matrix


@dataclass
class Patch:
    """Rows whose largest norm is a level. `finder` finds the lobes between the samples.

    `rows` has shape (cones, rows in a cone, coordinates). The first `seeds` cones always stay.
    """

    rows: Matrix
    finder: Metric | None = None
    seeds: int = field(init=False)

    def __post_init__(self) -> None:
        self.rows = distinct(self.rows)
        self.seeds = len(self.rows)


@dataclass(eq=False)
class Bound:
    """The levels of the `patches` add up to at most `limit`; the solver aims at `aim`."""

    metric: Metric
    patches: list[Patch]
    limit: float = 1.0
    aim: float = 1.0
    requirement: Requirement | None = None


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


def level_of(metric: Metric, value: float) -> float:
    """The level at which `metric` has this value."""
    if isinstance(metric, Beamwidth):
        return math.sqrt(0.5)
    if isinstance(metric, WeightPower):
        return math.sqrt(value)
    decibels = -value if isinstance(metric, Directivity) else value
    return math.pow(10, min(max(decibels, -300), 300) / 20)


class Sampler:
    """Turns metrics into bounds on the coordinates of one manifold."""

    def __init__(self, manifold: Manifold, sky: SampleDirections) -> None:
        self.manifold, self.sky = manifold, sky
        self._integrals: dict[Metric, Matrix] = {}

    def objective(self, metric: Metric) -> Bound:
        patches = self._patches(metric)
        if not any(len(patch.rows) for patch in patches):
            raise InputError(f"{metric.describe()}: the array has no field in this region")
        return Bound(metric, patches)

    def requirement(self, requirement: Requirement) -> Bound:
        metric = requirement.metric
        value = requirement.bounds[not isinstance(metric, Directivity)]
        limit = level_of(metric, value)
        if isinstance(metric, Beamwidth):
            patches = [Patch(self.cones(self.sky.beam_edges(self.sky.beam, value, metric.plane)))]
        elif isinstance(metric, MaskExcess):
            # No level is above the peak, so a piece at 0 dB holds by itself.
            pieces = [piece for piece in metric.mask if piece[-1] + value < 0]
            patches = self._patches(MaskExcess(pieces)) if pieces else []
        else:
            patches = self._patches(metric)
        return Bound(metric, patches, limit, limit, requirement)

    def cones(self, directions: Floats, mask_db: Floats | float = 0) -> Matrix:
        scales = np.reshape(10 ** (-np.asarray(mask_db) / 20), (-1, 1))
        return np.asarray(self.manifold.rows(directions) * scales)[:, None]

    def lobes(self, finder: Metric, array: Array) -> Matrix:
        theta, phi, _, mask_db = finder._lobes(array).T
        return self.cones(unit_vectors(theta, phi), mask_db)

    def _patches(self, metric: Metric) -> list[Patch]:
        sky = self.sky
        match metric:
            case PeakSidelobe():
                return [Patch(self.cones(sky.sidelobe_samples(metric)), metric)]
            case MaskExcess():
                pieces = [self.cones(sky.sector_samples(row[:-1]), row[-1]) for row in metric.mask]
                return [Patch(np.concatenate(pieces), metric)]
            case NullDepth():
                return self._null_patches(metric)
            case PointingLoss():
                # The peak is the highest lobe of the "sidelobes" that start at the beam itself.
                finder = PeakSidelobe(beyond_deg=1e-3)
                return [Patch(self.cones(np.zeros((0, 3))), finder)]
            case MeanSidelobe() | Directivity():
                if metric not in self._integrals:
                    self._integrals[metric] = self.manifold.root_mean_square(*self._nodes(metric))
                return [Patch(self._integrals[metric][None])]
        return [Patch(np.eye(self.manifold.size)[None])]

    def _null_patches(self, metric: NullDepth) -> list[Patch]:
        points = self.cones(unit_vectors(*np.reshape(metric.points, (-1, 2)).T))
        bands = [
            Patch(self.cones(self.sky.band_samples(band)), NullDepth(bands_deg=band))
            for band in metric.bands_deg or ()
        ]
        if metric.combine == "sum":
            return [*(Patch(point[None]) for point in points), *bands]
        rows = np.concatenate([points, *(band.rows for band in bands)])
        return [Patch(rows, NullDepth(bands_deg=metric.bands_deg) if bands else None)]

    def _nodes(self, metric: MeanSidelobe | Directivity) -> tuple[Floats, Floats]:
        """Directions, and the shares that make the array factor's power there the metric's mean."""
        element = self.manifold.element
        if isinstance(metric, MeanSidelobe):
            directions, shares = self.sky.sidelobe_nodes(metric)
            return directions, shares * element_gain(element, directions) ** 2
        rings, ring_shares = self.sky.sphere_nodes()
        gains = element_gain(element, rings.reshape(-1, 3)).reshape(rings.shape[:2])
        shares = gains**2 * ring_shares[:, None] / rings.shape[1]
        if self.sky.dimensions == 1:
            return rings[:, 0], shares.sum(axis=1)
        return rings[shares > 0], shares[shares > 0]
