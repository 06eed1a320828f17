"""A problem's regions, nulls, masks and limits as shapes to draw on a cut or a map."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, metrics
from .._checks import Bools, Floats
from ..arrays.array import unit_vectors
from ..errors import InputTypeError
from ..metrics.angles import sector_bounds
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from ._geometry import Cut, Frame, angles_deg, tangents
from ._scales import UNIT_SIGNS

HALF_POWER_DB = 10 * math.log10(0.5)
COLOURS = {"sidelobe": "#d97706", "null": "#dc2626", "mask": "#9333ea", "beam": "#15803d"}
MAP_COLOURS = {"sidelobe": "#ffffff", "null": "#ff4040", "mask": "#ff9ff3", "beam": "#111111"}


@dataclass
class Mark:
    """One metric's shapes. A level of None means that the metric has no limit to draw.

    On a cut, `spans` holds (from, to, level) and `points` (angle, level). On a map, `outlines`
    holds runs of (u, v) and `points` (u, v).
    """

    kind: str
    label: str
    shaded: bool = True
    spans: list[tuple[float, float, float | None]] = field(default_factory=list)
    points: list[tuple[float, float | None]] = field(default_factory=list)
    outlines: list[list[list[float]]] = field(default_factory=list)


def checked_problem(problem: object) -> Synthesis | None:
    if problem is not None and not isinstance(problem, Synthesis):
        raise InputTypeError(f"problem = {_checks.show(problem)}: must be a Synthesis")
    return problem


def limits_of(problem: BaseProblem) -> dict[str, tuple[float, float]]:
    """The tightest bounds that the requirements and the pick put on each name."""
    pairs = list(problem.pick.bounds.items())
    if isinstance(problem, Synthesis):
        pairs += [(problem.name_of(rule.metric), rule.bounds) for rule in problem.requirements]
    limits: dict[str, tuple[float, float]] = {}
    for name, (low, high) in pairs:
        known = limits.get(name, (low, high))
        limits[name] = max(low, known[0]), min(high, known[1])
    return limits


def floor_db(marks: list[Mark]) -> float:
    """A level low enough to show every limit, and a null as a null."""
    shapes = [(mark.kind, shape[-1]) for mark in marks for shape in (*mark.spans, *mark.points)]
    lows = [level - 15 for _, level in shapes if level is not None]
    lows += [-80 for kind, level in shapes if kind == "null" and level is None]
    return 10 * math.floor(min([-50, *lows]) / 10)


def on_cut(problem: Synthesis | None, frame: Frame, cut: Cut) -> list[Mark]:
    if problem is None:
        return []
    beam = unit_vectors(*problem.space.beam_deg)
    marks = []
    for metric, mark, limit in _metrics(problem):
        if isinstance(metric, metrics.PeakSidelobe | metrics.MeanSidelobe):
            mark.shaded = bool(metric.beyond_deg or metric.beyond_uv)
            if mark.shaded or limit is not None:
                spans = _sidelobe_spans(metric, frame, cut, beam)
                mark.spans = [(start, stop, limit) for start, stop in spans]
        elif isinstance(metric, metrics.Beamwidth) and limit is not None:
            plane = "cross" if cut.title.startswith("Cross") else "elevation"
            if metric.plane in ("widest", plane):
                centre, mark.shaded = _angle_in(frame, cut, beam) or 0, False
                mark.spans = [(centre - limit / 2, centre + limit / 2, HALF_POWER_DB)]
        for sector, level in _sectors(metric, limit):
            mark.spans += [(*span, level) for span in _sector_spans(sector, frame, cut)]
        if isinstance(metric, metrics.NullDepth):
            angles = [_angle_in(frame, cut, unit_vectors(*point)) for point in metric.points]
            mark.points = [(angle, limit) for angle in angles if angle is not None]
        if mark.spans or mark.points:
            marks.append(mark)
    return marks


def on_map(problem: Synthesis | None, frame: Frame, side: int = 1) -> list[Mark]:
    if problem is None:
        return []
    beam = unit_vectors(*problem.space.beam_deg)
    marks = []
    for metric, mark, limit in _metrics(problem):
        curves = [_sector_outline(sector) for sector, _ in _sectors(metric, limit)]
        if isinstance(metric, metrics.PeakSidelobe | metrics.MeanSidelobe):
            curves += _sidelobe_outline(metric, frame, beam, side)
        for curve in curves:
            local = curve @ frame.axes.T
            runs = _runs(side * local[:, 2] >= -1e-9)
            mark.outlines += [local[start : stop + 1, :2].round(4).tolist() for start, stop in runs]
        if isinstance(metric, metrics.NullDepth):
            points = [frame.axes @ unit_vectors(*point) for point in metric.points]
            is_mirrored = frame.dimensions == 2
            mark.points = [(u, v) for u, v, w in points if is_mirrored or side * w >= -1e-9]
        if mark.outlines or mark.points:
            marks.append(mark)
    return marks


def _metrics(problem: Synthesis) -> Iterator[tuple[metrics.Metric, Mark, float | None]]:
    """Each metric that has a shape, an empty mark for it, and its upper limit if that is drawn."""
    kinds = {
        metrics.PeakSidelobe: "sidelobe",
        metrics.MeanSidelobe: "sidelobe",
        metrics.NullDepth: "null",
        metrics.MaskExcess: "mask",
        metrics.Beamwidth: "beam",
    }
    limits = limits_of(problem)
    for name, metric in problem.metrics.items():
        if kind := kinds.get(type(metric)):
            high = limits.get(name, (-math.inf, math.inf))[1]
            label = f"{name} (sum)" if getattr(metric, "combine", "") == "sum" else name
            if math.isfinite(high):
                label += f" ≤ {high:g}{UNIT_SIGNS.get(metric.unit, f' {metric.unit}')}".rstrip()
            elif kind == "sidelobe":
                label += " region"
            # A metric that is not normalized has no place on a decibel axis.
            yield metric, Mark(kind, label), high if math.isfinite(high) and metric.unit else None


def _sectors(
    metric: metrics.Metric, limit: float | None
) -> list[tuple[tuple[float, ...], float | None]]:
    if isinstance(metric, metrics.NullDepth):
        return [(sector_bounds(band), limit) for band in metric.bands_deg or ()]
    if isinstance(metric, metrics.MaskExcess):
        return [(sector_bounds(row[:-1]), row[-1] + (limit or 0)) for row in metric.mask]
    return []


def _angle_in(frame: Frame, cut: Cut, direction: Floats) -> float | None:
    """Where a direction falls on a cut. On a line, the whole cone around the axis does."""
    if frame.dimensions == 1:
        return float(np.degrees(np.arcsin(np.clip(direction @ cut.tangent, -1, 1))))
    angle = cut.angle_deg(direction)
    in_plane = abs(direction @ np.cross(cut.centre, cut.tangent)) < 1e-4
    return angle if in_plane and abs(angle) <= cut.reach_deg else None


def _sidelobe_spans(
    metric: metrics.PeakSidelobe | metrics.MeanSidelobe, frame: Frame, cut: Cut, beam: Floats
) -> list[tuple[float, float]]:
    reach, centre = cut.reach_deg, _angle_in(frame, cut, beam) or 0
    if metric.beyond_uv and frame.dimensions > 1:
        angles = _fine_angles(cut)
        offsets = (cut.directions(angles) - beam) @ frame.axes[:2].T
        return _spans(angles, np.hypot(*offsets.T) >= metric.beyond_uv)
    if metric.beyond_uv:
        sines = np.sin(np.radians(centre)) + np.array([-1, 1]) * metric.beyond_uv
        before, after = np.degrees(np.arcsin(np.clip(sines, -1, 1))).tolist()
    elif metric.beyond_deg:
        before, after = centre - metric.beyond_deg, centre + metric.beyond_deg
    else:
        return [(-reach, reach)]
    sides = [(max(-reach, after - 360), before), (after, min(reach, before + 360))]
    return [(start, stop) for start, stop in sides if start < stop]


def _sector_spans(sector: tuple[float, ...], frame: Frame, cut: Cut) -> list[tuple[float, float]]:
    if frame.dimensions == 1:
        return [(sector[0], sector[1])]
    angles = _fine_angles(cut)
    theta, phi = angles_deg(cut.directions(angles))
    in_phi = (phi - sector[2] + 1e-6) % 360 <= sector[3] - sector[2] + 2e-6
    return _spans(angles, in_phi & (theta >= sector[0] - 1e-6) & (theta <= sector[1] + 1e-6))


def _fine_angles(cut: Cut) -> Floats:
    return np.linspace(-cut.reach_deg, cut.reach_deg, 3601)


def _spans(angles: Floats, inside: Bools) -> list[tuple[float, float]]:
    return [(float(angles[start]), float(angles[stop])) for start, stop in _runs(inside)]


def _runs(inside: Bools) -> list[tuple[int, int]]:
    """The first and last index of each stretch of True."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
    return [(start, stop - 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _sector_outline(sector: tuple[float, ...]) -> Floats:
    low, high, start, stop = sector
    if stop - start >= 360:
        ring = np.linspace(0, 360, 121)
        # The point of no direction between the two rings keeps them from being joined.
        return np.vstack([unit_vectors(low, ring), np.full(3, np.nan), unit_vectors(high, ring)])
    theta = np.linspace(low, high, int(high - low) // 3 + 2)
    phi = np.linspace(start, stop, int(stop - start) // 3 + 2)
    sides: list[tuple[ArrayLike, ArrayLike]]
    sides = [(low, phi), (theta, stop), (high, phi[::-1]), (theta[::-1], start)]
    return np.vstack([unit_vectors(*side) for side in sides])


def _sidelobe_outline(
    metric: metrics.PeakSidelobe | metrics.MeanSidelobe, frame: Frame, beam: Floats, side: int
) -> list[Floats]:
    turn = np.linspace(0, 2 * np.pi, 121)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    if metric.beyond_deg:
        radius = np.radians(metric.beyond_deg)
        return [np.cos(radius) * beam + np.sin(radius) * circle @ np.array(tangents(beam))]
    if metric.beyond_uv:
        u, v = (frame.axes[:2] @ beam + metric.beyond_uv * circle).T
        return [frame.above(u, v, side)]
    return []
