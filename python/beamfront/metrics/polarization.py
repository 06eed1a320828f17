"""The polarization of a two-port array's field."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError
from .angles import angle_rows
from .base import Metric


@dataclass(frozen=True)
class PolarizationError(Metric):
    """The error of the polarization ellipse at `targets`, each [theta, phi, tilt, ellipticity].

    "mean-square" is Chen et al.'s PMSE (eq. 24) in square degrees, and "worst" is the largest error
    of either angle in degrees. Tilt wraps at 180 degrees; a circular target has none.
    """

    kind = "polarization-error"
    targets: Any
    combine: str = "mean-square"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            targets=angle_rows("targets", self.targets, {4: "[theta, phi, tilt, ellipticity]"})
        )
        for target in self.targets:
            _checks.number("the ellipticity", target[3], -45, 45)
        _checks.choice("combine", self.combine, ["mean-square", "worst"])

    @property
    def unit(self) -> str:
        return "deg" if self.combine == "worst" else "deg^2"

    def _check_fit(self, array: Array) -> None:
        if array.element.ports != 2:
            raise InputError(f'{self.name} needs element = "two-port"')

    def _native_options(self) -> dict[str, Any]:
        return {"targets": self.targets, "worst": self.combine == "worst"}


@dataclass(frozen=True)
class AxialRatio(Metric):
    """Of the polarization in the commanded direction; 0 dB is circular.

    With a `hand`, "rhcp" or "lhcp", a field that turns the other way reads 300 dB, as a linear one
    does. Without one either counts, and a search aims at the one that the elements favour.
    """

    kind = "axial-ratio"
    hand: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hand is not None:
            _checks.choice("hand", self.hand, ["rhcp", "lhcp"])

    def _options_on(self, array: Array) -> dict[str, Any]:
        if not array.element._polarized:
            raise InputError(f'{self.name} needs a polarized element, not "{array.element.kind}"')
        hands = [array._polarization_code(hand) for hand in ("rhcp", "lhcp")]
        wanted = array._polarization_code(self.hand) or array._strongest(hands, hands)
        return {"polarization": sum(hands) - wanted, "either_hand": self.hand is None}
