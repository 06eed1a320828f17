"""Sampling a pattern densely enough for its aperture, within a bound on the work."""

from functools import cached_property

import numpy as np

from .. import _checks
from .._checks import Floats
from ..arrays.array import Array
from ..arrays.view import angles_deg
from ..errors import InputTypeError
from ._geometry import Cut, Frame, tangents

# Samples across one sidelobe. Sixteen show its top within 0.05 dB.
_PER_LOBE_IN_CUTS = 16
_PER_LOBE_IN_MAPS = 6
_MOST_IN_CUTS = 400_001
_MOST_MAP_SIDE = 801
_MOST_TERMS = 1e9


def checked_array(name: str, array: object) -> Array:
    if not isinstance(array, Array):
        raise InputTypeError(f"{name} = {_checks.show(array)}: must be an Array")
    return array


def element_power(array: Array, directions: Floats) -> Floats:
    """Of a shared element. Two ports have equal powers, so one stands for both."""
    return array._mount.native_element.power(directions.reshape(-1, 3)).reshape(
        directions.shape[:-1]
    )


class Sampler:
    """Levels of one array's pattern, in dB relative to its peak."""

    def __init__(self, array: Array) -> None:
        self.array = array
        virtual = array.virtual()
        self._positions = virtual.positions_wl[virtual.active]
        self.frame = Frame(array)
        self._is_flat = (
            self.frame.is_xyz and not self._positions[:, 2].any() and not array._mount.varies
        )
        self.aperture_wl = max(float(np.linalg.norm(np.ptp(self._positions, axis=0))), 1.0)

    @property
    def peak(self) -> Floats:
        return self._peak[0]

    @property
    def side(self) -> int:
        """The half space that a map shows: -1 only on the sphere, if the peak is behind."""
        return -1 if -1 in self.frame.sides and self.peak @ self.frame.axes[2] < -1e-6 else 1

    def levels_db(self, directions: Floats, polarization: str | None = None) -> Floats:
        return self._decibels(self.array._power(*angles_deg(directions), polarization))

    def cut_angles(self, cut: Cut) -> Floats:
        most = min(_MOST_IN_CUTS, _MOST_TERMS / len(self._positions))
        count = np.clip(self._lobes_in(cut) * _PER_LOBE_IN_CUTS, 1801, most)
        return np.linspace(-cut.reach_deg, cut.reach_deg, int(count) | 1)

    def resolves_cut(self, cut: Cut) -> bool:
        return len(self.cut_angles(cut)) >= 2 * self._lobes_in(cut)

    def map_axes(self, span: float | None = None) -> tuple[Floats, Floats]:
        """u and v over visible space, or within `span` of the peak."""
        most = _MOST_MAP_SIDE
        if not self._is_flat:
            most = min(most, int((_MOST_TERMS / len(self._positions)) ** 0.5))
        count = min(max(int(2 * (span or 1) * self.aperture_wl * _PER_LOBE_IN_MAPS), 301), most)
        axis = np.linspace(-1, 1, count | 1)
        if span is None:
            return axis, axis
        u, v, _ = self.frame.axes @ self.peak
        return u + span * axis, v + span * axis

    def map_db(self, u: Floats, v: Floats) -> Floats:
        """Shape (len(v), len(u)). Values outside visible space are filler, to be clipped away."""
        return self._decibels(self._map_power(u, v, self.side))

    def _lobes_in(self, cut: Cut) -> float:
        return float(np.radians(2 * cut.reach_deg)) * self.aperture_wl

    def _decibels(self, power: Floats) -> Floats:
        return np.asarray(10 * np.log10(np.maximum(power / self._peak[1], 1e-30)))

    def _power(self, directions: Floats) -> Floats:
        return self.array._power(*angles_deg(directions))

    def _map_power(self, u: Floats, v: Floats, side: int) -> Floats:
        directions = self.frame.above(u, v[:, None], side)
        if not self._is_flat:
            return self._power(directions)
        power = (np.abs(self.array.factor_uv(u, v)) ** 2).reshape(len(v), len(u), -1).sum(axis=-1)
        if self.array.element.kind != "isotropic":
            power *= element_power(self.array, directions)
        return np.asarray(power)

    @cached_property
    def _peak(self) -> tuple[Floats, float]:
        """Found by zooming, as `Array.analyze` may refuse an aperture that can still be drawn."""
        aim = self.frame.view.beam
        starts = [aim, *self._highest_samples(aim)]
        peaks = [self._climb(start) for start in starts]
        top = max(power for _, power in peaks)
        return next(d for d, power in peaks if power >= top * (1 - 1e-4)), top or 1.0

    def _highest_samples(self, aim: Floats) -> list[Floats]:
        if self.frame.is_cut:
            cut = self.frame.cuts(aim)[0]
            directions = cut.directions(self.cut_angles(cut)[::2])
            return [directions[self._power(directions).argmax()]]
        axis = self.map_axes()[0][::2]
        visible = np.hypot(axis, axis[:, None]) <= 1
        found = []
        for side in self.frame.sides:
            power = self._map_power(axis, axis, side) * visible
            row, column = divmod(int(power.argmax()), len(axis))
            found.append(self.frame.above(axis[column], axis[row], side))
        return found

    def _climb(self, start: Floats) -> tuple[Floats, float]:
        steps = np.array([0, -1, -0.5, 0.5, 1])
        best, reach = start, min(0.5 / self.aperture_wl, 0.05)
        for _ in range(14):
            if self.frame.is_cut:
                offsets = steps[:, None] * np.cross(self.frame.axes[1], best)
            else:
                down, across = tangents(best)
                offsets = (steps[:, None, None] * down + steps[:, None] * across).reshape(-1, 3)
            around = best + reach * offsets
            around /= np.linalg.norm(around, axis=1, keepdims=True)
            power = self._power(around)
            if -1 not in self.frame.sides:
                power[1:] *= around[1:] @ self.frame.axes[2] >= 0
            best, reach = around[power.argmax()], reach / 2
        return best, float(power.max())
