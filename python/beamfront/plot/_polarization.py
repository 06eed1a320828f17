"""The polarization ellipse of a two-port array over its directions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Floats
from ..arrays.array import Array, unit_vectors
from ..arrays.polarization import ellipse
from ..arrays.view import angles_deg
from ..errors import InputError
from ..metrics.terms import PolarizationTargets
from ..synthesis.synthesis import Synthesis
from . import _figure, _marks
from ._sampling import Sampler, checked_array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ANGLES = (("Tilt (°)", 90, "twilight_shifted"), ("Ellipticity (°)", 45, "RdBu_r"))


def polarization(
    array: Array, problem: Synthesis | None = None, *, ax: Sequence[Axes] | None = None
) -> Figure:
    """Tilt and ellipticity, a panel each: along a line's cut, or else over (u, v).

    With `problem`, the targets of its polarization-error metrics are marked.
    """
    if checked_array("array", array).element.ports != 2:
        raise InputError(f'element = "{array.element.kind}" has no polarization; use "two-port"')
    problem = _marks.checked_problem(problem)
    found = [problem._terms(metric) for metric in problem.metrics.values()] if problem else []
    rows = [row for m in found if isinstance(m, PolarizationTargets) for row in m.targets]
    targets = np.array(rows, np.float64).reshape(-1, 4)
    targets[:, 2] = 90 - (90 - targets[:, 2]) % 180
    sampler = Sampler(array)
    return (_along_cut if sampler.frame.is_cut else _over_map)(sampler, targets, ax)


def _along_cut(sampler: Sampler, targets: Floats, ax: Sequence[Axes] | None) -> Figure:
    figure, axes = _figure.panels(ax, 2, (8, 2.9))
    cut = sampler.frame.cuts(sampler.peak)[0]
    toward = unit_vectors(targets[:, 0], targets[:, 1]) @ sampler.frame.axes.T
    in_cut = np.abs(toward[:, 1]) < 1e-6
    marked = np.degrees(np.arctan2(toward[in_cut, 0], toward[in_cut, 2]))
    angles = np.union1d(sampler.cut_angles(cut)[1:-1], marked)
    curves = ellipse(sampler.array.pattern(*angles_deg(cut.directions(angles))))
    for i, (panel, (label, reach, _)) in enumerate(zip(axes, _ANGLES, strict=True)):
        # Tilt wraps around, and a line drawn across the jump would be a false feature.
        jumps = np.flatnonzero(np.abs(np.diff(curves[i])) > 90) + 1
        broken = np.insert(angles, jumps, np.nan), np.insert(curves[i], jumps, np.nan)
        panel.plot(*broken, color=_figure.BLUE, linewidth=1.2)
        if marked.size:
            (dots,) = panel.plot(marked, targets[in_cut, 2 + i], "o", color=_figure.RED, mfc="none")
            _figure.legend(panel, [(dots, "target")] if i else [])
        _figure.dress(panel, cut.axis_label, label)
        panel.set(xlim=(-90, 90), ylim=(-1.05 * reach, 1.05 * reach))
        panel.set(xticks=range(-90, 91, 30), yticks=np.linspace(-reach, reach, 7))
    return figure


def _over_map(sampler: Sampler, targets: Floats, ax: Sequence[Axes] | None) -> Figure:
    figure, axes = _figure.panels(ax, 2, (6.5, 5.3), columns=2)
    u = v = np.linspace(-1, 1, min(len(sampler.map_axes()[0]), 401))
    directions = sampler.frame.above(u, v[:, None], sampler.side)
    maps = ellipse(sampler.array.pattern(*angles_deg(directions)))
    levels = sampler.map_db(u, v)
    marked = unit_vectors(targets[:, 0], targets[:, 1]) @ sampler.frame.axes[:2].T
    for i, (panel, (label, reach, cmap)) in enumerate(zip(axes, _ANGLES, strict=True)):
        colours: dict[str, Any] = {"cmap": cmap, "vmin": -reach, "vmax": reach}
        _figure.draw_disc(
            panel, sampler.frame, u, v, maps[i], label, interpolation="nearest", **colours
        )
        visible = np.ma.masked_where(np.hypot(u, v[:, None]) > 1, levels)
        panel.contour(u, v, visible, [_marks.HALF_POWER_DB], colors=_figure.INK, linestyles="--")
        entries = [(panel.plot([], [], "--", color=_figure.INK)[0], "half-power beam")]
        if marked.size:
            panel.scatter(
                marked[:, 0], marked[:, 1], c=targets[:, 2 + i], s=36, ec=_figure.INK, **colours
            )
            (dot,) = panel.plot([], [], "o", color=_figure.INK, mfc="none")
            entries.append((dot, "target, filled with its value"))
        _figure.legend(panel, entries)
    return figure
