"""The search for the elements of a sparse array.

A cone program for every candidate would be too slow. The search ranks them by a smooth Lagrangian
of the same bounds, which Newton's method minimizes in a few steps and whose curvature says what
switching off each element would cost.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._checks import Bools, Complexes, Floats, Indices
from ..metrics.terms import is_null
from .bounds import Bound, levels
from .channels import real_form
from .tasks import Record, Steps

# A maximum of powers is smoothed into their norm of this order.
_SHARPNESS = 24
# A little of the mean power and of the weight power keeps the Hessian well conditioned.
_MEAN_SHARE = 0.01
_RIDGE = 1e-5
_NEARLY_OFF = 1e-18
_DEEPEST_LEVEL = 1e-4
_SETTLING_ROUNDS = 5
_MOST_SWAPPED = 12


@dataclass(frozen=True)
class Candidate:
    """Weights of 0 mark the sites that are off."""

    weights: Complexes
    cost: float

    @property
    def on(self) -> Bools:
        return np.asarray(self.weights != 0)


class Lagrangian:
    """The sum over bounds of a price times the bound's smoothed power; the objective is first."""

    def __init__(self, bounds: list[Bound], beam_row: Complexes) -> None:
        self._bounds = [b for b in bounds if any(len(patch.rows) for patch in b.patches)]
        self._beam_row = beam_row
        self._rows = [np.concatenate([patch.rows for patch in b.patches]) for b in self._bounds]
        flat = [rows.reshape(-1, len(beam_row)) for rows in self._rows]
        self._means = [f.conj().T @ f / len(r) for f, r in zip(flat, self._rows, strict=True)]
        # A null is so stiff that a smoothed maximum over it would stall Newton's method.
        self._peaked = [
            rows.shape[1] == 1 and not is_null(bound.terms)
            for bound, rows in zip(self._bounds, self._rows, strict=True)
        ]
        self._prices = np.full(len(self._bounds), 0.1)
        self._prices[0] = 1
        self._rescale([max(bound.limit, _DEEPEST_LEVEL) for bound in self._bounds])

    def reprice(self, weights: Complexes) -> None:
        """Make the objective about 1, and move each requirement's price towards its multiplier."""
        reached = [
            sum(levels(patch.rows, weights[:, None]).max(initial=0) for patch in bound.patches)
            for bound in self._bounds
        ]
        for i, bound in enumerate(self._bounds[1:], 1):
            ratio = reached[i] / max(bound.limit, _DEEPEST_LEVEL)
            change = ratio if is_null(bound.terms) else ratio**2
            self._prices[i] = np.clip(self._prices[i] * np.clip(change, 0.2, 5), 1e-4, 1e3)
        limits = [reached[0], *(bound.limit for bound in self._bounds[1:])]
        self._rescale([max(limit, _DEEPEST_LEVEL) for limit in limits])

    def fit(self, start: Complexes, on: Bools, precision: float) -> tuple[Candidate, Floats]:
        """The best weights on these sites, and the inverse Hessian at a fixed beam field."""
        beam = self._beam_row[on]
        form = self._form[np.ix_(on, on)]
        peaks = [(price, np.ascontiguousarray(rows[:, on])) for price, rows in self._peaks]
        weights = start[on] + beam.conj() * (1 - beam @ start[on]) / np.vdot(beam, beam)
        held = real_form(beam[None])
        cost = _cost(form, peaks, weights)
        for _ in range(40):
            gradient, hessian = _derivatives(form, peaks, weights)
            system = np.block([[hessian, held.T], [held, np.zeros((2, 2))]])
            step = -np.linalg.solve(system, np.append(gradient, [0, 0]))[:-2]
            descent, move = -gradient @ step, step[: len(beam)] + 1j * step[len(beam) :]
            for length in 0.5 ** np.arange(20):
                trial = _cost(form, peaks, weights + length * move)
                if trial <= cost - 0.1 * length * descent:
                    weights, cost = weights + length * move, trial
                    break
            if descent < precision * cost:
                break
        everywhere = np.zeros(len(on), complex)
        everywhere[on] = weights
        return Candidate(everywhere, cost), system

    def _rescale(self, limits: list[float]) -> None:
        scales = self._prices / np.square(limits)
        self._peaks = [
            (scale, rows[:, 0])
            for scale, rows, peaked in zip(scales, self._rows, self._peaked, strict=True)
            if peaked
        ]
        shares = scales * np.where(self._peaked, _MEAN_SHARE, 1)
        ridge = _RIDGE * np.vdot(self._beam_row, self._beam_row) * np.eye(len(self._beam_row))
        self._form = ridge + sum(s * mean for s, mean in zip(shares, self._means, strict=True))


