"""What all metrics share, and requirements on them."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .. import _checks, _core
from .._checks import Floats
from .._described import Described
from ..arrays.array import Array
from ..errors import InputError, InputTypeError


@dataclass(frozen=True)
class Metric(Described):
    """Base of the metrics. `label` tells two metrics of one kind apart."""

    kind_key = "metric"
    _unit: ClassVar[str] = "dB"
    label: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.label is not None and not (isinstance(self.label, str) and self.label.strip()):
            raise InputTypeError(f"label = {_checks.show(self.label)}: must be some text")

    @property
    def name(self) -> str:
        return self.label or self.kind

    @property
    def unit(self) -> str:
        return self._unit if getattr(self, "normalized", True) else ""

    def __call__(self, array: Array) -> float:
        """The metric's value on the continuous pattern of `array`."""
        if not isinstance(array, Array):
            raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
        self._check_fit(linear=array.is_linear, ports=array.element.ports)
        return array._native().measure([self._native()])[0]

    def at_most(self, limit: float) -> "Requirement":
        return Requirement(self, at_most=limit)

    def at_least(self, limit: float) -> "Requirement":
        return Requirement(self, at_least=limit)

    def _lobes(self, array: Array) -> Floats:
        """Rows of (theta_deg, phi_deg, power, limit_db): the local maxima in the metric's region.

        Maxima along the region's edge count. The power is not normalized, and the limit is that of
        the mask piece, or 0. Peak sidelobe, null depth and mask excess have lobes.
        """
        return array._native().lobes(self._native())

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        """Refuse an array on which this metric has no meaning."""

    def _native(self) -> _core.Metric:
        return _core.Metric(self.kind, **self._native_options())

    def _native_options(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Requirement:
    """Bounds on a metric, as `Metric.at_most` and `Metric.at_least` make them."""

    metric: Metric
    at_most: float | None = None
    at_least: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.metric, Metric):
            raise InputTypeError(f"metric = {_checks.show(self.metric)}: must be a metric")
        if self.at_most is None and self.at_least is None:
            raise InputError(f"the requirement on {self.metric.name} needs at_most or at_least")
        for name in ("at_most", "at_least"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _checks.number(name, getattr(self, name)))
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"at_least = {self.at_least:g} is above at_most = {self.at_most:g}")

    @property
    def bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.at_least is None else self.at_least,
            math.inf if self.at_most is None else self.at_most,
        )

    def miss(self, value: float) -> float:
        """How far `value` lies outside the bounds; 0 when it meets them."""
        return max(self.bounds[0] - value, value - self.bounds[1], 0.0)

    def describe(self) -> dict[str, Any]:
        limits = {"at_least": self.at_least, "at_most": self.at_most}
        return self.metric.describe() | {k: v for k, v in limits.items() if v is not None}

    def __str__(self) -> str:
        sides = [(">=", self.at_least), ("<=", self.at_most)]
        text = " and ".join(f"{sign} {limit:g}" for sign, limit in sides if limit is not None)
        return f"{self.metric.name} {text} {self.metric.unit}".rstrip()
