"""An array's patterns at many beams and frequencies, as plain sums on dense grids."""

import numpy as np
import plain

import beamfront as bf


def directions_of(view, step_deg):
    """Theta and phi of the xz cut, the upper half space with its horizon, or the sphere."""
    if view == "cut":
        theta = np.linspace(-90, 90, round(180 / step_deg) + 1)
        return theta, 0 * theta
    last = 90 if view == "front" else 180
    rings = [
        (theta, phi)
        for theta in np.linspace(0, last, round(last / step_deg) + 1)
        for phi in np.linspace(0, 360, 1 + int(360 / step_deg * np.sin(np.radians(theta))), False)
    ]
    return tuple(np.transpose(rings))


def beams_in(half_angle_deg, view, step_deg):
    """Those of a cone about z, with its rim."""
    rings = np.linspace(0, half_angle_deg, round(half_angle_deg / step_deg) + 1)
    if view == "cut":
        return plain.unit(np.r_[-rings[:0:-1], rings], 0)
    counts = 1 + (360 / step_deg * np.sin(np.radians(rings))).astype(int)
    spokes = [np.linspace(0, 360, count, False) for count in counts]
    return plain.unit(np.repeat(rings, counts), np.concatenate(spokes))


class Sweep:
    """`array` holds the weights before steering. `points` are directions to add, after the grid."""

    def __init__(self, array, steering, step_deg, points=()):
        self.array, self.delays = array, steering == "delay"
        theta, phi = np.c_[directions_of(array.view, step_deg), np.reshape(points, (-1, 2)).T]
        self.toward, self.points = plain.unit(theta, phi), len(points)
        self.sites = array.positions_wl
        self._angles, self._turned, self._known = (theta, phi), None, {}
        self.middles = self.sites
        if array.subarrays is not None:
            same = array.subarrays[:, None] == array.subarrays
            self.middles = same @ self.sites / same.sum(axis=1, keepdims=True)

    def _terms(self, tone):
        """What each element adds for a unit weight: shape (directions, components, elements)."""
        array, count = self.array, len(self.toward)
        if array.normals is None and array.element.kind != "imported":
            alone = bf.Array([0], None, array.element).pattern(*self._angles).reshape(count, -1, 1)
            return alone * np.exp(2j * np.pi * tone * self.toward @ self.sites.T)[:, None]
        ones = (
            bf.Array(self.sites, row, array.element, normals=array.normals)
            for row in np.eye(len(array))
        )
        if array.normals is None:
            fields = [bf.Conditions().apply(one, None, tone).pattern(*self._angles) for one in ones]
            return np.stack(fields, -1).reshape(count, -1, len(array))
        if self._turned is None:
            self._turned = np.stack([one.pattern(*self._angles) for one in ones], -1)
        growth = np.exp(2j * np.pi * (tone - 1) * self.toward @ self.sites.T)[:, None]
        return self._turned.reshape(count, -1, len(array)) * growth

    def powers(self, beams, tone):
        """A row for each beam."""
        steered = self.middles * (tone if self.delays else 1)
        steered = steered + (self.sites - self.middles) * self.array.shifters
        weights = self.array.weights * np.exp(-2j * np.pi * beams @ steered.T)
        if tone not in self._known:
            self._known[tone] = self._terms(tone).reshape(-1, len(self.sites)).T
        fields = weights @ self._known[tone]
        return (np.abs(fields) ** 2).reshape(len(beams), len(self.toward), -1).sum(axis=-1)

    def squinted(self, beams, tone):
        """Of an array in the xy plane."""
        if self.delays:
            return beams
        sines = beams[:, :2] / tone
        return np.c_[sines, np.sqrt(1 - (sines**2).sum(axis=1))]

    def levels(self, metric, beams, tone):
        """A sidelobe, null or mask metric for each beam."""
        powers, aims = self.powers(beams, tone), self.squinted(beams, tone)
        level = plain.db(powers / powers.max(axis=1, keepdims=True))
        off_axis = np.degrees(np.arccos((aims @ self.toward.T).clip(-1, 1)))
        if isinstance(metric, bf.NullDepth):
            return level[:, -self.points :].max(axis=1)
        if isinstance(metric, bf.MaskExcess):
            ((start, stop, first, last),) = metric.mask
            limit = np.interp(off_axis, [start, stop], [first, last])
            return np.where((off_axis >= start) & (off_axis <= stop), level - limit, -400).max(1)
        if metric.beyond_deg:
            return np.where(off_axis >= metric.beyond_deg, level, -400).max(axis=1)
        apart = np.linalg.norm(self.toward[:, :2] - aims[:, None, :2], axis=-1)
        return np.where(apart >= metric.beyond_uv, level, -400).max(axis=1)

    def worst(self, metric, beams, tones):
        return max(self.levels(metric, beams, tone).max() for tone in tones)
