"""The highest and the mean level of the sidelobes."""

import warnings
from dataclasses import dataclass, field
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..errors import InputError, PatternWarning
from .angles import check_sectors, direction_rows, native_sector, one_sector
from .base import LevelMetric
from .beam import PointingLoss


@dataclass(frozen=True)
class _SidelobeMetric(LevelMetric):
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

    With neither, it is the highest local maximum outside the main lobe. For a beam that is no
    pencil, it is the highest level `outside_deg` of a band, or beyond all of `beams_deg`.
    """

    kind = "peak-sidelobe"
    outside_deg: Any = field(default=None, kw_only=True)
    beams_deg: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        has_radius = bool(self.beyond_deg or self.beyond_uv)
        if self.outside_deg is not None:
            if has_radius:
                raise InputError("outside_deg and beyond_deg or beyond_uv: give only one")
            self._set(outside_deg=one_sector("outside_deg", self.outside_deg))
        if self.beams_deg is not None:
            if not has_radius:
                raise InputError("beams_deg needs beyond_deg or beyond_uv")
            self._set(beams_deg=direction_rows("beams_deg", self.beams_deg))

    def _check_fit(self, array: Array) -> None:
        if self.outside_deg:
            check_sectors("outside_deg", [self.outside_deg], array._view)
            if not self._outside(array):
                raise InputError(
                    f"outside_deg = {list(self.outside_deg)}: no visible direction is left"
                )

    def _outside(self, array: Array) -> list[tuple[float, ...]]:
        view, (low, high, *phis) = array._view, self.outside_deg
        is_signed = view.is_cut and view.on_x and not phis
        first, last = (
            (-90 if is_signed else 0),
            90 if is_signed or (view.name == "front" and view.is_xyz) else 180,
        )
        around = (0, 360) if phis else ()
        sectors = [(*span, *around) for span in ((first, low), (high, last)) if span[0] < span[1]]
        return sectors + (
            [(low, high, phis[1], phis[0])] if phis and phis[1] - phis[0] < 360 else []
        )

    def _options_on(self, array: Array) -> dict[str, Any]:
        sectors = [native_sector(band) for band in self._outside(array)] if self.outside_deg else []
        return super()._options_on(array) | {"sectors": sectors, "beams": self.beams_deg or ()}

    def __call__(self, array: Array, conditions: Conditions | None = None) -> float:
        level = super().__call__(array, conditions)
        if (
            conditions is None
            and level > -1e-9
            and (self.beyond_deg or self.beyond_uv)
            and not self.beams_deg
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
