"""Running an algorithm on a problem."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._atomic import PathLike
from .._threads import using_threads
from .._version import __version__
from ..errors import InputError, InputTypeError
from ..synthesis.problem import BaseProblem
from ..synthesis.pymoo import as_problem
from ..synthesis.synthesis import Synthesis
from .algorithms import Algorithm, by_name, default_name
from .notes import notes_on
from .result import Result
from .runner import Runner, Start

_SLICE_SECONDS = 0.1
_CHECKPOINT_SECONDS = 1.0
# Saving may take at most this share of a run.
_CHECKPOINT_SHARE = 0.02
# After Ctrl-C, measuring the front may take about this long; of a large one, a part is kept.
_LAST_SECONDS = 0.3


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds the front so far, or None if there was none yet."""

    def __init__(self, result: Result | None = None) -> None:
        super().__init__()
        self.result = result


@dataclass(frozen=True)
class Progress:
    """What a callback is told. `result()` measures the front so far."""

    generation: int
    generations: int
    evaluations: int
    result: Callable[[], Result]


def resolve(problem: BaseProblem, algorithm: Algorithm | str | None) -> Algorithm:
    """Settings from themselves, from an algorithm's name, or the problem's default."""
    if isinstance(algorithm, Algorithm):
        return algorithm
    if algorithm is not None and not isinstance(algorithm, str):
        raise InputTypeError(
            f"algorithm = {_checks.show(algorithm)}: must be a name or settings, such as NSGA2()"
        )
    return by_name(default_name(problem) if algorithm is None else algorithm, problem)


def optimize(
    problem: Any,
    algorithm: Algorithm | str | None = None,
    *,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[Progress], bool | None] | None = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
    start: Any = None,
) -> Result:
    """Find the trade-off front of a Synthesis, a Problem, a case or a pymoo problem.

    A seed fixes the result bit for bit at any number of `threads`. `progress` shows a bar if
    standard error is a terminal. `callback` is called after every generation and stops the run by
    returning True. The run is saved to the file `checkpoint` about once a second, and with `resume`
    goes on from it. Ctrl-C raises Interrupted, which holds the front so far.

    `start` is an Array, or a decision vector, to begin from. It dominates no design of the result.
    """
    task = as_problem(problem)
    if callback is not None and not callable(callback):
        raise InputTypeError(f"callback = {_checks.show(callback)}: must be a function")
    settings = None if algorithm is None else resolve(task, algorithm)
    seed = None if seed is None else _checks.seed(seed)
    begin = None if start is None else Start(*task._start_vector(start))
    saved = None
    if resume:
        if checkpoint is None:
            raise InputError("resume = True needs the checkpoint file to go on from")
        from .checkpoint import Checkpoint

        saved = Checkpoint.load(checkpoint, task)
        saved.check(settings, seed, begin)
        settings, seed, begin = saved.settings, saved.seed, saved.start
        task = task._as_stored(saved.constraints)
    elif checkpoint is not None and Path(checkpoint).exists():
        raise FileExistsError(
            f"{checkpoint} exists; pass resume=True, or remove it to start afresh"
        )
    with using_threads(threads):
        run = _Run(task, settings or resolve(task, None), _checks.seed(seed), checkpoint, begin)
        if saved is not None:
            saved.restore(run.runner)
            run.started -= saved.seconds
        try:
            run.finish(progress, callback)
            return run.result()
        except KeyboardInterrupt:
            with _signals_ignored():
                run.save()
            front = run.result(_LAST_SECONDS) if len(run.runner.solutions()) else None
            raise Interrupted(front) from None


class _Run:
    def __init__(
        self,
        problem: BaseProblem,
        settings: Algorithm,
        seed: int,
        checkpoint: PathLike | None,
        start: Start | None,
    ) -> None:
        self.started = time.perf_counter()
        self.problem, self.settings, self.seed, self.checkpoint = (
            problem,
            settings,
            seed,
            checkpoint,
        )
        self.start = start
        self.runner: Runner = settings._start(problem, seed, None if start is None else start.x)
        self.next_save = 0.0

    def finish(self, progress: bool, callback: Callable[[Progress], bool | None] | None) -> None:
        runner = self.runner
        # Saving first shows a full disk or a locked folder before any work is done.
        self.save()
        with ExitStack() as stack:
            bar = stack.enter_context(self._bar()) if progress else None
            while not runner.finished:
                runner.advance(0 if callback else _SLICE_SECONDS)
                if bar is not None:
                    bar.total = runner.steps
                    bar.update(runner.done - bar.n)
                if time.perf_counter() >= self.next_save:
                    self.save()
                if callback and len(runner.solutions()):
                    state = Progress(
                        runner.done - 1, runner.steps - 1, runner.evaluations, self.result
                    )
                    if callback(state):
                        break
        self.save()

    def _bar(self) -> Any:
        from tqdm import tqdm

        return tqdm(
            desc=self.settings.name,
            total=self.runner.steps,
            initial=self.runner.done,
            unit="step",
            leave=False,
            disable=None,
        )

    def save(self) -> None:
        if self.checkpoint is None:
            return
        from .checkpoint import save

        began = time.perf_counter()
        save(
            self.checkpoint,
            self.problem,
            self.settings,
            self.seed,
            self.runner,
            began - self.started,
            self.start,
        )
        ended = time.perf_counter()
        self.next_save = ended + max(_CHECKPOINT_SECONDS, (ended - began) / _CHECKPOINT_SHARE)

    def result(self, seconds: float | None = None) -> Result:
        X, native = self.runner.solutions(), self.problem._native()
        if seconds is not None:
            began = time.perf_counter()
            native.measure(X[:2])
            affordable = int(2 * seconds / (time.perf_counter() - began))
            X = X[:: -(-len(X) // max(affordable, 1))]
        if self.start is not None:
            X = np.vstack([X, self.start.x])
        measured, G = native.measure(X)
        front = Result(
            self.problem,
            self.settings,
            self.seed,
            X,
            measured,
            G,
            self.runner.evaluations,
            time.perf_counter() - self.started,
            self.runner.finished,
            __version__,
        )._front()
        notes = [self.runner.note(), self.start.note if self.start else ""]
        if isinstance(self.problem, Synthesis):
            picked = front.index()
            notes += notes_on(self.problem, front.X[picked], front.measured[picked])
        return replace(front, note="; ".join(filter(None, notes)))


@contextmanager
def _signals_ignored() -> Iterator[None]:
    """A second Ctrl-C must not cost the checkpoint."""
    earlier = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or earlier is None:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)
