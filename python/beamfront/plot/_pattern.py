"""Power patterns: cuts, (u, v) maps and the surface in three dimensions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Floats
from ..arrays.array import Array, unit_vectors
from ..errors import InputError, InputTypeError
from ..synthesis.synthesis import Synthesis
from . import _figure, _marks
from ._geometry import Cut, tangents
from ._marks import Mark
from ._sampling import Sampler, checked_array

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEVEL = "Level (dB)"
_UNRESOLVED = "lobes are finer than the samples"
_MOST_VERTICES = 40_000


def pattern(
    array: Array,
    problem: Synthesis | None = None,
    *,
    compare: Mapping[str, Array] | None = None,
    floor_db: float | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """A line's cut, or else the (u, v) map, with the regions and limits of `problem`.

    The arrays in `compare` share the cut, or each get a map of their own.
    """
    samplers = _samplers(array, compare)
    if samplers[0][1].frame.is_cut:
        return cuts(array, problem, compare=compare, floor_db=floor_db, ax=ax)
    return _maps(samplers, problem, floor_db, None, ax)


def uv_map(
    array: Array,
    problem: Synthesis | None = None,
    *,
    span_uv: float | None = None,
    floor_db: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The level over visible space, or within `span_uv` of the peak."""
    span = None if span_uv is None else _checks.number("span_uv", span_uv, 1e-9, 2)
    return _maps(_samplers(array, None), problem, floor_db, span, ax)


def cuts(
    array: Array,
    problem: Synthesis | None = None,
    *,
    compare: Mapping[str, Array] | None = None,
    floor_db: float | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    polarization: str | None = None,
) -> Figure:
    """Both principal planes through the beam, one panel each. A line has only one.

    A `polarization`, and any that the problem names, is drawn beside the whole field.
    """
    samplers = _samplers(array, compare)
    problem, floor_db = _marks.checked_problem(problem), _checked_floor(floor_db)
    main = samplers[0][1]
    aimed = problem.space._layout if problem else array
    planes = main.frame.cuts(aimed._view.beam if aimed.beam_deg else main.peak)
    named = (
        getattr(metric, "polarization", None)
        for metric in (problem.metrics.values() if problem else ())
    )
    parts = list(dict.fromkeys(filter(None, [polarization, *named])))
    figure, axes = _figure.panels(ax, len(planes), (8, 4.5 if len(planes) == 1 else 3.5))
    floors = [
        _draw_cut(panel, samplers, cut, _marks.on_cut(problem, cut, main), parts)
        for panel, cut in zip(axes, planes, strict=True)
    ]
    for panel in axes:
        panel.set_ylim(floor_db or min(floors), 2)
    return figure


def polar(
    array: Array, problem: Synthesis | None = None, *, floor_db: float = -50, ax: Axes | None = None
) -> Figure:
    """The cut, or the elevation plane through the beam, on polar axes with the problem's limits.

    `ax` must have been made with projection="polar".
    """
    sampler, floor = Sampler(checked_array("array", array)), _checked_floor(floor_db) or -50
    aimed = problem.space._layout if _marks.checked_problem(problem) and problem else array
    cut = sampler.frame.cuts(aimed._view.beam if aimed.beam_deg else sampler.peak)[0]
    figure, axes = _figure.panels(ax, size=(7, 5.6), projection="polar")
    panel: Any = axes[0]
    if panel.name != "polar":
        raise InputError('ax is not polar; make it with add_subplot(projection="polar")')
    angles = sampler.cut_angles(cut)
    angles, levels = _thinned(angles, sampler.levels_db(cut.directions(angles)))
    panel.plot(np.radians(angles), np.maximum(levels, floor), color=_figure.BLUE, lw=1.3, zorder=3)
    entries = [
        (_draw_polar_mark(panel, mark, floor), mark.label)
        for mark in _marks.on_cut(problem, cut, sampler)
    ]
    panel.set(
        theta_zero_location="N",
        theta_direction=-1,
        ylim=(floor, 2),
        thetalim=np.radians([-cut.reach_deg, cut.reach_deg]),
    )
    # Half a disc fills only the middle half of its square axes.
    margin = 0.25 if cut.reach_deg == 90 else 0
    title = _figure.plain(f"{_LEVEL} against {cut.axis_label}")
    panel.set_title(title, loc="left", fontsize="medium", y=1 - margin, pad=28)
    _figure.legend(panel, entries, bottom=margin)
    return figure


