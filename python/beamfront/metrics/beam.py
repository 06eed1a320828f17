"""The width of the main lobe, and where it points."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError
from .base import Metric


@dataclass(frozen=True)
class Beamwidth(Metric):
    """The full width at half power.

    `plane` is "elevation", "cross" (across that one), or the "widest" of the two. A cut has only
    its elevation plane.
    """

    kind = "beamwidth"
    _unit = "deg"
    plane: str = "widest"

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.choice("plane", self.plane, ["widest", "elevation", "cross"])

    def _check_fit(self, array: Array) -> None:
        if array._view.straight and array._view.is_cut and self.plane == "cross":
            raise InputError('plane = "cross": a line forms no beam across its axis')

    def _native_options(self) -> dict[str, Any]:
        return {"elevation": self.plane != "cross", "cross": self.plane != "elevation"}


@dataclass(frozen=True)
class PointingLoss(Metric):
    """How far the level in the intended beam direction lies below the pattern's peak."""

    kind = "pointing-loss"
