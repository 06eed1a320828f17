"""A problem's regions, nulls, masks and limits as shapes to draw on a cut or a map."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .. import _checks, _core
from .._checks import Bools, Floats
from ..errors import InputTypeError
from ..metrics import Directivity
from ..metrics.terms import FieldBound, FieldFloor, HalfPowerWidth, Terms
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from ._geometry import Cut, Frame
from ._sampling import Sampler
from ._scales import UNIT_SIGNS

HALF_POWER_DB = 10 * math.log10(0.5)
COLOURS = {"sidelobe": "#d97706", "null": "#dc2626", "mask": "#9333ea", "beam": "#15803d"}
MAP_COLOURS = {"sidelobe": "#ffffff", "null": "#ff4040", "mask": "#ff9ff3", "beam": "#111111"}


@dataclass
class Mark:
    """One metric's shapes. A level of None means that the metric has no limit to draw.

    On a cut, `spans` holds (from, to, level) and `points` (angle, level). On a map, `outlines`
    holds runs of (u, v) and `points` (u, v). A mask is `curves`: runs of (angle, level), each with
    1 if the pattern must stay below it and -1 if above.
    """

    kind: str
    label: str
    shaded: bool = True
    spans: list[tuple[float, float, float | None]] = field(default_factory=list)
    points: list[tuple[float, float | None]] = field(default_factory=list)
    outlines: list[list[list[float]]] = field(default_factory=list)
    curves: list[tuple[list[list[float]], int]] = field(default_factory=list)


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
    lows += [level - 15 for mark in marks for run, _ in mark.curves for _, level in run]
    lows += [-80 for kind, level in shapes if kind == "null" and level is None]
    return 10 * math.floor(min([-50, *lows]) / 10)


def on_cut(problem: Synthesis | None, cut: Cut, design: Sampler) -> list[Mark]:
    """The level of a ripple's corridor, and of a mask in dBi, is that of the `design`."""
    if problem is None:
        return []
    frame, marks = Frame(problem.space._layout), []
    for terms, mark, limit in _shapes(problem):
        in_plane = isinstance(terms, HalfPowerWidth) and (
            terms.across if cut.is_cross else terms.elevation
        )
        if in_plane and limit is not None:
            centre, mark.shaded = _angle_in(frame, cut, frame.view.beam) or 0, False
            mark.spans = [(centre - limit / 2, centre + limit / 2, HALF_POWER_DB)]
        if mark.kind == "mask":
            assert isinstance(terms, FieldBound | FieldFloor)
            mark.curves = _mask_curves(terms, limit, frame, cut, design)
        for region, level in [(region, limit) for region in terms.regions if mark.kind != "mask"]:
            mark.shaded = not region.excludes_main_lobe
            if mark.shaded or level is not None:
                mark.spans += [(*span, level) for span in _region_spans(region, frame, cut)]
        if isinstance(terms, FieldBound | FieldFloor):
            angles = [_angle_in(frame, cut, point) for point in terms.points]
            mark.points = [(angle, limit) for angle in angles if angle is not None]
        if mark.spans or mark.points or mark.curves:
            marks.append(mark)
    return marks


def on_map(problem: Synthesis | None, frame: Frame, side: int = 1) -> list[Mark]:
    if problem is None:
        return []
    native, marks = problem.space._layout._native(), []
    for terms, mark, _ in _shapes(problem):
        for curve in (c for r in terms.regions for c in _core.region_outlines(native, r)):
            local = curve @ frame.axes.T
            runs = _runs(side * local[:, 2] >= -1e-9)
            mark.outlines += [local[start : stop + 1, :2].round(4).tolist() for start, stop in runs]
        if isinstance(terms, FieldBound | FieldFloor):
            is_mirrored = frame.view.name == "front"
            points = (terms.points @ frame.axes.T).tolist()
            mark.points = [(u, v) for u, v, w in points if is_mirrored or side * w >= -1e-9]
        if mark.outlines or mark.points:
            marks.append(mark)
    return marks


def _kind(terms: Terms) -> str | None:
    """How these terms are drawn, if they have a shape."""
    if isinstance(terms, HalfPowerWidth):
        return "beam"
    if isinstance(terms, FieldFloor):
        return None if terms.ratio == "overshoot" else "mask" if terms.zones else "beam"
    if isinstance(terms, FieldBound):
        if terms.counts_from_beam:
            return None
        if terms.null:
            return "null"
        if terms.reference == "isotropic" or any(
            level or region.is_sloped for region, level in terms.zones
        ):
            return "mask"
    return "sidelobe" if terms.regions else None


