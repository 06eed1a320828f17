"""What `optimize` needs from a running algorithm."""

from collections.abc import Mapping
from typing import Protocol

from .._checks import Floats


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

    def advance(self, seconds: float, /) -> None:
        """Take one step, and more while `seconds` have not passed."""

    def solutions(self) -> Floats:
        """Decision vectors of the best designs so far; no rows before the first step."""

    def state(self) -> dict[str, Floats]:
        """Matrices from which `restore` continues to the same bits as an unbroken run."""

    def restore(self, state: Mapping[str, Floats], /) -> None: ...

    def note(self) -> str:
        """What the user should know about the outcome, such as which requirements conflict."""
