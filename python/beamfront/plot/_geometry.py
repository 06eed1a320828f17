"""Where a pattern is drawn: the frame of a layout, and cuts through it."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats

X, Y, Z = np.eye(3)
# As in the core, so that a plot shows the directions in which the metrics are measured.
_FLAT_WL = 1e-5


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
    def of(cls, positions: Floats) -> "Frame":
        offsets = positions - positions[0]
        if _longest(offsets, X) is None:
            return cls(1, np.eye(3))
        first = _longest(offsets)
        assert first is not None
        across = _longest(offsets, first)
        if across is None:
            toward = X if abs(first[2]) > 1 - 1e-9 else Z
            normal = _unit(toward - toward @ first * first)
            return cls(1, np.array([first, np.cross(normal, first), normal]))
        if _longest(offsets, X, Y) is None:
            return cls(2, np.eye(3))
        if _longest(offsets, first, across) is not None:
            return cls(3, np.eye(3))
        normal = _oriented(np.cross(first, across))
        return cls(2, np.array([*tangents(normal), normal]))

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


def _oriented(axis: Floats) -> Floats:
    """Of an axis and its opposite, the one that points up, else toward +x, else toward +y."""
    lead = next(part for part in axis[[2, 0, 1]] if abs(part) > 1e-9)
    return axis if lead > 0 else -axis


def _longest(offsets: Floats, *without: Floats) -> Floats | None:
    """The axis of the longest offset once these axes are projected out; None if nothing is left."""
    for axis in without:
        offsets = offsets - np.outer(offsets @ axis, axis)
    lengths = np.linalg.norm(offsets, axis=1)
    return _oriented(_unit(offsets[lengths.argmax()])) if lengths.max() > _FLAT_WL else None
