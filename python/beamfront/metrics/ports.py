"""What the ports take and give back."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..arrays.efficiency import doubt_of_array_gain
from ..arrays.elements import Element
from ..errors import InputError
from ..reading.touchstone import read_scattering
from .base import Metric


@dataclass(frozen=True)
class PeakAmplitude(Metric):
    """The strongest weight for a unit field at the peak; 1 / n for n equal isotropic elements."""

    kind = "peak-amplitude"
    _unit = ""


@dataclass(frozen=True)
class Eirp(Metric):
    """The EIRP at the peak, when the strongest element takes `element_dbm`.

    An element that does not carry its gain is taken to be lossless and uncoupled.
    """

    kind = "eirp"
    _counts_power = True
    _unit = "dBm"
    element_dbm: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(element_dbm=_checks.number("element_dbm", self.element_dbm, -100, 100))

    def _check_fit(self, array: Array) -> None:
        if array.feed:
            raise InputError(f"{self.name} under a feed is its power plus realized-gain; use that")

    def _options_on(self, array: Array) -> dict[str, Any]:
        return {"power": 10 ** (self.element_dbm / 10) * self._gain_scale(array.element)}

    def _gain_scale(self, element: Element) -> float:
        if element._is_gain:
            return 1.0
        if element._count > 1:
            raise _no_gain(self)
        return element.ports / Array([0], None, element)._native().mean_power()

    def _doubt(self, array: Array) -> str | None:
        scale = self._gain_scale(array.element)
        return doubt_of_array_gain(array.element, array._native(), array.weights, scale)


@dataclass(frozen=True)
class RealizedGain(Metric):
    """The gain in the commanded direction, for the power sent to all ports.

    It needs an element that carries its gain, or a feed, whose spillover then counts.
    """

    kind = "realized-gain"
    _counts_power = True
    _unit = "dBi"

    def _check_fit(self, array: Array) -> None:
        if array.feed and not array._has_gain:
            raise InputError(
                f"{self.name} under a feed comes from the cells' area, so it needs a surface and "
                "an element that carries no gain of its own"
            )
        if not array.feed and not array.element._is_gain:
            raise _no_gain(self)

    def _doubt(self, array: Array) -> str | None:
        return (
            None
            if array.feed
            else doubt_of_array_gain(array.element, array._native(), array.weights)
        )


def _no_gain(metric: Metric) -> InputError:
    return InputError(
        f"{metric.name} needs a pattern file that carries its gain, or power_w or port_ohms for "
        "one that does not; else use directivity"
    )


@dataclass(frozen=True)
class ActiveReflection(Metric):
    """The highest reflection at any radiating port while all are driven.

    `touchstone` is a file, which needs the design `frequency` if it has several. Or `scattering` is
    a complex matrix, or one for each of `tones`, which are multiples of the design frequency.
    """

    kind = "active-reflection"
    _counts_power = True
    touchstone: Any = None
    frequency: Any = None
    scattering: Any = field(default=None, repr=False)
    tones: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.touchstone is None) == (self.scattering is None):
            raise InputError("active-reflection needs touchstone or scattering, and only one")
        if self.touchstone is None:
            tones, given = (
                np.atleast_1d(_checks.floats("tones", 1 if self.tones is None else self.tones)),
                _checks.complexes("scattering", self.scattering),
            )
            matrices = given @ [1, 1j] if given.ndim == 4 and given.shape[3] == 2 else given
        elif isinstance(self.touchstone, str | os.PathLike):
            tones, matrices = read_scattering(self.touchstone, self.frequency)
        else:
            raise InputError(f"touchstone = {_checks.show(self.touchstone)}: must be a file's name")
        matrices = matrices[None] if matrices.ndim == 2 else matrices
        if (
            matrices.ndim != 3
            or matrices.shape[:2] != (tones.size, matrices.shape[2])
            or (np.diff(tones) <= 0).any()
        ):
            raise InputError(
                f"scattering has shape {matrices.shape}: need a square matrix for each of the "
                "rising tones"
            )
        _checks.integer("the number of scattering parameters", matrices.size, 1, limits.SCATTERING)
        # The numbers replace the file, so that a stored result opens without it.
        entries = tuple(
            tuple(tuple((z.real, z.imag) for z in row) for row in matrix)
            for matrix in matrices.tolist()
        )
        self._set(touchstone=None, frequency=None, tones=tuple(tones.tolist()), scattering=entries)

    def __hash__(self) -> int:
        return hash((self.label, self.tones, self.scattering[0][0]))

    def _check_fit(self, array: Array) -> None:
        if array.feed:
            raise InputError(f"{self.name}: the cells that a feed lights have no ports")
        ports = len(self.scattering[0])
        if array.weights.shape != (ports,):
            raise InputError(
                f"{self.name} has {ports} ports, but the array has {array.weights.size}"
            )

    def _native_over(
        self,
        array: Array,
        conditions: Conditions | None,
        upward: bool = False,
        theta: float | None = None,
    ) -> _core.Metric:
        asked = (1.0,) if conditions is None else conditions._tones
        if min(asked) < 0.999 * self.tones[0] or max(asked) > 1.001 * self.tones[-1]:
            raise InputError(
                f"{self.name} is known from {self.tones[0]:.4g} to {self.tones[-1]:.4g} times the "
                f"design frequency, not from {min(asked):.4g} to {max(asked):.4g}"
            )
        return super()._native_over(array, conditions, upward, theta)

    def _native_options(self) -> dict[str, Any]:
        return {
            "ports": len(self.scattering[0]),
            "frequencies": self.tones,
            "entries": self.scattering,
        }
