"""Distributions: indicators over the runs of a study, and metrics under manufacturing errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from ..analysis.study import Study
from ..analysis.tolerance import Tolerance
from ..errors import InputTypeError
from . import _figure
from ._scales import Scale, axis_label, histogram

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def study(study: Study, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """A panel for each indicator: every run as a dot, over a box of the quartiles."""
    if not isinstance(study, Study):
        raise InputTypeError(f"study = {_checks.show(study)}: must be a Study")
    size = (4.8, 1.2 + 0.45 * len(study.algorithms))
    figure, axes = _figure.panels(ax, len(study.samples), size, columns=2)
    for panel, (indicator, runs) in zip(axes, study.samples.items(), strict=True):
        samples = [np.asarray(runs[name], np.float64) for name in study.algorithms]
        scale = Scale.of(np.concatenate(samples))
        labels = []
        for row, (name, values) in enumerate(zip(study.algorithms, samples, strict=True)):
            finite = scale.pinned(values[np.isfinite(values)])
            lost = len(values) - len(finite)
            labels.append(_figure.plain(name) + f"\n({lost} with no value)" * bool(lost))
            if finite.size:
                _draw_runs(panel, row, finite)
        better = "higher" if indicator in study.higher_is_better else "lower"
        _figure.dress(panel, f"{indicator} ({better} is better)")
        _figure.apply_scale(panel, "x", scale)
        if scale.kind == "linear":
            panel.locator_params(axis="x", nbins=5)
        panel.set_yticks(range(len(labels)), labels)
        panel.set_ylim(len(labels) - 0.5, -0.5)
        panel.grid(visible=False, axis="y")
    return figure


def tolerance(tolerance: Tolerance, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """A histogram for each metric, with its nominal value, its limits and its yield."""
    check_tolerance(tolerance)
    figure, axes = _figure.panels(ax, len(tolerance.samples), (4.8, 3.3), columns=2)
    for panel, (name, values) in zip(axes, tolerance.samples.items(), strict=True):
        scale = tolerance_scale(tolerance, name)
        edges, shares = histogram(values, scale)
        panel.stairs(shares, edges, fill=True, color=_figure.BLUE, alpha=0.75)
        entries = [_draw_value(panel, scale, "nominal", tolerance.nominal[name], _figure.INK, "-")]
        for limit, end in zip(tolerance.limits.get(name, ()), edges[[0, -1]], strict=False):
            if np.isfinite(limit):
                place = float(scale.pinned(limit))
                panel.axvspan(place, end, color=_figure.RED, alpha=0.08, linewidth=0)
                entries.append(_draw_value(panel, scale, "limit", limit, _figure.RED, "--"))
        title = f"yield {percent(tolerance.yields[name])}" if name in tolerance.yields else ""
        _figure.dress(panel, axis_label(name, tolerance.units[name]), "Trials (%)", title)
        _figure.apply_scale(panel, "x", scale)
        if scale.kind == "linear":
            panel.locator_params(axis="x", nbins=6)
        _figure.legend(panel, entries, 2)
    if ax is None:
        figure.suptitle(tolerance_summary(tolerance), fontsize="medium", wrap=True)
    return figure


def check_tolerance(tolerance: object) -> None:
    if not isinstance(tolerance, Tolerance):
        raise InputTypeError(f"tolerance = {_checks.show(tolerance)}: must be a Tolerance")


def tolerance_scale(tolerance: Tolerance, name: str) -> Scale:
    limits, nominal = tolerance.limits.get(name, ()), tolerance.nominal[name]
    return Scale.of(tolerance.samples[name], tolerance.units[name], limits, [nominal])


def tolerance_summary(tolerance: Tolerance) -> str:
    forms = {
        "position_wl": "position {:g} λ",
        "out_of_plane_wl": "out of the line or plane {:g} λ",
        "amplitude_db": "amplitude {:g} dB",
        "phase_deg": "phase {:g}°",
        "subarray_amplitude_db": "subarray amplitude {:g} dB",
        "subarray_phase_deg": "subarray phase {:g}°",
        "failure_rate": "failure rate {:g}",
    }
    sizes = [
        form.format(size) for key, form in forms.items() if (size := tolerance.errors.get(key))
    ]
    text = f"{tolerance.trials:,} trials with random errors: {', '.join(sizes) or 'none'}."
    return text + f" Overall yield {percent(tolerance.overall_yield)}." * bool(tolerance.yields)


def percent(share: float) -> str:
    """Never rounded to all or nothing unless it is."""
    digits = 1 if share in (0, 1) or 0.001 <= share <= 0.999 else 4
    return f"{100 * share:.{digits}f}%"


def _draw_runs(ax: Axes, row: int, values: _checks.Floats) -> None:
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    ax.hlines(row, values.min(), values.max(), color=_figure.GREY, linewidth=0.8)
    ax.fill_between([low, high], row - 0.3, row + 0.3, color=_figure.BLUE, alpha=0.18, linewidth=0)
    ax.vlines(median, row - 0.3, row + 0.3, color=_figure.INK, linewidth=1.6, zorder=4)
    # Golden-ratio steps spread the dots evenly without drawing random numbers.
    spread = (np.arange(len(values)) * 0.618034 + 0.5) % 1 - 0.5
    ax.plot(values, row + 0.4 * spread, "o", color=_figure.BLUE, markersize=3, alpha=0.7)


def _draw_value(
    ax: Axes, scale: Scale, name: str, value: float, colour: str, style: str
) -> tuple[Artist, str]:
    is_inside = scale.low <= value <= scale.high
    line = ax.axvline(float(scale.pinned(value)), color=colour, ls=style if is_inside else "none")
    return line, f"{name} {value:.4g}" + ("" if is_inside else " (beyond the axis)")
