"""From an algorithm's settings to a run, assembled from the core's parts."""

from collections.abc import Mapping

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats
from ..errors import InputError
from ..spaces import FreeWeights
from ..spaces.thinned import thinning_space
from ..synthesis.problem import BaseProblem, Problem
from ..synthesis.synthesis import Synthesis
from . import algorithms as settings
from .algorithms import Algorithm
from .runner import Runner

_CROWDING, _UNIFORM_FRONT, _WEIGHT_VECTORS = range(3)
_TOURNAMENT_BEST = len(settings.DE_STRATEGIES)


def _free_weights(problem: BaseProblem) -> FreeWeights | None:
    space = problem.space if isinstance(problem, Synthesis) else None
    return space if isinstance(space, FreeWeights) else None


def _why_not_convex(problem: BaseProblem) -> str | None:
    if not isinstance(problem, Synthesis) or _free_weights(problem) is None:
        return 'it solves only for the weights of a given layout (kind = "free-weights")'
    from ..convex import unsupported

    return unsupported(problem)


def default_name(problem: BaseProblem) -> str:
    return problem.algorithm or ("memetic" if _why_not_convex(problem) else "convex")


def start(problem: BaseProblem, algorithm: Algorithm, seed: int) -> Runner:
    if isinstance(algorithm, settings.Convex):
        if reason := _why_not_convex(problem):
            raise InputError(f"convex cannot solve this problem: {reason}")
        from ..convex import ConvexRunner

        assert isinstance(problem, Synthesis)
        return ConvexRunner(problem, algorithm, seed)
    space = _free_weights(problem)
    if space is not None and space.is_sparse:
        assert isinstance(problem, Synthesis)
        return _KeptWeights(problem, space, algorithm, seed)
    return _evolve(problem, problem._native(), algorithm, seed)


def _evolve(problem: BaseProblem, native: _core.Problem, how: Algorithm, seed: int) -> _core.Run:
    size: int = vars(how)["population"]
    variables = len(native.lower)
    width = (
        variables + problem.n_objectives + problem.n_constraints + vars(how).get("neighbours", 0)
    )
    if size * width > limits.POPULATION_CELLS:
        raise InputError(
            f"population = {size:,} with {variables:,} variables needs {size * width:,} numbers; "
            f"the limit is {limits.POPULATION_CELLS:,}"
        )
    steps = how.steps if isinstance(how, settings.Memetic) else vars(how)["generations"]
    budget = _core.Budget(size, steps, seed)
    if isinstance(how, settings.Memetic):
        pick, names = problem.pick, problem.names
        aim = pick.lowest or pick.highest
        bounds = [(names.index(name), *ends) for name, ends in pick.bounds.items()]
        column = None if aim is None else names.index(aim)
        return _core.Run.memetic(native, budget, column, -1 if pick.highest else 1, bounds)
    if isinstance(how, settings.DCMOEA):
        stages = how.stages or max(steps // 2, 1)
        return _core.Run.dcmoea(
            native, budget, how.crossover_rate, how.mutation_rate, how.affine_parents, stages
        )
    if isinstance(how, settings.MODE | settings.MODEOBL):
        opposition = isinstance(how, settings.MODEOBL)
        strategy = (
            _TOURNAMENT_BEST if opposition else settings.DE_STRATEGIES.index(vars(how)["strategy"])
        )
        differential = _core.Differential(strategy, how.scale, how.crossover_rate)
        return _core.Run.differential(native, budget, differential, opposition)

    given = vars(how)
    rate = 1 / max(variables, 2) if given["mutation_rate"] is None else given["mutation_rate"]
    variation = _core.Variation(
        given["crossover_rate"], given.get("crossover_eta", 0), rate, given["mutation_eta"]
    )
    if isinstance(how, settings.MOEAD | settings.MOEADDE):
        with_de = isinstance(how, settings.MOEADDE)
        return _core.Run.decomposition(
            native,
            budget,
            variation,
            differential=_core.Differential(0, given["scale"], how.crossover_rate)
            if with_de
            else None,
            neighbours=how.neighbours,
            neighbour_rate=given.get("neighbour_rate", 1),
            replacements=given.get("replacements") or size,
            archive=size if how.archive is None else how.archive,
            batch=how.batch or (size if isinstance(problem, Problem) else 1),
            normalize=how.normalize,
            random_base=given.get("random_base", False),
        )
    truncation = _UNIFORM_FRONT if given.get("uniform_front") else _CROWDING
    return _core.Run.genetic(
        native,
        budget,
        variation,
        truncation=_WEIGHT_VECTORS if isinstance(how, settings.IGADWV) else truncation,
        alpha_start=given.get("alpha_start", 0),
        alpha_end=given.get("alpha_end", 0),
        scope=scope_limits(problem, how),
        weight_density=given.get("weight_density", 1),
    )


def scope_limits(problem: BaseProblem, how: Algorithm) -> list[tuple[int, float, float]]:
    """Limits on the minimized objectives: the given scope, else the preset's, else the pick's."""
    if not isinstance(how, settings.NSGA2SC | settings.INSGA2SC):
        return []
    scope = how.scope
    if scope is None:
        picked = {
            name: ends for name, ends in problem.pick.bounds.items() if name in problem.objectives
        }
        scope = problem.presets.get(how.name, {}).get("scope", picked)
    columns = []
    for name, (low, high) in dict(scope).items():
        column = problem.objectives.index(_checks.choice("objective", name, problem.objectives))
        columns.append((column, -high, -low) if problem.maximized[column] else (column, low, high))
    return columns


def scope_note(problem: BaseProblem, how: Algorithm) -> str:
    if isinstance(how, settings.NSGA2SC | settings.INSGA2SC) and not scope_limits(problem, how):
        return f"{how.name} was given no scope, so it spread over the whole front"
    return ""


class _KeptWeights:
    """Chen et al.'s two stages: solve the full array, then evolve which weights to keep."""

    def __init__(self, problem: Synthesis, space: FreeWeights, how: Algorithm, seed: int) -> None:
        if reason := _why_not_convex(problem):
            raise InputError(f"a sparse design starts from convex weights, but {reason}")
        from ..convex import full_array_weights

        self._space, self._weights = space, full_array_weights(problem)
        sites = np.arange(len(self._weights))
        self._switches = thinning_space(
            space, sites, space.keep_on, space.elements, self._weights.reshape(len(sites), -1)
        )
        self._run = _evolve(problem, problem._native(self._switches), how, seed)

    @property
    def steps(self) -> int:
        return self._run.steps

    @property
    def done(self) -> int:
        return self._run.done

    @property
    def finished(self) -> bool:
        return self._run.finished

    @property
    def evaluations(self) -> int:
        return self._run.evaluations

    def advance(self, seconds: float, /) -> None:
        self._run.advance(seconds)

    def solutions(self) -> Floats:
        rows = []
        for switches in self._run.solutions():
            on = self._switches.decode(switches)[2]
            weights = np.zeros_like(self._weights)
            weights[on] = self._weights[on]
            rows.append(self._space.encode(weights))
        return np.reshape(rows, (len(rows), 2 * self._weights.size))

    def state(self) -> dict[str, Floats]:
        return self._run.state()

    def restore(self, state: Mapping[str, Floats], /) -> None:
        self._run.restore(state)

    def note(self) -> str:
        return "the elements keep the full array's weights; convex solves them again"
