"""One cone program over the sampled directions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Complexes, Floats
from .bounds import Bound
from .channels import Variables
from .cones import ConeProgram, Cones, ConeSolution, solve
from .dense_interior_point import solve as solve_densely
from .polarization_constraints import PortConstraints
from .tasks import Matrix, Record


class Optimum(NamedTuple):
    coordinates: Matrix
    factor: Floats
    """One number: the least factor on the scaled bounds."""
    pressures: Floats
    """For each bound, what relaxing it would gain: 0 unless it is active."""


@dataclass
class Program:
    """The least factor on the `scaled` bounds that can be met together with the `fixed` ones.

    Its solvers return an Optimum, or nothing when they find none.
    """

    scaled: list[Bound]
    fixed: list[Bound]
    guess: float
    least: float
    ports: PortConstraints
    mix: Complexes
    anchors: Matrix
    """The rows of the beam direction, and then of the ports's."""
    floors: Complexes
    """Each target's field must reach this far in this phase, where it is not 0."""

    def solve_densely(self, accuracy: float) -> Record:
        return self._optimum(lambda program: solve_densely(program, accuracy))

    def solve(self, accuracy: float) -> Record:
        """By Clarabel, which is slower but copes with programs that are close to infeasible."""
        return self._optimum(lambda program: solve(program, accuracy))

    def _optimum(self, solver: Callable[[ConeProgram], ConeSolution | None]) -> Record:
        rows = self._rows()
        stacked = np.vstack([p.reshape(-1, p.shape[2]) for patches in rows for p in patches])
        root = np.asarray(np.linalg.qr(stacked, mode="r"))
        bases = [_balanced(root)] * len(self.mix)
        is_real = not np.iscomplexobj(self.anchors)
        variables = Variables(bases, self.mix, is_real)
        equalities = self._equalities(bases, is_real)
        if equalities is None:
            return ()

        program, owners = self._assembled(variables, rows, *equalities)
        solution = solver(program)
        if solution is None:
            return ()
        x = solution.x - (program.equalities @ solution.x - program.values) @ program.equalities
        relative = max(x[variables.count], self.least / self.guess)
        pressures = np.bincount(owners, solution.pressures[: len(owners)], len(rows)) / relative
        return Optimum(variables.coordinates(x), np.array([relative * self.guess]), pressures)

    def _rows(self) -> list[list[Matrix]]:
        """For each bound, its patches' rows in units of its limit."""
        sizes = [b.aim * self.guess for b in self.scaled] + [b.aim for b in self.fixed]
        return [
            [patch.rows / size for patch in bound.patches if len(patch.rows)]
            for bound, size in zip([*self.scaled, *self.fixed], sizes, strict=True)
        ]

    def _assembled(
        self, variables: Variables, rows: list[list[Matrix]], equalities: Floats, values: Floats
    ) -> tuple[ConeProgram, list[int]]:
        """The program, and the bound that each of its leading groups belongs to.

        After the weights' variables come the factor, and the level of each patch that is summed.
        """
        extra = 1 + sum(len(patches) for patches in rows if len(patches) > 1)
        factor, *spare = np.eye(extra, variables.count + extra, variables.count)
        groups, owners = [], []
        heads, offsets = [factor], [-self.least / self.guess]
        for owner, patches in enumerate(rows):
            limits = [(factor, 0.0) if owner < len(self.scaled) else (0 * factor, 1.0)]
            if len(patches) > 1:
                shares = [spare.pop() for _ in patches]
                heads.append(limits[0][0] - sum(shares))
                offsets.append(limits[0][1])
                limits = [(share, 0.0) for share in shares]
            for patch, (head, offset) in zip(patches, limits, strict=False):
                count = len(patch)
                groups.append(
                    Cones(
                        np.tile(head, (count, 1)), np.full(count, offset), variables.blocks(patch)
                    )
                )
                owners.append(owner)
        for row in self._floor_rows(variables):
            size = float(np.linalg.norm(row)) + 1
            heads.append(np.pad(row, (0, extra)) / size)
            offsets.append(-1 / size)
        groups.append(Cones(np.array(heads), np.array(offsets), []))
        return ConeProgram(factor, np.pad(equalities, ((0, 0), (0, extra))), values, groups), owners

    def _equalities(self, bases: list[Matrix], is_real: bool) -> tuple[Floats, Floats] | None:
        """Orthonormal rows and their values; None when the targets contradict each other.

        Close targets give nearly dependent rows. Their rank is decided before the balancing.
        """
        plain = Variables([np.eye(len(basis)) for basis in bases], self.mix, is_real)
        fields, states = plain.port_fields(self.anchors), self.ports.states
        rows, values = [fields[0]], [np.eye(fields.shape[1])[0]]
        if self.ports.pinned:
            rows, values = [*rows, fields[1:, 0]], [*values, states[:, 0]]
        elif fields.shape[1] == 2:
            rows.append(states[:, 1:] * fields[1:, 0] - states[:, :1] * fields[1:, 1])
            values.append(np.zeros(len(states)))
        matrix, wanted = np.vstack(rows), np.concatenate(values)
        wanted = np.concatenate([wanted.real, wanted.imag])
        left, strengths, right = np.linalg.svd(
            np.vstack([matrix.real, matrix.imag]), full_matrices=False
        )
        kept = strengths > 1e-13 * strengths[0]
        along = left[:, kept].T @ wanted
        if np.abs(left[:, kept] @ along - wanted).max() > 1e-9:
            return None
        orthonormal, triangle = np.linalg.qr((right[kept] @ plain.block_diagonal(bases)).T)
        return orthonormal.T, np.linalg.solve(triangle.T, along / strengths[kept])

    def _floor_rows(self, variables: Variables) -> Floats:
        """Rows that must reach 1."""
        held = self.floors != 0
        fields = variables.port_fields(self.anchors[1:][held])
        along = np.einsum("dp,dpx->dx", self.ports.states[held].conj(), fields)
        return np.asarray((along / self.floors[held, None]).real)


def _balanced(root: Matrix) -> Matrix:
    """An orthogonal basis in which all bounds together are equally stiff everywhere.

    It takes the ill-conditioning out of deep, nearly dependent nulls.
    """
    _, stiffness, axes = np.linalg.svd(root, full_matrices=False)
    return np.asarray(axes.conj().T * (2 / stiffness))
