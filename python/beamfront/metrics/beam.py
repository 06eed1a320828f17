"""The width of the main lobe, and where it points."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError
from .angles import check_sectors, native_sector, one_sector
from .base import Metric


@dataclass(frozen=True)
class Beamwidth(Metric):
    """The full width at half power.

    `plane` is "elevation", "cross" (across that one), or the "widest" of the two. A cut has only
    its elevation plane.
    """

    kind = "beamwidth"
    _unit = "deg"
    plane: str = "widest"

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.choice("plane", self.plane, ["widest", "elevation", "cross"])

    def _check_fit(self, array: Array) -> None:
        if array._view.straight and array._view.is_cut and self.plane == "cross":
            raise InputError('plane = "cross": a line forms no beam across its axis')

    def _native_options(self) -> dict[str, Any]:
        return {"elevation": self.plane != "cross", "cross": self.plane != "elevation"}


@dataclass(frozen=True)
class BeamRegion(Metric):
    """Base of the metrics over a shaped beam: `band_deg`, or `within_uv` of the intended beam."""

    band_deg: Any = None
    within_uv: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.band_deg is not None and self.within_uv is not None:
            raise InputError("band_deg and within_uv: give only one")
        if self.band_deg is not None:
            self._set(band_deg=one_sector("band_deg", self.band_deg))
        if self.within_uv is not None:
            self._set(within_uv=_checks.positive("within_uv", self.within_uv, 2))

    def _check_fit(self, array: Array) -> None:
        check_sectors("band_deg", [self.band_deg] if self.band_deg else [], array._view)

    def _native_options(self) -> dict[str, Any]:
        return {
            "sectors": [native_sector(self.band_deg)] if self.band_deg else [],
            "within_uv": self.within_uv or 0,
        }


@dataclass(frozen=True)
class PointingLoss(BeamRegion):
    """How far the commanded direction, or the top of a shaped beam, lies below the peak."""

    kind = "pointing-loss"
