"""Beams that follow a shape, and several beams at once."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from ..errors import InputError
from ..reading.angle_tables import read_shape
from .angles import angle_rows, direction_rows
from .base import LevelMetric, Metric
from .beam import BeamRegion, PointingLoss

_LINEAR, _COSECANT = 0, 2


@dataclass(frozen=True)
class Ripple(BeamRegion, LevelMetric):
    """From the highest to the lowest level about a `shape`, over `band_deg` or `within_uv`.

    The shape is "flat", "cosecant" (power as 1 / sin^2 theta), or [[theta, dB], ...], which may be
    a file. With `within_uv`, its angles count from the beam.
    """

    kind = "ripple"
    shape: Any = "flat"

    def __post_init__(self) -> None:
        super().__post_init__()
        band = self.band_deg
        if band is None and self.within_uv is None:
            raise InputError("ripple needs band_deg or within_uv")
        if isinstance(self.shape, os.PathLike) or (
            isinstance(self.shape, str) and "." in self.shape
        ):
            self._set(shape=read_shape(self.shape))
        if isinstance(self.shape, str):
            is_cosecant = _checks.choice("shape", self.shape, ["flat", "cosecant"]) == "cosecant"
            if is_cosecant and (
                band is None or band[0] * band[1] <= 0 or max(map(abs, band[:2])) == 180
            ):
                raise InputError(
                    'shape = "cosecant" needs a band_deg that does not reach theta = 0'
                )
            return
        self._set(shape=angle_rows("shape", self.shape, {2: "[theta, dB]"}))
        thetas, levels = np.transpose(self.shape)
        if len(thetas) < 2 or (np.diff(thetas) <= 0).any() or np.abs(levels).max() > 300:
            raise InputError(
                f"shape = {_checks.show(self.shape)}: needs rising angles, and levels within "
                "+-300 dB"
            )
        if band and (thetas[0] > band[0] or thetas[-1] < band[1]):
            raise InputError(
                f"shape spans [{thetas[0]:g}, {thetas[-1]:g}], and does not cover band_deg = "
                f"{list(band)}"
            )

    def _native_options(self) -> dict[str, Any]:
        named = {"flat": [], "cosecant": [(0, _COSECANT, 0, 0)]}
        knots = (
            named[self.shape]
            if isinstance(self.shape, str)
            else [(0, _LINEAR, *row) for row in self.shape]
        )
        return super()._native_options() | {"profiles": knots}

    def _beam_limit(self) -> Metric:
        return PointingLoss(self.band_deg, self.within_uv)


@dataclass(frozen=True)
class BeamLevel(LevelMetric):
    """The lowest level in some directions: thetas, or [theta, phi] pairs."""

    kind = "beam-level"
    at_deg: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(at_deg=direction_rows("at_deg", self.at_deg))

    def _native_options(self) -> dict[str, Any]:
        return {"points": self.at_deg}
