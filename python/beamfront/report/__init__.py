"""The HTML report. Programs reach it as `plot.report`."""

from .document import report

__all__ = ["report"]
