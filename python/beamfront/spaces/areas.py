"""Discs and polygons in the xy plane."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, limits
from .._checks import Floats, Rows
from ..errors import InputError

_FARTHEST_WL = limits.PLANE_APERTURE_WL / 2
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


@dataclass(frozen=True)
class Area:
    rows: Floats
    """One row of (x, y, radius), or a row of (x, y, 0) for each corner."""

    @property
    def bounds(self) -> Floats:
        """The lowest x and y, and the highest."""
        places, radii = self.rows[:, :2], self.rows[:, 2:]
        return np.array([(places - radii).min(axis=0), (places + radii).max(axis=0)])

    @property
    def farthest(self) -> Floats:
        """Points [x, y, 0], among which is the farthest from the origin."""
        if len(self.rows) > 1:
            return self.rows
        x, y, radius = self.rows[0]
        way = np.exp(1j * np.arctan2(y, x))
        return np.array([[x + radius * way.real, y + radius * way.imag, 0]])

    def moved(self, x: float, y: float) -> "Area":
        return Area(self.rows + np.array([x, y, 0]))

    def grown(self, size: Floats) -> list["Area"]:
        """Areas that hold the centre of every rectangle of this size that overlaps this one."""
        if not size.any():
            return [self]
        from scipy.spatial import ConvexHull

        def swept(places: Floats) -> Area:
            corners = (places[:, None] + size * _CORNERS / 2).reshape(-1, 2)
            return keep_out_area(corners[ConvexHull(corners).vertices])

        places = self.rows[:, :2]
        if len(places) == 1:
            rim = (
                np.exp(1j * np.pi * np.arange(1, 48, 2) / 24) * self.rows[0, 2] / np.cos(np.pi / 24)
            )
            return [swept(places + np.column_stack([rim.real, rim.imag]))]
        if len(ConvexHull(places).vertices) == len(places):
            return [swept(places)]
        return [self, *map(swept, np.stack([places, np.roll(places, 1, axis=0)], axis=1))]

    def most_points(self, spacing: float) -> int:
        """Oler's bound (1961) on how many points fit this far apart."""
        if len(self.rows) == 1:
            area, perimeter = math.pi * self.rows[0, 2] ** 2, 2 * math.pi * self.rows[0, 2]
        else:
            corners = self.rows[:, 0] + 1j * self.rows[:, 1]
            area, perimeter = _enclosed(corners), np.abs(corners - np.roll(corners, 1)).sum()
        return int(2 / math.sqrt(3) * area / spacing**2 + perimeter / (2 * spacing) + 1 + 1e-9)


def checked_area(radius_wl: Any, size_wl: Any, polygon_wl: Any) -> dict[str, object]:
    """The one of these keys that is given, with its checked value."""
    if sum(value is not None for value in (radius_wl, size_wl, polygon_wl)) != 1:
        raise InputError("give the area as one of radius_wl, size_wl and polygon_wl")
    if radius_wl is not None:
        return {"radius_wl": _checks.positive("radius_wl", radius_wl, _FARTHEST_WL)}
    if polygon_wl is not None:
        return {"polygon_wl": _polygon("polygon_wl", polygon_wl)}
    if _checks.floats("size_wl", size_wl).shape != (2,):
        raise InputError(f"size_wl = {_checks.show(size_wl)}: must be [along x, along y]")
    return {
        "size_wl": tuple(_checks.positive("size_wl", side, 2 * _FARTHEST_WL) for side in size_wl)
    }


def area_of(radius_wl: float | None, size_wl: Any, polygon_wl: Any) -> Area:
    if radius_wl is not None:
        return keep_out_area((0.0, 0.0, radius_wl))
    if size_wl is not None:
        polygon_wl = _CORNERS * size_wl / 2
    return keep_out_area(polygon_wl)


def keep_out_area(entry: Any) -> Area:
    rows = np.array(entry, float)
    return Area(rows[None] if rows.ndim == 1 else np.pad(rows, ((0, 0), (0, 1))))


def checked_keep_out(given: Any) -> tuple[object, ...] | None:
    if given is None:
        return None
    if not isinstance(given, list | tuple | np.ndarray):
        raise InputError(
            f"keep_out_wl = {_checks.show(given)}: must be a list of discs and polygons"
        )
    _checks.integer("the number of keep-out areas", len(given), 0, limits.CORNERS)
    entries: list[object] = []
    for number, entry in enumerate(given):
        name = f"keep_out_wl[{number}]"
        values = _checks.floats(name, entry)
        if values.shape == (3,):
            radius = _checks.positive(f"the radius of {name}", values[2], 2 * _FARTHEST_WL)
            entries.append((*points(name, values[None, :2], 1)[0], radius))
        elif values.ndim == 2:
            entries.append(_polygon(name, entry))
        else:
            raise InputError(
                f"{name} = {_checks.show(entry)}: must be [x, y, radius] or a list of corners"
            )
    return tuple(entries) or None


def points(name: str, given: Any, fewest: int) -> Rows:
    rows = _checks.floats(name, given)
    if (rows.size or fewest) and (rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < fewest):
        count = f"at least {fewest} " * (fewest > 1)
        raise InputError(f"{name} = {_checks.show(given)}: must be a list of {count}[x, y]")
    _checks.number(
        f"the largest coordinate in {name}", np.abs(rows).max(initial=0), 0, _FARTHEST_WL
    )
    return tuple(map(tuple, rows.tolist()))


def _polygon(name: str, given: Any) -> Rows:
    rows = points(name, given, 3)
    _checks.integer(f"the number of corners of {name}", len(rows), 3, limits.CORNERS)
    rows = tuple(row for row, after in zip(rows, rows[1:] + rows[:1], strict=True) if row != after)
    corners = np.array([complex(*row) for row in rows])
    edges = np.roll(corners, -1) - corners
    # On which side of edge i corner j lies. Two edges cross if each parts the other's ends.
    sides = (edges.conj()[:, None] * (corners - corners[:, None])).imag
    parts = sides * np.roll(sides, -1, axis=1) < -1e-18
    if (parts & parts.T).any():
        raise InputError(f"{name} = {_checks.show(given)}: edges cross; list the corners in order")
    if _enclosed(corners) < 1e-9:
        raise InputError(f"{name} = {_checks.show(given)}: the corners enclose no area")
    return rows


def _enclosed(corners: Any) -> float:
    return float(abs(np.vdot(corners, np.roll(corners, -1)).imag) / 2)
