"""Several plots of one result or array in one figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..arrays.array import Array
from ..solve.result import Result
from ..synthesis.synthesis import Synthesis
from ._front import front, picked_row
from ._layout import layout
from ._pattern import pattern

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

_WIDTH = 10


def draw_result(figure: Figure, result: Result, index: int | None = None) -> None:
    """The front, unless it is one array, and the pattern and layout of row `index`."""
    row, problem = picked_row(result, index), result.problem
    if not isinstance(problem, Synthesis):
        figure.set_size_inches(7, 5)
        front(result, index=row, ax=figure.add_subplot())
    elif len(result) == 1:
        draw_array(figure, result.design(row), problem)
    else:
        array = result.design(row)
        figure.set_size_inches(_WIDTH, 4 + _height(array))
        rows = figure.add_gridspec(2, 1, height_ratios=[4, _height(array)])
        above, below = map(figure.add_subfigure, (rows[0], rows[1]))
        front(result, index=row, ax=above.add_subplot())
        _draw_panels(below, array, problem)


def draw_array(figure: Figure, array: Array, problem: Synthesis | None = None) -> None:
    figure.set_size_inches(_WIDTH, _height(array))
    _draw_panels(figure, array, problem)


def _is_stacked(array: Array) -> bool:
    return array.is_linear and array._view.is_cut


def _height(array: Array) -> float:
    return 5.6 if _is_stacked(array) else 4.6


def _draw_panels(figure: Figure | SubFigure, array: Array, problem: Synthesis | None) -> None:
    if _is_stacked(array):
        field, elements = figure.subplots(2, 1, height_ratios=[3, 1])
    else:
        field, elements = figure.subplots(1, 2)
    pattern(array, problem, ax=field)
    layout(array, ax=elements)
