"""beamfront run: optimize a case or spec, and write the results into a folder."""

import itertools
import shlex
import shutil
import sys
from argparse import Namespace
from pathlib import Path

from .. import plot
from .._atomic import atomic_write
from .._threads import using_threads
from ..analysis.tolerance import Tolerance, tolerance
from ..errors import InputError
from ..files.front import write_front
from ..files.stored import load_result, save_result
from ..solve.algorithms import default_name
from ..solve.checkpoint import Checkpoint
from ..solve.optimize import Interrupted, optimize
from ..solve.result import Result
from ..synthesis.synthesis import Synthesis
from .shared import Target, print_design, spec_of, write_picked

INTERRUPTED = 130
_RESULTS = ("best.csv", "front.csv", "result.npz", "report.html")
_CHECKPOINT = "checkpoint.npz"
# Errors of a carefully built array, for a spec with no [tolerance] of its own.
_USUAL_ERRORS = {"position_wl": 0.002, "amplitude_db": 0.1, "phase_deg": 1.0}
_IMPLIED_ELEMENTS = ("isotropic", "two-port")
_LEAST_FREE_BYTES = 2**20


def run(options: Namespace) -> int:
    target = Target.named(options.problem)
    problem = target.spec.problem
    folder = options.out or _default_folder(target.name, options.resume or options.overwrite)
    checkpoint = folder / _CHECKPOINT
    resume = options.resume and checkpoint.exists()
    saved = Checkpoint.load(checkpoint, problem) if resume else None
    if saved is None:
        settings = target.settings(options.algorithm or default_name(problem), options)
    elif options.algorithm in (None, saved.settings.name):
        settings = target.settings(saved.settings, options)
    else:
        settings = target.settings(options.algorithm, options)
    if options.resume and not resume and (folder / "result.npz").exists() and not options.overwrite:
        return _show_finished(folder, target, options)
    if options.resume and not resume:
        print(
            f"beamfront: {folder} has no {_CHECKPOINT}, so the run starts afresh", file=sys.stderr
        )
    start = None if options.start is None else target.design_in(options.start)
    created = _prepare(folder, options.overwrite, resume)
    # A checkpoint that is to be replaced is kept until the new run has proved valid.
    stale = checkpoint.read_bytes() if checkpoint.exists() and not resume else None
    if stale is not None:
        checkpoint.unlink()
    try:
        result = optimize(
            problem,
            settings,
            seed=options.seed,
            threads=options.threads,
            progress=True,
            checkpoint=checkpoint,
            resume=resume,
            start=start,
        )
    except Interrupted as stop:
        if stop.result is not None:
            _write(folder, target, stop.result, None, options.start)
        kept = "the front so far is" if stop.result is not None else "the checkpoint is"
        print(f"beamfront: stopped; {kept} in {folder}. Add --resume to go on", file=sys.stderr)
        return INTERRUPTED
    except InputError:
        if stale is not None:
            with atomic_write(checkpoint, overwrite=True) as file:
                file.write(stale)
        if created:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    with using_threads(options.threads):
        _write(folder, target, result, _tolerance(target, result), options.start)
        checkpoint.unlink()
        status = print_design(result, result.index())
    print(f"\nwrote {', '.join(_RESULTS)} in {folder}")
    if isinstance(problem, Synthesis) and problem.space.element.kind not in _IMPLIED_ELEMENTS:
        print("best.csv does not hold the element pattern; give it to analyze with --element")
    return status


def _default_folder(name: str, reuse: bool) -> Path:
    """The first of name, name-2, ... that is free, or with `reuse` the one before it."""
    folders = (Path("beamfront-out", name if k == 1 else f"{name}-{k}") for k in itertools.count(1))
    last = None
    for folder in folders:
        if not folder.exists():
            break
        last = folder
    return last if reuse and last else folder


def _prepare(folder: Path, overwrite: bool, resume: bool) -> bool:
    """Make sure that the results can be written without loss. Returns whether the folder is new."""
    present = [name for name in (_CHECKPOINT, *_RESULTS) if (folder / name).exists()]
    if present and not (overwrite or resume):
        advice = "--resume to go on, " if present[0] == _CHECKPOINT else ""
        raise InputError(
            f"{folder / present[0]} exists; add {advice}--overwrite to replace it, "
            "or choose another --out"
        )
    for name in present:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, so no result can be written there")
    created = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    if (free := shutil.disk_usage(folder).free) < _LEAST_FREE_BYTES:
        raise InputError(
            f"{folder}: only {free:,} bytes are free; results need {_LEAST_FREE_BYTES:,}"
        )
    return created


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
            f"{folder} has no {_CHECKPOINT}, and {path} is not this run's finished result"
        )
    print(f"the run in {folder} has already finished")
    return print_design(result, result.index())


def _tolerance(target: Target, result: Result) -> Tolerance | None:
    if not isinstance(result.problem, Synthesis):
        return None
    array, given = result.design(result.index()), target.spec.tolerance
    # A trial's cost grows with the square of the element count.
    trials = max(50, min(1000 if array._view.is_cut else 300, int(2e8 / len(array) ** 2)))
    if result.problem.conditions is not None:
        trials = 50
    errors = {} if given.keys() - {"trials"} else _USUAL_ERRORS
    return tolerance(
        array, result.problem, seed=result.seed, **({"trials": trials} | errors | given)
    )


def _write(
    folder: Path, target: Target, result: Result, errors: Tolerance | None, start: Path | None
) -> None:
    """Write all four files aside first, so that a full disk leaves the earlier set whole."""
    staging = folder / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    try:
        save_result(staging / "result.npz", result)
        write_picked(staging / "best.csv", result, result.index())
        write_front(staging / "front.csv", result)
        plot.report(
            staging / "report.html",
            result,
            published=target.published,
            tolerance=errors,
            spec=spec_of(result, tolerance=target.spec.tolerance),
            command=f"beamfront run spec.toml --seed {result.seed}"
            + (f" --start {shlex.quote(start.name)}" if start else ""),
        )
        for name in _RESULTS:
            (staging / name).replace(folder / name)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