def _shapes(problem: Synthesis) -> Iterator[tuple[Terms, Mark, float | None]]:
    """The terms that have a shape, each with an empty mark and any upper limit to draw."""
    limits = limits_of(problem)
    for name, metric in problem.metrics.items():
        if (terms := problem._terms(metric)) and (kind := _kind(terms)):
            high = limits.get(name, (-math.inf, math.inf))[1]
            label = f"{name} (sum)" if isinstance(terms, FieldBound) and not terms.worst else name
            if math.isfinite(high):
                label += f" ≤ {high:g}{UNIT_SIGNS.get(metric.unit, f' {metric.unit}')}".rstrip()
            elif kind == "sidelobe":
                label += " region"
            # A metric that is not normalized has no place on a decibel axis.
            yield terms, Mark(kind, label), high if math.isfinite(high) and metric.unit else None


def _mask_curves(
    terms: FieldBound | FieldFloor, limit: float | None, frame: Frame, cut: Cut, design: Sampler
) -> list[tuple[list[list[float]], int]]:
    pieces = []
    for region, level in terms.zones:
        for span in _region_spans(region, frame, cut):
            angles = np.linspace(*span, 61 if region.is_sloped else 2)
            emphasis = _core.region_emphasis(frame.native, region, cut.directions(angles))
            pieces.append(np.column_stack([angles, level - 10 * np.log10(emphasis)]))
    runs: list[Floats] = []
    for piece in sorted(pieces, key=lambda piece: piece[0, 0]):
        joins = runs and abs(piece[0, 0] - runs[-1][-1, 0]) < 0.11
        runs.append(np.vstack([runs.pop(), piece]) if joins else piece)
    base = -Directivity()(design.array) if terms.reference == "isotropic" else 0
    sides = (
        [(base + (limit or 0), 1)] if isinstance(terms, FieldBound) else [(base - (limit or 0), -1)]
    )
    if isinstance(terms, FieldFloor) and terms.ratio == "spread" and runs:
        fine = [
            (angles := np.linspace(run[0, 0], run[-1, 0], 400), np.interp(angles, *run.T))
            for run in runs
        ]
        errors = np.concatenate(
            [design.levels_db(cut.directions(at)) - shape for at, shape in fine]
        )
        width = np.ptp(errors) if limit is None else limit
        sides = [((errors.max() + errors.min() + side * width) / 2, side) for side in (1, -1)]
    return [
        ((run + np.array([0, shift])).round(4).tolist(), side)
        for shift, side in sides
        for run in runs
    ]


def _angle_in(frame: Frame, cut: Cut, direction: Floats) -> float | None:
    """Where a direction falls on a cut. On a line, the whole cone around the axis does."""
    if frame.is_cut and frame.view.dimensions == 1:
        return float(np.degrees(np.arcsin(np.clip(direction @ cut.tangent, -1, 1))))
    angle = cut.angle_deg(direction)
    in_plane = abs(direction @ np.cross(cut.centre, cut.tangent)) < 1e-4
    return angle if in_plane and abs(angle) <= cut.reach_deg else None


def _region_spans(region: _core.Region, frame: Frame, cut: Cut) -> list[tuple[float, float]]:
    if (sides := _core.region_sides(frame.native, region)) is not None and not region.has_beams:
        return [
            (math.degrees(math.asin(low)), math.degrees(math.asin(high))) for low, high in sides
        ]
    angles = _fine_angles(cut)
    directions = cut.directions(angles)
    inside = _core.region_contains(frame.native, region, directions, 1e-8)
    return _spans(angles, inside & (_core.region_emphasis(frame.native, region, directions) > 0))


def _fine_angles(cut: Cut) -> Floats:
    return np.linspace(-cut.reach_deg, cut.reach_deg, 3601)


def _spans(angles: Floats, inside: Bools) -> list[tuple[float, float]]:
    return [(float(angles[start]), float(angles[stop])) for start, stop in _runs(inside)]


def _runs(inside: Bools) -> list[tuple[int, int]]:
    """The first and last index of each stretch of True."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
    return [(start, stop - 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
