"""The groups into which a symmetry ties free elements in a plane."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Floats
from ..errors import InputError


@dataclass(frozen=True)
class PlaneSymmetry:
    elements: int
    symmetric: bool | str
    folds: int

    def __post_init__(self) -> None:
        if self.symmetric and self.folds > 1:
            raise InputError(f"folds = {self.folds} and symmetric: give only one")
        if self.elements % self.folds > 1:
            raise InputError(
                f"folds = {self.folds}: the {self.elements} free elements must be a multiple of "
                "that, or one more for the centre"
            )

    def groups(self) -> list[Floats]:
        """For each group, the matrices that take its (x, y) to its elements.

        Elements that are left over come first, and lie on an axis or at the centre.
        """
        whole: list[Any]
        small: list[list[Any]]
        if self.symmetric in ("x", "y"):
            sign = np.array([-1, 1] if self.symmetric == "x" else [1, -1])
            whole, small = [np.eye(2), np.diag(sign)], [[np.diag(sign).clip(0)]]
        elif self.symmetric is True:
            whole = [np.diag([x, y]) for x in (1, -1) for y in (1, -1)]
            small = [[np.zeros((2, 2))], [np.diag([1, 0]), np.diag([-1, 0])]]
        else:
            turns = np.exp(2j * np.pi * np.arange(self._order) / self._order).round(15)
            whole = [np.array([[t.real, -t.imag], [t.imag, t.real]]) for t in turns]
            small = [[np.zeros((2, 2))]]
        count, left = divmod(self.elements, len(whole))
        kept = [np.array(group, float) for group in small if left & len(group)]
        return kept + [np.array(whole, float)] * count

    @property
    def _order(self) -> int:
        return 4 if self.symmetric is True else 2 if self.symmetric else self.folds

    def images(self) -> tuple[Floats, tuple[float, float]]:
        """For the core: rows of (group, where x goes, where y goes), and one group's sector."""
        rows = [
            [number, *matrix.T.ravel()]
            for number, group in enumerate(self.groups())
            for matrix in group
        ]
        first = -math.pi / 2 if self.symmetric == "x" else 0.0
        return np.array(rows), (first, first + math.tau / self._order)

    def leaders(self, points: Floats, fixed: Floats) -> tuple[list[int], list[int]]:
        """Which of a design's `points` are the fixed ones, and which stand for the groups."""
        free = np.ones(len(points), bool)

        def take(misses: Floats) -> int:
            nearest = int(np.where(free, np.square(misses).sum(axis=1), np.inf).argmin())
            free[nearest] = False
            return nearest

        held = [take(points - place) for place in fixed]
        if self._order == 1:
            return held, np.flatnonzero(free).tolist()
        leaders = []
        for group in self.groups():
            leaders.append(take(points @ group[0].T - points))
            for matrix in group[1:]:
                take(points - matrix @ points[leaders[-1]])
        return held, leaders
