"""Figures and the HTML report. Matplotlib is imported on the first drawing, never for a report."""

from ._front import front
from ._layout import layout
from ._pattern import cuts, pattern, pattern_3d, uv_map
from ._polarization import polarization
from ._report import report
from ._statistics import study, tolerance

__all__ = [
    "cuts",
    "front",
    "layout",
    "pattern",
    "pattern_3d",
    "polarization",
    "report",
    "study",
    "tolerance",
    "uv_map",
]
