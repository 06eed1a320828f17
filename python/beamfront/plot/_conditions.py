"""Figures over a scan range and a band."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis import worst
from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..errors import InputError, InputTypeError
from ..metrics import Beamwidth, Metric, PeakSidelobe, ScanLoss
from ._figure import BLUE, dress, panels
from ._sampling import checked_array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _check(array: Array, conditions: Conditions) -> None:
    checked_array("array", array)
    if not isinstance(conditions, Conditions):
        raise InputTypeError(f"conditions = {conditions!r}: must be Conditions(...)")


def envelope(array: Array, conditions: Conditions, *, ax: Axes | None = None) -> Figure:
    """The highest level of any beam and frequency, against the distance from that beam."""
    _check(array, conditions)
    curve = worst.envelope(array, conditions)
    figure, (axes,) = panels(ax)
    axes.plot(curve.x, curve.y, color=BLUE, linewidth=1.2)
    dress(axes, curve.x_label, curve.y_label, "All beams and frequencies")
    return figure


def sweep(
    array: Array,
    conditions: Conditions,
    metrics: Sequence[Metric] = (PeakSidelobe(), Beamwidth(), ScanLoss()),
    *,
    ax: Sequence[Axes] | None = None,
) -> Figure:
    """Each metric against the scan angle and against the frequency, as the worst over the other."""
    _check(array, conditions)
    for metric in metrics:
        metric._check_fit(array)
    rows = [worst.sweeps(array, conditions, metric) for metric in metrics if metric._varies(array)]
    if not any(rows):
        raise InputError("nothing to draw: no metric here meets a range of angles or frequencies")
    curves = [curve for row in rows for curve in row]
    figure, axes = panels(ax, len(curves), (4.2, 2.4), len(rows[0]))
    for panel, curve in zip(axes, curves, strict=True):
        panel.plot(curve.x, curve.y.round(4), "o-", color=BLUE, markersize=3)
        panel.ticklabel_format(useOffset=False)
        dress(panel, curve.x_label, curve.y_label)
    return figure
