"""The cases as a careful user would write them for pymoo and pygmo."""

import numba
import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

# The region's edge, then every 0.1 degree; the symmetric pattern needs one side only.
HAN_SINES = np.sin(np.radians([4.76, *np.arange(48, 901) / 10, 30, 32.5, 35]))


class HanNumpy(Problem):
    def __init__(self):
        super().__init__(n_var=14, n_obj=2, xl=0.25, xu=1.0)

    def _evaluate(self, X, out, *args, **kwargs):
        positions = X.cumsum(axis=1) - X[:, :1] / 2
        levels = np.abs(np.cos(2 * np.pi * positions[:, :, None] * HAN_SINES).mean(axis=1))
        both = np.column_stack([levels[:, :-3].max(axis=1), levels[:, -3:].sum(axis=1)])
        out["F"] = 20 * np.log10(np.maximum(both, 1e-15))


@numba.njit(parallel=True, fastmath=True)
def _han_objectives(positions, edge, nulls):
    """On an even grid in sine space, a recurrence replaces the cosines, which are slow in Numba."""
    step, F = (1 - edge) / 852, np.empty((len(positions), 2))
    for design in numba.prange(len(positions)):
        phase = 2 * np.pi * positions[design]
        twice, now, before = (
            2 * np.cos(phase * step),
            np.cos(phase * edge),
            np.cos(phase * (edge - step)),
        )
        highest = 0.0
        for _ in range(853):
            total = 0.0
            for n in range(14):
                total += now[n]
                now[n], before[n] = twice[n] * now[n] - before[n], now[n]
            highest = max(highest, abs(total))
        F[design, 0] = highest
        F[design, 1] = sum([abs(np.cos(phase * sine).sum()) for sine in nulls])
    return 20 * np.log10(np.maximum(F / 14, 1e-15))


class HanNumba(HanNumpy):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = _han_objectives(X.cumsum(axis=1) - X[:, :1] / 2, HAN_SINES[0], HAN_SINES[-3:])


class ThinnedBlas(Problem):
    """One matrix product on the paper's 0.1 degree grid, and a finer one for the beamwidth."""

    def __init__(self):
        super().__init__(n_var=100, n_obj=2, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.near = np.linspace(0, 0.5, 26)
        sines = np.sin(np.radians([*self.near, *np.arange(901) / 10]))
        basis = np.cos(2 * np.pi * np.outer(np.arange(100) / 2 + 0.25, sines)) / 77
        self.basis = basis.astype(np.float32)

    def _evaluate(self, X, out, *args, **kwargs):
        levels = np.abs(X.astype(np.float32) @ self.basis)
        near, far, rows = levels[:, :26], levels[:, 26:], np.arange(len(X))
        k = np.argmax(near < 0.5**0.5, axis=1)
        back = (0.5**0.5 - near[rows, k]) / (near[rows, k - 1] - near[rows, k])
        width = 2 * (self.near[k] - 0.02 * back)
        first_minimum = np.argmax(np.diff(far[:, :30]) > 0, axis=1)
        far[:, :30][np.arange(30) < first_minimum[:, None]] = 0
        out["F"] = np.column_stack([20 * np.log10(far.max(axis=1)), width])
        out["G"] = width - 0.61


class FillRepair(Repair):
    def _do(self, problem, X, random_state=None, **kwargs):
        keys = X + random_state.random(X.shape) / 2
        return keys >= np.partition(keys, 23, axis=1)[:, 23:24]


def pymoo_nsga2(problem, population, generations, seed):
    """Duplicate elimination is off, as it would take a large share of pymoo's time."""
    if isinstance(problem, ThinnedBlas):
        parts = {
            "sampling": BinaryRandomSampling(),
            "crossover": UniformCrossover(prob=0.9),
            "mutation": BitflipMutation(),
            "repair": FillRepair(),
        }
    else:
        parts = {"crossover": SBX(prob=0.9, eta=20), "mutation": PM(prob=1, eta=20)}
    algorithm = NSGA2(pop_size=population, eliminate_duplicates=False, **parts)
    # pymoo counts the first population as a generation.
    return minimize(problem, algorithm, ("n_gen", generations + 1), seed=seed)


def pymoo_moead_de(problem, population, generations, seed):
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.operators.crossover.dex import DEX

    weights = np.linspace([0, 1], [1, 0], population)
    algorithm = MOEAD(weights, crossover=DEX(F=0.5, CR=1.0), mutation=PM(prob=1, eta=20))
    return minimize(problem, algorithm, ("n_gen", generations + 1), seed=seed)


def pygmo_front(case, name, population, generations, seed):
    number = int(case[-1])
    variables = 30 if number <= 3 else 10
    if name == "nsga2":
        how = pygmo.nsga2(generations, cr=0.9, eta_c=20, m=1 / variables, eta_m=20, seed=seed)
    else:
        how = pygmo.moead(generations, seed=seed)
    start = pygmo.population(pygmo.zdt(number, variables), population, seed=seed)
    return pygmo.algorithm(how).evolve(start).get_f()
