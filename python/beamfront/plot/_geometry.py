"""Where a pattern is drawn: the frame of a layout, and cuts through it."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from ..arrays.array import Array

X, Y, Z = np.eye(3)


@dataclass(frozen=True, eq=False)
class Cut:
    """The great circle cos(a) `centre` + sin(a) `tangent`, for a within +-`reach_deg`."""

    centre: Floats
    tangent: Floats
    reach_deg: float
    title: str
    axis_label: str

    def directions(self, angles_deg: Floats) -> Floats:
        angles = np.radians(angles_deg)[..., None]
        return np.asarray(np.cos(angles) * self.centre + np.sin(angles) * self.tangent)

    def angle_deg(self, direction: Floats) -> float:
        return float(np.degrees(np.arctan2(direction @ self.tangent, direction @ self.centre)))


@dataclass(frozen=True, eq=False)
class Frame:
    """A line (1 dimension) lies on the first axis, a plane (2) faces the third; 3 is a volume."""

    dimensions: int
    axes: Floats

    @classmethod
    def of(cls, array: Array) -> "Frame":
        """The frame in which the core measures the array."""
        native = array._native()
        return cls(native.dimensions(), native.axes())

    @property
    def is_xyz(self) -> bool:
        return np.array_equal(self.axes, np.eye(3))

    @property
    def map_labels(self) -> tuple[str, str]:
        if self.is_xyz:
            return "u = sin θ cos φ", "v = sin θ sin φ"
        return "u, in the array's plane", "v, in the array's plane"

    @property
    def position_labels(self) -> tuple[str, str]:
        return ("x (λ)", "y (λ)") if self.is_xyz else ("Along the array (λ)", "Across it (λ)")

    def above(self, u: Floats, v: Floats, side: int = 1) -> Floats:
        """The directions over (u, v). Points outside visible space move to its rim."""
        u, v = np.broadcast_arrays(u, v)
        shrink = np.maximum(np.hypot(u, v), 1)
        height = side * np.sqrt(np.maximum(1 - u * u - v * v, 0))
        return np.asarray(np.stack([u / shrink, v / shrink, height], axis=-1) @ self.axes)

    def cuts(self, beam: Floats) -> list[Cut]:
        """A line's one cut, or the two principal planes through the beam."""
        first, second, normal = self.axes
        label = "θ (°)" if self.is_xyz else "Angle from broadside (°)"
        if self.dimensions == 1:
            return [Cut(normal, first, 90, "", label)]
        u, v, _ = self.axes @ beam
        phi = np.arctan2(v, u) if np.hypot(u, v) > 1e-6 else 0.0
        if np.cos(phi) < -1e-9:
            phi -= np.copysign(np.pi, phi)
        outward = np.cos(phi) * first + np.sin(phi) * second
        reach = 90 if self.dimensions == 2 else 180
        title = f"Elevation plane, φ = {round(np.degrees(phi), 1) % 360:g}°"
        return [
            Cut(normal, outward, reach, title, label),
            Cut(beam, np.cross(normal, outward), reach, "Cross plane", "Angle from the beam (°)"),
        ]


def tangents(direction: Floats) -> tuple[Floats, Floats]:
    """The unit vectors of rising theta and rising phi."""
    x, y, _ = direction
    phi = _unit(np.array([-y, x, 0])) if np.hypot(x, y) > 1e-9 else Y
    return np.cross(phi, direction), phi


def angles_deg(directions: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / np.linalg.norm(vector))
