"""How elements sit on an array: which way each faces, its role, its subarray and its feed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks, _core
from .._checks import Bools, Complexes, Floats, Indices
from ..errors import InputError
from .elements import Element, TwoWay
from .feed import Feed, cell_areas
from .near_field import FocalSurface
from .two_way import checked_roles

# An axis that is this near to a normal, in cosine, tells no element which way is up.
_TOO_STEEP = 0.87


@dataclass(frozen=True, eq=False)
class Mount:
    """`normals` and `roll_deg` have one row, or one for each of the `sites`.

    `frequency` is in multiples of the one for which the sites, the surface and the feed are in
    wavelengths.
    """

    element: Element
    sites: Floats
    normals: Floats | None = None
    roll_deg: Floats | None = None
    subarrays: Indices | None = None
    shifters: bool = False
    frequency: float = 1.0
    transmits: Bools | None = None
    surface: FocalSurface | None = None
    feed: Feed | None = None

    @classmethod
    def checked(
        cls,
        element: Element,
        sites: Floats,
        normals: Any,
        roll_deg: Any,
        subarrays: Any,
        shifters: Any,
        roles: Any,
    ) -> "Mount":
        is_turned = normals is not None or roll_deg is not None
        if is_turned and element._count > 1:
            raise InputError(
                "embedded patterns are in the array's axes already, and take no normals or roll_deg"
            )
        if element.ports > 1 and (is_turned or subarrays is not None):
            raise InputError('element = "two-port" takes no normals, roll_deg or subarrays')
        if shifters is not None and _checks.flag("shifters", shifters) and subarrays is None:
            raise InputError("shifters = true steers within subarrays, and none are given")
        mount = cls(
            element,
            sites,
            None if normals is None else unit_normals(normals, sites),
            None
            if roll_deg is None
            else _per_site(
                "roll_deg", _checks.floats("roll_deg", roll_deg).reshape(-1), len(sites)
            ),
            None if subarrays is None else group_numbers(subarrays, sites),
            bool(shifters),
            transmits=None if roles is None else checked_roles(roles, len(sites)),
        )
        if roles is not None and (subarrays is not None or len(mount.frames) > 1):
            raise InputError("an array with roles takes no subarrays, and one normal for all")
        mount.native_element  # noqa: B018
        return mount

    @cached_property
    def frames(self) -> Floats:
        """The x, y and z axis of one element or of each. Before the roll, y points up."""
        normals = np.eye(3)[2:] if self.normals is None else self.normals
        steepest = np.abs(normals).max(axis=0)
        up = np.eye(3)[next((axis for axis in (2, 1, 0) if steepest[axis] <= _TOO_STEEP), 2)]
        ups = np.where(np.abs(normals @ up)[:, None] > 1 - 1e-12, [0, 1, 0], up)
        x = np.cross(ups, normals)
        x /= np.linalg.norm(x, axis=1, keepdims=True)
        y = np.cross(normals, x)
        roll = np.radians(np.zeros(1) if self.roll_deg is None else self.roll_deg)[:, None]
        axes = (np.cos(roll) * x + np.sin(roll) * y, np.cos(roll) * y - np.sin(roll) * x, normals)
        return np.stack(np.broadcast_arrays(*axes), axis=1)

    @property
    def is_turned(self) -> bool:
        return self.normals is not None or self.roll_deg is not None

    @property
    def varies(self) -> bool:
        """Whether the sites' patterns differ."""
        return self.native_element.varies

    @cached_property
    def pattern(self) -> Element:
        """What multiplies the array factor. Both ways of a two-way array have their element."""
        is_shared = self.transmits is not None and not isinstance(self.element, TwoWay)
        is_plain = not is_shared or self.element.kind == "isotropic"
        return self.element if is_plain else TwoWay(self.element, self.element)

    @cached_property
    def native_element(self) -> _core.Element:
        native = self.pattern._placed(self.sites)
        if self.surface is not None:
            native = native.nearby(self.surface.distance_wl, self.surface.native_normal)
        native = native.at_frequency(self.frequency)
        return native.turned_to(self.frames.reshape(-1, 3)) if self.is_turned else native

    @cached_property
    def offsets(self) -> Floats:
        """Each site's place from the middle of its subarray."""
        assert self.subarrays is not None
        totals = np.column_stack([np.bincount(self.subarrays, axis) for axis in self.sites.T])
        return np.asarray(
            self.sites - (totals / np.bincount(self.subarrays)[:, None])[self.subarrays]
        )

    @property
    def native_subarrays(self) -> _core.Subarrays | None:
        return (
            None
            if self.subarrays is None
            else _core.Subarrays(self.offsets * self.frequency, self.shifters)
        )

    @property
    def surface_now(self) -> FocalSurface | None:
        """In the wavelengths of `frequency`."""
        own = self.surface
        return own and replace(own, distance_wl=own.distance_wl * self.frequency)

    @cached_property
    def cell_areas(self) -> Floats:
        return cell_areas(self.sites, self.normals)

    def illumination(self, positions: Floats) -> _core.Illumination | None:
        if self.feed is None:
            return None
        is_whole = len(positions) == len(self.sites)
        areas = self.cell_areas * self.frequency**2 if is_whole else cell_areas(positions, None)
        return self.feed._native(positions, areas, self.frequency)

    def leads(self, positions: Floats, beam: Floats) -> Floats:
        """The turns by which each position is ahead of the origin, toward a unit vector."""
        surface = self.surface_now
        return np.asarray(positions @ beam) if surface is None else surface.leads(positions, beam)

    def steering(self, positions: Floats, beam: Floats) -> Complexes:
        """The phases that steer to a unit vector, focus, and make up for the path from a feed."""
        lit = self.illumination(positions)
        if self.subarrays is not None and not self.shifters:
            positions = positions - self.offsets * self.frequency
        phases: Complexes = np.exp(-2j * np.pi * self.leads(positions, beam))
        return phases if lit is None else phases * np.exp(-1j * np.angle(lit.fields()))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "native_element"}


