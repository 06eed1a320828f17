"""The trade-off front of a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Floats
from ..errors import InputTypeError
from ..solve.result import Result
from . import _figure
from ._marks import limits_of
from ._scales import Scale, axis_label, second_axis, units_of

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    Entries = list[tuple[Artist, str]]

_PICK: dict[str, Any] = {"color": _figure.RED, "mec": "white", "zorder": 5, "clip_on": False}


def front(result: Result, *, index: int | None = None, ax: Axes | None = None) -> Figure:
    """The objectives of every design, with row `index` (default: the problem's pick) marked.

    A third objective is shown as colour, and four or more as parallel axes.
    """
    pick = picked_row(result, index)
    problem, count = result.problem, result.problem.n_objectives
    units, limits = units_of(problem), limits_of(problem)
    labels = [axis_label(name, units[name]) for name in problem.objectives]
    bounds = [limits.get(name, ()) for name in problem.objectives]
    scales = [
        Scale.of(result.F[:, i], units[name], bounds[i])
        for i, name in enumerate(problem.objectives)
    ]
    size = (7, 2.2) if count == 1 else (7, 5) if count < 4 else (max(7, 1.5 * count), 5)
    figure, (panel,) = _figure.panels(ax, size=size)
    if count > 3:
        entries = _parallel_axes(panel, result.F, pick, scales, labels)
    else:
        entries = _scatter(panel, result.F, pick, scales, labels)
        entries += _limit_lines(panel, scales[:2], bounds)
        for axis, name in zip("xy", problem.objectives, strict=False):
            if (unit := problem.length_unit) and units[name] == "wl":
                second_axis(panel, axis, _figure.plain(axis_label(name, unit.name)), unit.per_wl)
    notes = [problem.title, "" if result.feasible.all() else "no design meets the requirements"]
    title = _figure.plain(": ".join(filter(None, notes)))
    panel.set_title(title, loc="left", fontsize="medium")
    _figure.legend(panel, entries, 4)
    return figure


def picked_row(result: Result, index: int | None) -> int:
    if not isinstance(result, Result):
        raise InputTypeError(f"result = {_checks.show(result)}: must be a Result")
    if index is None:
        return result.index()
    return _checks.integer("index", index, -len(result), len(result) - 1) % len(result)


def _scatter(ax: Axes, F: Floats, pick: int, scales: list[Scale], labels: list[str]) -> Entries:
    from matplotlib import colors

    shown = np.column_stack([scale.pinned(F[:, i]) for i, scale in enumerate(scales)])
    x, y = shown[:, 0], shown[:, 1] if len(scales) > 1 else np.zeros(len(F))
    beyond = (shown != F)[:, :2].any(axis=1)
    colours: dict[str, Any] = {"color": _figure.BLUE}
    if len(scales) == 3:
        third = scales[2]
        norm = {"linear": colors.Normalize, "log": colors.LogNorm}.get(third.kind)
        ends: dict[str, Any] = {"vmin": third.low, "vmax": third.high}
        colours = {
            "c": shown[~beyond, 2],
            "norm": norm(**ends) if norm else colors.AsinhNorm(third.width, **ends),
        }
    dots = ax.scatter(x[~beyond], y[~beyond], s=26 if len(F) < 150 else 12, lw=0, **colours)
    entries: Entries = [(dots, f"{len(F):,} design{'s' * (len(F) > 1)}")]
    if len(scales) == 3:
        ax.figure.colorbar(dots, ax=ax, label=_figure.plain(labels[2]))
    if beyond.any():
        (edge,) = ax.plot(x[beyond], y[beyond], "x", color=_figure.INK, ms=5, clip_on=False)
        entries.append((edge, f"{beyond.sum()} beyond the axis"))
    (star,) = ax.plot(x[pick], y[pick], "*", markersize=17, **_PICK)
    _figure.dress(ax, *labels[:2])
    for axis, scale in zip("xy", scales, strict=False):
        _figure.apply_scale(ax, axis, scale)
    if len(scales) == 1:
        ax.set_yticks([])
        ax.spines["left"].set_visible(False)
    return [*entries, (star, f"pick: {', '.join(f'{value:.4g}' for value in F[pick])}")]


def _limit_lines(ax: Axes, scales: list[Scale], bounds: list[Any]) -> Entries:
    lines = [
        draw(limit, color=_figure.RED, linewidth=1, linestyle="--")
        for draw, scale, limits in zip([ax.axvline, ax.axhline], scales, bounds, strict=False)
        for limit in limits
        if scale.low <= limit <= scale.high
    ]
    return [(line, "limit") for line in lines[:1]]


def _parallel_axes(
    ax: Axes, F: Floats, pick: int, scales: list[Scale], labels: list[str]
) -> Entries:
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator

    shares = np.column_stack([scale.shares(F[:, i]) for i, scale in enumerate(scales)])
    places = np.arange(len(scales))
    alpha = float(np.clip(25 / len(F), 0.05, 0.7))
    paths = [np.column_stack([places, row]) for row in shares]
    lines = ax.add_collection(LineCollection(paths, color=_figure.BLUE, alpha=alpha, linewidth=1))
    (picked,) = ax.plot(places, shares[pick], "o-", linewidth=2, **_PICK)
    for i, scale in enumerate(scales):
        ax.axvline(i, color=_figure.GREY, linewidth=1)
        ticks = scale.edges(4)
        if scale.kind == "linear":
            ticks = np.asarray(MaxNLocator(5).tick_values(scale.low, scale.high))
        for value in ticks[scale.pinned(ticks) == ticks]:
            place = (i, float(scale.shares(value)))
            style: dict[str, Any] = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1}
            ax.text(*place, f" {value:.4g}", va="center", fontsize="x-small", bbox=style)
    ax.set_xticks(places, [_figure.plain(label) for label in labels], fontsize="small")
    ax.set(xlim=(-0.2, len(scales) - 0.6), ylim=(-0.03, 1.03), yticks=[])
    ax.spines[:].set_visible(False)
    return [(lines, f"{len(F):,} designs"), (picked, "pick")]
