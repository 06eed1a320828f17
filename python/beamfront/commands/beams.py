"""beamfront beams: solve a spec for each of many beams, and write one table."""

import time
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import _checks, limits
from ..analysis.beams import BeamsInterrupted, BeamTable, beam_table
from ..analysis.table import format_table
from ..errors import InputError
from ..reading.account import collecting_accounts
from ..reading.angle_tables import read_beams
from ..synthesis.synthesis import Synthesis
from .folder import checkpoint_guarded
from .lock import sole_writer
from .shared import INFEASIBLE, INTERRUPTED, Target, check_free, say_how_read
from .streams import say

_MOST_NOTES = 3


def run(options: Namespace) -> int:
    out: Path = options.out
    if not out.parent.is_dir() or out.is_dir():
        fault = "it is a folder" if out.is_dir() else f"the folder {out.parent} does not exist"
        raise InputError(f"--out {out}: {fault}")
    checkpoint = out.with_name(f"{out.name}.checkpoint.npz")
    with sole_writer(out):
        resume = _is_resumed(options, checkpoint)
        problem = Target.named(options.problem).told_of_element().spec.problem
        if not isinstance(problem, Synthesis):
            raise InputError(f"{options.problem} describes no array")
        beams, began = _beams(options), time.perf_counter()
        try:
            with checkpoint_guarded(checkpoint, resume, keeps_refused=True):
                table = beam_table(
                    problem,
                    beams,
                    options.algorithm,
                    effort=options.effort,
                    seed=options.seed,
                    threads=options.threads,
                    progress=True,
                    checkpoint=checkpoint,
                    resume=resume,
                )
        except BeamsInterrupted as stop:
            return _stop(stop.table, len(beams), out)
        table.write(out, overwrite=True)
        checkpoint.unlink(missing_ok=True)
    return _show(table, problem, out, time.perf_counter() - began)


def _is_resumed(options: Namespace, checkpoint: Path) -> bool:
    if options.resume and checkpoint.exists():
        return True
    if checkpoint.exists() and not options.overwrite:
        raise InputError(
            f"{checkpoint} exists; add --resume to go on, or --overwrite to start anew"
        )
    if options.resume and options.out.exists() and not options.overwrite:
        raise InputError(
            f"{options.out} has no checkpoint, so it is finished; add --overwrite to replace it"
        )
    check_free(options.out, options.overwrite)
    if options.resume:
        say(f"there is no {checkpoint}, so the table starts afresh")
    return False


def _stop(table: BeamTable, total: int, out: Path) -> int:
    if table.results:
        table.write(out, overwrite=True)
    kept = f"{len(table.results):,} of {total:,} beams are in {out}"
    say(f"stopped; {kept if table.results else 'no beam is solved yet'}. Add --resume to go on")
    return INTERRUPTED


def _show(table: BeamTable, problem: Synthesis, out: Path, seconds: float) -> int:
    shown = ["theta_deg", "phi_deg", *problem.names]
    print(format_table(shown, [[f"{row[name]:z.5g}" for name in shown] for row in table.rows()]))
    print(f"\nwrote {len(table.results)} beams to {out} (seed {table.seed}, {seconds:.1f} s)")
    for (theta, phi), result in zip(table.beams_deg, table.results, strict=True):
        if misses := result.misses(result.index()):
            say(f"the beam at theta {theta:g}, phi {phi:g} misses {'; '.join(misses)}")
    _say_notes(table, problem.space.element.notes)
    return 0 if all(table.feasible) else INFEASIBLE


def _say_notes(table: BeamTable, said: Sequence[str]) -> None:
    """Each note once, with the first beam that has it. Notes with figures may all differ."""
    beams_by_note: dict[str, list[str]] = {}
    for (theta, phi), result in zip(table.beams_deg, table.results, strict=True):
        note = result.note
        for part in said:
            note = note.replace(f"; {part}", "").removeprefix(part).removeprefix("; ")
        beams_by_note.setdefault(note, []).append(f"theta {theta:g}, phi {phi:g}")
    beams_by_note.pop("", None)
    for note, (first, *others) in list(beams_by_note.items())[:_MOST_NOTES]:
        say(f"the beam at {first}{f' and {len(others):,} more' * bool(others)}: {note}")
    if len(beams_by_note) > _MOST_NOTES:
        say(f"{len(beams_by_note) - _MOST_NOTES:,} other notes are not shown")


def _beams(options: Namespace) -> list[list[float]]:
    if options.list is not None:
        if options.theta_deg or options.phi_deg:
            raise InputError("--list names the beams already; drop --theta-deg and --phi-deg")
        with collecting_accounts() as accounts:
            beams: list[list[float]] = read_beams(options.list).tolist()
        say_how_read(*accounts[0])
        return beams
    if not options.theta_deg:
        raise InputError("name the beams with --theta-deg=-45:45:31, or with --list FILE")
    thetas = _angles("--theta-deg", options.theta_deg)
    phis = _angles("--phi-deg", options.phi_deg or ["0"])
    _checks.integer("the number of beams", len(thetas) * len(phis), 1, limits.METRIC_ROWS)
    return [[theta, phi] for phi in phis for theta in thetas]


def _angles(flag: str, words: list[str]) -> list[float]:
    angles: list[float] = []
    for word in ",".join(words).split(","):
        try:
            numbers = [float(part) for part in word.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3):
            raise InputError(f"{flag} {word}: write an angle, or FROM:TO:COUNT")
        _checks.floats(flag, numbers)
        if len(numbers) == 3:
            given = int(numbers[2]) if numbers[2].is_integer() else numbers[2]
            count = _checks.integer(f"the count of {flag}", given, 1, limits.METRIC_ROWS)
            numbers = np.linspace(numbers[0], numbers[1], count).tolist()
        angles += numbers
    return angles
