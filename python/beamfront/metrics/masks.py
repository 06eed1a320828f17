"""How far the pattern passes an upper mask, or falls below a lower one."""

import os
import warnings
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .. import _checks
from ..arrays.array import Array
from ..errors import InputError, PatternWarning
from ..reading.angle_tables import read_mask
from .angles import check_sectors, native_sector, sector_rows
from .base import LevelMetric, Requirement

_SLOPES = ("linear", "log")


@dataclass(frozen=True)
class _Mask(LevelMetric):
    _side: ClassVar[str] = "upper"
    mask: Any
    levels: str | None = field(default=None, kw_only=True)
    off_axis: bool | None = field(default=None, kw_only=True)
    slope: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.mask, str | os.PathLike):
            self._read(self.mask)
        self._set(mask=sector_rows("mask", self.mask, ", level_db"))
        _checks.choice("levels", "dB" if self.levels is None else self.levels, ["dB", "dBi"])
        _checks.choice("slope", "linear" if self.slope is None else self.slope, _SLOPES)
        if self.off_axis is not None:
            self._set(off_axis=_checks.flag("off_axis", self.off_axis) or None)
        for band, levels in self._pieces:
            for level in levels:
                _checks.number("the mask level", level, -300, 100 if self.levels == "dBi" else 0)
            if self.off_axis and (len(band) > 2 or band[0] < 0):
                raise InputError(
                    f"mask holds {list(band)}: angles from the beam run from 0 to 180, with no phi"
                )
            if len(levels) > 1 and (
                band[0] == band[1] or (self.slope == "log" and band[0] * band[1] <= 0)
            ):
                raise InputError(
                    f"mask holds {list(band)}: a slope needs two angles, and a log slope both on "
                    "one side of 0"
                )

    def _read(self, path: str | os.PathLike[str]) -> None:
        """The file's headings stand in for the keys that were not given."""
        pieces, unit, is_off_axis = read_mask(path, self._side)
        if (unit, self.levels) in {("dBi", "dB"), ("dBc", "dBi")}:
            raise InputError(f'{path} has its levels in {unit}, but levels = "{self.levels}"')
        self._set(mask=pieces, levels="dBi" if unit == "dBi" else self.levels)
        if is_off_axis and self.off_axis is None:
            self._set(off_axis=True)

    @property
    def _pieces(self) -> list[tuple[tuple[float, ...], tuple[float, ...]]]:
        return [(row[:4], row[4:]) if len(row) > 4 else (row[:2], row[2:]) for row in self.mask]

    def _check_fit(self, array: Array) -> None:
        if not self.off_axis:
            check_sectors("mask", (band for band, _ in self._pieces), array._view)

    def _native_options(self) -> dict[str, Any]:
        sectors, profiles = [], []
        for number, (band, levels) in enumerate(self._pieces):
            sectors.append(native_sector(band, levels[0] if len(levels) == 1 else 0))
            if len(levels) > 1:
                profiles += [
                    (number, self.slope == "log", *knot) for knot in zip(band, levels, strict=False)
                ]
        return {
            "sectors": sectors,
            "profiles": profiles,
            "off_axis": bool(self.off_axis),
            "dbi": self.levels == "dBi",
        }


@dataclass(frozen=True)
class MaskExcess(_Mask):
    """The most by which the pattern rises above an upper mask; negative when below it.

    Each piece is [theta from, to, level] or [theta from, to, phi from, to, level]. With two levels
    it slopes, by the angle or with `slope="log"` by its logarithm. The mask may be a file too.
    `levels="dBi"` counts them as directivity, and with `off_axis` the angles count from the beam.
    """

    kind = "mask-excess"

    def _check_requirement(self, requirement: Requirement) -> None:
        if requirement.at_least is not None:
            warnings.warn(
                f"{self.name} with at_least asks only that the pattern touch the mask somewhere; "
                "to hold it above a mask, require mask-shortfall (MaskShortfall) at most 0",
                PatternWarning,
                stacklevel=5,
            )


@dataclass(frozen=True)
class MaskShortfall(_Mask):
    """The most by which the pattern falls below a lower mask, written as for `MaskExcess`."""

    kind = "mask-shortfall"
    _side = "lower"
