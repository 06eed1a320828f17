"""What several commands have in common."""

import dataclasses
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _checks, cases
from .._atomic import atomic_write
from .._progress import showing_progress
from ..arrays.array import Array
from ..arrays.elements import Element
from ..errors import InputError
from ..files import spec
from ..files.design import Reading, read_table, write_design
from ..files.front import write_front
from ..files.toml import toml_text
from ..metrics import KINDS
from ..metrics.base import Worst
from ..reading.account import Account
from ..solve.algorithms import Algorithm
from ..solve.optimize import resolve
from ..solve.result import Result
from ..synthesis.problem import Problem
from ..synthesis.synthesis import Synthesis
from .streams import say

INFEASIBLE = 3
INTERRUPTED = 130


@dataclass(frozen=True)
class Target:
    """A case or a spec file, as named on the command line."""

    name: str
    spec: spec.Spec
    published: dict[str, Array]

    @classmethod
    def named(cls, word: str) -> "Target":
        path = Path(word)
        if word in cases.names():
            return cls(word, spec.load(cases._path(word)), cases.published(word))
        if not path.exists() and not path.suffix and len(path.parts) <= 1:
            _checks.choice("case", word, cases.names())
        loaded = spec.load(path)
        for name, reading in loaded.readings:
            say_how_read(name, reading)
        return cls(path.stem, loaded, {})

    def told_of_element(self) -> "Target":
        """For the commands that print no result's note, which holds the element's."""
        if isinstance(self.spec.problem, Synthesis):
            say_notes(self.spec.problem.space.element)
        return self

    def design_in(self, path: Path) -> Array:
        """A design file, in the spec's units."""
        problem = self.spec.problem
        if not isinstance(problem, Synthesis):
            raise InputError(f"--start {path}: {self.name} is not a problem about an array")
        array, reading = read_table(path, **self.spec.wave)
        say_how_read(path, reading)
        return array

    def settings(self, base: Algorithm | str, options: Namespace) -> Algorithm:
        """An algorithm, or the preset of that name, with the changes that the options ask for."""
        changes = {key: getattr(options, key) for key in ("population", "generations", "effort")}
        given = {key: value for key, value in changes.items() if value is not None}
        settings = resolve(self.spec.problem, base)
        for key in given.keys() - vars(settings).keys():
            raise InputError(
                f"--{key} {given[key]}: the algorithm {settings.name} has no such setting"
            )
        changed = dataclasses.replace(settings, **given)
        if "effort" in given and getattr(changed, "generations", None) is not None:
            say(f"--effort {given['effort']:g} is ignored, as the number of generations is set")
        return changed


def say_how_read(path: Path | str, reading: Reading | Account) -> None:
    for line in str(reading).splitlines():
        say(f"{path}: {line}")


def say_notes(element: Element) -> None:
    for note in getattr(element, "notes", ()):
        say(f"element: {note}")


def wave_of(options: Namespace) -> dict[str, Any]:
    return {key: getattr(options, key) for key in ("frequency", "wavelength", "speed")}


def check_free(path: Path, overwrite: bool) -> Path:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; add --overwrite to replace it")
    return path


def write_picked(path: Path, result: Result, index: int, **options: Any) -> None:
    if isinstance(result.problem, Synthesis):
        write_design(path, result.design(index), overwrite=True, **options)
    else:
        write_front(path, result, [index], overwrite=True)


def spec_of(result: Result, **tables: dict[str, Any]) -> str:
    """A spec that stands alone and repeats the run; none for objectives written in Python."""
    metrics = result.problem.metrics.values() if isinstance(result.problem, Synthesis) else ()
    if isinstance(result.problem, Problem) or any(m.kind not in KINDS for m in metrics):
        return ""
    described = result.problem.describe()
    given = {name: table | described.get(name, {}) for name, table in tables.items() if table}
    wave = result.problem.length_unit.wave if result.problem.length_unit else {}
    return toml_text(wave | described | {"algorithm": result.algorithm.describe()} | given)


def save_figure(path: Path, figure: Any) -> None:
    formats = figure.canvas.get_supported_filetypes()
    kind = _checks.choice("picture format", path.suffix[1:].lower(), formats)
    with atomic_write(path, overwrite=True) as file:
        figure.savefig(file, format=kind, dpi=150)


def print_design(result: Result, index: int) -> int:
    """Print a design's figures and what it misses. Returns the exit status."""
    problem = result.problem
    units = (
        {n: m.unit for n, m in problem.metrics.items()} if isinstance(problem, Synthesis) else {}
    )
    print(
        f"design {index} from a front of {len(result)} "
        f"({result.algorithm.name}, seed {result.seed}, {result.seconds:.1f} s)"
    )
    if result.search:
        print(f"found by {result.search}")
    misses, unit = result.misses(index), problem.length_unit
    worst: dict[str, Worst] = {}
    figures = ""
    notes = [result.note] if result.note else []
    if misses:
        notes = [
            "no design meets the requirements; the nearest misses " + "; ".join(misses + notes)
        ]
    if isinstance(problem, Synthesis):
        try:
            with showing_progress("analyzing"):
                worst = problem._worst_cases(result.design(index))
                analysis = problem._formed(result.design(index)).analyze()
        except InputError as error:
            notes.append(f"the design has no further figures: {error}")
        else:
            lead = "before scanning, at the design frequency:\n" if problem.conditions else ""
            lead = lead or "without errors:\n" * (result.nominal is not None)
            figures = f"\n{lead}{analysis}"
            if unit:
                figures += f"\n{'aperture':<18} {unit.show(analysis.aperture_wl)}"
                for name in ("distance", "spot_width", "depth_of_focus"):
                    if length := getattr(analysis, f"{name}_wl"):
                        figures += f"\n{name:<18} {unit.show(length)}"
                figures += f"\n{'wavelength':<18} {unit.show(1)}"
    for name, values in result.values.items():
        line = f"{name:<18} {values[index]:z.6g} {units.get(name, '')}".rstrip()
        line += f" ({unit.show(values[index])})" if unit and units.get(name) == "wl" else ""
        if result.nominal is not None:
            line += f"  nominal {result.nominal[index, problem.names.index(name)]:z.6g}"
        print(line + (f"  worst, {worst[name].where}" if name in worst else ""))
    if built := result._yield_text(index):
        print(built)
    if figures:
        print(figures, flush=True)
    for note in notes:
        say(note)
    return status_of(result, index)


def status_of(result: Result, index: int) -> int:
    return INFEASIBLE if result.misses(index) else 0
