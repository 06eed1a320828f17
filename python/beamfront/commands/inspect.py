"""The commands that look at something that exists: analyze, tolerance, pick, cases and info."""

import json
import platform
import tomllib
from argparse import Namespace

from .. import _checks, _core, cases, plot
from .._progress import showing_progress
from .._version import __version__
from ..analysis.table import format_table
from ..analysis.tolerance import ERRORS, tolerance
from ..arrays.array import Array
from ..errors import InputError
from ..files.stored import load_result
from ..files.whole_design import is_whole
from ..synthesis.pick import Pick
from ..synthesis.synthesis import Synthesis
from .given import array_of, conditions_of
from .shared import (
    Target,
    check_free,
    print_design,
    save_figure,
    say_notes,
    spec_of,
    wave_of,
    write_picked,
)


def analyze(options: Namespace) -> int:
    if options.plot:
        check_free(options.plot, options.overwrite)
    array, conditions = array_of(options), conditions_of(options)
    try:
        with showing_progress("analyzing"):
            figures = array.analyze(conditions)
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    if options.plot:
        with showing_progress("plot"):
            figure = plot.envelope(array, conditions) if conditions else plot.pattern(array)
            save_figure(options.plot, figure)
    print(json.dumps(figures.as_dict(), indent=2) if options.json else figures)
    return 0


def _mounted_as_in(problem: Synthesis, array: Array, options: Namespace) -> Array:
    """What the file and the flags leave unsaid comes from the problem."""
    space = problem.space
    has_own = options.element or is_whole(options.file)
    mounting = {key: getattr(array, key) for key in ("normals", "roll_deg", "subarrays")}
    for key, value in mounting.items():
        mounting[key] = getattr(space, key, None) if value is None else value
    layout = space._layout
    is_unaimed = problem._scans and (
        array.positions_wl[:, 2].any() or layout.distance_wl or space.feed
    )
    return Array(
        array.positions_wl,
        array.weights,
        array.element if has_own else space.element,
        beam_deg=None if is_unaimed else space.beam_deg,
        view=array._asked_view or space.view,
        shifters=array.shifters or getattr(space, "shifters", None),
        roles=array.roles,
        distance_wl=array.distance_wl or layout.distance_wl,
        surface=(array if array.distance_wl else layout).surface,
        feed=array.feed or space.feed,
        **mounting,
    )


def show_tolerance(options: Namespace) -> int:
    array, problem = array_of(options), None
    if options.problem:
        named = Target.named(options.problem).spec.problem
        if not isinstance(named, Synthesis):
            raise InputError(f"--problem {options.problem}: it describes no array")
        problem = named
        given, array = array, _mounted_as_in(problem, array, options)
        if array.element != given.element:
            say_notes(array.element)
    errors = {name: getattr(options, name) for name in ERRORS}
    outcome = tolerance(
        array,
        problem,
        trials=options.trials,
        seed=options.seed,
        conditions=conditions_of(options),
        progress=True,
        **errors,
    )
    print(f"{outcome}\n\n{outcome.trials} trials, seed {outcome.seed}")
    if options.position_wl and not options.out_of_plane_wl and array._view.dimensions < 3:
        print("the elements stay in the array's line or plane; --out-of-plane-wl moves them out")
    return 0


def _limits(flag: str, pairs: list[str]) -> dict[str, float]:
    limits = {}
    for pair in pairs:
        name, _, value = pair.rpartition("=")
        try:
            limits[name] = float(value)
        except ValueError:
            raise InputError(f"{flag} {pair}: write it as METRIC=NUMBER") from None
    return limits


def pick(options: Namespace) -> int:
    for path in filter(None, [options.out, options.plot, options.report]):
        check_free(path, options.overwrite)
    result = load_result(options.result)
    at_most, at_least = (
        _limits("--at-most", options.at_most),
        _limits("--at-least", options.at_least),
    )
    rule = Pick(options.lowest, options.highest, at_most, at_least)
    if options.index is None:
        rule = result.problem.pick if rule == Pick() else rule
        index = result.index(rule)
    elif rule == Pick():
        index = _checks.integer("--index", options.index, 0, len(result) - 1)
    else:
        raise InputError(f"--index {options.index} names a design already; drop the other choices")
    # The pick only chooses among stored designs, so the rest of the problem stays as it was run.
    spec = spec_of(result)
    result.problem.pick = rule
    if options.out:
        wave, own = wave_of(options), result.problem.length_unit
        if options.unit and own and not any(wave.values()):
            wave = own.wave
        write_picked(options.out, result, index, unit=options.unit, **wave)
    if options.plot:
        with showing_progress("plot"):
            if isinstance(result.problem, Synthesis):
                save_figure(options.plot, plot.pattern(result.design(index), result.problem))
            else:
                save_figure(options.plot, plot.front(result))
    if options.report:
        command = f"beamfront run spec.toml --seed {result.seed}" if spec else ""
        with showing_progress("report"):
            plot.report(
                options.report, result, index=index, spec=spec, command=command, overwrite=True
            )
    return print_design(result, index)


def list_cases(options: Namespace) -> int:
    if options.name is not None:
        print(cases.spec(options.name), end="")
    else:
        tables = [
            format_table(
                [purpose, ""],
                [[name, tomllib.loads(cases.spec(name))["title"]] for name in names],
                text_columns=2,
            )
            for purpose, names in cases._by_purpose().items()
        ]
        print("\n\n".join(tables))
    return 0


def info(options: Namespace) -> int:
    print(f"version          {__version__}")
    print(f"instruction set  {_core.simd()}")
    print(f"threads          {_core.thread_count()}{'' if _core.openmp else ' (no OpenMP)'}")
    print(
        f"python           {platform.python_version()} on {platform.system()} {platform.machine()}"
    )
    return 0
