"""Shaped beams on an evenly spaced line, as a linear program.

There the power pattern is linear in the autocorrelation of the weights, so a lower bound on it is
as convex as an upper one.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import _core
from .._checks import Complexes, Floats
from ..metrics.base import measure
from ..metrics.terms import FieldBound, FieldFloor
from ..spaces import FreeWeights
from ..synthesis.synthesis import Synthesis
from .spectral_factor import buildable_factor
from .tasks import Record, Steps

_MOST_ELEMENTS = 128
_PER_LOBE, _FIRST_STRIDE = 256, 48
_MARGIN = 6e-5
# The power stays this far above 0, as a share of the lowest limit, so that the roots can be paired.
_LEAST_POWER = 3e-4
_MOST_INVISIBLE_POWER = 100
_MOST_PINS = 4


def solves_as_power(problem: Synthesis) -> bool:
    space = problem.space
    assert isinstance(space, FreeWeights)
    layout, view = space._layout, space._layout._view
    if (
        problem.conditions
        or problem.n_objectives > 1
        or space.is_sparse
        or space.keep_off
        or space.element.ports > 1
    ):
        return False
    if (
        not (view.is_cut and view.straight and 2 < len(layout) <= _MOST_ELEMENTS)
        or layout._mount.varies
    ):
        return False
    gaps = np.diff(np.sort(layout.positions_wl @ view.axes[0]))
    forms = [problem._terms(metric) for metric in problem.metrics.values()]
    for form in forms:
        if (
            not isinstance(form, FieldBound | FieldFloor)
            or form.reference != "peak"
            or form.polarization
            or not getattr(form, "worst", True)
        ):
            return False
        if any(
            r.excludes_main_lobe or _core.region_sides(layout._native(), r) is None
            for r in form.regions
        ):
            return False
    goal = forms[0]
    lowers = (
        goal is not None
        and goal.scale.inverse == problem.maximized[0]
        and getattr(goal, "ratio", "") != "overshoot"
    )
    one_sided = all(
        (r.at_most if form.scale.inverse else r.at_least) is None
        for r in problem.requirements
        if (form := problem._terms(r.metric))
    )
    ratios = [form.ratio for form in forms if isinstance(form, FieldFloor)]
    return bool(
        lowers
        and one_sided
        and np.ptp(gaps) < 1e-9
        and gaps[0] > 0
        and set(ratios) - {"overshoot"}
        and ratios.count("spread") <= 1
    )


@dataclass
class _Family:
    """For each sample k: rows[k] @ r + extra @ (level, top) <= limit. Some are `held`."""

    rows: Floats
    extra: tuple[float, float]
    limit: float

    def __post_init__(self) -> None:
        self.held = np.arange(len(self.rows)) % _FIRST_STRIDE == 0
        self.held[-1] = True


class PowerPlan:
    """The unknowns are the autocorrelation, the level and the ripple's top, for a peak of 1."""

    expected_steps = 3
    search = "linear programs on the power pattern, and a spectral factorization"

    def __init__(self, problem: Synthesis, seed: int) -> None:
        assert isinstance(problem.space, FreeWeights)
        self._problem, self.space, self._seed = problem, problem.space, seed
        self._layout = layout = problem.space._layout
        places = layout.positions_wl @ layout._view.axes[0]
        self._order, self._spacing = np.argsort(places), np.ptp(places) / (len(places) - 1)
        self.designs: list[Complexes] = []
        self.note = ""

    def run(self) -> Steps[None]:
        self.designs = [np.ones(len(self._layout), complex)]
        goal = next(iter(self._problem.metrics.values()))
        best, bound, pins = np.inf, 0.0, np.zeros(0)
        for attempt in range(_MOST_PINS):
            record = yield partial(self._solve, pins)
            if not record:
                break
            weights, (level,), pins = record
            array = self._layout._with(weights)
            terms = self._problem._terms(goal)
            assert terms
            reached = 20 * np.log10(terms.scale.level_of(measure(goal, array)))
            if attempt == 0:
                bound, self.designs = level, [weights]
            holds = not any(r.miss(measure(r.metric, array)) for r in self._problem.requirements)
            gain = best - reached
            if holds and gain > 0:
                best, self.designs = reached, [weights]
            if holds and (gain < 2e-3 or (attempt == 0 and reached < bound + 5e-3)):
                break
        if np.isinf(best):
            self.note = "no weights were found whose peak lies in the shaped beam"
        else:
            gap = (
                "the global optimum"
                if best < bound + 0.02
                else f"within {best - bound:.2f} dB of the global optimum"
            )
            self.note = (
                f"this is {gap} among designs that peak in the shaped beam; of its many "
                "equivalent weights, one with a low amplitude range was chosen"
            )

    run_first = run

    def _rows(self, u: Floats) -> Floats:
        """Those of the array factor's power."""
        turns = 2 * np.pi * self._spacing * np.outer(u, np.arange(1, len(self._layout)))
        return np.column_stack([np.ones(len(u)), 2 * np.cos(turns), -2 * np.sin(turns)])

    def _directions(self, u: Floats) -> Floats:
        first, _, normal = self._layout._view.axes
        return np.outer(u, first) + np.outer(np.sqrt(np.maximum(1 - u**2, 0)), normal)

    def _powers(self, u: Floats) -> Floats:
        gain = self._layout._mount.native_element.power
        strongest = gain(self._directions(np.linspace(-1, 1, 41))).max()
        return np.asarray(self._rows(u) * gain(self._directions(u))[:, None] / strongest)

    def _stretch(self, low: float, high: float) -> Floats:
        return np.linspace(
            low, high, int((high - low) * self._spacing * len(self._layout) * _PER_LOBE) + 2
        )

    def _samples(self, form: FieldBound | FieldFloor) -> list[tuple[Floats, Floats]]:
        """For each stretch of its zones and each point: u, and the factor on the power there."""
        native = self._layout._native()
        found = [(point[None], np.ones(1)) for point in form.points @ self._layout._view.axes[0]]
        for region, level_db in form.zones:
            for u in (self._stretch(*side) for side in _core.region_sides(native, region) or ()):
                found.append(
                    (
                        u,
                        _core.region_emphasis(native, region, self._directions(u))
                        * 10 ** (-level_db / 10),
                    )
                )
        return found

    def _families(self, pins: Floats, unit: float) -> list[_Family]:
        """`unit` is about the objective's level, and scales its rows."""
        problem, families, lowest = self._problem, [], 1.0
        for metric, value in [
            (next(iter(problem.metrics.values())), None),
            *(
                (r.metric, r.at_least if r.at_most is None else r.at_most)
                for r in problem.requirements
            ),
        ]:
            form = problem._terms(metric)
            assert isinstance(form, FieldBound | FieldFloor)
            limit = None if value is None else form.scale.level_of(value) ** 2 * (1 - _MARGIN)
            samples = self._samples(form)
            if isinstance(form, FieldBound):
                lowest = min(lowest, (limit or unit) / max(factors.max() for _, factors in samples))
                families += [
                    _Family(
                        self._powers(u) * factors[:, None] / (limit or unit),
                        (0 if limit else -1, 0),
                        bool(limit),
                    )
                    for u, factors in samples
                ]
            elif form.ratio == "overshoot":
                families += (
                    [_Family(-self._powers(pins[1:]), (0, 0), -1 / (limit or 1))]
                    if len(pins)
                    else []
                )
            else:
                spread = form.ratio == "spread"
                scale = min(factors.min() for _, factors in samples) if spread else 1
                for u, factors in samples:
                    rows = self._powers(u) * factors[:, None] / scale
                    families += [_Family(rows, (0, -1), 0)] if spread else []
                    floor = (
                        ((0, 1 / limit), 0)
                        if limit and spread
                        else ((0, 0), -1 / limit)
                        if limit
                        else ((-1, 0), 0)
                    )
                    families.append(_Family(-rows, *floor))
        period = self._rows(self._stretch(0, 1 / self._spacing))
        return [
            *families,
            _Family(-period / lowest, (0, 0), -_LEAST_POWER),
            _Family(period / _MOST_INVISIBLE_POWER, (0, 0), 1),
            _Family(self._powers(self._stretch(-1, 1)), (0, 0), 1 + _MARGIN / 4),
            *([_Family(-self._powers(pins[:1]), (0, 0), -1)] if len(pins) else []),
        ]

    def _optimum(
        self, families: list[_Family], top: tuple[float, float | None], rounds: int
    ) -> Floats | None:
        """Solves on the held samples, adds those between them that are passed, and repeats."""
        from scipy.optimize import linprog

        size = 2 * len(self._layout) - 1
        for _ in range(rounds):
            rows = np.vstack(
                [
                    np.column_stack([f.rows[f.held], np.tile(f.extra, (f.held.sum(), 1))])
                    for f in families
                ]
            )
            limits = np.concatenate([np.full(f.held.sum(), float(f.limit)) for f in families])
            lowest = (1e-6, None) if isinstance(self._goal, FieldBound) else (None, None)
            found = linprog(
                np.eye(size + 2)[size],
                rows,
                limits,
                bounds=[*[(None, None)] * size, lowest, top],
                method="highs-ds",
                options={"presolve": False},
            )
            if found.x is None:
                return None
            settled = True
            for family in families:
                excess = family.rows @ found.x[:size] + found.x[size:] @ family.extra - family.limit
                padded = np.pad(excess, 1, constant_values=-np.inf)
                tops = (excess >= padded[:-2]) & (excess >= padded[2:]) & ~family.held
                slack = (
                    _LEAST_POWER / 2
                    if family.limit == -_LEAST_POWER or family.extra[0]
                    else _MARGIN / 4
                )
                settled &= not (excess[tops] > slack).any()
                family.held |= tops & (excess > 0)
            if settled:
                break
        return np.asarray(found.x)

    @property
    def _goal(self) -> object:
        return self._problem._terms(next(iter(self._problem.metrics.values())))

    def _solve(self, pins: Floats) -> Record:
        """The weights, the objective's level in dB, and the u of the peak and of the shape's top.

        With no `pins`, the peak may stay below 1, so that the level is a bound on that of any
        design.
        """
        is_bound, unit = isinstance(self._goal, FieldBound), 1e-3
        top = (0.5, None) if len(pins) and is_bound else (1, None if is_bound else 1)
        x = self._optimum(self._families(pins, unit), top, 1)
        if x is not None:
            unit = max(unit * x[-2], 1e-8) if is_bound else unit
            x = self._optimum(self._families(pins, unit), top, 25)
        if x is None:
            return ()
        count = len(self._layout)
        weights = np.empty(count, complex)
        weights[self._order] = buildable_factor(
            np.concatenate([x[:1], x[1:count] + 1j * x[count:-2]]), self._seed
        )
        forms = [
            form
            for form in map(self._problem._terms, self._problem.metrics.values())
            if isinstance(form, FieldFloor)
        ]
        shaped = np.concatenate([u for form in forms for u, _ in self._samples(form)])
        tops = [u[np.argmax(self._powers(u) @ x[:-2])] for u in (self._stretch(-1, 1), shaped)]
        level = unit * x[-2] if is_bound else 1 / max(-x[-2], 1e-30)
        return weights, np.array([10 * np.log10(level)]), np.array(tops)
