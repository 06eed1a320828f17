"""What several commands have in common."""

import dataclasses
import sys
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _checks, cases
from .._atomic import atomic_write
from ..arrays.array import Array
from ..errors import InputError
from ..files import spec
from ..files.design import read_design, write_design
from ..files.front import write_front
from ..files.toml import toml_text
from ..metrics import KINDS
from ..solve.algorithms import Algorithm
from ..solve.optimize import resolve
from ..solve.result import Result
from ..synthesis.problem import Problem
from ..synthesis.synthesis import Synthesis

INFEASIBLE = 3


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
        return cls(path.stem, spec.load(path), {})

    def design_in(self, path: Path) -> Array:
        """A design file, in the spec's units."""
        problem = self.spec.problem
        if not isinstance(problem, Synthesis):
            raise InputError(f"--start {path}: {self.name} is not a problem about an array")
        return read_design(path, **self.spec.wave)

    def settings(self, base: Algorithm | str, options: Namespace) -> Algorithm:
        """An algorithm, or the preset of that name, with the changes that the options ask for."""
        changes = {key: getattr(options, key) for key in ("population", "generations", "effort")}
        given = {key: value for key, value in changes.items() if value is not None}
        settings = resolve(self.spec.problem, base)
        for key in given.keys() - vars(settings).keys():
            raise InputError(
                f"--{key} {given[key]}: the algorithm {settings.name} has no such setting"
            )
        return dataclasses.replace(settings, **given)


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
    given = {name: table for name, table in tables.items() if table}
    return toml_text(result.problem.describe() | {"algorithm": result.algorithm.describe()} | given)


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
    is_conditioned = isinstance(problem, Synthesis) and problem.conditions is not None
    worst = problem._worst_cases(result.design(index)) if isinstance(problem, Synthesis) else {}
    for name, values in result.values.items():
        where = f"  worst, {worst[name].where}" if name in worst else ""
        print(f"{name:<18} {values[index]:z.6g} {units.get(name, '')}".rstrip() + where)
    if is_conditioned:
        print("\nbefore scanning, at the design frequency:", end="")
    if isinstance(problem, Synthesis):
        print(f"\n{result.design(index).analyze()}")
    misses = result.misses(index)
    notes = [result.note] if result.note else []
    if misses:
        notes = [
            "no design meets the requirements; the nearest misses " + "; ".join(misses + notes)
        ]
    for note in notes:
        print(f"beamfront: {note}", file=sys.stderr)
    return INFEASIBLE if misses else 0
