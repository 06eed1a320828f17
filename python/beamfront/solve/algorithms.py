"""Frozen, validated settings of each algorithm. docs/methods.md describes the methods."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar

from .. import _checks, limits
from .._described import Described, build
from ..errors import InputTypeError
from ..synthesis.problem import BaseProblem

__all__ = [
    "DCMOEA",
    "IGADWV",
    "INSGA2",
    "INSGA2SC",
    "MODE",
    "MODEOBL",
    "MOEAD",
    "MOEADDE",
    "NSGA2",
    "NSGA2SC",
    "Algorithm",
    "Convex",
    "Memetic",
]

DE_STRATEGIES = ("rand/1", "best/1", "current-to-best/2", "best/2", "rand/2")

# Settings of one name mean the same in every algorithm, so one table holds their ranges.
_NUMBERS = {
    "crossover_rate": (0, 1),
    "mutation_rate": (0, 1),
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
        return table


def _scope(scope: Any) -> tuple[tuple[str, tuple[float, float]], ...]:
    try:
        ranges = dict(scope)
    except (TypeError, ValueError):
        raise InputTypeError(
            f"scope = {_checks.show(scope)}: must map objective names to [lower, upper]"
        ) from None
    return tuple((name, _checks.interval(f"scope.{name}", ranges[name])) for name in ranges)


@dataclass(frozen=True, kw_only=True)
class _Genetic(Algorithm):
    """`mutation_rate` is per variable; None means one variable per design, on average."""

    population: int = 100
    generations: int = 250
    crossover_rate: float = 0.9
    crossover_eta: float = 20.0
    mutation_rate: float | None = None
    mutation_eta: float = 20.0


@dataclass(frozen=True, kw_only=True)
class NSGA2(_Genetic):
    """Deb et al. 2002: nondominated sorting and crowding distance."""

    kind = "nsga2"


@dataclass(frozen=True, kw_only=True)
class NSGA2SC(_Genetic):
    """NSGA-II that prefers the part of the front within `scope`, {objective: (lower, upper)}."""

    kind = "nsga2-sc"
    scope: Any = None


@dataclass(frozen=True, kw_only=True)
class INSGA2(_Genetic):
    """Han et al. 2017: dynamic nondomination and uniform-front selection."""

    kind = "insga2"
    alpha_start: float = 0.01
    alpha_end: float = -0.01
    uniform_front: bool = True


@dataclass(frozen=True, kw_only=True)
class INSGA2SC(INSGA2):
    """INSGA-II with the scope constraint."""

    kind = "insga2-sc"
    scope: Any = None


@dataclass(frozen=True, kw_only=True)
class IGADWV(_Genetic):
    """Yang 2019: selection by dynamic weight vectors, out of `weight_density` per individual."""

    kind = "iga-dwv"
    weight_density: int = 10


@dataclass(frozen=True, kw_only=True)
class _Decomposition(Algorithm):
    """`batch` children are made and evaluated together: by default 1, and all for `Problem`."""

    _least_population = 4
    population: int = 100
    generations: int = 250
    neighbours: int = 20
    mutation_rate: float | None = None
    mutation_eta: float = 20.0
    normalize: bool = False
    batch: int | None = None


@dataclass(frozen=True, kw_only=True)
class MOEAD(_Decomposition):
    """Zhang and Li 2007: Tchebycheff decomposition with SBX. `archive` 0 keeps none."""

    kind = "moead"
    crossover_rate: float = 1.0
    crossover_eta: float = 20.0
    archive: int = 0


@dataclass(frozen=True, kw_only=True)
class MOEADDE(_Decomposition):
    """MOEA/D with DE/rand/1/bin and an external archive (default: the population's size).

    A child replaces every solution that it beats, or at most `replacements` of them. The base
    vector is the subproblem's own solution, as in Li and Zhang's MOEA/D-DE, unless `random_base`.
    """

    kind = "moead-de"
    scale: float = 0.5
    crossover_rate: float = 1.0
    neighbour_rate: float = 0.9
    replacements: int | None = None
    random_base: bool = False
    archive: int | None = None


@dataclass(frozen=True, kw_only=True)
class MODE(Algorithm):
    """Multi-objective differential evolution as Pal et al. 2010 use it."""

    kind = "mode"
    _least_population = 6
    population: int = 100
    generations: int = 250
    strategy: str = "rand/1"
    scale: float = 0.35
    crossover_rate: float = 0.2


@dataclass(frozen=True, kw_only=True)
class MODEOBL(Algorithm):
    """Chen et al. 2020: MODE with an opposition-based start and tournament-best mutation."""

    kind = "mode-obl"
    _least_population = 4
    population: int = 100
    generations: int = 200
    scale: float = 0.8
    crossover_rate: float = 0.3


@dataclass(frozen=True, kw_only=True)
class DCMOEA(Algorithm):
    """Dong et al.: boundaries that shrink in `stages` (default: half the generations)."""

    kind = "dcmoea"
    _least_population = 3
    population: int = 50
    generations: int = 2500
    crossover_rate: float = 0.9
    mutation_rate: float = 0.01
    affine_parents: int = 3
    stages: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.integer("population", self.population, self.affine_parents + 1, limits.POPULATION)


@dataclass(frozen=True, kw_only=True)
class Convex(Algorithm):
    """Cone programs over free weights, tightened until they hold on the continuous pattern.

    `split` solves the two polarization channels apart (Chen et al. 2020, eq. 21-22). `effort`
    scales the search for the elements of a sparse array.
    """

    kind = "convex"
    tolerance_db: float = 0.005
    split: bool = False
    effort: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Memetic(Algorithm):
    """Evolution for the shape of the front, and local search for its quality.

    `effort` scales the work, by way of `generations`, which defaults to 1000 times the effort.
    """

    kind = "memetic"
    _least_population = 4
    effort: float = 1.0
    population: int = 100
    generations: int | None = None

    @property
    def steps(self) -> int:
        return math.ceil(1000 * self.effort) if self.generations is None else self.generations


KINDS: dict[str, type[Algorithm]] = {
    cls.kind: cls
    for cls in (
        *(NSGA2, NSGA2SC, INSGA2, INSGA2SC, IGADWV, MOEAD, MOEADDE),
        *(MODE, MODEOBL, DCMOEA, Convex, Memetic),
    )
}


def by_name(name: str, problem: BaseProblem) -> Algorithm:
    """An algorithm with the settings that `problem` presets for it."""
    return build("algorithm", KINDS, {**problem.presets.get(name, {}), "name": name})
