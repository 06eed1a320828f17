"""What a result should say about random errors."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..arrays.array import Array
from ..metrics.terms import FieldBound
from ..synthesis.draws import Draws, fresh_seed
from ..synthesis.synthesis import Synthesis

if TYPE_CHECKING:
    from .result import Result

# Weights are superdirective if they would radiate so many times more if their phases were random.
_SUPERDIRECTIVE = 5
_MOST_CHECKED_ELEMENTS = 4096
_MOST_TRIALS = 1000


def notes_on_errors(problem: Synthesis, result: "Result", row: int) -> list[str]:
    if problem._design_yield is None:
        return _superdirective(problem, result.design(row))
    if result.yields is None:
        return ["the run was stopped before fresh draws could check its yield"]
    return [] if result.feasible[row] else _floor(problem, result, row)


def _superdirective(problem: Synthesis, array: Array) -> list[str]:
    is_plain = array.element.ports == 1 and not array._mount.varies and array.feed is None
    if not (problem.space.moves_beam and is_plain and len(array) <= _MOST_CHECKED_ELEMENTS):
        return []
    alone = Array([0], None, array.element)._native().mean_power()
    ratio = alone * float(np.sum(np.abs(array.weights) ** 2)) / array._native().mean_power()
    if ratio < _SUPERDIRECTIVE:
        return []
    return [
        f"the weights are superdirective: their fields cancel by {10 * math.log10(ratio):.0f} dB, "
        "so small errors will swamp the pattern; give your errors and a design_yield in "
        "[tolerance] or Errors"
    ]


def _floor(problem: Synthesis, result: "Result", row: int) -> list[str]:
    assert problem.errors and problem._design_yield and result.nominal is not None
    notes = []
    for requirement in problem.require:
        name = problem.name_of(requirement.metric)
        column, unit = problem.names.index(name), requirement.metric.unit
        kept, nominal = result.measured[row, column], result.nominal[row, column]
        if not requirement.miss(kept):
            continue
        note = f"with these errors, {problem._design_yield:.0%} of built arrays can keep {name} "
        note += f"at {kept:.4g} {unit}".rstrip()
        terms = problem._terms(requirement.metric)
        if not requirement.miss(nominal):
            scale = _largest_scale(problem, result, row, column, requirement.bounds)
            note += (
                f", and for {requirement} the errors would have to be {scale:.2g} times as large"
            )
        elif isinstance(terms, FieldBound) and requirement.at_most is not None:
            # Were the design's own level to fall in step with them, this factor would do.
            limit, built = map(terms.scale.level_of, (requirement.at_most, kept))
            if terms.scale.level_of(nominal) < 0.9 * built:
                note += f", and for {requirement} the errors would have to be at most about "
                note += f"{limit / built:.2g} times as large"
        notes.append(note)
    return notes


def _largest_scale(
    problem: Synthesis, result: "Result", row: int, column: int, bounds: tuple[float, float]
) -> float:
    """The factor on the errors with which this design keeps a limit, by bisection."""
    assert problem.errors and problem._design_yield
    draws = Draws(
        min(result.trials, _MOST_TRIALS) // 2, fresh_seed(result.seed), problem._design_yield
    )
    low, high = 1e-4, 1.0
    for _ in range(8):
        middle = math.sqrt(low * high)
        errors = problem.errors._scaled(middle)
        value = problem._native_with(draws, errors).measure_built(result.X[[row]])[0][0, column]
        low, high = (middle, high) if bounds[0] <= value <= bounds[1] else (low, middle)
    return low