def _per_site(name: str, rows: Floats, sites: int) -> Floats:
    if len(rows) not in (1, sites):
        raise InputError(
            f"{name} has {len(rows)} entries: need one, or one for each of the {sites} sites"
        )
    return rows[:1] if (rows == rows[0]).all() else rows


def unit_normals(normals: Any, sites: Floats) -> Floats:
    if isinstance(normals, str):
        _checks.choice("normals", normals, ["outward"])
        return _outward(sites)
    rows = np.atleast_2d(_checks.floats("normals", normals))
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise InputError(f"normals has shape {rows.shape}: need [x, y, z], once or for each site")
    sizes = np.hypot.reduce(rows, axis=1)[:, None]
    for row in np.flatnonzero(sizes == 0)[:1]:
        raise InputError(f"normals[{row}] = [0, 0, 0]: a normal needs a direction")
    # Normals that are of unit length already stay as they are, to the bit.
    return _per_site("normals", rows / np.where(np.abs(sizes - 1) < 1e-12, 1, sizes), len(sites))


def _outward(sites: Floats) -> Floats:
    """Away from the origin, or from the axis that all sites are equally far from."""
    for kept in ([1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]):
        radii = np.linalg.norm(sites * kept, axis=1, keepdims=True)
        if np.ptp(radii) < 1e-3 * radii.min():
            return np.asarray(sites * kept / radii)
    raise InputError(
        'normals = "outward" needs a sphere about the origin, or a cylinder or arc about an '
        "axis; list the normals"
    )


def group_numbers(subarrays: Any, sites: Floats) -> Indices:
    """Numbers from 0, from a size, a tile of a grid, or a label for each site."""
    if isinstance(subarrays, Mapping):
        if subarrays.keys() != {"tile"} or _checks.floats("tile", subarrays["tile"]).shape != (2,):
            raise InputError(
                f"subarrays = {_checks.show(subarrays)}: a table there is "
                f"{{ tile = [along x, along y] }}"
            )
        sides = [_checks.integer("tile", side, 1, len(sites)) for side in subarrays["tile"]]
        x, y = (
            np.unique(sites[:, axis].round(4), return_inverse=True)[1] // sides[axis]
            for axis in (0, 1)
        )
        labels = y * len(sites) + x
    elif _checks.floats("subarrays", subarrays).ndim == 0:
        labels = np.arange(len(sites)) // _checks.integer("subarrays", subarrays, 1, len(sites))
    else:
        labels = np.asarray(subarrays)
        if labels.shape != (len(sites),):
            raise InputError(
                f"subarrays has shape {labels.shape}: need a number for each of the {len(sites)} "
                "sites"
            )
    return np.asarray(np.unique(labels, return_inverse=True)[1], np.int64)