def _draw_polar_mark(ax: Axes, mark: Mark, floor: float) -> Artist:
    """Returns the artist that stands for the mark in a legend."""
    colour = _marks.COLOURS[mark.kind]
    runs = list(mark.curves)
    drawn: list[Artist] = []
    for start, stop, level in mark.spans:
        if level is not None:
            runs.append(([[start, level], [stop, level]], int(mark.shaded)))
        elif mark.shaded:
            angles = np.radians(np.linspace(start, stop, 61))
            alpha = 0.07 if mark.kind == "sidelobe" else 0.25
            drawn.append(ax.fill_between(angles, floor, 2, color=colour, alpha=alpha, linewidth=0))
    runs += [([[angle, floor], [angle, 0]], 0) for angle, _ in mark.points]
    for run, side in runs:
        steps = np.linspace(0, len(run) - 1, 60 * len(run) - 59)
        along, levels = (np.interp(steps, np.arange(len(run)), part) for part in np.transpose(run))
        angles, levels = np.radians(along), np.maximum(levels, floor)
        if side:
            edge = 2 if side > 0 else floor
            ax.fill_between(angles, levels, edge, color=colour, alpha=0.1, linewidth=0)
        drawn += ax.plot(angles, levels, color=colour, lw=1.2)
    return drawn[-1]


def pattern_3d(array: Array, *, floor_db: float = -40, ax: Axes | None = None) -> Figure:
    """The pattern as a surface whose radius is the level above `floor_db`.

    `ax` must have been made with projection="3d".
    """
    from matplotlib import cm, colors

    sampler, floor = Sampler(checked_array("array", array)), _checked_floor(floor_db) or -40
    figure, axes = _figure.panels(ax, size=(7, 5.6), projection="3d")
    panel: Any = axes[0]
    if panel.name != "3d":
        raise InputError('ax is flat; make it with add_subplot(projection="3d")')
    # The mesh has its pole on the peak, so that even a narrow beam is drawn whole. A line's lobes
    # are cones, so there the pole is its axis.
    is_line = sampler.frame.is_cut
    pole = sampler.frame.axes[0] if is_line else sampler.peak
    rings = int(np.clip(sampler.aperture_wl * 16, 120, 600 if is_line else 200))
    polar = np.linspace(0, 180, rings + 1)
    if is_line:
        polar = np.union1d(polar, np.degrees(np.arccos(np.clip(sampler.peak @ pole, -1, 1))))
    around = np.linspace(0, 360, 37 if is_line else 145)
    directions = unit_vectors(polar[:, None], around) @ np.array([*tangents(pole), pole])
    levels = np.maximum(sampler.levels_db(directions), floor)
    if sampler.frame.view.name != "sphere":
        levels[directions @ sampler.frame.axes[2] < -1e-9] = floor
    points = np.moveaxis(directions, -1, 0) * (1 - levels / floor)
    shades = cm.ScalarMappable(colors.Normalize(floor, 0), "viridis")
    # A face takes the colour of its higher edge, or a narrow beam would show none of its own.
    tops = np.maximum(levels, np.vstack([levels[1:], levels[-1:]]))
    panel.plot_surface(
        *points, facecolors=shades.to_rgba(tops), rstride=1, cstride=1, linewidth=0.2, shade=False
    )
    for name, along in zip("xyz", points, strict=True):
        ends = (min(along.min(), 0 if name == "z" else -0.5), max(along.max(), 0.5))
        panel.set(**{f"{name}lim": ends, f"{name}label": name, f"{name}ticklabels": []})
    panel.set_aspect("equal")
    panel.view_init(elev=22, azim=-60)
    panel.figure.colorbar(shades, ax=panel, label=_LEVEL, shrink=0.7)
    return figure


def _samplers(array: Array, compare: Mapping[str, Array] | None) -> list[tuple[str, Sampler]]:
    if compare is not None and not isinstance(compare, Mapping):
        raise InputTypeError(f"compare = {_checks.show(compare)}: must map labels to arrays")
    samplers = [("this design", Sampler(checked_array("array", array)))]
    for label, other in (compare or {}).items():
        samplers.append((label, Sampler(checked_array(f"compare[{label!r}]", other))))
    return samplers


def _checked_floor(floor_db: float | None) -> float | None:
    return None if floor_db is None else _checks.number("floor_db", floor_db, -300, -1)


def _draw_cut(
    ax: Axes, samplers: list[tuple[str, Sampler]], cut: Cut, marks: list[Mark], parts: list[str]
) -> float:
    """Returns a floor that suits what was drawn."""
    from matplotlib.ticker import MaxNLocator

    floor = _marks.floor_db(marks)
    entries: list[tuple[Artist, str]] = []
    for i, (label, sampler) in enumerate(samplers):
        nulls = [angle for mark in marks for angle, _ in mark.points]
        angles = np.union1d(sampler.cut_angles(cut), nulls)
        levels = sampler.levels_db(cut.directions(angles))
        floor = min(floor, _floor_below(levels, 20))
        colour = _figure.RIVALS[(i - 1) % len(_figure.RIVALS)] if i else _figure.BLUE
        width = (0.8 if i else 1.3) * (1 if sampler.aperture_wl < 40 else 0.55)
        (line,) = ax.plot(*_thinned(angles, levels), color=colour, lw=width, zorder=2 if i else 3)
        entries += [(line, label)] if len(samplers) > 1 else []
    for part, style in zip(parts, itertools.cycle(["--", ":", "-."])):
        angles = samplers[0][1].cut_angles(cut)
        levels = samplers[0][1].levels_db(cut.directions(angles), part)
        entries.append(
            (ax.plot(*_thinned(angles, levels), style, color="#334155", lw=1, zorder=3)[0], part)
        )
    entries += [(_draw_cut_mark(ax, mark), mark.label) for mark in marks]
    notes = [cut.title, "" if samplers[0][1].resolves_cut(cut) else _UNRESOLVED]
    _figure.dress(ax, cut.axis_label, _LEVEL, "; ".join(filter(None, notes)))
    ax.set_xlim(-cut.reach_deg, cut.reach_deg)
    ax.xaxis.set_major_locator(MaxNLocator(nbins=8, steps=[1, 1.5, 3, 6, 10]))
    _figure.legend(ax, entries)
    return floor


