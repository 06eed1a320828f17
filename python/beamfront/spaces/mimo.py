"""The transmitters and receivers of a MIMO radar."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats
from ..arrays.array import Array
from ..arrays.two_way import ROLES
from ..errors import InputError
from . import areas
from .base import DesignSpace

_AREAS = ("size_wl", "radius_wl", "polygon_wl")


@dataclass(frozen=True, kw_only=True)
class Mimo(DesignSpace):
    """Equal transmitters and receivers. The pattern is the two-way one, of their virtual array.

    With `span_wl` they lie in two rows along x, whose spans add up to at most that. With `size_wl`,
    `radius_wl` or `polygon_wl` the centres of each group lie in such an area of a board. The two
    areas lie side by side, unless they are `shared`, as they are by default once fixed elements or
    `keep_out_wl` tie them to the board.

    Elements are `min_spacing_wl` apart (0.5 by default), or are rectangles of `element_size_wl`
    that do not overlap. With `grid_wl` they lie at multiples of that. `element` may be
    {"tx": ..., "rx": ...}. The decision vector holds x, and on a board y, of each free transmitter
    and then of each free receiver.
    """

    kind = "mimo"
    transmit: int = field(kw_only=False)
    receive: int = field(kw_only=False)
    span_wl: float | None = None
    size_wl: Any = None
    radius_wl: float | None = None
    polygon_wl: Any = None
    min_spacing_wl: float | None = None
    element_size_wl: Any = None
    grid_wl: Any = None
    fixed_tx_wl: Any = None
    fixed_rx_wl: Any = None
    keep_out_wl: Any = None
    shared: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            transmit=_checks.integer("transmit", self.transmit, 1, limits.MIMO_GROUP),
            receive=_checks.integer("receive", self.receive, 1, limits.MIMO_GROUP),
        )
        self._check_sizes()
        _checks.integer(
            "the number of virtual elements",
            self.transmit * self.receive,
            2 if self._is_line else 3,
            limits.ELEMENTS,
        )
        self._check_fixed()
        self._check_room()
        self._check_one_port()
        self._check_beam()
        self._native()

    def _check_sizes(self) -> None:
        given = [key for key in ("span_wl", *_AREAS) if getattr(self, key) is not None]
        if len(given) != 1:
            raise InputError("give span_wl for a line, or one of size_wl, radius_wl and polygon_wl")
        if self._is_line:
            self._set(span_wl=_checks.positive("span_wl", self.span_wl, limits.LINE_APERTURE_WL))
            if self.shared:
                raise InputError("shared = true is for a board; on a line each group has its row")
        else:
            self._set(**areas.checked_area(self.radius_wl, self.size_wl, self.polygon_wl))
        if self.min_spacing_wl is not None:
            spacing = _checks.number("min_spacing_wl", self.min_spacing_wl, 1e-3, 1000)
            self._set(min_spacing_wl=spacing)
        self._set(
            element_size_wl=_pair("element_size_wl", self.element_size_wl),
            grid_wl=_pair("grid_wl", self.grid_wl),
            keep_out_wl=areas.checked_keep_out(self._strips(self.keep_out_wl)),
            shared=None if self.shared is None else _checks.flag("shared", self.shared),
        )

    def _strips(self, given: Any) -> Any:
        """On a line, [from, to] is a stretch of both rows."""
        if not self._is_line or not isinstance(given, list | tuple | np.ndarray):
            return given
        far = limits.PLANE_APERTURE_WL / 4

        def strip(entry: Any) -> Any:
            if _checks.floats("keep_out_wl", entry).shape != (2,):
                return entry
            low, high = _checks.interval("keep_out_wl", entry)
            return [[low, -far], [high, -far], [high, far], [low, far]]

        return list(map(strip, given))

    def _check_fixed(self) -> None:
        for role, count in zip(ROLES, self._counts, strict=True):
            key = f"fixed_{role}_wl"
            if (given := getattr(self, key)) is None:
                continue
            if not self._is_line:
                self._set(**{key: areas.points(key, given, 0) or None})
            elif (along := _checks.floats(key, given)).ndim == 1:
                self._set(**{key: tuple(along.tolist()) or None})
            else:
                raise InputError(f"{key} = {_checks.show(given)}: on a line, list each one's x")
            if len(given) > count:
                raise InputError(f"{key} has {len(given)} elements, and the group only {count}")
        fixed = np.vstack(self._fixed)[:, :2]
        if len(fixed) == sum(self._counts):
            raise InputError("every element is fixed, so there is nothing to search")
        gaps = np.abs(fixed[:, None] - fixed) + 1e-9
        near = (np.hypot(*gaps.T) < self._spacing) | (gaps < self._size).all(axis=2)
        for first, second in np.argwhere(np.triu(near, 1))[:1]:
            raise InputError(
                f"the fixed elements at {fixed[first].tolist()} and {fixed[second].tolist()} "
                "are too close together"
            )

    def _check_room(self) -> None:
        counts = f"transmit = {self.transmit} and receive = {self.receive}"
        if self.span_wl is not None:
            least = sum(
                max((count - 1) * self._gap(0), np.ptp(fixed[:, 0]) if len(fixed) else 0)
                for count, fixed in zip(self._counts, self._fixed, strict=True)
            )
            if least > self.span_wl + 1e-9:
                raise InputError(
                    f"{counts} span at least {least:g}, and span_wl = {self.span_wl:g}"
                )
            return
        area = areas.area_of(self.radius_wl, self.size_wl, self.polygon_wl)
        most = area.most_points(max(self._spacing, self._size.min()))
        if self._size.all():
            most = min(
                most, int(np.prod(np.ptp(area.bounds, axis=0) / self._size // (1 - 1e-9) + 1))
            )
        free = [count - len(fixed) for count, fixed in zip(self._counts, self._fixed, strict=True)]
        if (needed := sum(free) if self._is_shared else max(free)) > most:
            raise InputError(f"{counts}: at most {most:,} fit in this area, and {needed:,} must")

    @property
    def _is_line(self) -> bool:
        return self.span_wl is not None

    @property
    def _counts(self) -> tuple[int, int]:
        return self.transmit, self.receive

    @property
    def _spacing(self) -> float:
        return self.min_spacing_wl or (0.0 if self.element_size_wl else 0.5)

    @property
    def _size(self) -> Floats:
        return np.array(self.element_size_wl or (0.0, 0.0))

    @property
    def _is_tied(self) -> bool:
        """Whether anything gives the elements a place on the board."""
        return bool(self.fixed_tx_wl or self.fixed_rx_wl or self.keep_out_wl)

    @property
    def _is_shared(self) -> bool:
        return self._is_tied if self.shared is None else self.shared

    def _on_grid(self, length: float, axis: int) -> float:
        step = self.grid_wl[axis] if self.grid_wl else 0
        return float(step * math.ceil(length / step - 1e-9)) if step else length

    def _gap(self, axis: int) -> float:
        """The least step between two elements along x or y."""
        return self._on_grid(max(self._spacing, float(self._size[axis])), axis)

    @property
    def _heights(self) -> tuple[float, float]:
        """The y by which each group's row or area is moved, so that the two cannot overlap."""
        if self._is_line:
            return self._gap(1), 0.0
        if self._is_shared:
            return 0.0, 0.0
        area = areas.area_of(self.radius_wl, self.size_wl, self.polygon_wl)
        shift = self._on_grid((np.ptp(area.bounds[:, 1]) + self._gap(1)) / 2, 1)
        return shift, -shift

    @property
    def _fixed(self) -> list[Floats]:
        rows = []
        for given, height in zip((self.fixed_tx_wl, self.fixed_rx_wl), self._heights, strict=True):
            places = [(x, height) for x in given or ()] if self._is_line else given or ()
            rows.append(np.pad(np.reshape(places, (-1, 2)), ((0, 0), (0, 1))).astype(float))
        return rows

    def _areas(self) -> list[areas.Area]:
        if self.span_wl is None:
            area = areas.area_of(self.radius_wl, self.size_wl, self.polygon_wl)
            return [area.moved(0, height) for height in self._heights]
        rows = []
        for fixed, y in zip(self._fixed, self._heights, strict=True):
            # A row that keeps an area clear must stay on the board, about the origin.
            high = self.span_wl / 2 + (0 if self.keep_out_wl else self._gap(0))
            low = -high
            if len(fixed):
                low, high = fixed[:, 0].max() - self.span_wl, fixed[:, 0].min() + self.span_wl
            corners = [[low, y - 2], [high, y - 2], [high, y + 2], [low, y + 2]]
            rows.append(areas.keep_out_area(corners))
        return rows

    @property
    def _grouping(self) -> dict[str, Any]:
        return {"roles": np.repeat(ROLES, self._counts)}

    @property
    def _designs_differ_in_kind(self) -> bool:
        return True

    @property
    def _farthest_places(self) -> Floats:
        if self._is_line:
            rows = zip(self._areas(), self._heights, strict=True)
            return np.array([[x, y, 0] for area, y in rows for x in area.bounds[:, 0]])
        return np.vstack([*(area.farthest for area in self._areas()), *self._fixed])

    def _outline(self) -> Floats:
        number = np.concatenate([np.arange(count) for count in self._counts])
        turn = np.repeat([1.0, 1j], self._counts) * np.sqrt(number) * np.exp(2.4j * number)
        return number / 2 if self._is_line else np.column_stack([turn.real, turn.imag])

    def _encode(self, array: Array) -> Floats:
        roles = np.array(array.roles or ())
        counts = tuple(int((roles == role).sum()) for role in ROLES)
        if counts != self._counts:
            raise InputError(
                f"start has {counts[0]} transmitters and {counts[1]} receivers in its roles, and "
                f"the problem has {self.transmit} and {self.receive}"
            )
        parts = []
        for role, fixed, area in zip(ROLES, self._fixed, self._areas(), strict=True):
            places = array.positions_wl[roles == role, : 1 if self._is_line else 2]
            width = places.shape[1]
            low, high = area.bounds[:, :width]
            # Moving a whole group changes no pattern.
            if not self._is_tied and ((places < low - 1e-9) | (places > high + 1e-9)).any():
                shift = (low + high - places.min(axis=0) - places.max(axis=0)) / 2
                if self.grid_wl:
                    step = np.array(self.grid_wl[:width])
                    shift = step * np.rint((places[0] + shift) / step) - places[0]
                places = places + shift
            for place in fixed[:, :width]:
                places = np.delete(places, np.abs(places - place).sum(axis=1).argmin(), axis=0)
            parts.append(places.ravel())
        return np.concatenate(parts)

    def _native(self) -> _core.Space:
        return _placed(self)


def _pair(name: str, given: Any) -> tuple[float, ...] | None:
    if given is None:
        return None
    sides = _checks.floats(name, given)
    if sides.shape not in {(), (2,)}:
        raise InputError(f"{name} = {_checks.show(given)}: must be a length, or [along x, along y]")
    return tuple(_checks.number(name, side, 1e-3, 1000) for side in np.broadcast_to(sides, 2))


@lru_cache(maxsize=4)
def _placed(space: Mimo) -> _core.Space:
    groups = [
        (fixed, count - len(fixed), area.rows, height)
        for fixed, count, area, height in zip(
            space._fixed, space._counts, space._areas(), space._heights, strict=True
        )
    ]
    keep_out = [
        part.rows
        for entry in space.keep_out_wl or ()
        for part in areas.keep_out_area(entry).grown(space._size)
    ]
    try:
        return _core.Space.mimo(
            groups,
            keep_out,
            space._spacing,
            space._size.tolist(),
            space.span_wl,
            space.grid_wl or (0, 0),
            space._mounting,
        )
    except ValueError as error:
        raise InputError(
            f"transmit = {space.transmit} and receive = {space.receive}: {error}; use fewer or "
            "smaller elements, or more room"
        ) from None
