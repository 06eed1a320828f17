"""Saving the solved beams of a table, so that a later run solves only the others."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks, _container
from .._atomic import PathLike
from .._described import build
from ..errors import InputError
from ..solve.algorithms import KINDS, Algorithm
from ..solve.checkpoint import _fingerprint
from ..solve.result import Result
from ..synthesis.synthesis import Synthesis

Beam = tuple[float, ...]
Findings = dict[str, Any]
"""The fields of a Result but for its problem and algorithm, which may be large."""

_WHAT = "beam checkpoint"
_MATRICES = ("X", "measured", "G")


def findings_of(result: Result) -> Findings:
    names = [field.name for field in dataclasses.fields(result)]
    return {name: getattr(result, name) for name in names if name not in ("problem", "algorithm")}


@dataclass
class SolvedBeams:
    problem: Synthesis
    settings: Algorithm
    seed: int
    found: dict[Beam, Findings] = field(default_factory=dict)

    def save(self, path: PathLike) -> None:
        beams = [
            own | {"beam_deg": beam} | {name: own[name].shape for name in _MATRICES}
            for beam, own in self.found.items()
        ]
        header = {
            "problem": _fingerprint(self.problem),
            "algorithm": self.settings.describe(),
            "seed": self.seed,
            "beams": beams,
        }
        parts = [own[name].ravel() for own in self.found.values() for name in _MATRICES]
        numbers = np.concatenate([np.empty(0), *parts])[None]
        _container.write(path, _WHAT, header, {"numbers": numbers}, overwrite=True)

    @classmethod
    def load(cls, path: PathLike, problem: Synthesis) -> "SolvedBeams":
        header, matrices = _container.read(path, _WHAT)
        try:
            is_ours = header["problem"] == _fingerprint(problem)
            settings = build("algorithm", KINDS, header["algorithm"])
            solved = cls(problem, settings, _checks.integer("seed", header["seed"], 0, 2**64 - 1))
            numbers = matrices["numbers"].ravel()
            for own in header["beams"]:
                for name in _MATRICES:
                    part, numbers = np.split(numbers, [math.prod(own[name])])
                    own[name] = part.reshape(own[name])
                beam = tuple(map(float, own.pop("beam_deg")))
                solved.found[beam] = own
        except (KeyError, TypeError, ValueError) as error:
            raise _container.damaged(path, _WHAT, error) from None
        if not is_ours:
            raise InputError(f"{path}: this checkpoint belongs to another problem")
        return solved
