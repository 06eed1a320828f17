"""A table of beams: one design for each direction, with the codes that set it."""

import csv
import io
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from .. import _checks, _core, limits
from .._atomic import PathLike, atomic_write
from .._progress import showing_progress
from .._stopping import interrupts_held
from .._threads import using_threads
from ..errors import InputError, InputTypeError
from ..metrics.angles import direction_rows
from ..reading.text import csv_safe
from ..solve.algorithms import Algorithm
from ..solve.checkpoint import Checkpoint
from ..solve.optimize import Interrupted, Progress, optimize, resolve
from ..solve.result import Result
from ..spaces import QuantizedPhase, Tiled
from ..synthesis.synthesis import Synthesis
from .beam_checkpoint import Beam, Findings, SolvedBeams, findings_of
from .beam_rows import check_labels, row_of
from .workers import DaemonThreads, running

# A table has many beams to solve, so each gets this share of a full run.
_EFFORT = 0.25
_CHECKPOINT_SECONDS = 1.0
# Saving may take at most this share of the time.
_CHECKPOINT_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class BeamTable:
    """One result for each beam. Its row holds the design that the problem's pick takes."""

    beams_deg: tuple[tuple[float, ...], ...]
    results: tuple[Result, ...]
    seed: int
    _rows: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    """Made as the beams came in, so that a table can be written at once after Ctrl-C."""

    @property
    def feasible(self) -> list[bool]:
        """Whether each beam's design meets every limit."""
        return [bool(row["feasible"]) for row in self.rows()]

    def rows(self) -> list[dict[str, Any]]:
        """The beam, its figures, and then each element's codes, or its amplitude and phase."""
        return list(map(dict, self._rows or map(row_of, self.beams_deg, self.results)))

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write `rows` as CSV."""
        rows, text = self.rows(), io.StringIO()
        names = list(dict.fromkeys(name for row in rows for name in row))
        csv.writer(text, lineterminator="\n").writerows(
            [map(csv_safe, names), *([row.get(name, "") for name in names] for row in rows)]
        )
        with atomic_write(path, overwrite=overwrite) as file:
            file.write(text.getvalue().encode())


class BeamsInterrupted(Interrupted):
    """Ctrl-C stopped `beam_table`. `table` holds the beams that were solved."""

    def __init__(self, table: BeamTable) -> None:
        super().__init__()
        self.table = table

    def __reduce__(self) -> tuple[Any, ...]:
        return BeamsInterrupted, (self.table,)


def beam_table(
    problem: Synthesis,
    beams_deg: Any,
    algorithm: Algorithm | str | None = None,
    *,
    effort: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> BeamTable:
    """Solve a problem once for each of `beams_deg`, in place of its own `steer_deg`, in parallel.

    Sidelobe regions follow each beam, and nulls stay where they are. An `executor` spreads the
    beams over processes or machines and changes no result. Each beam then takes one thread, unless
    `threads` says otherwise.

    Solved beams are saved to the file `checkpoint`, and with `resume` are not solved again. Ctrl-C
    raises Interrupted, whose `table` holds them.
    """
    _check_problem(problem)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputTypeError(f"executor = {_checks.show(executor)}: must be an Executor")
    beams = direction_rows("beams_deg", beams_deg)
    _checks.integer("the number of beams", len(beams), 1, limits.METRIC_ROWS)
    if _checks.flag("resume", resume):
        solved = _resumed(checkpoint, problem, beams, algorithm, effort, seed)
    elif checkpoint is not None and Path(checkpoint).exists():
        raise FileExistsError(
            f"{checkpoint} exists; pass resume=True, or remove it to start afresh"
        )
    else:
        solved = SolvedBeams(problem, _settings(problem, algorithm, effort), _checks.seed(seed))
    with using_threads(threads):
        with showing_progress("preparing", wanted=progress):
            filling = _Filling(beams, solved, checkpoint)
        try:
            filling.fill(executor, threads, progress)
        except KeyboardInterrupt:
            raise BeamsInterrupted(filling.table()) from None
        except InputError:
            # With no beam solved there is nothing to resume, and the file would be in the way.
            if checkpoint is not None and not solved.found:
                Path(checkpoint).unlink(missing_ok=True)
            raise
    return filling.table()


def _check_problem(problem: object) -> None:
    if not isinstance(problem, Synthesis):
        raise InputTypeError(f"problem = {_checks.show(problem)}: must be a Synthesis")
    if isinstance(problem.space, Tiled):
        raise InputError(
            "all beams of a table need the same subarrays; design them with tiled over a scan "
            "range, and give them to free-weights or stepped-weights"
        )
    if not problem.space.moves_beam or problem._scans:
        raise InputError(
            "a beam table needs weights that change with the beam: free-weights, stepped-weights "
            "or quantized-phase, and no scan_deg"
        )
    check_labels(problem)


def _settings(
    problem: Synthesis, algorithm: Algorithm | str | None, effort: float | None
) -> Algorithm:
    settings = resolve(problem, algorithm)
    is_default = (
        not isinstance(algorithm, Algorithm)
        and settings.name == "memetic"
        and "memetic" not in problem.presets
    )
    if effort is None and not is_default:
        return settings
    if not hasattr(settings, "effort"):
        raise InputError(f"effort = {effort}: the algorithm {settings.name} has no such setting")
    changes: dict[str, Any] = {"effort": _EFFORT if effort is None else effort}
    return replace(settings, **changes)


def _resumed(
    path: PathLike | None,
    problem: Synthesis,
    beams: tuple[Beam, ...],
    algorithm: Algorithm | str | None,
    effort: float | None,
    seed: int | None,
) -> SolvedBeams:
    """What is not asked for anew comes from the checkpoint."""
    if path is None:
        raise InputError("resume = True needs the checkpoint file to go on from")
    saved = SolvedBeams.load(path, problem)
    algorithm = saved.settings if algorithm in (None, saved.settings.name) else algorithm
    # A run's checkpoint with no state of its own judges the settings and the seed.
    like_a_run = Checkpoint(path, saved.settings, saved.seed, 0, {}, None, None)
    like_a_run.check(_settings(problem, algorithm, effort), seed, None)
    for theta, phi in sorted(saved.found.keys() - set(beams))[:1]:
        raise InputError(
            f"{path}: this checkpoint holds the beam at theta {theta:g}, phi {phi:g}, which is not "
            "among those asked for"
        )
    return saved


def _aimed(problem: Synthesis, beam: Beam) -> Synthesis:
    """The same hardware and the same wishes, for another beam."""
    space = problem.space
    changes: dict[str, Any] = {"steer_deg": beam}
    if space._layout._view.on_x and beam[1] % 180 == 0:
        changes["steer_deg"] = -beam[0] if beam[1] % 360 else beam[0]
    if isinstance(space, QuantizedPhase) and not space._fills_circle:
        changes["slope_deg"] = space.slope_deg or space.beam_deg
    aimed = Synthesis(
        replace(space, **changes),
        problem.minimize,
        problem.maximize,
        problem.require,
        pick=problem.pick,
        title=problem.title,
        conditions=problem.conditions,
    )
    aimed.length_unit = problem.length_unit
    return aimed


def _solve(
    problem: Synthesis,
    beam: Beam,
    settings: Algorithm,
    seed: int,
    threads: int,
    callback: Callable[[Progress], bool] | None,
) -> Findings:
    aimed = _aimed(problem, beam)
    return findings_of(optimize(aimed, settings, seed=seed, threads=threads, callback=callback))


class _Filling:
    """A table on its way to being full. A beam that is listed twice is solved once."""

    def __init__(
        self, beams: tuple[Beam, ...], solved: SolvedBeams, checkpoint: PathLike | None
    ) -> None:
        self.beams, self.solved, self.checkpoint = beams, solved, checkpoint
        # Aiming at thousands of beams takes seconds. These two are the ones that may be refused.
        _aimed(solved.problem, max(beams, key=lambda beam: abs(beam[0])))
        _aimed(solved.problem, max(beams, key=lambda beam: beam[1] % 180))
        self.entries: dict[Beam, tuple[Result, dict[str, Any]]] = {}
        self.under_way: dict[Beam, float] = {}
        self.stopped = threading.Event()
        self.next_save, self.saved_count = 0.0, -1
        for beam, findings in solved.found.items():
            self.enter(beam, findings)

    def table(self) -> BeamTable:
        beams = tuple(beam for beam in self.beams if beam in self.entries)
        results = tuple(self.entries[beam][0] for beam in beams)
        rows = tuple(self.entries[beam][1] for beam in beams)
        return BeamTable(beams, results, self.solved.seed, rows)

    def enter(self, beam: Beam, findings: Findings) -> None:
        result = Result(_aimed(self.solved.problem, beam), self.solved.settings, **findings)
        row = row_of(beam, result)
        # The checkpoint and the table must hold the same beams wherever Ctrl-C falls.
        with interrupts_held() as heard:
            self.solved.found[beam] = findings
            self.entries[beam] = result, row
        if heard:
            raise KeyboardInterrupt

    def fill(self, executor: Executor | None, threads: int | None, progress: bool) -> None:
        left = [beam for beam in dict.fromkeys(self.beams) if beam not in self.entries]
        # Saving first shows a full disk or a locked folder before any work is done.
        self.save()
        with ExitStack() as stack:
            stack.callback(self.save)
            is_local = executor is None
            if executor is None:
                cores = _core.thread_count()
                executor = stack.enter_context(DaemonThreads(min(cores, len(left))))
                threads = cores // max(len(left), 1)
            stack.callback(self.stopped.set)
            jobs = {
                beam: partial(
                    _solve,
                    self.solved.problem,
                    beam,
                    self.solved.settings,
                    self.solved.seed,
                    threads or 1,
                    partial(self.hear, beam) if is_local else None,
                )
                for beam in left
            }
            total, done = len(self.entries) + len(left), len(self.entries)
            bar = showing_progress("beams", total, "beams", done=done, wanted=progress)
            meter = stack.enter_context(bar)
            for ended in stack.enter_context(running(executor, jobs)):
                if ended:
                    self.take(*ended)
                meter.done = len(self.entries) + sum(self.under_way.copy().values())
                if time.perf_counter() >= self.next_save:
                    self.save()

    def hear(self, beam: Beam, progress: Progress) -> bool:
        self.under_way[beam] = min((progress.generation + 1) / (progress.generations + 1), 1)
        return self.stopped.is_set()

    def take(self, beam: Beam, future: Future[Findings]) -> None:
        self.under_way.pop(beam, None)
        try:
            self.enter(beam, future.result())
        except InputError as error:
            raise type(error)(f"the beam at theta {beam[0]:g}, phi {beam[1]:g}: {error}") from None

    def save(self) -> None:
        if self.checkpoint is None or self.saved_count == len(self.solved.found):
            return
        began = time.perf_counter()
        # A second Ctrl-C must not cost the checkpoint.
        with interrupts_held() as heard:
            self.solved.save(self.checkpoint)
        ended, self.saved_count = time.perf_counter(), len(self.solved.found)
        self.next_save = ended + max(_CHECKPOINT_SECONDS, (ended - began) / _CHECKPOINT_SHARE)
        if heard:
            raise KeyboardInterrupt
