"""The directions in which an array is measured. The core decides them, and this describes them."""

from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._checks import Floats

NAMES = ("cut", "front", "sphere")


def checked_view(view: object) -> str | None:
    return None if view is None else _checks.choice("view", view, NAMES)


def angles_deg(directions: Floats) -> tuple[Floats, Floats]:
    """Theta and phi of unit vectors."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


@dataclass(frozen=True, eq=False)
class View:
    """A cut runs along the first axis and through the third. The front faces the third."""

    name: str
    axes: Floats
    dimensions: int
    """The layout is a line (1), a plane (2) or a volume (3), but for rounding or survey errors."""
    straight: bool
    """Whether it is a line with no such error."""
    on_x: bool
    """Whether a signed theta names each direction of the cut."""
    beam: Floats
    """The intended beam direction within the view, or else broadside."""
    facing: Floats | None = None
    """On the sphere, the way that a curved array's elements face."""

    @property
    def broadside(self) -> Floats:
        return self.axes[2] if self.facing is None else self.facing

    @property
    def is_cut(self) -> bool:
        return self.name == "cut"

    @property
    def is_xyz(self) -> bool:
        return np.array_equal(self.axes, np.eye(3))

    def __str__(self) -> str:
        first, _, normal = map(_direction_name, self.axes)
        if self.is_cut:
            return f"the half plane along {first} and through {normal}"
        if self.name == "front":
            return f"the half space toward {normal}"
        if self.facing is None:
            return "all directions"
        return f"all directions, with broadside toward {_direction_name(self.facing)}"


def _direction_name(direction: Floats) -> str:
    axis = int(np.abs(direction).argmax())
    if np.abs(np.delete(direction, axis)).max() < 5e-4:
        return "+-"[int(direction[axis] < 0)] + "xyz"[axis]
    theta, phi = angles_deg(direction)
    return f"(theta {theta:.1f}, phi {round(float(phi), 1) % 360:.1f})"
