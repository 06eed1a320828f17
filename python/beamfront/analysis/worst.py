"""Curves of an array's figures over a scan range and a band."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._checks import Floats
from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..arrays.worst_analysis import WorstAnalysis as WorstAnalysis  # Pickles name it here.
from ..metrics import Metric

_SWEEP_STEPS = 13


@dataclass(frozen=True, eq=False)
class Curve:
    x_label: str
    y_label: str
    x: Floats
    y: Floats


def sweeps(
    array: Array, conditions: Conditions, metric: Metric, upward: bool = False
) -> list[Curve]:
    """A metric against the scan angle, frequency and distance, each the worst over the others."""
    native, label = array._native(), f"{metric.name} ({metric.unit})".removesuffix(" ()")
    steps = _SWEEP_STEPS if len(array) <= 1000 else _SWEEP_STEPS // 3

    def curve(name: str, x: Floats, narrowed: Callable[[float], _core.Metric]) -> list[Curve]:
        if np.ptp(x) == 0:
            return []
        return [Curve(name, label, x, np.array([narrowed(at).worst(native, True)[0] for at in x]))]

    tones = np.array(conditions._tones)
    if conditions.band:
        tones = np.linspace(tones[0], tones[1], steps)
    distances = np.array(conditions.distance_wl or [0.0])
    if len(distances) == 2:
        distances = 1 / np.linspace(1 / distances[0], 1 / distances[1], steps // 2 + 1)
    return [
        *curve(
            "Scan angle (°)",
            np.linspace(*conditions._thetas(array), steps),
            lambda theta: metric._native_over(array, conditions, upward, theta),
        ),
        *curve(
            "Frequency over the design's",
            tones,
            lambda tone: metric._native_over(array, conditions._at_frequency(tone), upward),
        ),
        *curve(
            "Distance (λ)",
            distances,
            lambda far: metric._native_over(array, replace(conditions, distance_wl=far), upward),
        ),
    ]


def envelope(array: Array, conditions: Conditions) -> Curve:
    """The highest level at each distance from the beam in sine space, over a grid of conditions."""
    view, bins = array._view, 600
    axes = view.axes
    if view.facing is not None:
        across = np.linalg.svd(view.facing[None])[2][1:]
        axes = np.vstack([across, view.facing])
    extent = np.ptp(array.virtual().positions_wl, axis=0).max()
    count = int(np.clip(6 * extent * max(conditions._tones), 300, 4000))
    highest = np.zeros(bins)
    u = np.linspace(-1, 1, 2 * count if view.is_cut else min(count, 400))
    sines = (u + 0j if view.is_cut else u + 1j * u[:, None]).ravel()
    bounds = conditions._sines(array) or [1]
    sines = sines[np.abs(sines) <= (bounds[0] if len(bounds) == 1 else 1)]
    sines = sines[(np.abs(sines.real) <= bounds[0]) & (np.abs(sines.imag) <= bounds[-1])]
    toward = np.column_stack([sines.real, sines.imag, np.sqrt(1 - np.abs(sines) ** 2)]) @ axes
    theta, phi = np.degrees(
        [np.arccos(toward[:, 2].clip(-1, 1)), np.arctan2(toward[:, 1], toward[:, 0])]
    )
    for beam, tone, distance in conditions._native(array).grid(array._native()):
        steered = conditions.apply(
            array, beam if conditions._scans else None, tone, distance or None
        )
        power = steered._power(theta, phi)
        centre = complex(*axes[:2] @ steered._view.beam)
        np.maximum.at(
            highest, (np.abs(sines - centre) * (bins - 1) / 2).astype(int), power / power.max()
        )
    seen = np.flatnonzero(highest)
    return Curve(
        "Distance from the beam in sine space",
        "Envelope (dB)",
        (seen + 0.5) * 2 / (bins - 1),
        10 * np.log10(highest[seen]).clip(-8),
    )
