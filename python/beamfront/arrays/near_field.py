"""The sphere or plane on which a near field is measured, and the paths to its points."""

from dataclasses import dataclass

import numpy as np

from .. import _checks, limits
from .._checks import Floats
from ..errors import InputError

SURFACES = ("sphere", "plane")
# An element this near to the surface, as a share of its distance, counts as lying on it.
_LEAST_GAP = 0.01


@dataclass(frozen=True)
class FocalSurface:
    """A sphere about the origin, or with a `normal` the plane that far along it."""

    distance_wl: float
    normal: tuple[float, ...] | None = None

    @property
    def name(self) -> str:
        return SURFACES[self.normal is not None]

    @property
    def native_normal(self) -> Floats:
        return np.array([self.normal or (0.0, 0.0, 0.0)])

    def distances_of(self, points: Floats) -> Floats:
        """Those of the surfaces of this kind that pass through some points."""
        if self.normal is None:
            return np.asarray(np.linalg.norm(points, axis=-1))
        return np.asarray(points @ self.normal)

    def leads(self, positions: Floats, toward: Floats) -> Floats:
        """How much nearer than the origin each position is to the point in a direction."""
        nearness = max(float(self.distances_of(toward)), 0) / self.distance_wl
        ways = toward - nearness * positions
        sizes = np.linalg.norm(ways, axis=1)
        return np.asarray(((toward + ways) * positions).sum(axis=1) / (1 + sizes))

    def check_clear_of(self, positions: Floats, farthest_wl: float | None = None) -> None:
        """The surface may lie at any distance from its own up to `farthest_wl`."""
        own = self.distances_of(positions)
        far = farthest_wl or self.distance_wl
        surrounds = self.normal is None and own.min() > far * (1 + _LEAST_GAP)
        if own.max() > self.distance_wl * (1 - _LEAST_GAP) and not surrounds:
            hint = ', or surface = "plane"' * (self.normal is None)
            raise InputError(
                f"distance_wl = {self.distance_wl:g}: the {self.name} passes through the array, "
                f"which reaches to {own.max():.4g}; use a greater distance{hint}"
            )


def checked_distance(name: str, given: object) -> float:
    if (distance := _checks.floats(name, given)).ndim:
        raise InputError(
            f"{name} = {_checks.show(given)}: must be one distance; several are a condition, so "
            "give them to Conditions"
        )
    return _checks.number(name, float(distance), 1e-3, limits.POSITION_WL)


def checked_points(name: str, given: object) -> Floats:
    """Of shape (..., 3)."""
    points = _checks.floats(name, given)
    if points.shape[-1:] != (3,):
        raise InputError(f"{name} = {_checks.show(given)}: a point is [x, y, z]")
    _checks.number(
        f"the largest entry of {name}", np.abs(points).max(initial=0), 0, limits.POSITION_WL
    )
    return points


def beam_toward(name: str, given: object) -> tuple[float, float]:
    """Theta and phi of one point. In the xz plane, theta is signed."""
    point = checked_points(name, given)
    if point.ndim > 1 or not point.any():
        raise InputError(f"{name} = {_checks.show(given)}: must be one point, off the origin")
    x, y, z = point
    angles = (np.arctan2(x, z), 0) if y == 0 else (np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))
    theta, phi = np.degrees(angles).tolist()
    return theta, phi
