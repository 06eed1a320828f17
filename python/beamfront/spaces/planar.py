"""Free positions in a plane."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError
from . import areas
from .counts import CountedSpace
from .starts import amplitudes_within, free_elements
from .symmetry import PlaneSymmetry

# The sine of 60 degrees. On a steeper rim, the spacing as seen along z would waste half the room.
_WIDEST_CAP = 0.866


@dataclass(frozen=True)
class SpacedPlanar(CountedSpace):
    """`elements` anywhere in an area of the xy plane, at least `min_spacing_wl` apart.

    The area is a disc of `radius_wl`, a rectangle of `size_wl` (both about the origin), or
    `polygon_wl`. `keep_out_wl` lists discs, as [x, y, radius], and polygons that stay empty.
    `fixed_wl` places some of the elements. `symmetric` mirrors the others in "x", in "y", in both
    (True) or through the origin ("point"); `folds` repeats them around the origin instead.
    With `amplitude` = (low, high) the amplitudes are free too, and with `elements` = (fewest, most)
    the count, as in SpacedLinear.

    With `cap_radius_wl` they lie on a bowl of that radius about the origin, and face its centre on
    +z, which is the default focus. The area and the spacing are then as seen from there, along z.

    The decision vector holds x and y of one element of each symmetric group, then any amplitudes.
    """

    kind = "spaced-planar"
    min_spacing_wl: float = field(default=0.5, kw_only=True)
    radius_wl: float | None = field(default=None, kw_only=True)
    size_wl: tuple[float, float] | None = field(default=None, kw_only=True)
    polygon_wl: Any = field(default=None, kw_only=True)
    keep_out_wl: Any = field(default=None, kw_only=True)
    fixed_wl: Any = field(default=None, kw_only=True)
    symmetric: bool | str = field(default=False, kw_only=True)
    folds: int = field(default=1, kw_only=True)
    amplitude: tuple[float, float] | None = field(default=None, kw_only=True)
    cap_radius_wl: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.cap_radius_wl is not None:
            radius = _checks.positive("cap_radius_wl", self.cap_radius_wl, limits.POSITION_WL)
            if self.normals is not None or self.roll_deg is not None:
                raise InputError("on a cap the elements face its centre; drop normals and roll_deg")
            self._set(cap_radius_wl=radius, view=self.view or "front")
            if self.distance_wl is None and self.focus_wl is None:
                self._set(distance_wl=radius)
        super().__post_init__()
        if self._check_count():
            return
        self._set(
            min_spacing_wl=_checks.number(
                "min_spacing_wl", self.min_spacing_wl, 1e-3, limits.PLANE_APERTURE_WL
            ),
            folds=_checks.integer("folds", self.folds, 1, self.elements),
            **areas.checked_area(self.radius_wl, self.size_wl, self.polygon_wl),
            keep_out_wl=areas.checked_keep_out(self.keep_out_wl),
        )
        if isinstance(self.symmetric, str):
            _checks.choice("symmetry", self.symmetric, ["x", "y", "point"])
        else:
            self._set(symmetric=_checks.flag("symmetric", self.symmetric))
        if self.amplitude is not None:
            self._set(amplitude=_checks.interval("amplitude", self.amplitude, 0, 1e6))
            _checks.positive("the upper amplitude", self.amplitude[1])
        if self.fixed_wl is not None:
            self._set(fixed_wl=areas.points("fixed_wl", self.fixed_wl, 0) or None)
            self._check_fixed()
        self._check_room()
        self._check_one_port()
        self._check_beam()
        self._native()

    @property
    def _area(self) -> areas.Area:
        return areas.area_of(self.radius_wl, self.size_wl, self.polygon_wl)

    @property
    def _fixed(self) -> Floats:
        return np.reshape(self.fixed_wl or (), (-1, 2))

    @property
    def _symmetry(self) -> PlaneSymmetry:
        return PlaneSymmetry(self.elements - len(self._fixed), self.symmetric, self.folds)

    def _check_fixed(self) -> None:
        from scipy.spatial import KDTree

        fixed = self._fixed
        if len(fixed) >= self.elements:
            raise InputError(
                f"elements = {self.elements} counts the {len(fixed)} in fixed_wl, so none is free"
            )
        if len(fixed) < 2:
            return
        distances, neighbours = map(np.asarray, KDTree(fixed).query(fixed, [2]))
        closest = int(distances.argmin())
        if distances[closest, 0] < self.min_spacing_wl - 1e-9:
            raise InputError(
                f"fixed_wl: {fixed[closest].tolist()} and {fixed[neighbours[closest, 0]].tolist()} "
                f"are closer than min_spacing_wl = {self.min_spacing_wl:g}"
            )

    def _check_room(self) -> None:
        if self.cap_radius_wl and (reach := self._reach_wl) > _WIDEST_CAP * self.cap_radius_wl:
            raise InputError(
                f"cap_radius_wl = {self.cap_radius_wl:g}: the area reaches {reach:g} from the "
                f"axis, and may reach at most {_WIDEST_CAP} of that radius"
            )
        most = self._area.most_points(self.min_spacing_wl)
        if (free := self.elements - len(self._fixed)) > most:
            raise InputError(
                f"elements = {self.elements}: at most {most:,} fit in this area with "
                f"min_spacing_wl = {self.min_spacing_wl:g}, and {free:,} must"
            )

    def _takes_count(self, count: int) -> bool:
        fixed = len(areas.points("fixed_wl", () if self.fixed_wl is None else self.fixed_wl, 0))
        folds = _checks.integer("folds", self.folds, 1, limits.ELEMENTS)
        return count > fixed and count >= folds and (count - fixed) % folds <= 1

    @property
    def _reach_wl(self) -> float:
        return float(np.hypot(*np.vstack([self._area.farthest[:, :2], self._fixed]).T).max())

    @property
    def _farthest_places(self) -> Floats:
        radius, reach = self.cap_radius_wl, self._reach_wl
        height = radius - math.sqrt(radius**2 - reach**2) if radius else 0
        return np.array([[reach, 0, height]])

    @property
    def _designs_differ_in_kind(self) -> bool:
        return self._has_range or self.cap_radius_wl is not None

    @property
    def _native_element(self) -> _core.Element:
        own = self._layout._mount.native_element
        return own.facing(self.cap_radius_wl) if self.cap_radius_wl else own

    def design(self, x: ArrayLike) -> Array:
        """The array that a decision vector stands for. On a cap, it has the elements' normals."""
        array = super().design(x)
        if self.cap_radius_wl is None:
            return array
        places = array.positions_wl
        return array._mounted(sites=places, normals=[0, 0, 1] - places / self.cap_radius_wl)

    def _outline(self) -> Floats:
        return np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])

    @property
    def _tapers_freely(self) -> bool:
        return self.amplitude is not None and self.amplitude[0] == 0

    @property
    def _least_aperture_at_count(self) -> float:
        # A set of diameter d has at most the area and the perimeter of that disc.
        a, b = math.pi / (2 * math.sqrt(3)), math.pi / 2
        return self.min_spacing_wl * (math.sqrt(b * b + 4 * a * (self.elements - 1)) - b) / (2 * a)

    def _encode_at_count(self, array: Array) -> Floats:
        positions, amplitudes = free_elements(array, self.elements)
        fixed, leaders = self._symmetry.leaders(positions[:, :2], self._fixed)
        parts = [positions[leaders, :2].ravel()]
        if self.amplitude is not None:
            parts.append(amplitudes_within(amplitudes[[*fixed, *leaders]], self.amplitude))
        return np.concatenate(parts)

    def _native_at_count(self) -> _core.Space:
        return _placed(self)


# Building one proves that the elements fit, which can take a second.
@lru_cache(maxsize=4)
def _placed(space: SpacedPlanar) -> _core.Space:
    images, sector = space._symmetry.images()
    try:
        return _core.Space.planar(
            space._area.rows,
            [areas.keep_out_area(entry).rows for entry in space.keep_out_wl or ()],
            space.min_spacing_wl,
            np.pad(space._fixed, ((0, 0), (0, 1))),
            images,
            sector,
            space.amplitude,
            space.cap_radius_wl or 0,
            space._mounting,
        )
    except ValueError as error:
        raise InputError(
            f"elements = {space.elements} with min_spacing_wl = {space.min_spacing_wl:g}: {error} "
            "in this area; use fewer, or a smaller spacing"
        ) from None
