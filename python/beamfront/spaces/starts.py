"""Reading a user's own design as a member of a design space."""

import numpy as np

from .._checks import Complexes, Floats
from ..arrays.array import Array
from ..errors import InputError

_SITE_TOLERANCE_WL = 0.05


def free_elements(array: Array, count: int) -> tuple[Floats, Floats]:
    """The positions and amplitudes of a design that must have `count` elements."""
    amplitudes = np.linalg.norm(array._port_weights, axis=1)
    used = amplitudes > 0 if len(array) > count else np.ones(len(array), bool)
    if used.sum() != count:
        raise InputError(f"start has {used.sum()} elements, and the problem has {count}")
    return array.positions_wl[used], amplitudes[used]


def amplitudes_within(amplitudes: Floats, bounds: tuple[float, float]) -> Floats:
    """A common factor changes no pattern."""
    fits = bounds[0] <= amplitudes.min() and amplitudes.max() <= bounds[1]
    return amplitudes if fits else amplitudes * bounds[1] / amplitudes.max()


def weights_on_sites(array: Array, sites: Floats, ports: int) -> Complexes:
    """A design's weights by site and port. It may have its own order and origin."""
    from scipy.spatial import KDTree

    given, positions = array._port_weights, array.positions_wl
    if given.shape[1] != ports:
        raise InputError(f"start has {given.shape[1]} weights an element, and the problem {ports}")
    if positions.shape == sites.shape and np.ptp(positions - sites, axis=0).max() < 1e-6:
        return given
    shift = (sites.min(0) + sites.max(0) - positions.min(0) - positions.max(0)) / 2
    tree = KDTree(sites)
    tries = [tuple(map(np.asarray, tree.query(positions + offset))) for offset in (0, shift)]
    misses, nearest = min(tries, key=lambda found: found[0].max())
    if misses.max() > _SITE_TOLERANCE_WL:
        worst = int(misses.argmax())
        raise InputError(
            f"start: element {worst} at {positions[worst].round(4).tolist()} is on no site; "
            f" the nearest is {misses[worst]:.3g} wavelengths away"
        )
    weights = np.zeros((len(sites), ports), np.complex128)
    np.add.at(weights, nearest, given)
    return weights


def radiate_alike(first: Array, second: Array) -> bool:
    """Whether two arrays have one pattern, whatever their order, origin and common factor."""
    toward = np.random.default_rng(0).normal(size=(3, 32))
    toward /= np.linalg.norm(toward, axis=0)
    a, b = (
        np.linalg.norm(
            array._port_weights.T @ np.exp(2j * np.pi * array.positions_wl @ toward), axis=0
        )
        for array in (first.virtual(), second.virtual())
    )
    return bool(np.linalg.norm(a / np.linalg.norm(a) - b / np.linalg.norm(b)) < 1e-3)
