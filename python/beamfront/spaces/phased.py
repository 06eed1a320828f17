"""Phase shifters with a few states."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Complexes, Floats, Indices
from ..arrays import layouts
from ..arrays.array import Array, as_direction, unit_vectors
from ..errors import InputError
from .base import SitedSpace, position_rows


@dataclass(frozen=True)
class QuantizedPhase(SitedSpace):
    """Equal amplitudes behind phase shifters with 2^`bits` states, `step_deg` apart from 0.

    The layout is `elements` in a line at `spacing_wl` (default 0.5), or any `positions_wl`. With
    the default step the states fill the circle and do the steering too. Shifters of a smaller range
    cannot, so they then sit behind a fixed phase slope. It points to `slope_deg`, by default the
    beam.
    """

    kind = "quantized-phase"
    moves_beam = True
    elements: int | None = None
    bits: int = 4
    step_deg: float | None = None
    spacing_wl: float | None = None
    symmetric: bool = False
    positions_wl: Any = field(default=None, repr=False)
    slope_deg: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            bits=_checks.integer("bits", self.bits, 1, 12),
            symmetric=_checks.flag("symmetric", self.symmetric),
        )
        if self.step_deg is not None:
            widest = 360 / (2**self.bits - 1)
            self._set(step_deg=_checks.positive("step_deg", self.step_deg, widest))
        if self.slope_deg is not None:
            if self._fills_circle:
                raise InputError(
                    "slope_deg is for shifters whose step_deg does not fill the circle"
                )
            self._set(slope_deg=as_direction("slope_deg", self.slope_deg))
        if self.positions_wl is None:
            if self.elements is None:
                raise InputError("quantized-phase needs elements or a layout")
            self._set(
                elements=_checks.integer("elements", self.elements, 2, limits.ELEMENTS),
                spacing_wl=_checks.positive(
                    "spacing_wl", 0.5 if self.spacing_wl is None else self.spacing_wl
                ),
            )
        elif self.elements is not None or self.spacing_wl is not None:
            raise InputError("give either a layout, or elements and spacing_wl")
        else:
            self._set(positions_wl=position_rows(self.positions_wl))
        self._check_keep_off()
        self._check_one_port()
        self._check_beam()
        self._twins()

    @property
    def site_positions_wl(self) -> Floats:
        if self.positions_wl is not None:
            return np.array(self.positions_wl)
        assert self.elements and self.spacing_wl
        return layouts.linear(self.elements, self.spacing_wl)

    @property
    def _keeps_every_site(self) -> bool:
        return True

    @property
    def _fills_circle(self) -> bool:
        return self.step_deg is None or abs(self.step_deg * 2**self.bits - 360) < 1e-9

    @property
    def _slope(self) -> Complexes:
        toward = unit_vectors(*(self.slope_deg or self.beam_deg))
        return self._layout._mount.steering(self.site_positions_wl, toward)

    def _twins(self) -> Indices:
        """The shifter of each site; when symmetric, numbered from the centre outward."""
        sites = self.site_positions_wl
        if not self.symmetric:
            return np.arange(len(sites))
        centred = sites - sites.mean(axis=0)
        order = np.lexsort(centred.round(6).T)
        if np.abs(centred[order] + centred[order[::-1]]).max() > 1e-5:
            raise InputError("symmetric = true: the layout is not symmetric about its centre")
        twins = np.empty(len(sites), np.int64)
        twins[order] = np.abs(2 * np.arange(len(sites)) - (len(sites) - 1)) // 2
        return twins

    def codes(self, x: ArrayLike) -> dict[str, Indices]:
        """The "phase" state of each element. Any fixed slope is not in it."""
        states, weights = 2**self.bits, self.design(x).weights
        step = self.step_deg or 360 / states
        if not self._fills_circle:
            weights = weights / self._slope
        turned = (np.angle(weights, deg=True) + step / 2) % 360
        return {"phase": (turned // step).astype(np.int64) % states}

    def _encode(self, array: Array) -> Floats:
        twins, states = self._twins(), 2**self.bits
        step = np.radians(self.step_deg or 360 / states)
        _, lowest = next(self._decoded([np.zeros(twins.max() + 1)]))
        turns = np.zeros(twins.max() + 1, np.complex128)
        np.add.at(turns, twins, (self._weights_of(array) * lowest.conj())[:, 0])

        def nearest(common: float) -> Floats:
            middle = step * (states - 1) / 2
            phases = np.angle(turns * np.exp(-1j * (common + middle))) + middle
            return np.asarray(np.round(phases / step).clip(0, states - 1))

        # A common phase changes no pattern, so the strongest element may have any state.
        strongest = np.angle(turns[np.abs(turns).argmax()])
        choices = map(nearest, [0, *(strongest - step * np.arange(0, states, -(-states // 256)))])
        best = max(choices, key=lambda state: round(abs(turns @ np.exp(-1j * step * state)), 6))
        return np.asarray((best + 0.5) / states)

    def _native(self) -> _core.Space:
        sites, states = self.site_positions_wl, 2**self.bits
        step = self.step_deg or 360 / states
        base = np.ones((len(sites), 1), np.complex128)
        if self._fills_circle:
            # A variable is an offset from the state nearest to plain steering.
            leads = self._layout._mount.leads(sites, unit_vectors(*self.beam_deg))
            plain = np.round((-360 * leads - np.angle(self._layout.illumination, deg=True)) / step)
            base[:, 0] = np.exp(1j * np.radians((plain - states // 2) % states * step))
        elif self.slope_deg is not None:
            base[:, 0] = self._slope
        return _core.Space.phased(
            sites,
            base * self._live[:, None],
            self._mounting,
            not self._fills_circle and self.slope_deg is None,
            self._twins(),
            states,
            step,
        )
