"""Where the elements are, which are on, and how they are driven."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Bools, Floats, Indices
from ..arrays.array import Array
from . import _figure, _outlines
from ._geometry import Frame
from ._projection import projection_of
from ._sampling import checked_array
from ._scales import second_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {"on": "", "amplitude": "Amplitude", "phase": "Phase (°)"}
_LIGHT = "Illumination (dB)"


def layout(
    array: Array, *, show: str | None = None, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """The elements, with switched-off ones hollow.

    `show` is "on", "amplitude" or "phase". By default there is a panel for each port's amplitude
    and phase where they vary. Given fewer axes than panels, the first panels are drawn.
    Subarrays are outlined. A two-way array shows its board, and its virtual array beside that.
    """
    if checked_array("array", array).roles and show is None:
        return _two_way(array, ax)
    weights = array.weights.reshape(len(array), -1)
    frame = Frame(array)
    unit = array._length_unit
    projection = projection_of(array, frame)
    places = array.positions_wl @ projection.axes.T * (unit.per_wl if unit else 1)
    # The shift keeps rounding noise from splitting a phase of 180 degrees into +180 and -180.
    phases = 180 - (180 - np.angle(weights, deg=True) + 1e-6) % 360 + 1e-6
    values = {"on": np.ones(weights.shape), "amplitude": np.abs(weights), "phase": phases}
    if show is None:
        least = {"amplitude": 1e-9 * np.abs(weights).max(), "phase": 1e-6}
        kinds = [kind for kind in least if np.ptp(values[kind][weights != 0]) > least[kind]]
    else:
        kinds = [_checks.choice("show", show, _LABELS)]
    ports = range(weights.shape[1])
    views = [(kind, port) for port in ports for kind in kinds if kind != "on"] or [("on", 0)]
    views = views if ax is None else views[: len(_figure.given_axes(ax))]
    is_line = frame.view.dimensions == 1
    size = (8, 1.5 if views[0][0] == "on" else 2.3) if is_line else (5.6, 4.7)
    size = (size[0], size[1] + (0.5 if unit else 0))
    figure, axes = _figure.panels(ax, len(views), size, columns=1 if is_line else 2)

    for i, (panel, (kind, port)) in enumerate(zip(axes, views, strict=True)):
        on = array.active if kind == "on" else weights[:, port] != 0
        draw = _draw_line if is_line else _draw_plane
        draw(panel, places, values[kind][:, port], on, kind)
        if array.subarrays is not None:
            _outline(panel, places, array.subarrays, is_line)
        notes = [f"port {port + 1}"] if len(ports) > 1 and kind != "on" else []
        notes = notes if i else [_count(array, projection.seen_from), *notes]
        xlabel, ylabel = projection.labels
        _figure.dress(panel, xlabel, _LABELS[kind] if is_line else ylabel, ", ".join(notes))
        if unit:
            second_axis(panel, "x", "Wavelengths", 1 / unit.per_wl)
    return figure


def draw_cells(ax: Axes, array: Array, levels_db: Floats) -> None:
    """The level that a feed puts on each."""
    projection, unit = projection_of(array, Frame(array)), array._length_unit
    places = array.positions_wl @ projection.axes.T * (unit.per_wl if unit else 1)
    draw = _draw_line if array.is_linear else _draw_plane
    draw(ax, places, levels_db, np.ones(len(array), bool), _LIGHT)
    xlabel, ylabel = projection.labels
    _figure.dress(ax, xlabel, _LIGHT if array.is_linear else ylabel, "From the feed")
    if unit:
        second_axis(ax, "x", "Wavelengths", 1 / unit.per_wl)


def _two_way(array: Array, ax: Axes | Sequence[Axes] | None) -> Figure:
    frame, virtual = Frame(array), array.virtual()
    scale = array._length_unit.per_wl if array._length_unit else 1
    is_line = frame.view.dimensions == 1
    count = 2 if ax is None else min(len(_figure.given_axes(ax)), 2)
    size = (8, 1.9) if is_line else (5.2, 4.6)
    figure, axes = _figure.panels(ax, count, size, columns=1 if is_line else 2)
    places = array.positions_wl @ frame.axes[:2].T * scale
    roles, (xlabel, ylabel) = np.array(array.roles), frame.position_labels
    for role, colour, marker in (("tx", _figure.RED, "^"), ("rx", _figure.BLUE, "s")):
        x, y = places[roles == role].T
        faces = np.where(array.active[roles == role], colour, "none").tolist()
        y = np.full(len(x), role == "tx") if is_line else y
        axes[0].scatter(x, y, 32, marker=marker, facecolors=faces, edgecolors=colour)
    counts = f"{(roles == 'tx').sum()} transmitters (▲) and {(roles == 'rx').sum()} receivers (■)"
    _figure.dress(axes[0], xlabel, "" if is_line else ylabel, counts)
    if is_line:
        axes[0].set(ylim=(-0.6, 1.6), yticks=[0, 1], yticklabels=["rx", "tx"])
    else:
        axes[0].set_aspect("equal", adjustable="datalim")
    for panel in axes[1:]:
        places = virtual.positions_wl @ frame.axes[:2].T * scale
        draw = _draw_line if is_line else _draw_plane
        draw(panel, places, np.ones(len(virtual)), virtual.active, "on")
        _figure.dress(
            panel, xlabel, "" if is_line else ylabel, f"Virtual array of {len(virtual):,}"
        )
    return figure


def _outline(ax: Axes, places: Floats, labels: Indices, is_line: bool) -> None:
    from matplotlib.collections import LineCollection

    if is_line:
        cuts = _outlines.cuts(places[:, 0], labels)
        ax.vlines(cuts, 0, 1, transform=ax.get_xaxis_transform(), color=_figure.INK, linewidth=0.6)
    else:
        width = float(np.clip(18 / len(places) ** 0.5, 0.2, 1.2))
        sides = list(_outlines.borders(places, labels))
        ax.add_collection(LineCollection(sides, colors=_figure.INK, linewidths=width))
        ax.autoscale_view()


def _count(array: Array, seen_from: str) -> str:
    on = int(array.active.sum())
    text = f"{on:,} elements" if on == len(array) else f"{on:,} of {len(array):,} elements on"
    if array.subarrays is not None:
        text += f" in {array.subarrays.max() + 1:,} subarrays"
    return f"{text}, seen from {seen_from}" if seen_from else text


def _draw_line(ax: Axes, places: Floats, values: Floats, on: Bools, kind: str) -> None:
    x = places[:, 0]
    size = float(np.clip(330 / len(x), 1.5, 6))
    if kind == "on":
        ax.vlines(x[on], 0, 1, color=_figure.BLUE, linewidth=min(size / 2, 330 / len(x)))
        ax.set(yticks=[], ylim=(-0.25, 1.25))
        ax.spines["left"].set_visible(False)
    else:
        ax.vlines(x[on], 0, values[on], color=_figure.BLUE, linewidth=size / 6, alpha=0.6)
    if kind == "phase":
        ax.set(ylim=(-200, 200), yticks=range(-180, 181, 90))
    ax.plot(x[on], values[on], "o", color=_figure.BLUE, markersize=size)
    ax.plot(x[~on], np.zeros((~on).sum()), "o", color=_figure.GREY, markersize=size, mfc="none")


def _draw_plane(ax: Axes, places: Floats, values: Floats, on: Bools, kind: str) -> None:
    x, y = places.T
    area = float(np.clip(17_000 / len(places), 1, 110))
    ax.scatter(x[~on], y[~on], s=area * 0.7, facecolors="none", edgecolors=_figure.GREY, lw=0.7)
    ax.set_aspect("equal", adjustable="datalim")
    if kind == "on":
        ax.scatter(x[on], y[on], s=area, color=_figure.BLUE, linewidths=0)
        return
    colours: dict[str, Any] = {"cmap": "viridis", "vmin": None if kind == _LIGHT else 0}
    if kind == "phase":
        colours = {"cmap": "twilight_shifted", "vmin": -180, "vmax": 180}
    edge = 0.4 if area > 15 else 0
    dots = ax.scatter(x[on], y[on], s=area, c=values[on], ec=_figure.GREY, lw=edge, **colours)
    ticks = [-180, -90, 0, 90, 180] if kind == "phase" else None
    ax.figure.colorbar(dots, ax=ax, label=_LABELS.get(kind, kind), ticks=ticks)
