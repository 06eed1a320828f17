"""The real variables of a cone program, and the fields that they make.

The power is a sum over channels. With complex rows a channel is a virtual port; with real rows it
is the real or the imaginary part of one. The first channel forms the beam, and the side
channels only set the polarization elsewhere.
"""

import numpy as np
from scipy import linalg

from .._checks import Complexes, Floats
from .manifold import Manifold
from .polarization_constraints import PortConstraints
from .tasks import Matrix


def channel_mix(manifold: Manifold, ports: PortConstraints) -> Complexes:
    """Row c is what channel c adds to each virtual port."""
    virtual = np.eye(len(ports.mix), dtype=complex)
    if not manifold.is_real or (len(virtual) == 1 and not (ports.pinned and len(ports.states))):
        return virtual
    return np.asarray(np.kron(virtual, [[1], [1j]]), complex)


class Variables:
    """Channel c has the coordinates `bases[c] @ x[c]`; a complex x[c] is two real parts."""

    def __init__(self, bases: list[Matrix], mix: Complexes, is_real: bool) -> None:
        self._bases, self._mix, self._is_real = bases, mix, is_real
        ends = np.cumsum([0, *(basis.shape[1] * (1 if is_real else 2) for basis in bases)])
        self._parts = [slice(*ends[c : c + 2]) for c in range(len(bases))]
        self.count = int(ends[-1])

    def coordinates(self, x: Floats) -> Matrix:
        """A column for each channel."""
        parts = [x[part] for part in self._parts]
        if not self._is_real:
            parts = [np.array([1, 1j]) @ part.reshape(2, -1) for part in parts]
        return np.column_stack([basis @ z for basis, z in zip(self._bases, parts, strict=True)])

    def port_fields(self, rows: Matrix) -> Complexes:
        """Shape (directions, virtual ports, variables)."""
        fields = np.zeros((len(rows), self._mix.shape[1], self.count), complex)
        for basis, part, ports in zip(self._bases, self._parts, self._mix, strict=True):
            block = rows @ basis
            block = block if self._is_real else np.hstack([block, 1j * block])
            fields[:, :, part] = block[:, None] * ports[:, None]
        return fields

    def blocks(self, rows: Matrix) -> list[tuple[slice, Floats]]:
        """Each channel's real rows, which together have the norms of `rows` @ coordinates."""
        if len(rows) > 1 or rows.shape[1] <= 2:
            blocks = [
                (rows.reshape(-1, rows.shape[2]) @ basis).reshape(*rows.shape[:2], -1)
                for basis in self._bases
            ]
        else:
            blocks = [_triangular(rows[0] @ basis)[None] for basis in self._bases]
        return list(zip(self._parts, map(self._real, blocks), strict=True))

    def block_diagonal(self, blocks: list[Matrix]) -> Floats:
        """The real matrix that applies one square block to each channel's variables."""
        return np.asarray(linalg.block_diag(*map(self._real, blocks)))

    def _real(self, block: Matrix) -> Floats:
        return block if self._is_real else real_form(block)


def real_form(matrix: Matrix) -> Floats:
    """The matrix that does the same to a vector's real parts followed by its imaginary ones."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def _triangular(rows: Matrix) -> Matrix:
    """As few nonzeros as give the same norms: a diagonal, where the columns are orthogonal."""
    root = np.linalg.qr(rows, mode="r")
    return np.where(np.abs(root) < 1e-12 * np.abs(root).max(axis=0), 0, root)
