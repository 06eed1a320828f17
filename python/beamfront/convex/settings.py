"""What the solver reads of the algorithm's settings."""

from typing import NamedTuple, Protocol


class Settings(Protocol):
    @property
    def tolerance_db(self) -> float: ...
    @property
    def split(self) -> bool: ...
    @property
    def effort(self) -> float: ...


class Defaults(NamedTuple):
    tolerance_db: float = 0.005
    split: bool = False
    effort: float = 1.0
