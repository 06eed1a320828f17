"""A quick interior-point method for all but the smallest programs.

It is Mehrotra's predictor and corrector with Nesterov-Todd scaling on dense normal equations.
Those suit steering matrices far better than a sparse factorization does, but break down sooner
and prove no infeasibility. Clarabel takes the programs on which this one gives up.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._checks import Floats
from .cones import ConeProgram, ConeSolution

_MOST_ITERATIONS = 50
_DIVERGED = 1e7
# Above this gap, single precision is enough for the normal matrix.
_ROUGH_GAP = 3e-3


class _Product:
    """The algebra of all cones at once. A vector lists every head, and then every body."""

    def __init__(self, body_sizes: list[int]) -> None:
        self.count = len(body_sizes)
        self._owner = np.concatenate(
            [np.arange(self.count), np.repeat(np.arange(self.count), body_sizes)]
        )
        self.identity = (np.arange(len(self._owner)) < self.count).astype(float)
        self.signs = 2 * self.identity - 1

    def dot(self, a: Floats, b: Floats) -> Floats:
        return np.asarray(np.bincount(self._owner, a * b), float)

    def spread(self, per_cone: Floats) -> Floats:
        return np.take(per_cone, self._owner)

    def radius(self, a: Floats) -> Floats:
        return np.asarray(np.sqrt(self.dot(self.signs * a, a)))

    def times(self, a: Floats, b: Floats) -> Floats:
        product = self.spread(a) * b + self.spread(b) * a
        product[: self.count] = self.dot(a, b)
        return product

    def divided(self, b: Floats, by: Floats) -> Floats:
        heads = self.dot(self.signs * by, b) / self.radius(by) ** 2
        quotient = (b - self.spread(heads) * by) / self.spread(by)
        quotient[: self.count] = heads
        return quotient

    def boosted(self, axis: Floats, a: Floats) -> Floats:
        """`a` under the hyperbolic rotation that takes the identity to the unit vector `axis`."""
        heads = self.dot(axis, a)
        result = a + self.spread((heads + a[: self.count]) / (1 + axis[: self.count])) * axis
        result[: self.count] = heads
        return result

    def longest_step(self, start: Floats, move: Floats) -> float:
        radius = self.spread(self.radius(start))
        seen = self.boosted(self.signs * start / radius, move / radius)
        outward = np.sqrt(self.dot(seen * (1 - self.identity), seen)) - seen[: self.count]
        return 1 / max(float(outward.max()), 1e-9)


class _Rows:
    """The matrix G that takes x to the cones, kept in its blocks."""

    def __init__(self, program: ConeProgram) -> None:
        self._groups = groups = program.groups
        heads = np.vstack([group.heads for group in groups])
        self._width, self._used = heads.shape[1], np.flatnonzero(heads.any(axis=0))
        self._heads = heads[:, self._used]
        self.cones = _Product([group.body_size for group in groups for _ in group.offsets])
        self.offsets = np.zeros(len(self.cones.identity))
        self.offsets[: len(heads)] = np.concatenate([group.offsets for group in groups])
        self.group_starts = np.cumsum([0, *(len(group.heads) for group in groups)])
        # Each block with its cones, its variables and its places in a vector.
        self._blocks = []
        self._workspaces: dict[type, tuple[Floats, Floats, list[Floats]]] = {}
        start = len(heads)
        for first, group in zip(self.group_starts, groups, strict=False):
            count, column = len(group.heads), 0
            places = start + np.arange(count * group.body_size).reshape(count, group.body_size)
            for part, block in group.blocks:
                own = places[:, column : column + block.shape[1]]
                self._blocks.append((slice(first, first + count), part, own, block))
                column += block.shape[1]
            start += places.size

    def apply(self, x: Floats) -> Floats:
        result = np.empty(len(self.offsets))
        result[: self.cones.count] = self._heads @ x[self._used]
        for _, part, places, block in self._blocks:
            result[places.ravel()] = block.reshape(places.size, -1) @ x[part]
        return result

    def transposed(self, z: Floats) -> Floats:
        result = np.zeros(self._width)
        result[self._used] = z[: self.cones.count] @ self._heads
        for _, part, places, block in self._blocks:
            result[part] += z[places.ravel()] @ block.reshape(places.size, -1)
        return result

    def factored(self, axis: Floats, gains: Floats, roughly: bool) -> tuple[Floats, bool]:
        """The Cholesky factor of the normal matrix. A rough one still gives a good direction."""
        if roughly:
            with suppress(np.linalg.LinAlgError, FloatingPointError):
                return self._factor(self._normal_matrix(axis, gains, np.float32))
        return self._factor(self._normal_matrix(axis, gains, np.float64))

    @staticmethod
    def _factor(matrix: Floats) -> tuple[Floats, bool]:
        in_double = matrix.astype(float, copy=False)
        return linalg.cho_factor(in_double, True, True, check_finite=False)[0], True

    def _normal_matrix(self, axis: Floats, gains: Floats, dtype: type) -> Floats:
        """The lower half of the sum over cones of gain^2 G^T (2 axis axis^T - J) G.

        J is diag(1, -1, ..., -1).
        """
        if dtype not in self._workspaces:
            # Fresh arrays of this size would cost as much in page faults as the products do.
            self._workspaces[dtype] = (
                np.zeros((self.cones.count, self._width), dtype),
                np.zeros((self._width, self._width), dtype, order="F"),
                [block.astype(dtype, copy=False) for *_, block in self._blocks],
            )
        along, matrix, blocks = self._workspaces[dtype]
        square = linalg.blas.ssyrk if dtype is np.float32 else linalg.blas.dsyrk
        along.fill(0)
        matrix.fill(0)
        heads = self._heads * gains[:, None]
        along[:, self._used] = heads * axis[: self.cones.count, None]
        matrix[np.ix_(self._used, self._used)] = -heads.T @ heads
        axis, gains = axis.astype(dtype), gains.astype(dtype)
        for (cones, part, places, _), block in zip(self._blocks, blocks, strict=True):
            scaled = block * gains[cones, None, None]
            along[cones, part] += np.einsum("cr,crx->cx", axis[places], scaled)
            matrix[part, part] += square(1, scaled.reshape(places.size, -1).T, lower=True)
        return np.asarray(square(2, along.T, 1, matrix, lower=True, overwrite_c=True))


class _Point(NamedTuple):
    """Variables, multipliers of the equalities, slacks and their multipliers."""

    x: Floats
    y: Floats
    s: Floats
    z: Floats


def solve(program: ConeProgram, accuracy: float) -> ConeSolution | None:
    """A point within `accuracy` of the least cost, or None when the method breaks down."""
    rows = _Rows(program)
    cones = rows.cones
    x = program.equalities.T @ program.values
    s = rows.apply(x) + rows.offsets
    s[: cones.count] = 1 + np.sqrt(cones.dot(s * (1 - cones.identity), s))
    point = _Point(x, np.zeros(len(program.values)), s, cones.identity / cones.count)
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            for _ in range(_MOST_ITERATIONS):
                x, y, s, z = point
                primal = rows.apply(x) + rows.offsets - s
                dual = program.cost - rows.transposed(z) - y @ program.equalities
                if max(s @ z, np.abs(dual).max(), 100 * np.abs(primal).max()) < accuracy:
                    return ConeSolution(
                        x, np.add.reduceat((s * z)[: cones.count], rows.group_starts[:-1])
                    )
                if z.max() > _DIVERGED:
                    break
                point = _step(program, rows, point, primal, dual)
    except (FloatingPointError, np.linalg.LinAlgError):
        pass
    return None


def _step(program: ConeProgram, rows: _Rows, point: _Point, primal: Floats, dual: Floats) -> _Point:
    cones, equalities = rows.cones, program.equalities
    x, y, s, z = point
    s_radius, z_radius = cones.radius(s), cones.radius(z)
    axis = cones.signs * s / cones.spread(s_radius) + z / cones.spread(z_radius)
    axis /= cones.spread(np.sqrt(2 + 2 * cones.dot(s, z) / (s_radius * z_radius)))
    gains = np.sqrt(z_radius / s_radius)

    def scaled(a: Floats) -> Floats:
        return cones.spread(gains) * cones.boosted(axis, a)

    factor = rows.factored(axis, gains, roughly=float(s @ z) > _ROUGH_GAP)
    responses = linalg.cho_solve(factor, equalities.T, check_finite=False)
    schur = equalities @ responses
    centre = scaled(s)

    def direction(target: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The move whose scaled s and z parts add up to `target`, and how far it can go."""
        pull = rows.transposed(scaled(target - scaled(primal))) - dual
        dx = linalg.cho_solve(factor, pull, check_finite=False)
        dy = np.asarray(np.linalg.solve(schur, program.values - equalities @ (x + dx)), float)
        dx = dx + responses @ dy
        ds = scaled(rows.apply(dx) + primal)
        return dx, dy, ds, min(cones.longest_step(centre, move) for move in (ds, target - ds))

    _, _, ds, reach = direction(-centre)
    gap = (1 - min(reach, 1)) ** 3 * (s @ z) / cones.count
    target = cones.divided(gap * cones.identity - cones.times(ds, -centre - ds), centre) - centre
    dx, dy, ds, reach = direction(target)
    length = min(0.98 * reach, 1)
    return _Point(
        x + length * dx,
        y + length * dy,
        s + length * (rows.apply(dx) + primal),
        z + length * scaled(target - ds),
    )
