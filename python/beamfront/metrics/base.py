"""What all metrics share, and requirements on them."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .. import _checks, _core
from .._described import Described
from ..arrays.array import POLARIZATIONS, Array
from ..arrays.conditions import Conditions, checked_conditions
from ..arrays.worst_analysis import Worst as Worst
from ..errors import InputError, InputTypeError, PatternWarning
from .terms import FORMS, AmplitudeRatio, PositionFunction, Terms


@dataclass(frozen=True)
class Metric(Described):
    """Base of the metrics. `label` tells two metrics of one kind apart."""

    kind_key = "metric"
    _unit: ClassVar[str] = "dB"
    _counts_power: ClassVar[bool] = False
    """Whether it is about the power at the ports, which a virtual array does not have."""
    label: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.label is not None and not (isinstance(self.label, str) and self.label.strip()):
            raise InputTypeError(f"label = {_checks.show(self.label)}: must be some text")

    @property
    def name(self) -> str:
        """What picks, results and plots call it: its `label`, or else its kind."""
        return self.label or self.kind

    @property
    def unit(self) -> str:
        """Such as "dB"; empty for a plain number."""
        return self._unit if getattr(self, "normalized", True) else ""

    def __call__(self, array: Array, conditions: Conditions | None = None) -> float:
        """The value on the continuous pattern of `array`, or its worst under `conditions`."""
        if not isinstance(array, Array):
            raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
        self._check_fit(array)
        if doubt := self._doubt(array):
            warnings.warn(doubt, PatternWarning, stacklevel=2)
        return measure(self, array, checked_conditions(conditions))

    def worst(self, array: Array, conditions: Conditions) -> Worst:
        """The worst value under `conditions`, and where it occurs."""
        if not isinstance(array, Array) or checked_conditions(conditions) is None:
            raise InputTypeError("worst takes an Array and Conditions")
        self._check_fit(array)
        if not self._varies(array):
            return Worst(measure(self, array), None, None)
        return Worst(*self._native_over(array, conditions).worst(array._native(), False))

    def at_most(self, limit: float) -> "Requirement":
        """The requirement that this metric is no higher than `limit`."""
        return Requirement(self, at_most=limit)

    def at_least(self, limit: float) -> "Requirement":
        """The requirement that this metric is no lower than `limit`."""
        return Requirement(self, at_least=limit)

    def _terms(self, array: Array, conditions: Conditions | None = None) -> Terms | None:
        """The metric on designs like `array`. With None, only the population can follow it."""
        form, scale, fields = self._native(array, conditions).terms(array._native())
        return FORMS[form](scale, **fields) if form else None

    @property
    def _is_far_field(self) -> bool:
        """Whether it compares the field with that of an isotropic antenna."""
        return self._unit in ("dBi", "dBm") or getattr(self, "levels", None) == "dBi"

    def _check_fit(self, array: Array) -> None:
        """Refuse arrays like this one if the metric has no meaning on them."""

    def _doubt(self, array: Array) -> str | None:
        """Why the value on this array may not hold in hardware."""
        return None

    def _native(self, array: Array, conditions: Conditions | None = None) -> _core.Metric:
        """The metric in C++, for designs like `array` and at one of the conditions."""
        if self._counts_power and array._mount.transmits is not None:
            raise InputError(
                f"{self.name} is a one-way figure; measure it on the transmitters or the receivers"
            )
        if self._is_far_field and (array.distance_wl or (conditions and conditions._focuses)):
            raise InputError(f"{self.name} is a far-field figure; measure it on array.far()")
        within = {"field_of_view": conditions._sines(array) if conditions else []}
        options = (self._native_options() | self._options_on(array) | within).items()
        return _core.Metric(
            self.kind, {key: np.ravel(np.array(v, float)).tolist() for key, v in options}
        )

    def _varies(self, array: Array) -> bool:
        """Whether the beam or the frequency can change the value."""
        return not isinstance(self._terms(array), PositionFunction | AmplitudeRatio)

    def _native_over(
        self,
        array: Array,
        conditions: Conditions | None,
        upward: bool = False,
        theta: float | None = None,
    ) -> _core.Metric:
        """Its worst case in C++. `upward` says that high is good, where no terms say so."""
        if conditions is None or not self._varies(array):
            return self._native(array)
        terms = self._terms(array)
        sign = -1 if (terms.scale.inverse if terms else upward) else 1
        return self._native(array, conditions).over(conditions._native(array, theta), sign)

    def _native_options(self) -> dict[str, Any]:
        """Numbers or tables of numbers, by the names that the core's metric reads."""
        return {}

    def _options_on(self, array: Array) -> dict[str, Any]:
        """Those that depend on the kind of array."""
        return {}

    def _check_requirement(self, requirement: "Requirement") -> None:
        """Warn of a bound that is unlikely to be what was meant."""

    def _beam_limit(self) -> "Metric | None":
        """If this metric shapes the beam: the one that then keeps the peak in place."""
        return None


@dataclass(frozen=True)
class LevelMetric(Metric):
    """A level of the whole field or of one `polarization`, from the whole field's peak."""

    polarization: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.polarization is not None:
            _checks.choice("polarization", self.polarization, [*POLARIZATIONS, "co", "cross"])

    def _options_on(self, array: Array) -> dict[str, Any]:
        return {"polarization": array._polarization_code(self.polarization)}


def measure(metric: Metric, array: Array, conditions: Conditions | None = None) -> float:
    """The value alone, with no check and no warning."""
    return _core.measure(array._native(), [metric._native_over(array, conditions)])[0]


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
        self.metric._check_requirement(self)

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
