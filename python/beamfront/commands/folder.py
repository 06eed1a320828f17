"""The folder of a run: choosing it, and writing results into it without loss."""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._atomic import atomic_write
from ..errors import InputError
from ..files.stored import load_result
from ..files.whole_design import is_plain
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from .lock import sole_writer

CHECKPOINT = "checkpoint.npz"
REPORT = "report.html"
WHOLE = "best.npz"
_LEAST_FREE_BYTES = 2**20


def physical_name(problem: BaseProblem) -> str | None:
    """The file that holds the picked design in the spec's own unit."""
    return f"best_{problem.length_unit.name}.csv" if problem.length_unit else None


def result_names(problem: BaseProblem) -> list[str]:
    designs = ["best.csv", physical_name(problem), WHOLE if needs_whole(problem) else None]
    return [*filter(None, designs), "front.csv", "result.npz", REPORT]


def needs_whole(problem: BaseProblem) -> bool:
    """Whether best.csv alone would leave out some of the design."""
    return isinstance(problem, Synthesis) and (
        not is_plain(problem.space._layout) or bool(getattr(problem.space, "shifters", None))
    )


@contextmanager
def claimed(given: Path | None, name: str, reuse: bool) -> Iterator[Path]:
    """A folder that no other run writes to. One that is made here and stays empty is removed."""
    folder, created = (given, _made(given)) if given else _default(name, reuse)
    try:
        with sole_writer(folder):
            yield folder
    finally:
        if created:
            with suppress(OSError):
                folder.rmdir()


def _made(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True)
    except FileExistsError:
        if not folder.is_dir():
            raise InputError(f"{folder} is a file; results need a folder") from None
        return False
    return True


def _default(name: str, reuse: bool) -> tuple[Path, bool]:
    """The first of name, name-2, ... that is free, or with `reuse` the one before it."""
    last = None
    for number in itertools.count(1):
        folder = Path("beamfront-out", name if number == 1 else f"{name}-{number}")
        if not folder.exists():
            if reuse and last:
                return last, False
            # Of two runs that start together, only one can make it.
            if _made(folder):
                break
        last = folder
    return folder, True


def check_writable(folder: Path, problem: BaseProblem, overwrite: bool, resume: bool) -> None:
    present = [name for name in (CHECKPOINT, *result_names(problem)) if (folder / name).exists()]
    if present and not (overwrite or resume):
        advice = "--resume to go on, " if present[0] == CHECKPOINT else ""
        raise InputError(
            f"{folder / present[0]} exists; add {advice}--overwrite to replace it, "
            "or choose another --out"
        )
    for name in present:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, so no result can be written there")
    if (free := shutil.disk_usage(folder).free) < _LEAST_FREE_BYTES:
        raise InputError(
            f"{folder}: only {free:,} bytes are free; results need {_LEAST_FREE_BYTES:,}"
        )


@contextmanager
def checkpoint_guarded(
    checkpoint: Path, resume: bool, *, keeps_refused: bool = False
) -> Iterator[None]:
    """A checkpoint that is to be replaced comes back if the new run is refused or makes none."""
    stale = checkpoint.read_bytes() if checkpoint.exists() and not resume else None
    if stale is not None:
        checkpoint.unlink()
    try:
        yield
    except InputError:
        # Resuming would only meet the same refusal, unless it can leave out what was refused.
        if not (resume or keeps_refused):
            checkpoint.unlink(missing_ok=True)
        raise
    finally:
        if stale is not None and not checkpoint.exists():
            with atomic_write(checkpoint, overwrite=True) as file:
                file.write(stale)


@contextmanager
def replacing_results(folder: Path) -> Iterator[Path]:
    """A place to write them aside first, so that a full disk leaves the earlier set whole."""
    staging = folder / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    try:
        yield staging
        # What described the earlier design must not stay beside the new one.
        outdated = [REPORT, "front.csv"]
        with suppress(InputError, OSError):
            outdated += result_names(load_result(folder / "result.npz").problem)
        for name in outdated:
            if not (staging / name).exists():
                (folder / name).unlink(missing_ok=True)
        for path in sorted(staging.iterdir()):
            path.replace(folder / path.name)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
