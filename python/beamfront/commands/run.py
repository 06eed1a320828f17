"""beamfront run: optimize a case or spec, and write the results into a folder."""

import shlex
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import plot
from .._progress import showing_progress
from .._stopping import interrupts_held, time_limit
from .._threads import using_threads
from ..analysis.tolerance import Tolerance, tolerance
from ..errors import InputError
from ..files.front import write_front
from ..files.stored import load_result, save_result
from ..plot._statistics import percent
from ..solve.algorithms import Algorithm, default_name
from ..solve.checkpoint import Checkpoint
from ..solve.optimize import Interrupted, optimize
from ..solve.result import Result
from ..synthesis.draws import fresh_seed
from ..synthesis.synthesis import Synthesis
from . import folder as folders
from .folder import CHECKPOINT, REPORT, WHOLE
from .shared import INTERRUPTED, Target, print_design, spec_of, status_of, write_picked
from .streams import say

# Errors of a carefully built array, for a spec with no [tolerance] of its own.
_USUAL_ERRORS: dict[str, Any] = {"position_wl": 0.002, "amplitude_db": 0.1, "phase_deg": 1.0}
# A study that the spec does not ask for may take this long, or as long as the search did.
_UNASKED_STUDY_SECONDS = 30.0
_FEWEST_TRIALS = 20
# After Ctrl-C, a file that takes much longer than this is left for --resume to write.
_LAST_FILE_SECONDS = 0.2


class _CutShortError(Exception):
    pass


def run(options: Namespace) -> int:
    target = Target.named(options.problem)
    reuse = options.resume or options.overwrite
    with (
        using_threads(options.threads),
        folders.claimed(options.out, target.name, reuse) as folder,
    ):
        return _run_in(folder, target, options)


def _run_in(folder: Path, target: Target, options: Namespace) -> int:
    problem, checkpoint = target.spec.problem, folder / CHECKPOINT
    resume = options.resume and checkpoint.exists()
    settings = _settings(target, Checkpoint.load(checkpoint, problem) if resume else None, options)
    if options.resume and not resume:
        if (folder / "result.npz").exists() and not options.overwrite:
            return _show_finished(folder, target, options)
        say(f"{folder} has no {CHECKPOINT}, so the run starts afresh")
    start = None if options.start is None else target.design_in(options.start)
    folders.check_writable(folder, problem, options.overwrite, resume)
    try:
        with folders.checkpoint_guarded(checkpoint, resume):
            result = optimize(
                problem,
                settings,
                seed=options.seed,
                progress=True,
                checkpoint=checkpoint,
                resume=resume,
                start=start,
            )
    except Interrupted as stop:
        if stop._ready is None:
            say(f"stopped; the checkpoint is in {folder}. Add --resume to go on")
            return INTERRUPTED
        outcome = _Outcome(folder, target, stop._ready, options.start)
        with suppress(KeyboardInterrupt):
            outcome.write_results()
        return outcome.stop("the front so far is", "go on")
    return _Outcome(folder, target, result, options.start).finish()


def _settings(target: Target, saved: Checkpoint | None, options: Namespace) -> Algorithm:
    if saved is not None and options.algorithm in (None, saved.settings.name):
        return target.settings(saved.settings, options)
    return target.settings(options.algorithm or default_name(target.spec.problem), options)


def _show_finished(folder: Path, target: Target, options: Namespace) -> int:
    path = folder / "result.npz"
    result = load_result(path)
    same = (
        result.problem.describe() == target.spec.problem.describe()
        and options.seed in (None, result.seed)
        and options.algorithm in (None, result.algorithm.name)
        and target.settings(result.algorithm, options) == result.algorithm
    )
    if not same or not result.complete:
        raise InputError(
            f"{folder} has no {CHECKPOINT}, and {path} is not this run's finished result"
        )
    print(f"the run in {folder} has already finished")
    return print_design(result, result.index())


@contextmanager
def _optional(step: str) -> Iterator[None]:
    """The results are on disk by now, and no fault in a later step may hide that."""
    try:
        yield
    except Exception as error:
        reason = error if isinstance(error, InputError | OSError) else repr(error)
        reason = "the memory ran out" if isinstance(error, MemoryError) else reason
        say(f"{step} failed, but the results are written: {reason}")


