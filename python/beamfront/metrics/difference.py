"""Difference beams: two lobes with a null between them, in the intended direction."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError
from .base import Metric


@dataclass(frozen=True)
class _InPlane(Metric):
    plane: str = "elevation"

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.choice("plane", self.plane, ["elevation", "cross"])

    def _check_fit(self, array: Array) -> None:
        if array._view.is_cut and self.plane == "cross":
            raise InputError('plane = "cross": a cut has only its elevation plane')
        if array.element.ports > 1:
            raise InputError(f"{self.name} needs elements with one port")

    def _native_options(self) -> dict[str, Any]:
        return {"cross": self.plane == "cross"}

    def _beam_limit(self) -> Metric:
        return LobeImbalance(self.plane)


@dataclass(frozen=True)
class LobeImbalance(_InPlane):
    """Between the lobes on each side of the intended direction, in a beamwidth's `plane`."""

    kind = "lobe-imbalance"


@dataclass(frozen=True)
class DifferenceSlope(_InPlane):
    """The field's change per degree through the intended direction, over the peak field."""

    kind = "difference-slope"
    _unit = "1/deg"
