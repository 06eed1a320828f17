"""A second-order cone program in dense blocks, and its solution by Clarabel."""

import threading
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from .._checks import Floats

# Clarabel's supernodal factorization is the faster one from about this many variables.
_SUPERNODAL_VARIABLES = 150


@dataclass(frozen=True)
class Cones:
    """For each i, the norm of all `block[i] @ x[part]` is at most `heads[i] @ x + offsets[i]`.

    With no blocks they are linear inequalities.
    """

    heads: Floats
    offsets: Floats
    blocks: list[tuple[slice, Floats]]

    @property
    def body_size(self) -> int:
        return sum(block.shape[1] for _, block in self.blocks)


@dataclass(frozen=True)
class ConeProgram:
    """The least `cost @ x` within the cones, where `equalities @ x = values` (orthonormal rows)."""

    cost: Floats
    equalities: Floats
    values: Floats
    groups: list[Cones]


@dataclass(frozen=True)
class ConeSolution:
    x: Floats
    pressures: Floats
    """For each group, the cost's slope in the logarithm of its limits."""


def solve(program: ConeProgram, accuracy: float) -> ConeSolution | None:
    """None when infeasible, or too ill-conditioned."""
    cost = program.cost
    matrices = [sparse.csr_array(program.equalities)]
    offsets, cones = [-program.values], [clarabel.ZeroConeT(len(program.values))]
    for group in program.groups:
        matrices.append(_interleaved(group))
        offsets.append(np.pad(group.offsets[:, None], ((0, 0), (0, group.body_size))).ravel())
        if group.blocks:
            cones += [clarabel.SecondOrderConeT(group.body_size + 1)] * len(group.heads)
        else:
            cones.append(clarabel.NonnegativeConeT(len(group.heads)))
    quadratic = sparse.csc_matrix((len(cost), len(cost)))
    rows = sparse.csc_matrix(-sparse.vstack(matrices))
    solver = clarabel.DefaultSolver(
        quadratic, cost, rows, np.concatenate(offsets), cones, _settings(len(cost), accuracy)
    )
    found = _solve_interruptibly(solver)
    if str(found.status) not in {"Solved", "AlmostSolved"}:
        return None
    products = np.split(np.multiply(found.s, found.z), np.cumsum([len(part) for part in offsets]))
    pressures = [
        part[:: group.body_size + 1].sum()
        for group, part in zip(program.groups, products[1:-1], strict=True)
    ]
    return ConeSolution(np.array(found.x), np.array(pressures))


def _interleaved(group: Cones) -> sparse.csr_array:
    """Each cone's head, and then its body."""
    count, variables = group.heads.shape
    rows = np.zeros((count, group.body_size + 1, variables))
    rows[:, 0], start = group.heads, 1
    for part, block in group.blocks:
        rows[:, start : start + block.shape[1], part] = block
        start += block.shape[1]
    return sparse.csr_array(rows.reshape(-1, variables))


def _settings(variables: int, accuracy: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "faer" if variables >= _SUPERNODAL_VARIABLES else "qdldl"
    settings.tol_gap_abs, settings.tol_gap_rel = accuracy, 1e-9
    settings.tol_feas = 1e-7
    return settings


def _solve_interruptibly(solver: Any) -> Any:
    """Solve on a helper thread: the caller's stays in Python, where Ctrl-C can reach it."""
    # Signals reach only the main thread, and no thread may be started once that has ended.
    main = threading.main_thread()
    if threading.current_thread() is not main or not main.is_alive():
        return solver.solve()
    abandoned = threading.Event()
    solver.set_termination_callback(lambda _: abandoned.is_set())
    solving: Future[Any] = Future()

    def work() -> None:
        try:
            solving.set_result(solver.solve())
        except BaseException as error:
            solving.set_exception(error)

    try:
        threading.Thread(target=work, daemon=False).start()
        while True:
            try:
                return solving.result(timeout=0.1)
            except TimeoutError:
                continue
    finally:
        abandoned.set()
