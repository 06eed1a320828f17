"""Directions that sample the regions in which a layout's pattern is measured."""

import math

import numpy as np

from .._checks import Bools, Floats
from ..arrays.array import Array, unit_vectors
from ..errors import InputError
from ..metrics import MeanSidelobe, PeakSidelobe
from ..metrics.angles import sector_bounds
from .manifold import angles_deg

_X, _Y, _Z = np.eye(3)


class SampleDirections:
    """A line is measured in its cut through `normal`, a plane in front of it, a volume all round.

    `step` is the spacing of samples: `coarseness` times the width of an ordinary sidelobe.
    """

    def __init__(self, sites: Floats, beam_deg: tuple[float, float], coarseness: float) -> None:
        self.beam_deg, self.beam = beam_deg, unit_vectors(*beam_deg)
        self.dimensions = max(Array(sites)._native().dimensions(), 1)
        offsets = sites - sites.mean(axis=0)
        self.frame = _frame(offsets, self.dimensions)
        self.first, _, self.normal = self.frame
        self.diameter = max(2 * float(np.linalg.norm(offsets, axis=1).max()), 1)
        self.step = coarseness / max(float(np.ptp(offsets @ self.frame.T, axis=0).max()), 2)

    @property
    def sample_count(self) -> float:
        """About how many samples cover all that is measured."""
        return [2 / self.step, math.pi / self.step**2, 2 * math.pi / self.step**2][
            self.dimensions - 1
        ]

    @property
    def node_count(self) -> float:
        """About how many nodes a mean over directions takes."""
        return (13 * self.diameter + 48) * (1 if self.dimensions == 1 else self._around)

    def sector_sample_count(self, sector: tuple[float, ...]) -> float:
        theta_from, theta_to, phi_from, phi_to = np.radians(sector_bounds(sector))
        if self.dimensions == 1:
            return 16 + (math.sin(theta_to) - math.sin(theta_from)) / self.step
        area = (math.cos(theta_from) - math.cos(theta_to)) * (phi_to - phi_from)
        return float(37 + (area / self.step + theta_to - theta_from) / (2 * self.step))

    def sidelobe_samples(self, metric: PeakSidelobe) -> Floats:
        if self.dimensions == 1:
            return self._cut_samples(self._cut_sidelobes(metric))
        if metric.beyond_uv:
            ring = self._circle(metric.beyond_uv) + self.frame[:2] @ self.beam
            edge = self._above(ring[np.hypot(*ring.T) <= 1])
            edge = np.vstack([edge, self._behind(edge)]) if self.dimensions == 3 else edge
        else:
            radius = math.radians(metric.beyond_deg or 0)
            edge = math.cos(radius) * self.beam + self._circle(math.sin(radius)) @ _tangents(
                self.beam
            )
            edge = edge[edge @ self.normal >= 0] if self.dimensions == 2 else edge
        grid = self._grid()
        return np.vstack([edge, grid[self._beyond(metric, grid)]])

    def sector_samples(self, sector: tuple[float, ...]) -> Floats:
        theta_from, theta_to, phi_from, phi_to = sector_bounds(sector)
        if self.dimensions == 1:
            return self._cut_samples([(math.radians(theta_from), math.radians(theta_to))])
        thetas = _spread(theta_from, theta_to, math.degrees(self.step))
        edges = [unit_vectors(thetas, phi) for phi in (phi_from, phi_to) if phi_to - phi_from < 360]
        for edge in (theta_from, theta_to):
            arc = math.degrees(self.step) / max(math.sin(math.radians(edge)), 1e-9)
            edges.append(unit_vectors(edge, _spread(phi_from, phi_to, arc)))
        grid = self._grid()
        grid = np.vstack([grid, self._behind(grid)]) if self.dimensions == 2 else grid
        theta, phi = angles_deg(grid)
        inside = (theta_from < theta) & (theta < theta_to)
        return np.vstack([*edges, grid[inside & ((phi - phi_from) % 360 <= phi_to - phi_from)]])

    def band_samples(self, sector: tuple[float, ...]) -> Floats:
        """With some to spare, since a deep null has more ripples than the aperture suggests."""
        theta_from, theta_to, phi_from, phi_to = sector_bounds(sector)
        thetas = np.linspace(theta_from, theta_to, 13 if self.dimensions == 1 else 5)
        if self.dimensions == 1:
            spare = self._in_cut(np.radians(thetas))
        else:
            spare = unit_vectors(thetas[:, None], np.linspace(phi_from, phi_to, 5)).reshape(-1, 3)
        return np.vstack([self.sector_samples(sector), spare])

    def all_samples(self) -> Floats:
        if self.dimensions == 1:
            return self._cut_samples([(-math.pi / 2, math.pi / 2)])
        return self._grid()

    def sidelobe_nodes(self, metric: MeanSidelobe) -> tuple[Floats, Floats]:
        """Directions and shares that average over the sidelobe region."""
        nodes, weights = self._gauss(math.pi)
        if self.dimensions == 1:
            sides = self._cut_sidelobes(metric)
            angles = np.ravel([start + (stop - start) * nodes for start, stop in sides])
            return self._in_cut(angles), np.tile(weights, len(sides)) / max(len(sides), 1)
        if self.dimensions == 3 and metric.beyond_uv:
            raise InputError(
                f"beyond_uv = {metric.beyond_uv}: a 3-D layout's mean needs beyond_deg"
            )
        spokes = _unit_circle(self._around + 32) @ _tangents(self.beam)
        stop = np.full(len(spokes), math.pi)
        if self.dimensions == 2:
            stop = np.arctan2(max(self.beam @ self.normal, 0), -spokes @ self.normal)
        inside, start = np.zeros(len(spokes)), stop
        for _ in range(40):
            middle = (inside + start) / 2
            beyond = self._beyond(metric, _turned(self.beam, spokes, middle))
            inside, start = np.where(beyond, inside, middle), np.where(beyond, middle, start)
        angles = start + np.outer(nodes, stop - start)
        shares = (np.outer(weights, stop - start) * np.sin(angles)).ravel()
        directions = _turned(self.beam, spokes, angles).reshape(-1, 3)
        return directions[shares > 0], shares[shares > 0] / (shares.sum() or 1)

    def sphere_nodes(self) -> tuple[Floats, Floats]:
        """Rings of directions, and each ring's share of the sphere. A line's are about its axis."""
        nodes, weights = self._gauss(math.pi / 2)
        # An element pattern may break off at the horizon, so each half has its own rule.
        angles = np.concatenate([nodes, nodes + 1])[:, None] * math.pi / 2
        if self.dimensions == 1:
            axis, spokes = self.first, _unit_circle(180) @ self.frame[1:]
        else:
            axis, spokes = _Z, _unit_circle(self._around) @ np.array([_X, _Y])
        shares = np.tile(weights, 2) * np.sin(angles[:, 0])
        return _turned(axis, spokes, angles), shares / shares.sum()

    def beam_edges(self, centre: Floats, width_deg: float, plane: str) -> Floats:
        """The directions `width_deg` apart across `centre`, in each plane that is asked for."""
        half = math.radians(min(width_deg, 360)) / 2
        tangents = _tangents(centre)[[plane != "cross", plane != "elevation"]]
        if self.dimensions == 1:
            sine = float(np.clip(centre @ self.first, -1, 1))
            centre, ahead = self._in_cut(math.asin(sine) + np.array([0, math.pi / 2]))
            tangents = ahead[None]
        edges = []
        for tangent in tangents:
            shift = 0.0
            upright = abs(np.cross(centre, tangent) @ self.normal) < 1e-9
            if self.dimensions < 3 and upright and half < math.pi / 2:
                # A steered beam is even in sine space, not in angle.
                scan = math.atan2(-tangent @ self.normal, centre @ self.normal)
                shift = math.asin(np.clip(math.sin(scan) / math.cos(half), -1, 1)) - scan
            edges.append(_turned(centre, tangent, shift + np.array([-half, half])))
        return np.vstack(edges)

    def _grid(self) -> Floats:
        if self.dimensions == 3:
            count = math.ceil(self.sample_count)
            heights = 1 - (2 * np.arange(count) + 1) / count
            golden_angle = 180 * (3 - math.sqrt(5))
            return unit_vectors(np.degrees(np.arccos(heights)), golden_angle * np.arange(count))
        reach = math.floor(1 / self.step)
        axis = np.arange(-reach, reach + 1) * self.step
        square = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        disc = square[np.hypot(*square.T) < 1 - self.step / 4]
        return self._above(np.vstack([disc, self._circle(1)]))

    def _beyond(self, metric: PeakSidelobe | MeanSidelobe, directions: Floats) -> Bools:
        if metric.beyond_uv:
            offsets = (directions - self.beam) @ self.frame[:2].T
            return np.asarray(np.linalg.norm(offsets, axis=-1) >= metric.beyond_uv)
        return np.asarray(directions @ self.beam <= math.cos(math.radians(metric.beyond_deg or 0)))

    def _cut_sidelobes(self, metric: PeakSidelobe | MeanSidelobe) -> list[tuple[float, float]]:
        sine = float(np.clip(self.beam @ self.first, -1, 1))
        sides = []
        for sign in (-1, 1):
            if metric.beyond_uv:
                edge = sine + sign * metric.beyond_uv
                edge = math.asin(edge) if abs(edge) <= 1 else sign * math.inf
            else:
                edge = math.asin(sine) + sign * math.radians(metric.beyond_deg or 0)
            if abs(edge) <= math.pi / 2:
                sides.append((edge, math.pi / 2) if sign > 0 else (-math.pi / 2, edge))
        return sides

    def _cut_samples(self, intervals: list[tuple[float, float]]) -> Floats:
        sines = [_spread(math.sin(start), math.sin(stop), self.step) for start, stop in intervals]
        return self._in_cut(np.arcsin(np.concatenate([np.zeros(0), *sines])))

    def _in_cut(self, angles: Floats) -> Floats:
        return _turned(self.normal, self.first, angles)

    def _above(self, uv: Floats) -> Floats:
        heights = np.sqrt(np.maximum(1 - (uv**2).sum(axis=1), 0))
        return np.asarray(np.column_stack([uv, heights]) @ self.frame)

    def _behind(self, directions: Floats) -> Floats:
        return np.asarray(directions - 2 * np.outer(directions @ self.normal, self.normal))

    def _circle(self, radius: float) -> Floats:
        """Edges hold the optimum's highest levels, so they are sampled more densely."""
        return radius * _unit_circle(8 * math.ceil(radius / self.step + 1))

    def _gauss(self, span: float) -> tuple[Floats, Floats]:
        """A rule on [0, 1] that integrates the power pattern over an angle of `span`."""
        panels = math.ceil(span * self.diameter / 6)
        nodes, weights = np.polynomial.legendre.leggauss(24)
        starts = np.arange(panels)[:, None]
        return (starts + (nodes + 1) / 2).ravel() / panels, np.tile(weights, panels) / panels / 2

    @property
    def _around(self) -> int:
        return 8 * math.ceil(0.9 * self.diameter + 4)


