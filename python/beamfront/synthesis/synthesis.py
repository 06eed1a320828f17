"""A design space and metrics make a problem."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Floats
from ..arrays.array import Array, unit_vectors
from ..arrays.build_errors import Errors
from ..arrays.conditions import Conditions, checked_conditions
from ..errors import InputError, InputTypeError
from ..metrics import CustomMetric, Metric, PointingLoss, Requirement
from ..metrics.base import Worst
from ..metrics.terms import PositionFunction, Terms
from ..spaces import DesignSpace
from ..spaces.starts import radiate_alike
from .draws import Draws
from .pick import Pick, as_pick
from .pointing import DEFAULT_LOSS_DB, beam_limits
from .problem import BaseProblem

T = TypeVar("T")
Objective = Metric | Callable[[Array], float]
_NEAREST_START = (
    "the start breaks a rule of this problem's array, "
    "so the nearest design that keeps them stood in for it"
)


class Synthesis(BaseProblem):
    """What may change (`space`), what to `minimize` or `maximize`, and what to `require`.

    An objective is a metric, or a function of an Array.
    `pick` says which design of the front is wanted; the default algorithm works hardest there.
    With `conditions`, every metric counts with its worst case over them. With `errors` that
    have a design_yield, it counts with the value that this share of built arrays keeps.
    """

    conditions: Conditions | None = None
    """The pickles of version 0.1.0 have none."""
    errors: Errors | None = None

    def __init__(
        self,
        space: DesignSpace,
        minimize: Objective | Iterable[Objective] = (),
        maximize: Objective | Iterable[Objective] = (),
        require: Requirement | Iterable[Requirement] = (),
        *,
        pick: Pick | Mapping[str, Any] | None = None,
        title: str = "",
        conditions: Conditions | None = None,
        errors: Errors | None = None,
    ) -> None:
        if not isinstance(space, DesignSpace):
            raise InputTypeError(f"space = {_checks.show(space)}: must be a design space")
        if not isinstance(title, str):
            raise InputTypeError(f"title = {_checks.show(title)}: must be some text")
        self.conditions = checked_conditions(conditions)
        space = _focused_as_in(conditions, space)
        self.space, self.title, self.errors = space, title, errors
        if errors is not None:
            if not isinstance(errors, Errors):
                raise InputTypeError(f"errors = {_checks.show(errors)}: must be Errors(...)")
            errors._check_fit(space.kind == "tiled" or space._layout.subarrays is not None)
        if (
            self._scans
            and space.beam_deg[0]
            and not (space._layout._mount.is_turned or space.element._count > 1)
        ):
            other = (
                "field_of_view_deg" if conditions and conditions.scan_deg is None else "scan_deg"
            )
            raise InputError(f"steer_deg = {space.steer_deg} and {other}: give only one")
        if space._changes_only_steering and not self._scans and not space.beam_deg[0]:
            raise InputError(
                "with equal weights at broadside, every grouping has the same pattern; give "
                "amplitude, steer_deg or a scan range"
            )
        if conditions is not None:
            conditions._native(space._layout)
            conditions._check_needs_no_beam(space._layout)
        self.minimize = _all_of("minimize", minimize, Metric, "a metric, such as PeakSidelobe()")
        self.maximize = _all_of("maximize", maximize, Metric, "a metric, such as Directivity()")
        self.require = _all_of("require", require, Requirement, "like Beamwidth().at_most(4)")
        goals = self.minimize + self.maximize
        if not goals:
            raise InputError(
                "nothing to optimize: give at least one metric to minimize or maximize"
            )
        _checks.integer("the number of objectives", len(goals), 1, limits.OBJECTIVES)
        _checks.integer("the number of requirements", len(self.require), 0, limits.CONSTRAINTS)
        for metric in goals:
            if goals.count(metric) > 1:
                raise InputError(f"{metric.name} is an objective twice")

        self._require(self.require)
        for metric in self.metrics.values():
            metric._check_fit(space._layout)
            self._terms(metric)
        for requirement in self.require:
            self._check_room(requirement)
        self._require(
            (*self.require, *beam_limits(space, list(self.metrics.values()), self.require))
        )

        self.objectives = tuple(self.metrics)[: len(goals)]
        self.maximized = (False,) * len(self.minimize) + (True,) * len(self.maximize)
        self.pick = as_pick(pick).check(self.names)
        native = space._native()
        self.lower, self.upper = native.lower, native.upper

    def _require(self, requirements: tuple[Requirement, ...]) -> None:
        self.requirements = requirements
        """`require`, and the default limits that keep the beam in place."""
        required = (requirement.metric for requirement in requirements)
        self.metrics: dict[str, Metric] = named_metrics([*self.minimize, *self.maximize, *required])
        """Every metric by its name, the objectives first."""
        self.n_constraints = int(np.isfinite([r.bounds for r in requirements]).sum())

    def _check_room(self, requirement: Requirement) -> None:
        terms, least = self._terms(requirement.metric), self.space._least_aperture_wl
        if not isinstance(terms, PositionFunction) or terms.counts or self.space._tapers_freely:
            return
        if least and requirement.bounds[1] < least * (1 - 1e-9):
            raise InputError(
                f"{requirement}: at their least spacing, these elements span at least "
                f"{least:g} wavelengths"
            )

    def _start_vector(self, start: object) -> tuple[Floats, str]:
        if not isinstance(start, Array):
            return super()._start_vector(start)
        x = self.space._native().canonical(self.space._encode(start).clip(self.lower, self.upper))
        if start._port_weights.shape[1] != self.space.element.ports:
            return x, _NEAREST_START
        nearest = self.design(x)
        given = start
        if not self.space._designs_differ_in_kind:
            given = self.space._layout._with(start._port_weights, start.positions_wl)
        # Steering is the space's own, so a start may come with or without it.
        forms = [given] if self.space.moves_beam else [given, given.steered(*self.space.beam_deg)]
        return x, "" if any(radiate_alike(form, nearest) for form in forms) else _NEAREST_START

    def _canonical(self, X: Floats) -> Floats:
        """Attenuation that all elements share wastes power, and most metrics cannot see it."""
        sees_level = any(
            isinstance(metric, CustomMetric) or not getattr(metric, "normalized", True)
            for metric in self.metrics.values()
        )
        return X if sees_level else self.space._at_full_level(X)

    def _as_first_released(self) -> "Synthesis":
        """Version 0.1.0 knew no difference beam, and held any beam by its pointing loss."""
        if not self.space.moves_beam or len(self.requirements) == len(self.require):
            return self
        earlier = copy.copy(self)
        earlier._require((*self.require, PointingLoss().at_most(DEFAULT_LOSS_DB)))
        return earlier

    def _as_stored(self, constraints: int | None) -> "Synthesis":
        # Version 0.1.0 limited the pointing loss only where the weights could move the beam.
        if constraints == self.n_constraints or self.space.moves_beam:
            return self
        earlier = copy.copy(self)
        earlier._require(self.require)
        return earlier

    def _terms(self, metric: Metric) -> Terms | None:
        return metric._terms(self.space._layout, self.conditions)

    @property
    def names(self) -> list[str]:
        return list(self.metrics)

    def name_of(self, metric: Metric) -> str:
        return next(name for name, known in self.metrics.items() if known == metric)

    def design(self, x: ArrayLike) -> Array:
        """The array of a decision vector. With a scan range, it has the weights before steering."""
        array = self.space.design(x)
        if not self._scans:
            return array
        steering = array._mount.steering(array.positions_wl, unit_vectors(*self.space.beam_deg))
        return (
            array
            if (steering == 1).all()
            else array._with(array.weights / steering)._aimed(None, array.view)
        )

    def _formed(self, design: Array) -> Array:
        """A design for a scan range has no beam before it is steered, if it is near or fed."""
        is_unformed = self._scans and (design.distance_wl or design.feed)
        return design.steered(*self.space.beam_deg) if is_unformed else design

    @property
    def _scans(self) -> bool:
        return self.conditions is not None and self.conditions._scans

    def _conditions_of(self, metric: Metric) -> Conditions | None:
        """The default limit on pointing loss holds only the design's own beam."""
        named = [*self.minimize, *self.maximize, *(r.metric for r in self.require)]
        return self.conditions if metric in named else None

    def _native_metric(
        self, metric: Metric, array: Array, theta: float | None = None
    ) -> _core.Metric:
        lifted = [*self.maximize, *(r.metric for r in self.require if r.at_most is None)]
        return metric._native_over(array, self._conditions_of(metric), metric in lifted, theta)

    def _worst_cases(self, array: Array) -> dict[str, Worst]:
        """Of the metrics that the conditions change."""
        return {
            name: Worst(*self._native_metric(metric, array).worst(array._native(), False))
            for name, metric in self.metrics.items()
            if self._conditions_of(metric) and metric._varies(array)
        }

    def describe(self) -> dict[str, Any]:
        tables = {
            "title": self.title,
            "array": self.space.describe(),
            "conditions": self.conditions and self.conditions.describe(),
            "minimize": [metric.describe() for metric in self.minimize],
            "maximize": [metric.describe() for metric in self.maximize],
            "require": [requirement.describe() for requirement in self.require],
            "pick": self.pick.describe(),
            "tolerance": self.errors and self._design_yield and self.errors.describe(),
        }
        return {key: table for key, table in tables.items() if table}

    def __repr__(self) -> str:
        return f"Synthesis({self.space!r}, objectives={list(self.objectives)})"

    def _native(self, space: _core.Space | None = None) -> _core.Problem:
        """The problem in C++, on its own space or on another that yields the same arrays."""
        return self._native_with(self._draws(), self.errors, space)

    @property
    def _design_yield(self) -> float | None:
        return self.errors.design_yield if self.errors else None

    def _draws(self) -> Draws | None:
        """Those by which a search judges its designs."""
        if self._design_yield is None:
            return None
        cost = self._native_with(None, None).trial_cost()
        return Draws.for_search(self._design_yield, cost, self.n_objectives)

    def _native_with(
        self, draws: Draws | None, errors: Errors | None, space: _core.Space | None = None
    ) -> _core.Problem:
        """Without draws, it takes designs as they stand."""
        column = {metric: i for i, metric in enumerate(self.metrics.values())}
        built = None
        if draws and errors:
            own = dict.fromkeys([*self.minimize, *self.maximize, *(r.metric for r in self.require)])
            lifted = [*self.maximize, *(r.metric for r in self.require if r.at_most is None)]
            signs = [
                -1 if metric in lifted and metric not in self.minimize else 1 for metric in own
            ]
            sizes = list(errors._sizes.values())
            built = _core.Yield(sizes, draws.share, draws.trials, draws.seed, signs)
        return _core.Problem.synthesis(
            space or self.space._native(),
            [self._native_metric(metric, self.space._layout) for metric in column],
            self.maximized,
            [(column[r.metric], *r.bounds) for r in self.requirements],
            built,
        )


