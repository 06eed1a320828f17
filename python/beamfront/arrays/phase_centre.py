"""The phase centre of a sampled pattern: the origin about which its neighbouring samples agree.

A source at c turns the phase by 2 pi c . (b - a) from the direction a to the direction b. The fit
makes the sum of |difference|^2 between neighbours least once that turn is taken out.
"""

from collections.abc import Sequence

import numpy as np

from .._checks import Bools, Complexes, Floats

# Three coordinates need no more than these many rings and columns of neighbours.
_RINGS, _COLUMNS = 45, 12
# A coarse grid has aliases that fit about as well, so a rival must leave at most this share.
_CLEARLY_SMOOTHER = 0.7
_POLISHING_STEPS = 8
# The heights to try, in turns of phase over the longest step in theta.
_HEIGHTS = np.linspace(-8, 8, 161)


def phase_centres(directions: Floats, fields: Complexes, guesses: Sequence[Floats]) -> Floats:
    """One row for each pattern, in wavelengths. Of fits that are alike, the earlier guess wins.

    `directions` has shape (thetas, phis, 3), `fields` (thetas, phis, parts, patterns) and each
    guess (patterns, 3). A centre is found even if the phase turns many times between samples.
    """
    if not fields.imag.any():
        return np.zeros_like(guesses[0])
    pairs = _Neighbours(directions, fields)
    found = pairs.best([*guesses, pairs.unwrapped(guesses[0])])
    if len(found) == 1:
        return found
    # Embedded patterns share an offset, so the clearest one shows the others where to look.
    clearest = int(np.argmin(pairs.roughness(found)))
    return pairs.best([found, *(guess + found[clearest] - guess[clearest] for guess in guesses)])


class _Neighbours:
    """Pairs of samples: first those a step apart in theta, and then those a step apart in phi."""

    def __init__(self, directions: Floats, fields: Complexes) -> None:
        thetas, phis = directions.shape[:2]
        # The first rings have the shortest steps in phi, from which unwrapping starts.
        rings = np.union1d(np.arange(0, thetas - 1, -(-thetas // _RINGS)), [1, 2, 4])
        columns = np.arange(0, phis, -(-phis // _COLUMNS))
        down, around = rings[rings < thetas - 1], rings[rings < thetas]
        self._down_shape = len(down), len(columns)
        self._down = len(down) * len(columns)
        column = np.tile(columns, len(down) + len(around))
        ring = np.repeat(np.concatenate([down, around]), len(columns))
        is_down = np.arange(len(ring)) < self._down
        first, second = (ring, column), (ring + is_down, (column + ~is_down) % phis)
        # One cut stands for every phi, so its centre lies on the axis.
        self._steps = (directions[second] - directions[first]) * [phis > 1, phis > 1, 1]
        before, after = fields[first], fields[second]
        power = (np.abs(before) ** 2 + np.abs(after) ** 2).sum(axis=(0, 1)) / 2
        self._products = ((before.conj() * after).sum(axis=1) / (power + 1e-300)).T

    def _residuals(self, centres: Floats, pairs: Bools | slice = slice(None)) -> Complexes:
        turns = centres @ self._steps[pairs].T
        return np.asarray(self._products[:, pairs] * np.exp(-2j * np.pi * turns))

    def _solver(self, pairs: Bools | slice = slice(None)) -> Floats:
        """For each pattern, the matrix from weighted phase errors to the move of its centre."""
        steps = self._steps[pairs]
        outer = (steps[:, :, None] * steps[:, None, :]).reshape(-1, 9)
        normal = (np.abs(self._products[:, pairs]) @ outer).reshape(-1, 3, 3)
        return np.asarray(np.linalg.pinv(normal, 1e-5, hermitian=True) / (2 * np.pi))

    def roughness(self, centres: Floats) -> Floats:
        """0 if neighbours agree, and 1 if they are unrelated."""
        return np.asarray(1 - self._residuals(centres).real.sum(axis=1))

    def best(self, candidates: Sequence[Floats]) -> Floats:
        chosen = self._polished(candidates[0])
        for rival in candidates[1:]:
            wins = self.roughness(rival) + 1e-9 < _CLEARLY_SMOOTHER * self.roughness(chosen)
            if wins.any():
                chosen = self._polished(np.where(wins[:, None], rival, chosen))
        return chosen

    def _polished(self, centres: Floats) -> Floats:
        """Descent on the sine of each error, which a change of sign at a null does not bias."""
        solver = self._solver()
        for _ in range(_POLISHING_STEPS):
            move = np.einsum("nij,nj->ni", solver, self._residuals(centres).imag @ self._steps)
            centres = centres + move
            if np.abs(move).max() < 1e-6:
                break
        return centres

    def unwrapped(self, centres: Floats) -> Floats:
        """x and y from ever longer steps in phi, each of which the last fit unwraps; then z."""
        lengths = np.linalg.norm(self._steps, axis=1)
        is_around = (np.arange(len(lengths)) >= self._down) & (lengths > 1e-9)
        longest = lengths[is_around].min(initial=np.inf)
        while longest < 2 * lengths[is_around].max(initial=0):
            pairs = is_around & (lengths <= 1.01 * longest)
            left = self._residuals(centres, pairs)
            errors = (np.abs(left) * np.angle(left)) @ self._steps[pairs]
            centres = centres + np.einsum("nij,nj->ni", self._solver(pairs), errors)
            longest *= 2
        by_ring = self._residuals(centres, slice(self._down)).reshape(-1, *self._down_shape)
        drops = self._steps[: self._down : self._down_shape[1], 2]
        # Nearest first, so that of two aliases the nearer is kept.
        heights = _HEIGHTS[np.argsort(np.abs(_HEIGHTS), kind="stable")] / np.abs(drops).max()
        fits = (by_ring.sum(axis=2) @ np.exp(-2j * np.pi * np.outer(drops, heights))).real
        best = np.argmax(fits >= fits.max(axis=1, keepdims=True) - 1e-9, axis=1)
        return self._polished(centres + np.outer(heights[best], [0, 0, 1]))
