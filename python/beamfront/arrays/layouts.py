"""Common layouts about the origin, of shape (n, 3). Flat ones lie in the xy plane."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _checks, limits
from .._checks import Floats
from ..errors import InputError
from .array import as_positions
from .elements import Isotropic
from .mount import Mount, unit_normals

__all__ = [
    "arc",
    "circular",
    "cylinder",
    "disc",
    "facing",
    "hexagon",
    "linear",
    "rectangular",
    "rings",
    "sphere",
    "sunflower",
    "triangular",
]


def linear(elements: int, spacing_wl: float = 0.5) -> Floats:
    """Evenly spaced along x."""
    count = _checks.integer("elements", elements, 1, limits.ELEMENTS)
    spacing = _checks.positive("spacing_wl", spacing_wl)
    return as_positions((np.arange(count) - (count - 1) / 2) * spacing)


def rectangular(shape: Sequence[int], spacing_wl: float | Sequence[float] = 0.5) -> Floats:
    """`shape` = (along x, along y), row by row with x changing fastest."""
    columns, rows = grid_shape("shape", shape)
    spacing = _checks.floats("spacing_wl", spacing_wl)
    if spacing.shape not in {(), (2,)}:
        raise InputError(f"spacing_wl = {_checks.show(spacing_wl)}: must be a number or [dx, dy]")
    dx, dy = np.broadcast_to(spacing, 2)
    x, y = np.meshgrid(linear(columns, dx)[:, 0], linear(rows, dy)[:, 0])
    return as_positions(np.column_stack([x.ravel(), y.ravel()]))


def triangular(shape: Sequence[int], spacing_wl: float = 0.5) -> Floats:
    """Rows along x, every second one shifted, so that all neighbours are `spacing_wl` apart."""
    columns, _ = grid_shape("shape", shape)
    spacing = _checks.positive("spacing_wl", spacing_wl)
    positions = rectangular(shape, (spacing, spacing * 3**0.5 / 2))
    positions[:, 0] += np.arange(len(positions)) // columns % 2 * spacing / 2
    return np.asarray(positions - positions.mean(axis=0))


def circular(elements: int, radius_wl: float) -> Floats:
    """One ring, with its first element on +x."""
    count = _checks.integer("elements", elements, 1, limits.ELEMENTS)
    ring = _checks.number("radius_wl", radius_wl, 0) * np.exp(2j * np.pi * np.arange(count) / count)
    if radius_wl == 0 and count > 1:
        raise InputError(f"elements = {count}: a ring of radius 0 holds one element")
    return as_positions(np.column_stack([ring.real, ring.imag]))


def rings(elements: Sequence[int], radii_wl: Sequence[float]) -> Floats:
    """Concentric rings. One element at radius 0 is a centre element."""
    counts, radii = _checks.floats("elements", elements), _checks.floats("radii_wl", radii_wl)
    if counts.ndim != 1 or not counts.size or counts.shape != radii.shape:
        raise InputError(
            f"elements = {_checks.show(elements)} and radii_wl = {_checks.show(radii_wl)}: "
            "each needs one entry per ring"
        )
    _checks.number("the number of elements", np.abs(counts).sum(), 1, limits.ELEMENTS)
    return np.vstack([circular(*ring) for ring in zip(elements, radii_wl, strict=True)])


def disc(radius_wl: float, spacing_wl: float = 0.5) -> Floats:
    """The sites of a square grid within a radius, row by row. The centre lies between four."""
    spacing = _checks.positive("spacing_wl", spacing_wl)
    steps = _checks.number("radius_wl", radius_wl, spacing * 0.5**0.5, 1e6 * spacing) / spacing
    _checks.integer("the number of elements", round(np.pi * steps**2), 1, 2 * limits.ELEMENTS)
    side = np.arange(-np.ceil(steps), np.ceil(steps)) + 0.5
    x, y = np.meshgrid(side, side)
    inside = np.hypot(x, y) <= steps * (1 + 1e-12)
    return as_positions(np.column_stack([x[inside], y[inside]]) * spacing)


def hexagon(rings: int, spacing_wl: float = 0.5) -> Floats:
    """A centre element and `rings` hexagons around it, on a triangular grid, row by row."""
    count = _checks.integer("rings", rings, 0, limits.ELEMENTS)
    _checks.integer("the number of elements", 3 * count * (count + 1) + 1, 1, limits.ELEMENTS)
    along, row = np.meshgrid(*2 * [np.arange(-count, count + 1)])
    inside = np.abs(along + row) <= count
    sites = np.column_stack([(along + row / 2)[inside], row[inside] * 3**0.5 / 2])
    return as_positions(sites * _checks.positive("spacing_wl", spacing_wl))


def sunflower(elements: int, radius_wl: float) -> Floats:
    """A golden-angle spiral that fills a disc evenly with no lattice, from the centre outward."""
    number = np.arange(_checks.integer("elements", elements, 1, limits.ELEMENTS))
    radii = _checks.positive("radius_wl", radius_wl) * np.sqrt((number + 0.5) / (len(number) - 0.5))
    spiral = radii * np.exp(1j * np.pi * (3 - 5**0.5) * number)
    return as_positions(np.column_stack([spiral.real, spiral.imag]))


def arc(elements: int, radius_wl: float, arc_deg: float = 90) -> Floats:
    """Part of a circle about the origin in the xz plane, whose middle is on +z."""
    turns = _along_arc(_checks.integer("elements", elements, 1, limits.ELEMENTS), arc_deg)
    return as_positions(
        _checks.positive("radius_wl", radius_wl)
        * np.column_stack([np.sin(turns), 0 * turns, np.cos(turns)])
    )


def cylinder(
    shape: Sequence[int], radius_wl: float, spacing_wl: float = 0.5, arc_deg: float = 360
) -> Floats:
    """`shape` = (around, rows) about the z axis, row by row. Part of one has its middle on +x."""
    around, rows = grid_shape("shape", shape)
    turns, heights = np.meshgrid(_along_arc(around, arc_deg), linear(rows, spacing_wl)[:, 0])
    ring = _checks.positive("radius_wl", radius_wl) * np.exp(1j * turns.ravel())
    return as_positions(np.column_stack([ring.real, ring.imag, heights.ravel()]))


def _along_arc(count: int, arc_deg: float) -> Floats:
    if _checks.positive("arc_deg", arc_deg, 360) == 360:
        return 2 * np.pi * np.arange(count) / count
    return np.asarray(np.radians(arc_deg) * linear(count, 1 / max(count - 1, 1))[:, 0])


def sphere(elements: int, radius_wl: float, cap_deg: float = 180) -> Floats:
    """A golden-angle spiral that covers a sphere evenly, from +z down to theta = `cap_deg`."""
    number = np.arange(_checks.integer("elements", elements, 1, limits.ELEMENTS))
    z = 1 - (1 - np.cos(np.radians(_checks.positive("cap_deg", cap_deg, 180)))) * (
        number + 0.5
    ) / len(number)
    ring = np.sqrt(1 - z**2) * np.exp(1j * np.pi * (3 - 5**0.5) * number)
    return as_positions(
        _checks.positive("radius_wl", radius_wl) * np.column_stack([ring.real, ring.imag, z])
    )


def facing(positions_wl: object, normal: object) -> Floats:
    """A layout turned so that its +z points along `normal`, as elements with that normal are."""
    positions = as_positions(positions_wl)
    return np.asarray(
        positions @ Mount(Isotropic(), positions, unit_normals(normal, positions[:1])).frames[0]
    )


def grid_shape(name: str, shape: Any) -> tuple[int, int]:
    if _checks.floats(name, shape).shape != (2,):
        raise InputError(f"{name} = {_checks.show(shape)}: must be [along x, along y]")
    columns, rows = (_checks.integer(name, side, 1, limits.ELEMENTS) for side in shape)
    _checks.integer("the number of elements", columns * rows, 1, limits.ELEMENTS)
    return columns, rows


KINDS: dict[str, Callable[..., Floats]] = {
    make.__name__: make
    for make in (
        linear,
        rectangular,
        triangular,
        circular,
        rings,
        disc,
        hexagon,
        sunflower,
        arc,
        cylinder,
        sphere,
    )
}
CURVED = ("arc", "cylinder", "sphere")
