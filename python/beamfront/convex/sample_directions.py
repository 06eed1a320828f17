"""The directions on which the solver holds its bounds. The core says where each region lies."""

import math

import numpy as np

from .. import _core
from .._checks import Bools, Complexes, Floats
from ..arrays.array import Array
from ..metrics.terms import HalfPowerWidth


class SampleDirections:
    """For the sites of a `layout` that are `on`, in the view of the whole layout.

    `step` is the spacing of samples: `coarseness` times the width of an ordinary sidelobe.
    """

    def __init__(self, layout: Array, on: Bools, coarseness: float) -> None:
        self._on, self.view, self.beam = on, layout._view, layout._view.beam
        self._coarseness = coarseness
        self.sites = layout.positions_wl[on]
        self.array = layout._with(layout._port_weights * on[:, None])
        self._native = self.array._native()
        self.extent = max(float(np.ptp(self.sites @ self.view.axes.T, axis=0).max()), 2)
        self.step = coarseness / self.extent

    def of(self, layout: Array) -> "SampleDirections":
        """For the same sites, at another beam or frequency."""
        return SampleDirections(layout, self._on, self._coarseness)

    def with_weights(self, weights: Complexes) -> Array:
        """The design that has these weights, by port, on the sites that are on."""
        everywhere = np.zeros_like(self.array._port_weights)
        # An element whose best weight is exactly 0 still counts as one that is on.
        everywhere[self._on] = np.where(weights.any(axis=1, keepdims=True), weights, 1e-18)
        return self.array._with(everywhere)

    def samples(self, region: _core.Region, *, null: bool = False) -> Floats:
        """A null gets some to spare, as a deep one has more ripples than the aperture suggests."""
        least = (12 if self.view.is_cut else 4) if null else 2
        return _core.region_samples(self._native, region, self.step, least)

    def count(self, region: _core.Region) -> float:
        """About how many samples a region has."""
        return _core.region_sample_count(self._native, region, self.step)

    @property
    def count_in_view(self) -> float:
        turns = {"cut": 2 * self.step, "front": math.pi, "sphere": 2 * math.pi}
        return turns[self.view.name] / self.step**2

    def emphasis(self, region: _core.Region, directions: Floats) -> Floats:
        """The factors that a region's slope puts on the power."""
        return _core.region_emphasis(self._native, region, directions)

    def nodes(self, region: _core.Region | None, polarization: int) -> tuple[Floats, Floats]:
        """Directions, and the shares that make the array factor's power there a mean power."""
        return _core.mean_nodes(self._native, region, polarization)

    @property
    def node_count(self) -> float:
        return _core.sphere_node_count(self._native)

    def beam_edges(self, centre: Floats, width_deg: float, planes: HalfPowerWidth) -> Floats:
        """The directions `width_deg` apart across `centre`, in each plane that is asked for."""
        asked = [False] * planes.elevation + [True] * planes.across
        return np.vstack([_core.beam_edges(self._native, centre, width_deg, a) for a in asked])
