"""pymoo problems get their variables in the types that they declare."""

import itertools

import numpy as np
import pytest

import beamfront as bf

problems = pytest.importorskip("pymoo.core.problem")
variables = pytest.importorskip("pymoo.core.variable")


class Counts(problems.Problem):
    def __init__(self, xl=0, xu=10):
        super().__init__(n_var=2, n_obj=2, xl=xl, xu=xu, vtype=int)

    def _evaluate(self, X, out):
        assert X.dtype.kind == "i"
        out["F"] = np.column_stack([X[:, 0], (10 - X[:, 0]) ** 2 + X[:, 1]])


@pytest.mark.parametrize("name", ["memetic", "nsga2", "moead-de", "mode"])
def test_integers_are_whole_and_reach_both_ends(name, tmp_path):
    result = bf.optimize(Counts(), name, seed=1, start=[3.4, 2])
    assert result.X.tolist() == [[k, 0] for k in range(11)]
    assert "rounded" in result.note
    bf.save_result(tmp_path / "r.npz", result)
    assert bf.load_result(tmp_path / "r.npz").X.tolist() == result.X.tolist()


def test_bounds_must_hold_an_integer():
    with pytest.raises(bf.InputError, match=r"none lies from 0\.2 to 0\.8"):
        bf.optimize(Counts(0.2, 0.8))


def test_booleans_solve_a_knapsack():
    worth, weight = np.random.default_rng(1).integers(1, 50, (2, 12))

    class Knapsack(problems.Problem):
        def _evaluate(self, X, out):
            assert X.dtype == bool
            out["F"], out["G"] = -(X @ worth), X @ weight - 120

    every = np.array(list(itertools.product([0, 1], repeat=12)))
    result = bf.optimize(Knapsack(n_var=12, n_ieq_constr=1, vtype=bool), seed=1, effort=0.1)
    assert -result.F[0, 0] == (every @ worth)[every @ weight <= 120].max()
    assert set(result.X.ravel()) == {0, 1}


def test_mixed_variables():
    class Mixed(problems.ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = (x["n"] - 2.3) ** 2 + (x["r"] - 0.25) ** 2 - x["on"] - (x["feed"] == "slot")

    declared = {
        "n": variables.Integer(bounds=(-5, 5)),
        "r": variables.Real(bounds=(0, 1)),
        "on": variables.Binary(),
        "feed": variables.Choice(options=["probe", "slot", "edge"]),
    }
    result = bf.optimize(Mixed(vars=declared), seed=1, effort=0.03)
    assert result.X[0] == pytest.approx([2, 0.25, 1, 1], abs=0.01)
