"""Running an algorithm on a problem."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks, _core
from .._atomic import PathLike
from .._checks import Floats
from .._progress import showing_progress
from .._stopping import interrupts_held, time_limit
from .._threads import using_threads
from .._version import __version__
from ..errors import InputError, InputTypeError
from ..synthesis.problem import BaseProblem
from ..synthesis.pymoo import as_problem
from ..synthesis.synthesis import Synthesis
from .algorithms import Algorithm, by_name, default_name
from .notes import notes_on
from .preflight import check_limits, check_objectives
from .result import Result
from .runner import Runner, Start, already_measured
from .yield_notes import notes_on_errors

_SLICE_SECONDS = 0.1
# A callback is also called within a generation that takes longer than this.
_CALLBACK_SECONDS = 1.0
_CHECKPOINT_SECONDS = 1.0
# Saving may take at most this share of a run.
_CHECKPOINT_SHARE = 0.02
# After Ctrl-C, measuring the front may take about this long; of a large one, a part is kept.
_LAST_SECONDS = 0.25
# If not even one design is measured by then, that is left until the result is asked for.
_LAST_DESIGN_SECONDS = 0.5


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds the front so far, or None if there was none yet."""

    def __init__(self, result: Result | None = None) -> None:
        super().__init__()
        self._ready = result
        self._measure: Callable[[], Result] | None = None

    @property
    def result(self) -> Result | None:
        if self._ready is None and self._measure is not None:
            self._ready = self._measure()
        return self._ready

    def __reduce__(self) -> tuple[Any, ...]:
        return Interrupted, (self.result,)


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


