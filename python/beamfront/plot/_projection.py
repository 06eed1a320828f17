"""The side from which a layout is drawn."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from ..arrays.array import Array, unit_vectors
from ._geometry import Frame, X, Y, Z, tangents

_APART_WL = 0.05
_EDGE_ON = 0.02
_ENOUGH_SHOWN = 0.9
_OBLIQUE_DEG = (65, 27)


@dataclass(frozen=True, eq=False)
class Projection:
    """`axes` holds the directions to the right and upward on the page."""

    axes: Floats
    labels: tuple[str, str]
    seen_from: str


def projection_of(array: Array, frame: Frame) -> Projection:
    """The view's own plane, unless it shows the layout edge-on or hides elements behind others."""
    is_deep = frame.view.dimensions == 3
    above = "+z" if frame.is_xyz else "the front"
    own = Projection(frame.axes[:2], frame.position_labels, above if is_deep else "")
    if frame.view.dimensions == 1:
        return own
    unit = frame.length_name
    down, right = tangents(unit_vectors(*_OBLIQUE_DEG))
    options = [
        own,
        Projection(np.array([X, Z]), (f"x ({unit})", f"z ({unit})"), "−y"),
        Projection(np.array([Y, Z]), (f"y ({unit})", f"z ({unit})"), "+x"),
        Projection(np.array([X, Y]), (f"x ({unit})", f"y ({unit})"), "+z"),
        Projection(
            np.array([right, -down]),
            (f"Across ({unit})", f"Up ({unit})"),
            "θ = {}°, φ = {}°".format(*_OBLIQUE_DEG),
        ),
    ]
    places = [array.positions_wl @ option.axes.T for option in options]
    breadths = [np.linalg.svd(at - at.mean(axis=0), compute_uv=False)[-1] for at in places]
    shown = [
        len(np.unique(np.round(at / _APART_WL), axis=0)) * (breadth >= _EDGE_ON * max(breadths))
        for at, breadth in zip(places, breadths, strict=True)
    ]
    return options[int(np.argmax(np.array(shown) >= _ENOUGH_SHOWN * max(shown)))]
