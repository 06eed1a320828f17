"""The data from which the report's script draws, packed so that a large front stays small."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Complexes, Floats
from ..analysis.worst import envelope, sweeps
from ..arrays.array import FAR_FIELD_FIGURES, Array, unit_vectors
from ..arrays.conditions import Conditions
from ..plot import _marks, _outlines
from ..plot._geometry import Frame
from ..plot._projection import projection_of
from ..plot._sampling import Sampler, element_power
from ..plot._scales import Scale, axis_label, histogram, units_of
from ..plot._statistics import tolerance_scale
from ..solve.result import Result
from ..synthesis.synthesis import Synthesis
from .sections import demands, quantity, unit_suffix

if TYPE_CHECKING:
    from ..analysis.tolerance import Tolerance

_MOST_DESIGNS = 2000
# Where the elements differ, the page holds each design's whole pattern.
_MOST_SAMPLED_DESIGNS = 5
_MOST_WEIGHTS = 4_200_000
_MOST_CHARACTERS = 3_500_000
# Elements times lobes that may be spent on analyzing designs other than the pick.
_ANALYSIS_WORK = 2e5
_PHASE_STEPS = 2**24
_FIGURES = {
    "elements": ("Elements", ""),
    "virtual_elements": ("Distinct virtual elements", ""),
    "virtual_holes": ("Holes in the virtual array", ""),
    "aperture_wl": ("Aperture", "wl"),
    "peak_theta_deg": ("Peak θ", "deg"),
    "peak_phi_deg": ("Peak φ", "deg"),
    "psll_db": ("Highest sidelobe", "dB"),
    "hpbw_deg": ("Beamwidth", "deg"),
    "hpbw_cross_deg": ("Cross beamwidth", "deg"),
    "spot_width_wl": ("Spot width", "wl"),
    "depth_of_focus_wl": ("Depth of focus", "wl"),
    "directivity_dbi": ("Directivity", "dBi"),
    "realized_gain_dbi": ("Realized gain", "dBi"),
    "beyond_beams_db": ("Highest lobe beyond the beams", "dB"),
    "null_depth_db": ("Null between the lobes", "dB"),
    "front_to_back_db": ("Front to back", "dB"),
    "spillover_efficiency": ("Spillover efficiency", ""),
    "illumination_efficiency": ("Illumination efficiency", ""),
    "taper_efficiency": ("Taper efficiency", ""),
    "amplitude_range_db": ("Amplitude range", "dB"),
}

Data = dict[str, Any]


def payload(
    result: Result, pick: int, rivals: dict[str, Array], values: Floats, tolerance: Tolerance | None
) -> Data:
    """Rows of `values` are the designs of the front and then the rivals."""
    problem, count = result.problem, len(result)
    units, limits = units_of(problem), _marks.limits_of(problem)
    data: Data = {
        "count": count,
        "pick": pick,
        "objectives": problem.n_objectives,
        "rivals": list(rivals),
        "demands": [
            {"column": demand.column, "limits": _finite([demand.low, demand.high])}
            for demand in demands(problem)
        ],
        "columns": [
            {
                "label": axis_label(name, units[name]),
                "suffix": unit_suffix(units[name]),
                "values": _base64(column, "<f8"),
                "limits": _finite(limits.get(name, ())),
                "scale": asdict(
                    Scale.of(column[:count], units[name], limits.get(name, ()), column[count:])
                ),
            }
            for name, column in zip(problem.names, values.T, strict=True)
        ],
        "histograms": [_histogram(tolerance, n) for n in tolerance.samples] if tolerance else [],
    }
    if isinstance(problem, Synthesis):
        data |= _antennas(result, problem, pick, list(rivals.values()))
    return data


def _antennas(result: Result, problem: Synthesis, pick: int, rivals: list[Array]) -> Data:
    picked: Array = result.design(pick)
    frame = Frame(picked)
    rows = _spread(len(result), min(_MOST_DESIGNS, _MOST_WEIGHTS // picked.weights.size), pick)
    if _is_sampled(picked):
        rows = _spread(len(result), _MOST_SAMPLED_DESIGNS, pick)
    groups = _front_groups(result, problem, rows)
    while (size := len(str(groups))) > _MOST_CHARACTERS and len(rows) > 3:
        rows = _spread(len(result), int(0.9 * len(rows) * _MOST_CHARACTERS / size), pick)
        groups = _front_groups(result, problem, rows)
    arrays = [picked] * len(groups) + rivals
    groups += [_alone(len(result) + i, rival) for i, rival in enumerate(rivals)]
    view = _view(problem, frame, Sampler(problem._formed(picked)))
    tables = {id(array): _element_table(array) for array in [picked, *rivals]}
    elements = list(dict.fromkeys(tables.values()))
    for group, array in zip(groups, arrays, strict=True):
        group["element"] = elements.index(tables[id(array)])
        if _is_sampled(array):
            designs = map(result.design, group["rows"]) if array is picked else [array]
            group["patterns"] = [_sampled(problem._formed(design), frame) for design in designs]
    extent = max(float(np.ptp(picked.virtual().positions_wl, axis=0).max()), 4)
    work = len(picked) * (extent if frame.is_cut else 4 * extent**2) * len(result)
    analyzed = rows if work <= _ANALYSIS_WORK else [pick]
    figures = {row: _figures(problem._formed(result.design(row))) for row in analyzed}
    figures |= {len(result) + i: _figures(rival) for i, rival in enumerate(rivals)}
    return {
        "view": view,
        "conditions": problem.conditions and _conditions(problem, problem.conditions, picked),
        "groups": groups,
        "elements": elements,
        "figureNames": [
            label + ", far-field" * bool(picked.distance_wl and key in FAR_FIELD_FIGURES)
            for key, (label, _) in _FIGURES.items()
        ],
        "figures": figures,
    }


def _is_sampled(array: Array) -> bool:
    """Whether the page cannot work out its pattern from its weights and one element."""
    return array._mount.varies or array.feed is not None


def _front_groups(result: Result, problem: Synthesis, rows: list[int]) -> list[Data]:
    if problem.space._designs_differ_in_kind:
        return [_alone(row, result.design(row)) for row in rows]
    group = _group(rows, problem.space._decoded(result.X[rows]))
    return [group | _arrangement(problem.space._layout)]


def _alone(row: int, array: Array) -> Data:
    radiating = array.virtual()
    return _group([row], [(radiating.positions_wl, radiating.weights)]) | _arrangement(array)


def _arrangement(array: Array) -> Data:
    """The board of a two-way array, or the borders of subarrays, as the layout is drawn."""
    if array.roles is None and array.subarrays is None:
        return {}
    frame = Frame(array)
    places = array.positions_wl @ projection_of(array.virtual(), frame).axes.T
    if array.subarrays is None:
        return {"board": {"places": places.round(4).tolist(), "roles": array.roles}}
    if frame.view.dimensions == 1:
        return {"borders": _outlines.cuts(places[:, 0], array.subarrays).round(3).tolist()}
    return {"borders": _outlines.borders(places, array.subarrays).round(3).tolist()}


def _conditions(problem: Synthesis, conditions: Conditions, array: Array) -> Data:
    """The pick's worst cases and curves, and the ranges of the page's controls."""
    worst = problem._worst_cases(array)
    curves = [envelope(array, conditions)]
    for name in worst:
        metric = problem.metrics[name]
        curves += sweeps(array, conditions, metric, metric in problem.maximize)
    beams = np.array([beam for beam, *_ in conditions._native(array).grid(array._native())])
    low = min(beams[:, 0].min(), 0) if array._view.is_cut else 0
    return {
        "worst": [
            [name, f"{quantity(case.value, problem.metrics[name].unit)} {case.where}"]
            for name, case in worst.items()
        ],
        "curves": [
            {
                "labels": [c.x_label, c.y_label],
                "x": c.x.round(5).tolist(),
                "y": c.y.round(4).tolist(),
            }
            for c in curves
        ],
        "theta": [round(low, 1), round(beams[:, 0].max(), 1)] if conditions._scans else None,
        "band": [min(conditions._tones), max(conditions._tones)],
        "slides": not _is_sampled(array)
        and array.subarrays is None
        and array.element.kind != "piston",
        "delays": conditions.steering == "delay",
    }


def _spread(count: int, most: int, pick: int) -> list[int]:
    """Up to about `most` rows, evenly spread, and the pick."""
    rows = np.linspace(0, count - 1, max(min(count, most), 1)).round().astype(int)
    return sorted({pick, *rows.tolist()})


def _view(problem: Synthesis, frame: Frame, design: Sampler) -> Data:
    beam, projection = frame.view.beam, projection_of(design.array.virtual(), frame)
    cuts = {cut: _marks.on_cut(problem, cut, design) for cut in frame.cuts(beam)}
    return {
        "dimensions": frame.view.dimensions,
        "axes": frame.axes.tolist(),
        "beam": beam.tolist(),
        "mapLabels": frame.map_labels,
        "positionAxes": (projection.axes @ frame.axes.T).tolist(),
        "positionLabels": projection.labels,
        "seenFrom": projection.seen_from,
        "colours": _marks.COLOURS,
        "mapColours": _marks.MAP_COLOURS,
        "cuts": [
            {
                "centre": cut.centre.tolist(),
                "tangent": cut.tangent.tolist(),
                "reach": cut.reach_deg,
                "title": cut.title,
                "label": cut.axis_label,
                "floor": _marks.floor_db(marks),
                "marks": [vars(mark) for mark in marks],
            }
            for cut, marks in cuts.items()
        ],
        "maps": [
            {
                "side": side,
                "title": frame.side_name(side).capitalize(),
                "marks": [vars(mark) for mark in _marks.on_map(problem, frame, side)],
            }
            for side in frame.sides
        ],
    }


def _group(rows: list[int], designs: Iterable[tuple[Floats, Complexes]]) -> Data:
    """Designs with the same number of elements, as one table each of x, y, z, amplitude and phase.

    A phase is stored less that which its element first had, so steering adds no distinct values.
    """
    moved: dict[int, Floats] = {}
    for i, (places, port_weights) in enumerate(designs):
        weights = port_weights.ravel()
        if i == 0:
            positions = places
            amplitudes = np.empty((len(rows), weights.size), np.float32)
            phases = np.empty((len(rows), weights.size), np.float32)
            first_turns, seen = np.zeros(weights.size), np.zeros(weights.size, bool)
        elif places is not positions:
            moved[i] = places
        sizes, turns = np.abs(weights), np.angle(weights) / (2 * np.pi)
        on = sizes > 0
        first_turns[on & ~seen] = turns[on & ~seen]
        seen |= on
        amplitudes[i] = sizes / sizes.max()
        steps = np.rint((turns - first_turns) * on * _PHASE_STEPS).astype(np.int64)
        phases[i] = steps % _PHASE_STEPS / _PHASE_STEPS
    group: Data = {"rows": rows, "sites": len(positions), "ports": weights.size // len(positions)}
    for axis, name in enumerate("xyz"):
        still = all(np.array_equal(other[:, axis], positions[:, axis]) for other in moved.values())
        table = [moved.get(i, positions)[:, axis] for i in range(1 if still else len(rows))]
        group[name] = _table(np.array(table))
    return group | {
        "amplitude": _table(amplitudes),
        "turns": _table(phases),
        "firstTurns": _table(first_turns[None]),
    }


def _table(rows: NDArray[Any]) -> Data:
    """One row if all are equal. Few distinct values become a palette, and 1 or 8 bits each."""
    rows = rows[:1] if (rows == rows[0]).all() else rows
    palette = np.unique(rows[0])
    if len(palette) <= 256:
        palette = np.unique(rows)
    if len(palette) > 256:
        return {
            "bits": 8 * rows.itemsize,
            "data": _base64(rows, f"<f{rows.itemsize}"),
            "rows": len(rows),
        }
    if len(palette) <= 2:
        bits, codes = 1, np.packbits(rows != palette[0], bitorder="little")
    else:
        bits, codes = 8, np.array([palette.searchsorted(row).astype(np.uint8) for row in rows])
    return {
        "bits": bits,
        "data": _base64(codes, "u1"),
        "rows": len(rows),
        "palette": palette.tolist(),
    }


def _element_table(array: Array) -> str | None:
    """The field's magnitude at every degree of theta and every second degree of phi."""
    if array._mount.pattern.kind == "isotropic" or _is_sampled(array):
        return None
    field = np.sqrt(
        element_power(array, unit_vectors(np.arange(181.0)[:, None], np.arange(0.0, 361, 2)))
    )
    return _base64(field / (field.max() or 1), "<f4")


