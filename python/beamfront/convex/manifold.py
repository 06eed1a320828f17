"""The array's response as a matrix, in the fewest coordinates that its symmetries allow."""

import copy
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._checks import Floats, Indices
from ..arrays.array import Array
from .tasks import Matrix

_CHUNK_CELLS = 500_000


def element_gain(layout: Array, directions: Floats) -> Floats:
    """The rms field of one port. Two ports' fields are orthogonal and equally strong."""
    return (
        np.sqrt(layout._mount.native_element.power(directions)) if len(directions) else np.zeros(0)
    )


class Manifold:
    """Weights are `basis @ coordinates`, and the field is `rows(directions) @ coordinates`.

    The basis is orthonormal. A convex problem that a symmetry maps onto itself has a symmetric
    optimum, so sites that `mirrors` exchange share a coordinate. A layout
    that is symmetric about its centre gets real rows: real coordinates are then the
    conjugate-symmetric weights.
    """

    def __init__(self, array: Array, mirrors: Sequence[Sequence[int]]) -> None:
        """`array` has unit weights on the sites that are on, and each mirror permutes those."""
        sites, self.varies = array.positions_wl[array.active], array._mount.varies
        self.sites, self._array = sites - sites.mean(axis=0), array._native()
        self._scale = 1 + 0j
        images_of_sites = np.array([range(len(sites)), *mirrors])
        self.mirror_order = len(np.unique(images_of_sites, axis=0))
        _, first, orbit, members = np.unique(
            np.min(images_of_sites, axis=0),
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        shares = members[orbit] ** -0.5 + 0j
        self.basis = sparse.csr_array((shares, (np.arange(len(sites)), orbit)))
        opposite = None if self.varies else _opposites(self.sites)
        self.is_real = opposite is not None
        if opposite is not None:
            self.basis = self.basis @ _sums_and_differences(orbit[opposite[first]])
        self.size = len(first)
        # Of a field with two components, the beam is held in the one that the sites give most of.
        beam = self.cones(array._view.beam[None])[0]
        self._beam_state = (
            np.linalg.svd(beam, full_matrices=False)[0][:, 0].conj()
            if len(beam) > 1
            else np.ones(1)
        )
        self.components = len(beam)

    def rows(self, directions: Floats) -> Matrix:
        """The field in the beam's own polarization."""
        return np.asarray(self._beam_state @ self.cones(directions))

    def cones(self, directions: Floats, polarization: int = 0, bare: bool = False) -> Matrix:
        """Shape (directions, components, coordinates). If `bare`, without a shared element."""
        blocks = []
        for part in self._chunks(max(len(directions), 1)):
            terms = self._array.field_terms(directions[part], polarization, bare)
            terms *= self._scale
            block = np.asarray(self.basis.T @ terms.reshape(-1, len(self.sites)).T).T.reshape(
                *terms.shape[:2], self.size
            )
            blocks.append(block.real if self.is_real else block)
        return np.concatenate(blocks)

    def seen_as(self, changed: Array, beam: Floats) -> "Manifold | None":
        """The same coordinates, on the array at another beam and frequency.

        Its field toward its own beam is scaled to ours toward `beam`. None if it has none.
        """
        other = copy.copy(self)
        other._array = changed._native()
        theirs = other._array.field_terms(changed._view.beam[None], 0, False)
        ratio = complex(np.mean(theirs / self._array.field_terms(beam[None], 0, False)))
        if not abs(ratio) > 1e-6:
            return None
        other._scale = 1 / ratio
        return other

    def weight_cones(self) -> Matrix:
        """Those whose norms are the magnitudes of the weights."""
        basis = self.basis.toarray()
        return np.stack([basis.real, basis.imag], axis=1) if self.is_real else basis[:, None]

    def root_mean_square(self, directions: Floats, shares: Floats, polarization: int) -> Matrix:
        """Rows R for which |R @ coordinates|^2 is the sum of shares * |bare field|^2."""
        gram = np.zeros((self.size, self.size), float if self.is_real else complex)
        for part in self._chunks(len(directions)):
            rows = (
                self.cones(directions[part], polarization, True) * np.sqrt(shares[part, None, None])
            ).reshape(-1, self.size)
            gram += rows.conj().T @ rows
        values, vectors = np.linalg.eigh(gram)
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).conj().T)

    def _chunks(self, count: int) -> list[slice]:
        step = max(_CHUNK_CELLS // len(self.sites), 1)
        return [slice(start, start + step) for start in range(0, count, step)]


def _opposites(sites: Floats) -> Indices | None:
    """The index of the site opposite to each, or None if some have none."""
    images = -sites
    # Sorting along a direction that no lattice has pairs the sites off without a search.
    oblique = np.array([1, np.e, np.pi**2])
    permutation = np.empty(len(sites), np.int64)
    permutation[np.argsort(images @ oblique, kind="stable")] = np.argsort(
        sites @ oblique, kind="stable"
    )
    return permutation if np.abs(sites[permutation] - images).max() < 1e-12 else None


def _sums_and_differences(opposite: Indices) -> sparse.csr_array:
    """The unitary map that turns exp(jx) and exp(-jx) into a cosine and a sine."""
    own = np.arange(len(opposite))
    kinds = [own < opposite, own > opposite]
    near = np.select(kinds, [0.5**0.5, 1j * 0.5**0.5], 0.5)
    entries = np.concatenate([near, near.conj()])
    return sparse.csr_array((entries, (np.concatenate([own, opposite]), np.tile(own, 2))))
