"""What `optimize` needs from a running algorithm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _core
from .._checks import Floats


@dataclass(frozen=True)
class Start:
    """The user's own design, and what the result should say about it."""

    x: Floats
    note: str


class Runner(Protocol):
    """A run that advances in steps. A step that is interrupted leaves the state as it was."""

    @property
    def steps(self) -> int:
        """How many steps the whole run takes, or an estimate of it; for the progress bar."""

    @property
    def done(self) -> int:
        """How many steps are complete."""

    @property
    def finished(self) -> bool: ...

    @property
    def evaluations(self) -> int: ...

    @property
    def search(self) -> str:
        """The step rules and back ends that run, in words."""

    def advance(self, seconds: float, look_in: Callable[[], None] | None = None, /) -> None:
        """Take one step, and more while `seconds` have not passed.

        A long step may call `look_in` now and then, and is given up if that raises an error.
        """

    def solutions(self) -> Floats:
        """Decision vectors of the best designs so far; no rows before the first step."""

    def state(self) -> dict[str, Floats]:
        """Matrices from which `restore` continues to the same bits as an unbroken run."""

    def restore(self, state: Mapping[str, Floats], /) -> None: ...

    def note(self) -> str:
        """What the user should know about the outcome, such as which requirements conflict."""


@dataclass(frozen=True)
class NativeRunner:
    """A run in the core. `translate` turns its decision vectors into the problem's."""

    run: _core.Run
    notes: list[str]
    translate: Callable[[Floats], Floats] = lambda X: X

    @property
    def steps(self) -> int:
        return self.run.steps

    @property
    def done(self) -> int:
        return self.run.done

    @property
    def finished(self) -> bool:
        return self.run.finished

    @property
    def evaluations(self) -> int:
        return self.run.evaluations

    @property
    def search(self) -> str:
        return self.run.search or "an evolving population, with no local search"

    def advance(self, seconds: float, look_in: Callable[[], None] | None = None, /) -> None:
        self.run.advance(seconds, look_in)

    def solutions(self) -> Floats:
        return self.translate(self.run.solutions())

    def state(self) -> dict[str, Floats]:
        return self.run.state()

    def restore(self, state: Mapping[str, Floats], /) -> None:
        self.run.restore(state)

    def note(self) -> str:
        return "; ".join(self.notes)


def already_measured(runner: Runner, values: int, constraints: int) -> tuple[Floats, Floats] | None:
    """The values and G of a run's solutions, if it keeps them at full accuracy as memetic does."""
    X, rows = runner.solutions(), runner.state().get("front")
    # A row holds a decision vector, its values, its G, its rank and its crowding.
    ends = np.cumsum([X.shape[1], values, constraints])
    if rows is None or rows.shape[1] != ends[-1] + 2:
        return None
    kept, measured, G, _ = np.split(rows, ends, axis=1)
    return (measured, G) if np.array_equal(kept, X) else None
