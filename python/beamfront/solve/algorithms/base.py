"""What the settings of all algorithms share."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ... import _checks, _core, limits
from ..._checks import Floats
from ..._described import Described
from ...errors import InputError, InputTypeError
from ...synthesis.problem import BaseProblem
from ..kept_weights import KeptWeights, searched_problem
from ..runner import NativeRunner, Runner

DE_STRATEGIES = ("rand/1", "best/1", "current-to-best/2", "best/2", "rand/2")

# Settings of one name mean the same in every algorithm, so one table holds their ranges.
_NUMBERS = {
    "crossover_rate": (0, 1),
    "mutation_rate": (0, 1),
    "exchange_rate": (0, 1),
    "neighbour_rate": (0, 1),
    "crossover_eta": (0, 1000),
    "mutation_eta": (0, 1000),
    "scale": (0, 2),
    "alpha_start": (-0.5, 0.5),
    "alpha_end": (-0.5, 0.5),
    "effort": (0.001, 10_000),
    "tolerance_db": (0.0001, 1),
}
_INTEGERS = {
    "generations": (0, limits.GENERATIONS),
    "neighbours": (3, limits.POPULATION),
    "replacements": (1, limits.POPULATION),
    "archive": (0, limits.POPULATION),
    "batch": (1, limits.POPULATION),
    "weight_density": (1, 1000),
    "affine_parents": (2, 20),
    "stages": (1, limits.GENERATIONS),
}


@dataclass(frozen=True, kw_only=True)
class Algorithm(Described):
    """Base of the algorithms' settings."""

    kind_key = "name"
    _least_population: ClassVar[int] = 2

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            name, value = field.name, getattr(self, field.name)
            if value is None and field.default is None:
                continue
            if name == "population":
                value = _checks.integer(name, value, self._least_population, limits.POPULATION)
            elif name in _INTEGERS:
                value = _checks.integer(name, value, *_INTEGERS[name])
            elif name in _NUMBERS:
                value = _checks.number(name, value, *_NUMBERS[name])
            elif name == "scope":
                value = _scope(value)
            elif name == "note":
                value = _note(value)
            elif name == "strategy":
                value = _checks.choice(name, value, DE_STRATEGIES)
            else:
                value = _checks.flag(name, value)
            self._set(**{name: value})

    @property
    def name(self) -> str:
        return self.kind

    def describe(self) -> dict[str, Any]:
        table = super().describe()
        if "scope" in table:
            table["scope"] = dict(table["scope"])
        # A note is no part of the run, so a checkpoint does not depend on its words.
        table.pop("note", None)
        return table

    def _check_fit(self, problem: BaseProblem) -> None:
        """Refuse settings that name what the problem does not have."""

    def _start(self, problem: BaseProblem, seed: int, start: Floats | None = None) -> Runner:
        """A run that has taken no step. `start` is a decision vector to begin from."""
        raise NotImplementedError

    def _resume(
        self, problem: BaseProblem, seed: int, start: Floats | None, state: Mapping[str, Floats]
    ) -> Runner:
        """Such a run, of the kind that saved this state."""
        return self._start(problem, seed, start)


def _note(note: object) -> str:
    if not isinstance(note, str):
        raise InputTypeError(f"note = {_checks.show(note)}: must be some text")
    line = " ".join(note.split())
    if not line.isprintable():
        raise InputError(f"note = {_checks.show(note)}: must hold no control characters")
    return line


def _scope(scope: Any) -> tuple[tuple[str, tuple[float, float]], ...]:
    try:
        ranges = dict(scope)
    except (TypeError, ValueError):
        raise InputTypeError(
            f"scope = {_checks.show(scope)}: must map objective names to [lower, upper]"
        ) from None
    return tuple((name, _checks.interval(f"scope.{name}", ranges[name])) for name in ranges)


@dataclass(frozen=True, kw_only=True)
class Evolutionary(Algorithm):
    """Base of the algorithms that evolve a population in the core.

    `note` is added to the result's note. Without one, that of the problem's preset is.
    """

    population: int = 100
    note: str | None = dataclasses.field(default=None, compare=False, repr=False)

    @property
    def _generations(self) -> int:
        raise NotImplementedError

    @property
    def _cells_per_design(self) -> int:
        """What is kept of each design beside its variables and values."""
        return 0

    def _start(self, problem: BaseProblem, seed: int, start: Floats | None = None) -> Runner:
        return self._start_on(problem, KeptWeights.of(problem), seed, start)

    def _start_on(
        self, problem: BaseProblem, kept: KeptWeights | None, seed: int, start: Floats | None
    ) -> Runner:
        native = searched_problem(problem) if kept is None else kept.native
        variables = len(native.lower)
        width = variables + problem.n_objectives + problem.n_constraints + self._cells_per_design
        if (cells := self.population * width) > limits.POPULATION_CELLS:
            raise InputError(
                f"population = {self.population:,} with {variables:,} variables needs {cells:,} "
                f"numbers; the limit is {limits.POPULATION_CELLS:,}"
            )
        run = self._run(problem, native, _core.Budget(self.population, self._generations, seed))
        if start is not None:
            run.start_from((start if kept is None else kept.switches(start))[None])
        notes = self._notes(problem, native)
        if note := self.note or problem.presets.get(self.name, {}).get("note"):
            notes.append(_note(note))
        if kept is None:
            return NativeRunner(run, notes)
        return NativeRunner(run, [kept.note, *notes], kept.weights)

    def _run(self, problem: BaseProblem, native: _core.Problem, budget: _core.Budget) -> _core.Run:
        raise NotImplementedError

    def _notes(self, problem: BaseProblem, native: _core.Problem) -> list[str]:
        """What the algorithm cannot do on this problem."""
        return []


@dataclass(frozen=True, kw_only=True)
class Generational(Evolutionary):
    """Base of those that run for a given number of generations."""

    generations: int = 250

    @property
    def _generations(self) -> int:
        return self.generations


def mutation_rate_on(native: _core.Problem, rate: float | None) -> float:
    """None means one variable per design, on average."""
    return 1 / max(len(native.lower), 2) if rate is None else rate
