"""The command line: its arguments and its exit statuses."""

import importlib
import re
import sys
import warnings
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ._version import __version__
from .commands.streams import forgiving_streams, say
from .errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _picture(word: str) -> Path:
    path = Path(word)
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f"{word} must end in .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise ArgumentTypeError(f"the folder {path.parent} does not exist")
    return path


def _add_search(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="CASE|SPEC.toml")
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--population", type=int, metavar="N")
    parser.add_argument("--generations", type=int, metavar="N")
    parser.add_argument(
        "--effort", type=float, metavar="X", help="scales the work of memetic and convex"
    )


def _add_wave(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument("--frequency", metavar="150MHz", help=purpose)
    parser.add_argument("--wavelength", metavar="2m", help="in place of a frequency")
    parser.add_argument("--speed", metavar="343", help="of the wave, in m/s; default: light")


def _add_table(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a table of positions and weights, or Acoular XML"
    )
    _add_wave(parser, "needed unless the positions are in wavelengths")
    parser.add_argument(
        "--unit", metavar="mm", help="of positions whose header names none; wl, m, mm, ..."
    )
    parser.add_argument("--columns", metavar="skip,x_mm,y_mm", help="what each column is")
    parser.add_argument(
        "--station", action="append", metavar="NAME", help="one of many stations, or a sheet"
    )
    parser.add_argument("--layout", metavar="FILE", help="positions for a table of weights alone")
    parser.add_argument(
        "--element",
        action="append",
        metavar="KIND|FILE",
        help="cosine, dipole, patch, 3gpp, '{kind = \"cosine\", q = 1.5}' or a solver's pattern "
        "file; repeat it for one file per element",
    )
    parser.add_argument(
        "--view", metavar="cut|front|sphere", help="where to measure; default: by the layout"
    )


def _add_conditions(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--scan-deg",
        nargs="+",
        metavar="DEG",
        help="a cone's half angle, or from and to in theta (and phi)",
    )
    parser.add_argument(
        "--band",
        nargs="+",
        metavar="F",
        help="low and high: 0.9 1.1, or with --frequency 8GHz 12GHz",
    )
    parser.add_argument(
        "--field-of-view-deg",
        nargs="+",
        metavar="DEG",
        help="beams and sidelobes lie within this: one half angle, or one each for u and v",
    )
    parser.add_argument(
        "--distance",
        nargs="+",
        metavar="LENGTH",
        help="focus and measure this far away, as in 1m or 20wl; two are a range",
    )
    parser.add_argument("--surface", metavar="sphere|plane", help="default: sphere")
    parser.add_argument("--steering", default="delay", metavar="delay|phase", help="default: delay")


def _add_plot(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", type=_picture, metavar="FILE.png", help=f"draw {what}")
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")


def _add_export(parser: ArgumentParser) -> None:
    _add_table(parser)
    parser.add_argument("--format", required=True, metavar="hfss|hfss-terminal|cst|nec")
    parser.add_argument(
        "--ports",
        nargs="+",
        metavar="NAME",
        help="one name for each element, or one in which {n} counts from 1: 'Port{n}:1'",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    parser.add_argument("--overwrite", action="store_true", help="replace the file")


def _add_beams(parser: ArgumentParser) -> None:
    parser.add_argument("problem", metavar="CASE|SPEC.toml")
    for flag in ("--theta-deg", "--phi-deg"):
        parser.add_argument(
            flag, nargs="+", metavar="DEG", help=f"angles, or a range: {flag}=-45:45:31"
        )
    parser.add_argument(
        "--list", type=Path, metavar="FILE", help="a table of theta and phi, az and el, or u and v"
    )
    parser.add_argument("--algorithm", metavar="NAME")
    parser.add_argument("--effort", type=float, metavar="X", help="for each beam; default: 0.25")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--out", type=Path, default=Path("beams.csv"), metavar="FILE.csv")
    parser.add_argument("--resume", action="store_true", help="solve only the beams that are left")
    parser.add_argument("--overwrite", action="store_true", help="replace the file")


def _parser() -> ArgumentParser:
    parser = _Parser(prog="beamfront", description="Multi-objective antenna array synthesis.")
    parser.add_argument("--version", action="version", version=f"beamfront {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, action: str, summary: str) -> ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(action=action)
        return added

    run = command("run", "run.run", "find the trade-off front and write the picked design")
    _add_search(run)
    run.add_argument(
        "--algorithm", metavar="NAME", help="default: memetic, or convex for free weights"
    )
    run.add_argument(
        "--seed", type=int, metavar="N", help="default: a random one, which is recorded"
    )
    run.add_argument(
        "--start", type=Path, metavar="FILE", help="a design to begin from; the result is no worse"
    )
    run.add_argument(
        "--out", type=Path, metavar="DIR", help="default: a new folder in beamfront-out"
    )
    run.add_argument("--resume", action="store_true", help="go on from the folder's checkpoint")
    run.add_argument("--overwrite", action="store_true", help="replace the folder's results")

    analyze = command("analyze", "inspect.analyze", "print the figures of a design or layout")
    _add_table(analyze)
    _add_conditions(analyze)
    analyze.add_argument("--json", action="store_true")
    _add_plot(analyze, "the pattern")

    pick = command("pick", "inspect.pick", "take another design from a stored result")
    pick.add_argument("result", metavar="RESULT.npz")
    pick.add_argument("--index", type=int, metavar="N", help="the row of front.csv, from 0")
    for flag in ("--lowest", "--highest"):
        pick.add_argument(flag, metavar="METRIC")
    for flag in ("--at-most", "--at-least"):
        pick.add_argument(flag, action="append", default=[], metavar="METRIC=NUMBER")
    pick.add_argument("--out", type=Path, metavar="FILE.csv", help="write the design")
    pick.add_argument("--report", type=Path, metavar="FILE.html", help="write a report on it")
    _add_wave(pick, "write the positions in metres; default: in wavelengths")
    pick.add_argument(
        "--unit", metavar="mm", help="of the written positions, at the spec's frequency by default"
    )
    _add_plot(pick, "its pattern")

    errors = command("tolerance", "inspect.show_tolerance", "measure a design under random errors")
    _add_table(errors)
    _add_conditions(errors)
    errors.add_argument(
        "--problem", metavar="CASE|SPEC.toml", help="whose metrics and limits to use"
    )
    for flag in (
        "--position-wl",
        "--out-of-plane-wl",
        "--amplitude-db",
        "--phase-deg",
        "--subarray-amplitude-db",
        "--subarray-phase-deg",
    ):
        errors.add_argument(flag, type=float, default=0, metavar="X", help="a standard deviation")
    errors.add_argument("--failure-rate", type=float, default=0, metavar="P")
    errors.add_argument("--trials", type=int, default=1000, metavar="N")
    errors.add_argument("--seed", type=int, metavar="N")

    _add_export(command("export", "export.run", "write a design's weights for a field solver"))
    _add_beams(command("beams", "beams.run", "solve many beams, and write one table of them"))

    compare = command("compare", "compare.run", "compare algorithms over several seeds")
    _add_search(compare)
    compare.add_argument("--algorithms", required=True, metavar="A,B")
    compare.add_argument("--runs", type=int, default=10, metavar="N")
    compare.add_argument("--seed", type=int, default=1, metavar="N", help="of the first run")
    _add_plot(compare, "the indicators")

    cases = command(
        "cases", "inspect.list_cases", "list the cases, or print one's spec to start from"
    )
    cases.add_argument("name", nargs="?", metavar="NAME")
    command("info", "inspect.info", "show the version, instruction set and threads")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    with forgiving_streams() as output, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: say(f"warning: {message}")
        status = _carry_out(arguments)
        output.flush()
        if output.failure is None:
            return status
        say(f"standard output: {output.failure.strerror}")
        return status or BAD_INPUT


def _with_ranges_joined(words: Sequence[str]) -> list[str]:
    """argparse would take -45:45:31 or -20,20 for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1].endswith("-deg") and re.match(r"-[\d.]+[:,]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _carry_out(arguments: Sequence[str] | None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
    try:
        options = _parser().parse_args(_with_ranges_joined(words))
        module, function = options.action.split(".")
        status: int = getattr(
            importlib.import_module(f".commands.{module}", __package__), function
        )(options)
        return status
    except (InputError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = f"{error.filename}: {error.strerror}" if named else str(error)  # type: ignore[union-attr]
        say(message)
        return BAD_INPUT
    except MemoryError as error:
        cause = f" ({error})" if str(error) not in ("", "std::bad_alloc") else ""
        say(
            f"out of memory{cause}; try fewer elements, conditions or --threads, or a smaller "
            "--population. A stopped run or beam table goes on with --resume"
        )
        return BAD_INPUT
    except KeyboardInterrupt:
        say("stopped")
        return INTERRUPTED
