"""Axes that stay readable when values are infinite, at the decibel floor or decades apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNIT_SIGNS = {"deg": "°", "deg^2": " deg²", "wl": " λ"}
# No hardware holds a null this deep, so such values may not squeeze the others into a corner.
_DEEPEST_DB = -150.0
_MOST_DECADES = 15
_LARGEST = 1e300


@dataclass(frozen=True)
class Scale:
    """`kind` is "linear", "log", or "asinh", which is linear within about `width` of 0.

    What lies beyond `low` or `high` is drawn at that end.
    """

    kind: str
    low: float
    high: float
    width: float = 1.0

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        unit: str = "",
        limits: Sequence[float] = (),
        others: Sequence[float] = (),
    ) -> "Scale":
        """A scale for these values, which also takes in the `limits` and `others` that lie near."""
        given = np.asarray(values, np.float64)
        shown = given[np.abs(given) < _LARGEST]
        if not shown.size:
            return cls("linear", 0, 1)
        kind, width = "linear", 1.0
        if unit.startswith("dB"):
            shallow = shown > _DEEPEST_DB
            keep = shallow if shallow.mean() >= 0.5 else shown > -299
            shown = shown[keep] if keep.any() else shown
        elif (sizes := np.abs(shown[shown != 0])).size and _spans_decades(sizes, limits):
            width = float(np.quantile(sizes, 0.1))
            kind = "log" if shown.min() >= 0 else "asinh"
            if kind == "log":
                shown = sizes[sizes >= np.median(sizes) / 10.0**_MOST_DECADES]
        scale = cls(kind, 0, 0, width)
        low, high = scale.forward(np.array([shown.min(), shown.max()]))
        near = max(high - low, 0.25 * abs(high))
        for limit in [*limits, *others]:
            if math.isfinite(limit) and (limit > 0 or kind != "log"):
                place = float(scale.forward(limit))
                if low - near <= place <= high + near:
                    low, high = min(low, place), max(high, place)
        is_flat = high - low <= 1e-9 * abs(high)
        margin = (0.05 * abs(high) or 0.5) if is_flat else 0.07 * (high - low)
        start, stop = scale.backward(np.array([low - margin, high + margin])).tolist()
        return cls(kind, start, stop, width)

    def pinned(self, values: ArrayLike) -> Floats:
        return np.clip(np.asarray(values, np.float64), self.low, self.high)

    def shares(self, values: ArrayLike) -> Floats:
        """Places along the axis, from 0 to 1."""
        low, high = self.forward([self.low, self.high])
        return np.asarray((self.forward(self.pinned(values)) - low) / (high - low))

    def edges(self, bins: int) -> Floats:
        low, high = self.forward([self.low, self.high])
        edges = self.backward(np.linspace(low, high, bins + 1))
        edges[[0, -1]] = self.low, self.high
        return edges

    def forward(self, values: ArrayLike) -> Floats:
        plain = np.asarray(values, np.float64)
        if self.kind == "linear":
            return plain
        with np.errstate(over="ignore"):
            places = np.log10(plain) if self.kind == "log" else np.arcsinh(plain / self.width)
        return np.asarray(np.clip(places, -700, 700))

    def backward(self, places: Floats) -> Floats:
        if self.kind == "log":
            return np.asarray(10 ** np.clip(places, -305, 305))
        if self.kind == "linear":
            return places
        with np.errstate(over="ignore"):
            return np.asarray(np.clip(np.sinh(places) * self.width, -_LARGEST, _LARGEST))


def histogram(values: ArrayLike, scale: Scale) -> tuple[Floats, Floats]:
    """Bin edges, and the percentage of the values in each bin."""
    given = np.asarray(values, np.float64)
    known = scale.pinned(given[~np.isnan(given)])
    edges = scale.edges(int(np.clip(known.size**0.5 * 1.5, 10, 48)))
    if np.array_equal(known, known.round()) and scale.high - scale.low < 48:
        first, last = math.floor(scale.low + 0.5), math.ceil(scale.high + 0.5)
        edges = np.linspace(first - 0.5, last - 0.5, last - first + 1)
    return edges, np.histogram(known, edges)[0] * 100.0 / max(given.size, 1)


def units_of(problem: BaseProblem) -> dict[str, str]:
    if isinstance(problem, Synthesis):
        return {name: metric.unit for name, metric in problem.metrics.items()}
    return dict.fromkeys(problem.names, "")


def axis_label(name: str, unit: str) -> str:
    return f"{name} ({UNIT_SIGNS.get(unit, unit).strip()})" if unit else name


def second_axis(ax: "Axes", axis: str, label: str, factor: float) -> None:
    """The same lengths in another unit, along the top or the right."""
    both_ways = (lambda v: np.multiply(v, factor), lambda v: np.divide(v, factor))
    if axis == "x":
        ax.secondary_xaxis("top", functions=both_ways).set_xlabel(label)
    else:
        ax.secondary_yaxis("right", functions=both_ways).set_ylabel(label)


def _spans_decades(sizes: Floats, limits: Sequence[float]) -> bool:
    """Whether a linear axis would put most values, or a limit, at 0. A few tiny values may be."""
    hides_limit = any(0 < limit < 0.01 * sizes.max() for limit in limits)
    is_crowded = np.median(sizes) < 0.03 * sizes.max()
    return bool(sizes.max() / 1000 > sizes.min() and (is_crowded or hides_limit))