def _sampled(array: Array, frame: Frame) -> Data:
    """A whole pattern on that grid, and finely along each cut."""
    sampler = Sampler(array)
    levels = sampler.levels_db(unit_vectors(np.arange(181.0)[:, None], np.arange(0.0, 361, 2)))
    cuts = []
    for cut in frame.cuts(frame.view.beam):
        angles = np.linspace(-cut.reach_deg, cut.reach_deg, 7201)
        cuts.append(_base64(10 ** (sampler.levels_db(cut.directions(angles)) / 10), "<f4"))
    return {"field": _base64(10 ** (levels / 20), "<f4"), "cuts": cuts}


def _figures(array: Array) -> list[str] | None:
    """None for an aperture past the limits of `analyze`, which must not cost the whole report."""
    try:
        found = array.analyze().as_dict()
    except ValueError:
        return None
    if found["hpbw_cross_deg"] is None:
        found["peak_phi_deg"] = found["peak_phi_deg"] or None
    forms = {"deg": "z.3f", "wl": ".3f"}
    return [
        ""
        if found.get(key) is None
        else quantity(found[key], unit, forms.get(unit, ""), array._length_unit)
        for key, (_, unit) in _FIGURES.items()
    ]


def _histogram(tolerance: Tolerance, name: str) -> Data:
    scale = tolerance_scale(tolerance, name)
    edges, shares = histogram(tolerance.samples[name], scale)
    return {
        "label": axis_label(name, tolerance.units[name]),
        "scale": asdict(scale),
        "edges": edges.tolist(),
        "shares": shares.round(4).tolist(),
        "nominal": _finite([tolerance.nominal[name]])[0],
        "limits": _finite(tolerance.limits.get(name, ())),
    }


def _finite(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def _base64(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()
