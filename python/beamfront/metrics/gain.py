"""How much of the power goes into the beam."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError
from .base import Metric


@dataclass(frozen=True)
class Directivity(Metric):
    """Peak power over its mean on the whole sphere, element pattern included."""

    kind = "directivity"
    _unit = "dBi"


@dataclass(frozen=True)
class SampledDirectivity(Metric):
    """Yang 2019's figure: 1 / sum(|F/Fmax|^2 sin(theta) step) over 0 to 90 degrees from broadside.

    It is not the directivity of a line. It exists so that the paper's experiment can be repeated.
    """

    kind = "sampled-directivity"
    step_deg: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(step_deg=_checks.number("step_deg", self.step_deg, 0.001, 10))

    def _check_fit(self, array: Array) -> None:
        if not array._view.is_cut:
            raise InputError(f"{self.name} is defined for a line only; use directivity")

    def _native_options(self) -> dict[str, Any]:
        return {"step_deg": self.step_deg}


@dataclass(frozen=True)
class WeightPower(Metric):
    """The sum of |w|^2 for a unit field in the commanded direction; large when superdirective."""

    kind = "weight-power"
    _unit = ""
