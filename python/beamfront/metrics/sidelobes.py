"""The highest and the mean level of the sidelobes."""

import warnings
from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..errors import InputError, PatternWarning
from .base import Metric
from .beam import PointingLoss


@dataclass(frozen=True)
class _SidelobeMetric(Metric):
    beyond_deg: float | None = None
    beyond_uv: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beyond_deg is not None and self.beyond_uv is not None:
            raise InputError(
                f"beyond_deg = {self.beyond_deg} and beyond_uv = {self.beyond_uv}: give only one"
            )
        if self.beyond_deg is not None:
            self._set(beyond_deg=_checks.positive("beyond_deg", self.beyond_deg, 180))
        if self.beyond_uv is not None:
            self._set(beyond_uv=_checks.positive("beyond_uv", self.beyond_uv, 2))

    def _native_options(self) -> dict[str, Any]:
        return {"beyond_deg": self.beyond_deg or 0, "beyond_uv": self.beyond_uv or 0}


@dataclass(frozen=True)
class PeakSidelobe(_SidelobeMetric):
    """The highest level at least `beyond_deg`, or `beyond_uv` in sine space, from the beam.

    With neither, it is the highest local maximum outside the main lobe.
    """

    kind = "peak-sidelobe"

    def __call__(self, array: Array, conditions: Conditions | None = None) -> float:
        level = super().__call__(array, conditions)
        if (
            conditions is None
            and level > -1e-9
            and (self.beyond_deg or self.beyond_uv)
            and PointingLoss()(array) > 0.01
        ):
            warnings.warn(
                f"{self.name} is 0 dB because the pattern peaks inside the sidelobe region, and "
                "not at the intended beam; see pointing-loss, and the peak that analyze() gives",
                PatternWarning,
                stacklevel=2,
            )
        return level


@dataclass(frozen=True)
class MeanSidelobe(_SidelobeMetric):
    """The mean power in the sidelobe region: over angle on a line, else over solid angle.

    With `normalized=False` it is Pal et al.'s eq. 14: the mean of the plain |AF|^2 on each side of
    the beam, added.
    """

    kind = "mean-sidelobe"
    normalized: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(normalized=_checks.flag("normalized", self.normalized))

    def _check_fit(self, array: Array) -> None:
        if not array._view.is_cut and self.beyond_deg is None and self.beyond_uv is None:
            raise InputError(
                f"{self.name} needs beyond_deg or beyond_uv unless the array is a line"
            )

    def _native_options(self) -> dict[str, Any]:
        return super()._native_options() | {"normalized": self.normalized}