def _with_effort(settings: Algorithm, effort: float | None) -> Algorithm:
    if effort is None:
        return settings
    place = f"effort = {_checks.show(effort)}"
    if not hasattr(settings, "effort"):
        raise InputError(
            f"{place}: the algorithm {settings.name} has no such setting; set its generations"
        )
    if (generations := getattr(settings, "generations", None)) is not None:
        raise InputError(f"{place} and generations = {generations}: give only one")
    changes: dict[str, Any] = {"effort": effort}
    return replace(settings, **changes)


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
    effort: float | None = None,
) -> Result:
    """Find the trade-off front of a Synthesis, a Problem, a case or a pymoo problem.

    A seed fixes the result bit for bit at any number of `threads`. `progress` shows a bar on a
    terminal or in a notebook. `callback` is called after every generation, and once a second
    within a long one, and stops the run by returning True. The run is saved to the file
    `checkpoint` about once a second, and with `resume` goes on from it.
    Ctrl-C raises Interrupted, which holds the front so far.

    `start` is an Array, or a decision vector, to begin from. It dominates no design of the result.
    `effort` scales the work of the default algorithms: 0.1 for a first look, 10 for a final design.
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
        # A name asks for the algorithm alone: its presets may have changed since.
        if algorithm == saved.settings.name:
            settings = None
        saved.check(_with_effort(settings or saved.settings, effort), seed, begin)
        settings, seed, begin = saved.settings, saved.seed, saved.start
        task = task._as_stored(saved.constraints)
    elif checkpoint is not None and Path(checkpoint).exists():
        raise FileExistsError(
            f"{checkpoint} exists; pass resume=True, or remove it to start afresh"
        )
    with using_threads(threads):
        with showing_progress("preparing", wanted=progress):
            settings = _with_effort(settings or resolve(task, None), effort)
            notes = check_objectives(task, refuse=not saved) if isinstance(task, Synthesis) else []
            state = saved.state if saved else None
            run = _Run(task, settings, _checks.seed(seed), checkpoint, begin, state, notes)
            if saved is not None:
                saved.restore(run.runner)
                run.started -= saved.seconds
            elif isinstance(task, Synthesis):
                check_limits(task)
        try:
            run.finish(progress, callback)
            with showing_progress("measuring the front", 1, wanted=progress):
                return run.result()
        except KeyboardInterrupt:
            raise run.interrupted() from None


class _StoppedError(Exception):
    """The callback asked for it."""


class _Run:
    def __init__(
        self,
        problem: BaseProblem,
        settings: Algorithm,
        seed: int,
        checkpoint: PathLike | None,
        start: Start | None,
        state: dict[str, Floats] | None,
        notes: list[str],
    ) -> None:
        self.started = time.perf_counter()
        self.problem, self.settings, self.seed, self.checkpoint = (
            problem,
            settings,
            seed,
            checkpoint,
        )
        self.start, self.notes = start, notes
        x = None if start is None else start.x
        self.runner: Runner = (
            settings._start(problem, seed, x)
            if state is None
            else settings._resume(problem, seed, x, state)
        )
        self.next_save = 0.0

    def finish(self, progress: bool, callback: Callable[[Progress], bool | None] | None) -> None:
        runner = self.runner
        # Saving first shows a full disk or a locked folder before any work is done.
        self.save()
        name, total = self.settings.name, runner.steps
        called = time.perf_counter()

        def report() -> None:
            nonlocal called
            if callback and len(runner.solutions()):
                state = Progress(runner.done - 1, runner.steps - 1, runner.evaluations, self.result)
                if callback(state):
                    raise _StoppedError
            called = time.perf_counter()

        def look_in() -> None:
            if time.perf_counter() > called + _CALLBACK_SECONDS:
                report()

        with (
            showing_progress(name, total, done=runner.done, wanted=progress) as meter,
            suppress(_StoppedError),
        ):
            while not runner.finished:
                runner.advance(0 if callback else _SLICE_SECONDS, look_in if callback else None)
                meter.total, meter.done = runner.steps, runner.done
                if time.perf_counter() >= self.next_save:
                    self.save()
                report()
        self.save()

    def interrupted(self) -> Interrupted:
        stop = Interrupted()
        # A second Ctrl-C must not cost the checkpoint.
        with interrupts_held():
            self.save()
        if len(self.runner.solutions()):
            stop._measure = self.result
            with suppress(TimeoutError, KeyboardInterrupt), time_limit(_LAST_DESIGN_SECONDS):
                stop._ready = self.result(_LAST_SECONDS)
        return stop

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
        """The front so far, or the part of it that can be measured within `seconds`."""
        found, native = self.problem._canonical(self.runner.solutions()), self.problem._native()
        if self.start is not None:
            found = np.vstack([found, self.problem._canonical(self.start.x[None])])
        built: dict[str, Any] = {}
        if seconds is None and isinstance(self.problem, Synthesis) and self.problem._design_yield:
            X, (measured, G, built) = found, _measure_fresh(self.problem, found, self.seed)
        elif seconds is None:
            X, (measured, G) = found, native.measure(found)
        elif known := already_measured(
            self.runner, len(self.problem.names), self.problem.n_constraints
        ):
            rest = native.measure(found[len(known[0]) :])
            X, (measured, G) = found, map(np.vstack, zip(known, rest, strict=True))
        else:
            X, measured, G = _measure_some(native, found, seconds, self.start is not None)
        front = Result(
            self.problem,
            self.settings,
            self.seed,
            X,
            measured,
            G,
            self.runner.evaluations,
            time.perf_counter() - self.started,
            self.runner.finished and len(X) == len(found),
            __version__,
            search=self.runner.search,
            **built,
        )._front()
        notes = [*self.notes, self.runner.note(), self.start.note if self.start else ""]
        if isinstance(self.problem, Synthesis):
            picked = front.index()
            try:
                notes += notes_on(self.problem, front.X[picked], front.measured[picked])
                notes += notes_on_errors(self.problem, front, picked)
            except (InputError, TimeoutError) as error:
                notes.append(f"the picked design's beam was not checked: {error}")
        if _core.team_was_lost_in_fork():
            notes.append("it ran on one thread, as this process was forked after OpenMP was loaded")
        return replace(front, note="; ".join(filter(None, notes)))


def _measure_fresh(
    problem: Synthesis, X: Floats, seed: int
) -> tuple[Floats, Floats, dict[str, Any]]:
    """The values and G on draws that the search never saw, and the Result's fields about those."""
    seen = problem._draws()
    assert seen and problem._design_yield
    draws = seen.fresh(problem._design_yield, seed)
    measured, G, yields = problem._native_with(draws, problem.errors).measure_built(X)
    nominal = problem._native_with(None, None).measure(X)[0]
    return measured, G, {"yields": yields, "nominal": nominal, "trials": draws.trials}


def _measure_some(
    native: _core.Problem, X: Floats, seconds: float, ends_with_start: bool
) -> tuple[Floats, Floats, Floats]:
    """The first row, the user's start, and as many others, evenly spread, as there is time for."""
    began = time.perf_counter()
    rows = [0, len(X) - 1] if ends_with_start else [0]
    parts = [native.measure(X[rows])]
    spent = time.perf_counter() - began
    others = np.arange(1, len(X) - ends_with_start)
    if len(others) and (affordable := int((seconds - spent) / max(spent, 1e-9))) > 0:
        others = others[:: -(-len(others) // affordable)]
        with suppress(TimeoutError):
            parts.append(native.measure(X[others]))
            rows += others.tolist()
    measured, G = map(np.vstack, zip(*parts, strict=True))
    return X[rows], measured, G