def _frame(offsets: Floats, dimensions: int) -> Floats:
    """Rows (first, second, normal), oriented as the core orients them."""
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T
    if dimensions == 2:
        normal = _upward(axes[0])
        return np.vstack([_tangents(normal), normal])
    if dimensions == 3 or not offsets.any():
        return np.eye(3)
    first = _upward(axes[2])
    toward = _X if first[2] > 1 - 1e-9 else _Z
    normal = toward - (toward @ first) * first
    normal /= np.linalg.norm(normal)
    return np.array([first, np.cross(normal, first), normal])


def _upward(axis: Floats) -> Floats:
    lead = next(part for part in axis[[2, 0, 1]] if abs(part) > 1e-9)
    return axis if lead > 0 else -axis


def _tangents(direction: Floats) -> Floats:
    """The unit vectors of rising theta and of rising phi."""
    x, y, _ = direction
    across = _Y if math.hypot(x, y) < 1e-9 else np.array([-y, x, 0]) / math.hypot(x, y)
    return np.array([np.cross(across, direction), across])


def _turned(start: Floats, tangents: Floats, angles: Floats) -> Floats:
    return np.cos(angles)[..., None] * start + np.sin(angles)[..., None] * tangents


def _unit_circle(count: int) -> Floats:
    angles = 2 * math.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _spread(start: float, stop: float, step: float) -> Floats:
    return np.linspace(start, stop, max(math.ceil((stop - start) / step), 2) + 1)
