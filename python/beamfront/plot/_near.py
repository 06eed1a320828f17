"""The field about a focus, and the light that a feed puts on a surface."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError
from . import _figure
from ._geometry import Frame
from ._layout import draw_cells, layout
from ._sampling import Sampler, checked_array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIDE = 301


def focal_plane(
    array: Array, *, span_wl: float | None = None, floor_db: float = -40, ax: Axes | None = None
) -> Figure:
    """The level in the plane through the focus that faces the array.

    It reaches `span_wl` to each side, by default a dozen widths of the spot.
    """
    frame, focus, span = _about_focus(array, span_wl, 12)
    x, y = (centre + np.linspace(-span, span, _SIDE) for centre in frame.axes[:2] @ focus)
    height = float(frame.axes[2] @ focus)
    places = np.stack(np.broadcast_arrays(x, y[:, None], height), axis=-1) @ frame.axes
    title = f"Focal plane, {_length(array, height)} from the array"
    return _draw(array, places, (x, y), frame.position_labels, title, floor_db, ax)


def axial_cut(
    array: Array, *, span_wl: float | None = None, floor_db: float = -30, ax: Axes | None = None
) -> Figure:
    """The level along the line from the origin through the focus, and `span_wl` beside it."""
    frame, focus, span = _about_focus(array, span_wl, 8)
    distance = float(np.linalg.norm(focus))
    along = focus / distance
    beside = frame.axes[0] - along * (along @ frame.axes[0])
    beside = beside / np.linalg.norm(beside) if np.linalg.norm(beside) > 0.1 else frame.axes[2]
    depths, offsets = distance * np.linspace(0.2, 2.2, _SIDE), np.linspace(-span, span, _SIDE)
    places = depths[:, None] * along + offsets[:, None, None] * beside
    unit = array._length_unit.name if array._length_unit else "λ"
    labels = f"Distance from the origin ({unit})", f"Beside the axis ({unit})"
    title = f"Along the axis, focused at {_length(array, distance)}"
    return _draw(array, places, (depths, offsets), labels, title, floor_db, ax, to_scale=False)


def illumination(array: Array, *, ax: Sequence[Axes] | None = None) -> Figure:
    """The level that the feed puts on each cell, beside the cells' own phases."""
    if checked_array("array", array).feed is None:
        raise InputError("this array has no feed")
    size = (8, 2.3) if array.is_linear else (5.6, 4.9)
    figure, (left, right) = _figure.panels(ax, 2, size, columns=1 if array.is_linear else 2)
    sizes = np.abs(array.illumination)
    draw_cells(left, array, 20 * np.log10(np.maximum(sizes / sizes.max(), 1e-2)))
    layout(array, show="phase", ax=right)
    return figure


def _about_focus(array: Array, span_wl: float | None, widths: float) -> tuple[Frame, Floats, float]:
    surface = checked_array("array", array)._mount.surface_now
    if surface is None:
        raise InputError("this array has no focus; give it distance_wl, or use Array.focused")
    sampler = Sampler(array)
    toward = sampler.frame.view.beam if array.beam_deg else sampler.peak
    distance = surface.distance_wl / max(float(surface.distances_of(toward)), 1e-3)
    if span_wl is None:
        span_wl = min(widths * max(distance / sampler.aperture_wl, 0.5), distance)
    return sampler.frame, distance * toward, _checks.positive("span_wl", span_wl, 1e9)


def _length(array: Array, length_wl: float) -> str:
    unit = array._length_unit
    return f"{length_wl * unit.per_wl:.4g} {unit.name}" if unit else f"{length_wl:.4g} λ"


def _draw(
    array: Array,
    places: Floats,
    axes: tuple[Floats, Floats],
    labels: Sequence[str],
    title: str,
    floor_db: float,
    ax: Axes | None,
    to_scale: bool = True,
) -> Figure:
    floor = _checks.number("floor_db", floor_db, -300, -1)
    power = (np.abs(array.field_at(places)) ** 2).reshape(_SIDE, _SIDE, -1).sum(axis=2)
    levels = 10 * np.log10(np.maximum(power / power.max(), 1e-30))
    scale = array._length_unit.per_wl if array._length_unit else 1
    left, right, bottom, top = (scale * axis[end] for axis in axes for end in (0, -1))
    figure, (panel,) = _figure.panels(ax, 1, (5.8, 4.7) if to_scale else (8, 4))
    image = panel.imshow(
        levels,
        origin="lower",
        extent=(left, right, bottom, top),
        aspect="equal" if to_scale else "auto",
        vmin=floor,
        vmax=0,
    )
    _figure.dress(panel, labels[0], labels[1], title)
    panel.grid(visible=False)
    panel.figure.colorbar(image, ax=panel, label="Level (dB)")
    return figure
