"""Where a pattern is drawn: the frame of a layout, and cuts through it."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Floats
from ..arrays.array import Array
from ..arrays.view import angles_deg

X, Y, Z = np.eye(3)


@dataclass(frozen=True, eq=False)
class Cut:
    """The great circle cos(a) `centre` + sin(a) `tangent`, for a within +-`reach_deg`."""

    centre: Floats
    tangent: Floats
    reach_deg: float
    title: str
    axis_label: str
    is_cross: bool = False

    def directions(self, angles_deg: Floats) -> Floats:
        angles = np.radians(angles_deg)[..., None]
        return np.asarray(np.cos(angles) * self.centre + np.sin(angles) * self.tangent)

    def angle_deg(self, direction: Floats) -> float:
        return float(np.degrees(np.arctan2(direction @ self.tangent, direction @ self.centre)))


class Frame:
    """The view in which the core measures an array, as the plots draw it."""

    def __init__(self, array: Array) -> None:
        self.native, self.view = array._native(), array._view
        self.axes, self.is_cut, self.is_xyz = self.view.axes, self.view.is_cut, self.view.is_xyz
        self.length_name = array._length_unit.name if array._length_unit else "λ"

    @property
    def sides(self) -> tuple[int, ...]:
        """The half spaces that make up the view: 1 in front, and -1 behind."""
        return {"cut": (), "front": (1,), "sphere": (1, -1)}[self.view.name]

    def side_name(self, side: int) -> str:
        if self.is_xyz:
            return f"half space z {'>' if side > 0 else '<'} 0"
        return "in front of the array" if side > 0 else "behind the array"

    @property
    def map_labels(self) -> tuple[str, str]:
        if self.is_xyz:
            return "u = sin θ cos φ", "v = sin θ sin φ"
        return "u, in the array's plane", "v, in the array's plane"

    @property
    def position_labels(self) -> tuple[str, str]:
        first, second = ("x", "y") if self.is_xyz else ("Along the array", "Across it")
        return f"{first} ({self.length_name})", f"{second} ({self.length_name})"

    def above(self, u: Floats, v: Floats, side: int = 1) -> Floats:
        """The directions over (u, v). Points outside visible space move to its rim."""
        u, v = np.broadcast_arrays(u, v)
        shrink = np.maximum(np.hypot(u, v), 1)
        height = side * np.sqrt(np.maximum(1 - u * u - v * v, 0))
        return np.asarray(np.stack([u / shrink, v / shrink, height], axis=-1) @ self.axes)

    def cuts(self, beam: Floats) -> list[Cut]:
        """The view's one cut, or the two planes in which the beamwidths are measured."""
        first, second, normal = self.axes
        label = "θ (°)" if np.abs(normal - Z).max() < 1e-3 else "Angle from broadside (°)"
        if self.is_cut:
            title = "" if np.abs(self.axes - np.eye(3)).max() < 1e-3 else f"Cut: {self.view}"
            return [Cut(normal, first, 90, title, label)]
        reach = 90 if self.view.name == "front" else 180
        cuts = []
        for is_cross, tangent in enumerate(_core.beam_planes(self.native, beam)):
            pole = np.cross(beam, tangent)
            title = "Cross plane" if is_cross else "Elevation plane"
            is_centred = abs(pole @ normal) < 1e-6 and not (is_cross and beam @ normal > 1 - 1e-9)
            tangent = np.cross(pole, normal) if is_centred else tangent
            along, across = (first, second) if is_centred else (second, -first)
            if (lead := tangent @ along) < -1e-9 or (lead < 1e-9 and tangent @ across < 0):
                tangent = -tangent
            if is_centred and self.is_xyz:
                title += f", φ = {round(float(angles_deg(tangent)[1]), 1) % 360:g}°"
            cuts.append(
                Cut(normal, tangent, reach, title, label, bool(is_cross))
                if is_centred
                else Cut(beam, tangent, reach, title, "Angle from the beam (°)", bool(is_cross))
            )
        return cuts


def tangents(direction: Floats) -> tuple[Floats, Floats]:
    """The unit vectors of rising theta and rising phi."""
    x, y, _ = direction
    phi = _unit(np.array([-y, x, 0])) if np.hypot(x, y) > 1e-9 else Y
    return np.cross(phi, direction), phi


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / np.linalg.norm(vector))