def _draw_cut_mark(ax: Axes, mark: Mark) -> Artist:
    """Returns the artist that stands for the mark in a legend."""
    colour = _marks.COLOURS[mark.kind]
    drawn: list[Artist] = []
    limits: list[Artist] = []
    for start, stop, level in mark.spans:
        if mark.shaded and level is None:
            alpha = 0.07 if mark.kind == "sidelobe" else 0.25
            drawn.append(ax.axvspan(start, stop, color=colour, alpha=alpha, linewidth=0))
        elif mark.shaded and level is not None:
            ax.fill_between([start, stop], level, 10, color=colour, alpha=0.1, linewidth=0)
        if level is not None:
            style = "-" if mark.shaded else "|-" if mark.kind == "beam" else "--"
            limits += ax.plot([start, stop], [level] * 2, style, color=colour, lw=1.4, zorder=4)
    for run, side in mark.curves:
        angles, levels = np.transpose(run)
        ax.fill_between(
            angles, levels, 10 if side > 0 else -300, color=colour, alpha=0.1, linewidth=0
        )
        # Under the pattern, which a narrow corridor would hide.
        limits += ax.plot(angles, levels, color=colour, lw=1.2, zorder=2.5)
    for angle, level in mark.points:
        drawn.append(ax.axvline(angle, color=colour, linewidth=0.9, linestyle=":"))
        if level is not None:
            limits += ax.plot(angle, level, "v", color=colour, markersize=6, zorder=4)
    return (limits or drawn)[0]


def _thinned(angles: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The highest and lowest sample of each short stretch, which draw the same line."""
    if len(angles) <= _MOST_VERTICES:
        return angles, levels
    stretch = -(-2 * len(angles) // _MOST_VERTICES)
    rows = np.pad(levels, (0, -len(levels) % stretch), mode="edge").reshape(-1, stretch)
    starts = np.arange(len(rows)) * stretch
    keep = np.union1d(starts + rows.argmin(axis=1), starts + rows.argmax(axis=1))
    return angles[keep], levels[keep]


def _floor_below(levels: Floats, room_db: float) -> float:
    radiated = levels[levels > -250]
    typical = float(np.median(radiated)) if radiated.size else 0
    return max(10 * math.floor((typical - room_db) / 10), -160)


def _maps(
    samplers: list[tuple[str, Sampler]],
    problem: Synthesis | None,
    floor_db: float | None,
    span: float | None,
    ax: Axes | Sequence[Axes] | None,
) -> Figure:
    problem, floor = _marks.checked_problem(problem), _checked_floor(floor_db)
    figure, axes = _figure.panels(ax, len(samplers), (6.8, 5.6 if problem else 5.3), columns=2)
    for panel, (label, sampler) in zip(axes, samplers, strict=True):
        u, v = sampler.map_axes(span)
        levels = sampler.map_db(u, v)
        floor = floor or min(-50, _floor_below(levels[np.hypot(u, v[:, None]) <= 1], 10))
        shown = np.maximum(levels, floor)
        _figure.draw_disc(panel, sampler.frame, u, v, shown, _LEVEL, vmin=floor, vmax=0)
        notes = [label] if len(samplers) > 1 else []
        if len(sampler.frame.sides) == 2:
            notes.append(sampler.frame.side_name(sampler.side))
        if (u[1] - u[0]) * sampler.aperture_wl > 0.75:
            notes.append(f"{_UNRESOLVED}: zoom with span_uv")
        panel.set_title(_figure.plain("; ".join(notes)), loc="left", fontsize="medium")
        marks = _marks.on_map(problem, sampler.frame, sampler.side)
        entries = [(_draw_map_mark(panel, mark), mark.label) for mark in marks]
        _figure.legend(panel, entries, 2, facecolor="#c3cad4", edgecolor="none")
    return figure


def _draw_map_mark(ax: Axes, mark: Mark) -> Artist:
    colour = _marks.MAP_COLOURS[mark.kind]
    drawn = []
    for outline in mark.outlines:
        style = "--" if mark.kind == "sidelobe" else "-"
        drawn += ax.plot(*np.transpose(outline), style, color=colour, linewidth=1.3)
    if mark.points:
        drawn += ax.plot(*np.array(mark.points).T, "o", color=colour, mec="white", markersize=6)
    return drawn[0]
