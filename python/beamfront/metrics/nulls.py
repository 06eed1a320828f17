"""The depth of nulls."""

import math
from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError
from .angles import angle_rows, check_sectors, native_sector, sector_rows
from .base import LevelMetric


@dataclass(frozen=True)
class NullDepth(LevelMetric):
    """The level in some directions and bands; a band counts with its highest level.

    `at_deg` lists thetas or [theta, phi] pairs. `bands_deg` lists [theta from, to], or
    [theta from, to, phi from, to]. `combine` takes the "worst" level or the "sum" of the field
    magnitudes. With `normalized=False` it combines the plain |AF|^2 (Pal et al.'s eq. 15).
    With `follow_beam`, the points are those of a broadside beam, and move with it in (u, v).
    """

    kind = "null-depth"
    at_deg: Any = None
    bands_deg: Any = None
    combine: str = "worst"
    normalized: bool = True
    follow_beam: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.at_deg is None and self.bands_deg is None:
            raise InputError("null-depth needs at_deg or bands_deg")
        if self.at_deg is not None:
            rows = angle_rows("at_deg", self.at_deg, {1: "theta", 2: "[theta, phi]"})
            self._set(at_deg=tuple(row if len(row) == 2 else row[0] for row in rows))
        if self.bands_deg is not None:
            self._set(bands_deg=sector_rows("bands_deg", self.bands_deg))
        if self.follow_beam is not None:
            self._set(follow_beam=_checks.flag("follow_beam", self.follow_beam) or None)
        if self.follow_beam and self.bands_deg is not None:
            raise InputError("follow_beam = true moves only at_deg; give the band as points")
        _checks.choice("combine", self.combine, ["worst", "sum"])
        self._set(normalized=_checks.flag("normalized", self.normalized))

    @property
    def points(self) -> list[tuple[float, float]]:
        """`at_deg` as (theta, phi) pairs."""
        return [at if isinstance(at, tuple) else (at, 0.0) for at in self.at_deg or ()]

    def _check_fit(self, array: Array) -> None:
        check_sectors("bands_deg", self.bands_deg or (), array._view)
        for theta in self.at_deg or ():
            if array._view.straight and not isinstance(theta, tuple) and abs(theta) > 90:
                raise InputError(f"at_deg holds {theta:g}: on a line, theta lies within +-90")

    def _native_options(self) -> dict[str, Any]:
        return {
            "points": [at if isinstance(at, tuple) else (at, math.nan) for at in self.at_deg or ()],
            "sectors": [native_sector(band) for band in self.bands_deg or ()],
            "follow_beam": bool(self.follow_beam),
            "worst": self.combine == "worst",
            "normalized": self.normalized,
        }
