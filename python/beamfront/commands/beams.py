"""beamfront beams: solve a spec for each of many beams, and write one table."""

import time
from argparse import Namespace

import numpy as np

from .. import _checks, limits
from ..analysis.beams import beam_table
from ..analysis.table import format_table
from ..errors import InputError
from ..reading.numbers import read_numbers
from ..synthesis.synthesis import Synthesis
from .shared import INFEASIBLE, Target, check_free
from .streams import say


def run(options: Namespace) -> int:
    check_free(options.out, options.overwrite)
    if not options.out.parent.is_dir():
        raise InputError(f"--out {options.out}: the folder {options.out.parent} does not exist")
    problem = Target.named(options.problem).spec.problem
    if not isinstance(problem, Synthesis):
        raise InputError(f"{options.problem} describes no array")
    began = time.perf_counter()
    table = beam_table(
        problem,
        _beams(options),
        options.algorithm,
        effort=options.effort,
        seed=options.seed,
        threads=options.threads,
        progress=True,
    )
    table.write(options.out, overwrite=True)
    shown = ["theta_deg", "phi_deg", *problem.names]
    print(format_table(shown, [[f"{row[name]:z.5g}" for name in shown] for row in table.rows()]))
    seconds = time.perf_counter() - began
    print(
        f"\nwrote {len(table.results)} beams to {options.out} (seed {table.seed}, {seconds:.1f} s)"
    )
    for (theta, phi), result in zip(table.beams_deg, table.results, strict=True):
        if misses := result.misses(result.index()):
            say(f"the beam at theta {theta:g}, phi {phi:g} misses {'; '.join(misses)}")
    return 0 if all(table.feasible) else INFEASIBLE


def _beams(options: Namespace) -> list[list[float]]:
    if options.list is not None:
        if options.theta_deg or options.phi_deg:
            raise InputError("--list names the beams already; drop --theta-deg and --phi-deg")
        return [[*row, 0.0][:2] for row in read_numbers(options.list, (1, 2))]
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