@dataclass
class _Outcome:
    """What follows the search, the most valuable first."""

    folder: Path
    target: Target
    result: Result
    start: Path | None
    study: Tolerance | None = None
    is_report_quick: bool = False
    """Whether one is worth trying after Ctrl-C. It takes longer than the other files."""

    def finish(self) -> int:
        result, problem = self.result, self.result.problem
        try:
            self.write_results()
            with _optional("analyzing the design"):
                print_design(result, result.index())
            with _optional("the tolerance study"):
                self.study_tolerances()
            self.is_report_quick = False
            with _optional("the report"), showing_progress("report"):
                self.write_report()
        except KeyboardInterrupt:
            return self.stop("the search's results are", "finish")
        (self.folder / CHECKPOINT).unlink(missing_ok=True)
        written = [n for n in folders.result_names(problem) if (self.folder / n).exists()]
        print(f"\nwrote {', '.join(written)} in {self.folder}")
        if folders.needs_whole(problem):
            print(f"best.csv does not hold the element pattern or the view; {WHOLE} does")
        return status_of(result, result.index())

    def stop(self, kept: str, remaining: str) -> int:
        if self.is_report_quick:
            with suppress(Exception, KeyboardInterrupt), time_limit(_LAST_FILE_SECONDS):
                self.write_report()
        names = folders.result_names(self.result.problem)
        absent = [name for name in names if not (self.folder / name).exists()]
        missing = f", without {' or '.join(absent)}" if absent else ""
        say(f"stopped; {kept} in {self.folder}{missing}. Add --resume to {remaining}")
        return INTERRUPTED

    def write_results(self) -> None:
        """Ctrl-C cuts short only front.csv, which can be long. It is raised again at the end."""
        result, unit = self.result, self.result.problem.length_unit
        began = time.process_time()
        with (
            interrupts_held() as heard,
            showing_progress("writing"),
            folders.replacing_results(self.folder) as staging,
        ):
            save_result(staging / "result.npz", result)
            write_picked(staging / "best.csv", result, result.index())
            if folders.needs_whole(result.problem):
                write_picked(staging / WHOLE, result, result.index())
            if unit and (name := folders.physical_name(result.problem)):
                write_picked(staging / name, result, result.index(), unit=unit.name, **unit.wave)
            with suppress(_CutShortError):
                write_front(staging / "front.csv", result, self._rows_of_front(heard))
        self.is_report_quick = time.process_time() - began < _LAST_FILE_SECONDS / 2
        if heard:
            raise KeyboardInterrupt

    def _rows_of_front(self, interrupts: list[int]) -> Iterator[int]:
        began = time.perf_counter()
        for row in range(len(self.result)):
            is_stopping = interrupts or not self.result.complete
            if is_stopping and time.perf_counter() - began > 2 * _LAST_FILE_SECONDS:
                raise _CutShortError
            yield row

    def study_tolerances(self) -> None:
        result, given = self.result, self.target.spec.tolerance
        problem = result.problem
        if not isinstance(problem, Synthesis):
            return
        array = result.design(result.index())
        # A trial's cost grows with the square of the element count.
        trials = max(50, min(1000 if array._view.is_cut else 300, int(2e8 / len(array) ** 2)))
        if problem.conditions is not None:
            trials = 50
        is_assumed = not given.keys() - {"trials"}
        options: dict[str, Any] = {"trials": trials} | (_USUAL_ERRORS if is_assumed else {}) | given
        if not given:
            options["trials"] = self._affordable(problem, trials)
            if options["trials"] < _FEWEST_TRIALS:
                print("\nno tolerance study, as it would take long; add [tolerance] to ask for one")
                return
        seed = result.seed
        if result.yields is not None:
            seed, options["trials"] = fresh_seed(seed), given.get("trials", result.trials)
        study = tolerance(
            array, problem, seed=seed, progress=True, by_error=not is_assumed, **options
        )
        self.study = replace(study, assumed=is_assumed)
        if study.yields and result.yields is None:
            sizes = ", ".join(f"{k} {size:g}" for k, size in study.errors.items() if size)
            print(
                f"\nyield {percent(study.overall_yield)} in {study.trials:,} trials "
                f"with {'assumed' if is_assumed else 'the'} errors: {sizes or 'none'}"
            )
            if not is_assumed and study.overall_yield < 0.9:
                print(f"{study._blame()}; add design_yield to [tolerance] to design for the errors")

    def _affordable(self, problem: Synthesis, trials: int) -> int:
        seconds = max(_UNASKED_STUDY_SECONDS, self.result.seconds)
        array, began = self.result.design(self.result.index()), time.perf_counter()
        try:
            # This measures twice: the design itself, and one trial.
            with time_limit(2 * seconds / _FEWEST_TRIALS), showing_progress("tolerance"):
                tolerance(
                    array, problem, seed=self.result.seed, trials=1, by_error=False, **_USUAL_ERRORS
                )
        except TimeoutError:
            return 0
        return min(trials, int(2 * seconds / (time.perf_counter() - began)))

    def write_report(self) -> None:
        plot.report(
            self.folder / REPORT,
            self.result,
            published=self.target.published,
            tolerance=self.study,
            spec=spec_of(self.result, tolerance=self.target.spec.tolerance),
            command=f"beamfront run spec.toml --seed {self.result.seed}"
            + (f" --start {shlex.quote(self.start.name)}" if self.start else ""),
            overwrite=True,
        )
