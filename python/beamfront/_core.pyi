from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ._checks import Complexes, Floats, Indices

_Pair = tuple[float, float]
_Limits = Sequence[tuple[int, float, float]]
_Axis = tuple[float, float, int]

openmp: bool

def simd() -> str: ...
def thread_count() -> int: ...
def set_thread_count(threads: int, /) -> int: ...

class Element:
    def __init__(self) -> None: ...
    @staticmethod
    def cosine(q: float, /) -> Element: ...
    @staticmethod
    def dipole(axis: int, half_wave: bool, /) -> Element: ...
    @staticmethod
    def table(theta: Sequence[float], phi: Sequence[float], field: Complexes, /) -> Element: ...
    def field(self, theta_deg: Floats, phi_deg: Floats, /) -> Complexes: ...

class Metric:
    def __init__(
        self,
        kind: str,
        beyond_deg: float = 0,
        beyond_uv: float = 0,
        points: Sequence[Sequence[float]] = (),
        sectors: Sequence[Sequence[float]] = (),
        worst: bool = True,
        normalized: bool = True,
        elevation: bool = True,
        cross: bool = True,
        step_deg: float = 0,
    ) -> None: ...

class Array:
    def __init__(
        self, positions: Floats, weights: Complexes, element: Element, aim: _Pair | None, /
    ) -> None: ...
    def dimensions(self) -> int: ...
    def factor(self, theta_deg: Floats, phi_deg: Floats, /) -> Complexes: ...
    def factor_grid(self, u: _Axis, v: _Axis, /) -> Complexes: ...
    def analyze(self) -> dict[str, Any]: ...
    def lobes(self, metric: Metric, /) -> Floats: ...
    def measure(self, metrics: Sequence[Metric], /) -> list[float]: ...
    def measure_faulty(
        self,
        metrics: Sequence[Metric],
        position_wl: float,
        amplitude_db: float,
        phase_deg: float,
        failure_rate: float,
        trials: int,
        seed: int,
        /,
    ) -> Floats: ...

def rank(F: Floats, violation: Floats, alpha: float, /) -> Indices: ...
def distinct_front(F: Floats, violation: Floats, /) -> Indices: ...
def crowding_distance(F: Floats, /) -> Floats: ...
def best_compromise(F: Floats, /) -> int: ...
def uniform_front(F: Floats, count: int, /) -> tuple[Indices, Floats]: ...
def dynamic_weight_vectors(F: Floats, count: int, density: int, /) -> Indices: ...
def tournament(rank: Indices, crowding: Floats, count: int, seed: int, /) -> Indices: ...
def uniform_crossover(A: Floats, B: Floats, rate: float, seed: int, /) -> tuple[Floats, Floats]: ...
def bit_mutation(X: Floats, rate: float, seed: int, /) -> Floats: ...

class Domain:
    def __init__(self, lower: Floats, upper: Floats, /) -> None: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...
    def sbx(self, A: Floats, B: Floats, eta: float, seed: int, /) -> tuple[Floats, Floats]: ...
    def polynomial_mutation(self, X: Floats, rate: float, eta: float, seed: int, /) -> Floats: ...
    def uniform_mutation(self, X: Floats, rate: float, seed: int, /) -> Floats: ...
    def affine_crossover(self, X: Floats, parents: int, seed: int, /) -> Floats: ...
    def differential(
        self, X: Floats, strategy: int, scale: float, rate: float, best: int, seed: int, /
    ) -> Floats: ...
    def repair(self, X: Floats, seed: int, /) -> Floats: ...

class Space(Domain):
    @staticmethod
    def spaced(
        elements: int,
        symmetric: bool,
        gap: _Pair,
        centre_gap: _Pair,
        amplitude: _Pair | None,
        element: Element,
        steer_deg: float,
        /,
    ) -> Space: ...
    @staticmethod
    def weighted(positions: Floats, ports: int, element: Element, aim: _Pair, /) -> Space: ...
    @staticmethod
    def thinned(
        positions: Floats,
        weights: Complexes,
        element: Element,
        aim: _Pair,
        slope: bool,
        variables: Indices,
        count: int | None,
        /,
    ) -> Space: ...
    @staticmethod
    def phased(
        positions: Floats,
        weights: Complexes,
        element: Element,
        aim: _Pair,
        slope: bool,
        variables: Indices,
        states: int,
        step_deg: float,
        /,
    ) -> Space: ...
    def decode(self, x: Floats, /) -> tuple[Floats, Complexes, Indices]: ...

class Problem:
    @staticmethod
    def zdt(number: int, /) -> Problem: ...
    @staticmethod
    def python(
        function: Callable[[Floats], tuple[Floats, Floats]],
        lower: Floats,
        upper: Floats,
        objectives: int,
        constraints: int,
        /,
    ) -> Problem: ...
    @staticmethod
    def synthesis(
        space: Space, metrics: Sequence[Metric], maximized: Sequence[bool], require: _Limits, /
    ) -> Problem: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...
    def measure(self, X: Floats, /) -> tuple[Floats, Floats]: ...
    def estimate(self, X: Floats, /) -> tuple[Floats, Floats]: ...
    def optimal_curve(self, first: Floats, /) -> Floats: ...

class Budget:
    def __init__(self, population: int, generations: int, seed: int, /) -> None: ...

class Variation:
    def __init__(
        self, crossover: float, crossover_eta: float, mutation: float, mutation_eta: float, /
    ) -> None: ...

class Differential:
    def __init__(self, strategy: int, scale: float, crossover_rate: float, /) -> None: ...

class Run:
    @staticmethod
    def genetic(
        problem: Problem,
        budget: Budget,
        variation: Variation,
        truncation: int,
        alpha_start: float,
        alpha_end: float,
        scope: _Limits,
        weight_density: int,
    ) -> Run: ...
    @staticmethod
    def decomposition(
        problem: Problem,
        budget: Budget,
        variation: Variation,
        differential: Differential | None,
        neighbours: int,
        neighbour_rate: float,
        replacements: int,
        archive: int,
        batch: int,
        normalize: bool,
    ) -> Run: ...
    @staticmethod
    def differential(
        problem: Problem, budget: Budget, settings: Differential, opposition: bool, /
    ) -> Run: ...
    @staticmethod
    def dcmoea(
        problem: Problem,
        budget: Budget,
        crossover_rate: float,
        mutation_rate: float,
        affine_parents: int,
        stages: int,
        /,
    ) -> Run: ...
    @staticmethod
    def memetic(
        problem: Problem, budget: Budget, column: int | None, sign: float, limits: _Limits, /
    ) -> Run: ...
    @property
    def steps(self) -> int: ...
    @property
    def done(self) -> int: ...
    @property
    def finished(self) -> bool: ...
    @property
    def evaluations(self) -> int: ...
    def advance(self, seconds: float, /) -> None: ...
    def solutions(self) -> Floats: ...
    def state(self) -> dict[str, Floats]: ...
    def restore(self, state: Mapping[str, Floats], /) -> None: ...
    def note(self) -> str: ...