def _focused_as_in(conditions: Conditions | None, space: DesignSpace) -> DesignSpace:
    """Under distances, the space's own is the least of them unless it names one."""
    if conditions is None or not conditions._focuses:
        if space.surface == "plane" and space._layout.distance_wl is None:
            raise InputError('surface = "plane" needs a distance_wl')
        return space
    surface = conditions.surface or space.surface
    distances = replace(conditions, surface=surface)._distances(space._layout)
    nearest = replace(space, distance_wl=min(distances), focus_wl=None, surface=surface)
    return nearest if space._layout.distance_wl is None else replace(space, surface=surface)


def _is_function(item: object) -> TypeGuard[Callable[[Array], float]]:
    return callable(item) and not isinstance(item, Metric | type)


def _all_of(name: str, given: object, kind: type[T], example: str) -> tuple[T, ...]:
    items = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if kind is Metric:
        items = tuple(CustomMetric(item) if _is_function(item) else item for item in items)
    for item in items:
        if not isinstance(item, kind):
            raise InputTypeError(f"{name} holds {_checks.show(item)}: each entry must be {example}")
    return items


def named_metrics(metrics: list[Metric]) -> dict[str, Metric]:
    """Distinct metrics by name. A second metric with the same name becomes name-2, and so on."""
    named: dict[str, Metric] = {}
    for metric in dict.fromkeys(metrics):
        name, repeat = metric.name, 1
        while name in named:
            repeat += 1
            name = f"{metric.name}-{repeat}"
        if repeat > 1 and CustomMetric in (type(metric), type(named[metric.name])):
            raise InputError(
                f'two metrics are called "{metric.name}"; use CustomMetric(function, label=...)'
            )
        named[name] = metric
    return named
