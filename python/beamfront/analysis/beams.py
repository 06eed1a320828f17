"""A table of beams: one design for each direction, with the codes that set it."""

import csv
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from .._atomic import PathLike, atomic_write
from .._threads import using_threads
from ..errors import InputError, InputTypeError
from ..metrics.angles import direction_rows
from ..reading.text import csv_safe
from ..solve.algorithms import Algorithm
from ..solve.optimize import optimize, resolve
from ..solve.result import Result
from ..spaces import QuantizedPhase, SteppedWeights
from ..synthesis.synthesis import Synthesis

# A table has many beams to solve, so each gets this share of a full run.
_EFFORT = 0.25


@dataclass(frozen=True, eq=False)
class BeamTable:
    """One result for each beam. Its row holds the design that the problem's pick takes."""

    beams_deg: tuple[tuple[float, ...], ...]
    results: tuple[Result, ...]
    seed: int

    @property
    def feasible(self) -> list[bool]:
        """Whether each beam's design meets every limit."""
        return [not result.misses(result.index()) for result in self.results]

    def rows(self) -> list[dict[str, Any]]:
        """The beam, its figures, and then each element's codes, or its amplitude and phase."""
        rows = []
        for (theta, phi), result, feasible in zip(
            self.beams_deg, self.results, self.feasible, strict=True
        ):
            index = result.index()
            row = {"theta_deg": theta, "phi_deg": phi, "feasible": int(feasible)}
            row |= {name: float(values[index]) for name, values in result.values.items()}
            for name, values in _settings(result, index).items():
                row |= {f"{name}_{n}": value for n, value in enumerate(values.tolist())}
            rows.append(row)
        return rows

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write `rows` as CSV."""
        rows, text = self.rows(), io.StringIO()
        names = list(dict.fromkeys(name for row in rows for name in row))
        csv.writer(text, lineterminator="\n").writerows(
            [map(csv_safe, names), *([row.get(name, "") for name in names] for row in rows)]
        )
        with atomic_write(path, overwrite=overwrite) as file:
            file.write(text.getvalue().encode())


def _settings(result: Result, index: int) -> dict[str, Any]:
    assert isinstance(result.problem, Synthesis)
    space, weights = result.problem.space, result.design(index).weights.ravel()
    if isinstance(space, SteppedWeights | QuantizedPhase):
        return {f"{name}_code": codes for name, codes in space.codes(result.X[index]).items()}
    return {"amplitude": np.abs(weights), "phase_deg": np.angle(weights, deg=True) % 360}


def beam_table(
    problem: Synthesis,
    beams_deg: Any,
    algorithm: Algorithm | str | None = None,
    *,
    effort: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> BeamTable:
    """Solve a problem once for each of `beams_deg`, in place of its own `steer_deg`, in parallel.

    Sidelobe regions follow each beam, and nulls stay where they are.
    """
    from tqdm import tqdm

    if not isinstance(problem, Synthesis):
        raise InputTypeError(f"problem = {_checks.show(problem)}: must be a Synthesis")
    if not problem.space.moves_beam or problem._scans:
        raise InputError(
            "a beam table needs weights that change with the beam: free-weights, stepped-weights "
            "or quantized-phase, and no scan_deg"
        )
    beams, seed = direction_rows("beams_deg", beams_deg), _checks.seed(seed)
    _checks.integer("the number of beams", len(beams), 1, limits.METRIC_ROWS)
    problems = [
        Synthesis(
            replace(problem.space, steer_deg=beam),
            problem.minimize,
            problem.maximize,
            problem.require,
            pick=problem.pick,
            conditions=problem.conditions,
        )
        for beam in beams
    ]
    settings = resolve(problem, algorithm)
    is_default = (
        not isinstance(algorithm, Algorithm)
        and settings.name == "memetic"
        and "memetic" not in problem.presets
    )
    if effort is not None or is_default:
        if not hasattr(settings, "effort"):
            raise InputError(
                f"effort = {effort}: the algorithm {settings.name} has no such setting"
            )
        settings = replace(settings, effort=_EFFORT if effort is None else effort)  # type: ignore[call-arg]
    stopped = threading.Event()

    def solve(own: Synthesis) -> Result:
        return optimize(own, settings, seed=seed, threads=1, callback=lambda _: stopped.is_set())

    with using_threads(threads), ThreadPoolExecutor(_core.thread_count()) as pool:
        try:
            solved = tqdm(
                pool.map(solve, problems),
                total=len(beams),
                unit="beam",
                leave=False,
                disable=None if progress else True,
            )
            return BeamTable(beams, tuple(solved), seed)
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)
