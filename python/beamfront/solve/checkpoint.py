"""Saving a run so that it can go on to the same bits."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _container, _core
from .._atomic import PathLike
from .._checks import Floats
from .._described import build
from .._version import __version__
from ..errors import InputError
from ..synthesis.problem import BaseProblem
from .algorithms import KINDS, Algorithm
from .runner import Runner, Start


def _fingerprint(problem: BaseProblem) -> str:
    identity = {key: table for key, table in problem.describe().items() if key != "title"}
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


def save(
    path: PathLike,
    problem: BaseProblem,
    settings: Algorithm,
    seed: int,
    runner: Runner,
    seconds: float,
    start: Start | None,
) -> None:
    header = {
        "version": __version__,
        "simd": _core.simd(),
        "problem": _fingerprint(problem),
        "algorithm": settings.describe(),
        "seed": seed,
        "seconds": seconds,
        "constraints": problem.n_constraints,
    }
    state = runner.state()
    if start is not None:
        header["start"], state["start"] = start.note, start.x[None]
    _container.write(path, "checkpoint", header, state, overwrite=True)


@dataclass(frozen=True)
class Checkpoint:
    path: PathLike
    settings: Algorithm
    seed: int
    seconds: float
    state: dict[str, Floats]
    constraints: int | None
    """How many the problem had. Format version 1 does not say."""
    start: Start | None

    @classmethod
    def load(cls, path: PathLike, problem: BaseProblem) -> "Checkpoint":
        header, state = _container.read(path, "checkpoint")
        try:
            ours = header["problem"] == _fingerprint(problem)
            settings = build("algorithm", KINDS, header["algorithm"])
            seed = _checks.integer("seed", header["seed"], 0, 2**64 - 1)
            start = None
            if "start" in header:
                x, _ = problem._start_vector(state.pop("start").ravel())
                start = Start(x, str(header["start"]))
            loaded = cls(
                path,
                settings,
                seed,
                float(header["seconds"]),
                state,
                header.get("constraints"),
                start,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise _container.damaged(path, "checkpoint", error) from None
        if not ours:
            raise InputError(f"{path}: this checkpoint belongs to another problem")
        return loaded

    def check(self, settings: Algorithm | None, seed: int | None, start: Start | None) -> None:
        """Refuse settings, a seed or a start that the saved run did not have."""
        if start and not (self.start and np.array_equal(start.x, self.start.x)):
            raise InputError(f"{self.path}: this checkpoint was not made from this start")
        saved: dict[str, Any] = self.settings.describe() | {"seed": self.seed}
        asked = (settings or self.settings).describe() | {
            "seed": self.seed if seed is None else seed
        }
        for key in saved | asked:
            if saved.get(key) != asked.get(key):
                raise InputError(
                    f"{self.path}: this checkpoint was made with "
                    f"{'algorithm' if key == 'name' else key} = {saved.get(key)}, "
                    f"not {asked.get(key)}"
                )

    def restore(self, runner: Runner) -> None:
        try:
            runner.restore(self.state)
        except (KeyError, IndexError, ValueError) as error:
            raise _container.damaged(self.path, "checkpoint", error) from None
