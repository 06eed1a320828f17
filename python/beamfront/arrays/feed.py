"""The horn or the plane wave that lights a reflecting or transmitting surface."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks, _core
from .._checks import Floats
from .._described import Described, build
from ..errors import InputError
from .directions import as_direction, unit_vectors
from .elements import Element, as_element
from .near_field import checked_points

# Ludwig's pair and the two hands, as the core numbers them.
_POLARIZATIONS = [3, 4, 5, 6]
_MOST_SAMPLED_CELLS = 200


@dataclass(frozen=True)
class Feed(Described):
    """A horn at `position_wl` that looks at the origin, or a plane wave `from_deg` (theta, phi).

    `element` is the horn's pattern, with its +z toward the origin and its +x toward the array's.
    Of a polarized one, the cells pass on the polarization that is strongest on its axis.
    """

    kind = "feed"
    position_wl: Any = None
    element: Any = None
    from_deg: Any = None

    def __post_init__(self) -> None:
        if (self.position_wl is None) == (self.from_deg is None):
            raise InputError("a feed needs position_wl for a horn, or from_deg for a plane wave")
        if self.from_deg is not None:
            if self.element is not None:
                raise InputError("feed: a plane wave, as from_deg gives, has no element")
            self._set(from_deg=as_direction("from_deg", self.from_deg))
            return
        place = checked_points("position_wl", self.position_wl)
        if place.ndim > 1 or not place.any():
            raise InputError(
                f"position_wl = {_checks.show(self.position_wl)}: the feed looks at the origin, "
                "and must be one point away from it"
            )
        horn = as_element(self.element)
        if horn.ports > 1 or horn._count > 1 or horn.kind == "two-way":
            raise InputError("the element of a feed must be one pattern, with one port")
        self._set(position_wl=tuple(place.tolist()), element=horn)

    @cached_property
    def _polarization(self) -> int:
        if not self.element._polarized:
            return 0
        alone = self.element._alone()
        powers = [abs(alone.field(np.zeros(1), np.zeros(1), code)[0, 0]) for code in _POLARIZATIONS]
        return _POLARIZATIONS[int(np.argmax(powers))]

    def _horn(self) -> _core.Element:
        axis = -np.array(self.position_wl) / np.linalg.norm(self.position_wl)
        first = np.eye(3)[int(abs(axis[0]) > 0.99)]
        first = first - axis * (first @ axis)
        first /= np.linalg.norm(first)
        element: Element = self.element
        own = element._placed(np.zeros((1, 3)))
        return own.turned_to(np.array([first, np.cross(axis, first), axis]))

    def _native(self, cells: Floats, areas: Floats, frequency: float) -> _core.Illumination:
        """`cells` and their `areas` are in the wavelengths of this multiple of the frequency."""
        if self.from_deg is not None:
            return _core.Illumination(unit_vectors(*self.from_deg)[None], None, 0, 1, cells, areas)
        place = frequency * np.array([self.position_wl])
        if np.linalg.norm(cells - place, axis=1).min() < 1e-3:
            raise InputError(f"the feed at position_wl = {list(self.position_wl)} lies on a cell")
        try:
            return _core.Illumination(
                place, self._horn(), self._polarization, frequency, cells, areas
            )
        except ValueError as error:
            raise InputError(f"feed at position_wl = {list(self.position_wl)}: {error}") from None


def as_feed(given: object) -> Feed | None:
    """A feed from itself, None or its spec table."""
    if given is None or isinstance(given, Feed):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"feed = {_checks.show(given)}: must be a Feed, or a table of its keys")
    return build("feed", {Feed.kind: Feed}, {"kind": Feed.kind, **given})


def cell_areas(sites: Floats, normals: Floats | None) -> Floats:
    """The area of a lattice's cell, along each normal. It is 0 on a line."""
    from scipy.spatial import KDTree

    if len(sites) < 3:
        return np.zeros_like(sites)
    sample = sites[:: -(-len(sites) // _MOST_SAMPLED_CELLS)]
    near = np.asarray(KDTree(sites).query(sample, min(len(sites), 24))[1])
    steps = sites[near[:, 1:]] - sample[:, None]
    spans = np.linalg.norm(np.cross(steps[:, :1], steps), axis=2)
    lengths = np.linalg.norm(steps, axis=2)
    # The nearest neighbour, and the nearest that is not in line with it, span the cell.
    is_across = spans > 0.5 * lengths[:, :1] * lengths
    area = np.median((spans * is_across)[np.arange(len(sample)), is_across.argmax(axis=1)])
    if normals is None:
        normals = np.linalg.svd(sample - sample.mean(axis=0))[2][2:]
    return np.asarray(area * np.broadcast_to(normals, sites.shape))
