"""Figures and the HTML report. Matplotlib is imported on the first drawing, never for a report."""

from typing import TYPE_CHECKING, Any

from ._conditions import envelope, sweep
from ._front import front
from ._layout import layout
from ._near import axial_cut, focal_plane, illumination
from ._pattern import cuts, pattern, pattern_3d, polar, uv_map
from ._polarization import polarization
from ._statistics import study, tolerance

__all__ = [
    "axial_cut",
    "cuts",
    "envelope",
    "focal_plane",
    "front",
    "illumination",
    "layout",
    "pattern",
    "pattern_3d",
    "polar",
    "polarization",
    "report",
    "study",
    "sweep",
    "tolerance",
    "uv_map",
]

if TYPE_CHECKING:
    from ..report import report
else:

    def __getattr__(name: str) -> Any:
        # The report builds on this package, so it cannot be imported with it.
        if name != "report":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ..report import report

        return report
