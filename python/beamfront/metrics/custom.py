"""Metrics that the user writes in Python."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from .. import _checks, _core
from .._checks import Complexes, Floats, Indices
from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..errors import InputError, InputTypeError
from .base import Metric


def _not_stored(array: Array) -> NoReturn:
    raise InputError(
        "a stored result holds no Python function; build the Synthesis again to evaluate it"
    )


@dataclass(frozen=True)
class CustomMetric(Metric):
    """`function(array)` as a metric, under the function's name unless it has a `label`.

    It is called on one thread, once for each design. No local search can follow it. Of a two-way
    array it gets the virtual array.
    """

    kind = "custom"
    function: Callable[[Array], float]
    unit: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputTypeError(
                f"function = {_checks.show(self.function)}: must be a Python function of an Array"
            )
        if not isinstance(self.unit, str):
            raise InputTypeError(f"unit = {_checks.show(self.unit)}: must be some text")

    @classmethod
    def from_stored(cls, table: dict[str, Any]) -> "CustomMetric":
        return cls(_not_stored, table["unit"], label=table["label"])

    @property
    def name(self) -> str:
        own = getattr(self.function, "__name__", "")
        return self.label or (own if own.isidentifier() else self.kind)

    def describe(self) -> dict[str, Any]:
        return {self.kind_key: self.kind, "label": self.name, "unit": self.unit}

    def _native(self, array: Array, conditions: Conditions | None = None) -> _core.Metric:
        if array.roles and (array.distance_wl or (conditions and conditions._focuses)):
            raise InputError(f"{self.name} would get a virtual array, which has no near field")

        def value(
            positions: Floats,
            weights: Complexes,
            sites: Indices,
            beam: tuple[float, float] | None,
            frequency: float,
            distance_wl: float,
        ) -> float:
            if array._mount.transmits is None:
                design = array._with_radiating(positions, weights, sites, beam, frequency)
                if math.isfinite(distance_wl):
                    design = design._nearby(distance_wl, conditions.surface if conditions else None)
            else:
                design = array._as_virtual(positions, weights, beam or array.beam_deg, frequency)
            found = self.function(design)
            if isinstance(found, np.ndarray) and not found.ndim:
                found = found.item()
            if not isinstance(found, numbers.Real) or math.isnan(found):
                raise InputError(f"{self.name} returned {_checks.show(found)}: must be a number")
            return float(found)

        return _core.Metric.python(value)