class SiteSearch:
    """Backward elimination down to `count` sites, and then swaps that are kept when they gain."""

    def __init__(self, bounds: list[Bound], beam_row: Complexes, count: int, kept: Bools) -> None:
        self._model = Lagrangian(bounds, beam_row)
        self._uniform = beam_row.conj() / np.vdot(beam_row, beam_row)
        self._count, self._kept = count, kept

    def run(self, swaps: int, random: np.random.Generator) -> Steps[list[Candidate]]:
        """Every design that was the best for a time, the best first."""
        weights = self._uniform
        for batch in elimination_batches(len(weights) - self._count):
            self._model.reprice(weights)
            weights, cost = yield partial(self._eliminate, weights, batch)
        found = [Candidate(weights, float(cost[0]))]
        for _ in range(swaps):
            off = np.flatnonzero(~found[0].on)
            size = min(int(random.integers(1, _MOST_SWAPPED + 1)), len(off))
            record = yield partial(self._swap, found[0], random.choice(off, size, replace=False))
            if record:
                found.insert(0, Candidate(record[0], float(record[1][0])))
        return found

    def _eliminate(self, weights: Complexes, batch: int) -> Record:
        fitted, system = self._model.fit(weights, weights != 0, 1e-4)
        return _switch_off(fitted, system, batch, self._kept), np.array([fitted.cost])

    def _swap(self, best: Candidate, newcomers: Indices) -> Record:
        """Switch the newcomers on, and as many of all sites off again. Nothing, unless it gains."""
        weights, on, surplus = best.weights, best.on, len(newcomers)
        on[newcomers] = True
        while surplus:
            batch = surplus if surplus <= 2 else math.ceil(surplus / 2)
            weights = _switch_off(*self._model.fit(weights, on, 1e-2), batch, self._kept)
            on, surplus = weights != 0, surplus - batch
        if (on == best.on).all():
            return ()
        trial, _ = self._model.fit(weights, on, 1e-3)
        return (trial.weights, np.array([trial.cost])) if trial.cost < best.cost else ()


def elimination_batches(surplus: int) -> list[int]:
    """How many sites each round switches off. Rounds of none let the prices settle."""
    batches = []
    while surplus:
        batches.append(math.ceil(surplus / 8))
        surplus -= batches[-1]
    return [*[0] * _SETTLING_ROUNDS, *batches, *[0] * _SETTLING_ROUNDS]


def _switch_off(fitted: Candidate, system: Floats, count: int, kept: Bools) -> Complexes:
    """Zero the cheapest weights one by one, the others making up for each as the Hessian says."""
    sites = np.flatnonzero(fitted.on)
    inverse = np.linalg.inv(system)[:-2, :-2]
    x = np.concatenate([fitted.weights[sites].real, fitted.weights[sites].imag])
    pairs = np.arange(len(x)).reshape(2, -1).T
    removable, on = ~kept[sites], np.ones(len(sites), bool)
    for _ in range(count):
        choices = np.flatnonzero(removable)
        own = pairs[choices]
        blocks = np.linalg.pinv(inverse[own[:, :, None], own[:, None, :]], hermitian=True)
        costs = np.einsum("si,sij,sj->s", x[own], blocks, x[own])
        cheapest = costs.argmin()
        response = inverse[:, own[cheapest]] @ blocks[cheapest]
        x = x - response @ x[own[cheapest]]
        inverse = inverse - response @ inverse[own[cheapest]]
        removable[choices[cheapest]] = on[choices[cheapest]] = False
    weights = np.zeros_like(fitted.weights)
    weights[sites[on]] = (x[: len(sites)] + 1j * x[len(sites) :])[on]
    weights[sites[on & (weights[sites] == 0)]] = _NEARLY_OFF
    return weights


def _smooth_maximum(powers: Floats) -> float:
    top = max(float(powers.max()), 1e-300)
    return top * float((np.maximum(powers / top, 1e-6) ** _SHARPNESS).sum() ** (1 / _SHARPNESS))


def _cost(form: Complexes, peaks: list[tuple[float, Complexes]], weights: Complexes) -> float:
    peaked = (price * _smooth_maximum(np.abs(rows @ weights) ** 2) for price, rows in peaks)
    return float(np.vdot(weights, form @ weights).real + sum(peaked))


def _derivatives(
    form: Complexes, peaks: list[tuple[float, Complexes]], weights: Complexes
) -> tuple[Floats, Floats]:
    """Of `_cost`, by the real and then the imaginary parts of the weights."""
    hessian = 2 * real_form(form)
    gradient = hessian @ np.concatenate([weights.real, weights.imag])
    for price, rows in peaks:
        fields = rows @ weights
        powers = np.abs(fields) ** 2
        top = _smooth_maximum(powers)
        near = powers > top * 1e-5 ** (1 / _SHARPNESS)
        shares = (powers[near] / top) ** (_SHARPNESS - 1)
        aligned = rows[near] * (np.sqrt(shares / powers[near]) * fields[near].conj())[:, None]
        radial, tangential = np.split(real_form(aligned), 2)
        slope = 2 * np.sqrt(shares * powers[near]) @ radial
        gradient += price * slope
        hessian += price * (
            (4 * _SHARPNESS - 2) * (radial.T @ radial)
            + 2 * (tangential.T @ tangential)
            - (_SHARPNESS - 1) / top * np.outer(slope, slope)
        )
    return gradient, hessian
