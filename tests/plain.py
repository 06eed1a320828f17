"""Slow, obvious versions of what the core does fast."""

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize


def unit(theta_deg, phi_deg):
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def factor(array, theta_deg, phi_deg=0):
    return np.exp(2j * np.pi * unit(theta_deg, phi_deg) @ array.positions_wl.T) @ array.weights


def element_power(element, toward):
    if element.kind == "cosine":
        return np.maximum(toward[..., 2], 0) ** (2 * element.q)
    if element.kind == "dipole":
        along = toward[..., "xyz".index(element.axis)]
        if element.half_wave:
            return np.cos(np.pi / 2 * along) ** 2 / np.maximum(1 - along**2, 1e-15)
        return 1 - along**2
    return 1 - toward[..., 0] ** 2 if element.kind == "two-port" else 1


def power(array, theta_deg, phi_deg=0):
    squared = np.abs(factor(array, theta_deg, phi_deg)) ** 2
    squared = squared.sum(axis=-1) if array.element.ports == 2 else squared
    return squared * element_power(array.element, unit(theta_deg, phi_deg))


def db(ratio):
    return 10 * np.log10(np.maximum(ratio, 1e-30))


class Cut:
    """A line's pattern every 0.004 degrees."""

    def __init__(self, array):
        self.theta = np.linspace(-90, 90, 45001)
        self.power = power(array, self.theta)
        self.peak = self.power.max()
        padded = np.pad(self.power, 1, constant_values=-1)
        self.maxima = np.flatnonzero((self.power >= padded[:-2]) & (self.power > padded[2:]))

    def psll(self):
        # Each stretch between two falls below half power has a number of its own.
        stretch = np.cumsum(self.power < self.peak / 2)
        apart = self.maxima[stretch[self.maxima] != stretch[self.power.argmax()]]
        before = self.maxima[self.power[self.maxima] < self.peak / 2]
        return db(self.power[np.r_[apart, before]].max(initial=0) / self.peak)

    def highest(self, where):
        return db(self.power[where].max() / self.peak)

    def hpbw(self, peak_deg):
        # Past endfire the cut goes on in its mirror image.
        circle = np.concatenate([self.power, self.power[-2:0:-1]]) - self.peak / 2
        circle = np.roll(circle, -int(np.abs(self.theta - peak_deg).argmin()))
        if circle.min() > 0:
            return 360
        width = 0
        for side in (circle, np.roll(circle[::-1], 1)):
            k = np.argmax(side < 0)
            width += k - side[k] / (side[k] - side[k - 1])
        return 0.004 * width


def sphere_lobes(array, last_theta_deg):
    """(power, theta, phi) of the highest distinct maxima, from a grid polished by Nelder-Mead."""
    theta, phi = np.meshgrid(
        np.linspace(0.01, last_theta_deg, int(last_theta_deg * 1.5)), np.arange(0, 360, 1.0)
    )
    grid = power(array, theta, phi)
    tops = np.argwhere(grid == maximum_filter(grid, 3, mode=["wrap", "nearest"]))
    lobes = []
    for i, j in sorted(tops.tolist(), key=lambda at: -grid[at[0], at[1]])[:7]:

        def depth(at):
            return -power(array, min(at[0], 2 * last_theta_deg - at[0]), at[1])

        start = [theta[i, j], phi[i, j]]
        simplex = start + np.array([[0, 0], [-0.4, 0], [0, 0.4]])
        options = {"xatol": 1e-6, "fatol": 1e-12, "initial_simplex": simplex}
        found = minimize(depth, start, method="Nelder-Mead", options=options)
        at = min(found.x[0], 2 * last_theta_deg - found.x[0]), found.x[1]
        if all(np.linalg.norm(unit(*at) - unit(*lobe[1:])) > 1e-3 for lobe in lobes):
            lobes.append((-found.fun, *at))
    return sorted(lobes, reverse=True)


def mean_power(array):
    nodes, weights = np.polynomial.legendre.leggauss(60)
    cosines = np.concatenate([nodes - 1, nodes + 1]) / 2
    rings = power(array, np.degrees(np.arccos(cosines))[:, None], np.arange(0, 360, 2.0))
    return rings.mean(axis=1) @ np.tile(weights, 2) / 4


def rank(F):
    F = np.asarray(F)
    beats = (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)
    fronts, left = np.zeros(len(F), int), np.ones(len(F), bool)
    while left.any():
        left &= beats[left].any(axis=0)
        fronts += left
    return fronts
