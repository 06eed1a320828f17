"""What steering costs a beam."""

from dataclasses import dataclass

from ..arrays.array import Array
from ..errors import InputError
from .base import Metric


@dataclass(frozen=True)
class ScanLoss(Metric):
    """How far the commanded direction lies below the same taper's level at broadside."""

    kind = "scan-loss"

    def _check_fit(self, array: Array) -> None:
        if array.element.ports > 1:
            raise InputError(f"{self.name} needs elements with one port")


@dataclass(frozen=True)
class Squint(Metric):
    """The angle between the pattern's peak and the commanded direction."""

    kind = "squint"
    _unit = "deg"
