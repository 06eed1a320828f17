"""How far the pattern passes a mask."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..arrays.array import Array
from .angles import check_sectors, native_sector, sector_rows
from .base import Metric


@dataclass(frozen=True)
class MaskExcess(Metric):
    """The most by which the pattern rises above a piecewise upper mask; negative when below it.

    Each piece is [theta from, to, level_db] or [theta from, to, phi from, to, level_db].
    """

    kind = "mask-excess"
    mask: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(mask=sector_rows("mask", self.mask, ", level_db"))
        for piece in self.mask:
            _checks.number("the mask level", piece[-1], -300, 0)

    def _check_fit(self, array: Array) -> None:
        check_sectors("mask", (piece[:-1] for piece in self.mask), array._view)

    def _native_options(self) -> dict[str, Any]:
        return {"sectors": [native_sector(piece[:-1], piece[-1]) for piece in self.mask]}
