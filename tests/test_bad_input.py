"""Bad input gets an error that names the value; unusual but good input works."""

import numpy as np
import pytest

import beamfront as bf
from beamfront.algorithms import DCMOEA, INSGA2SC, MODE, NSGA2

LINE = bf.SpacedLinear(8, (0.3, 1))
QUICK = NSGA2(population=7, generations=2)


def solve(evaluate, constraints=0):
    return bf.optimize(bf.Problem(evaluate, [0, 0], [1, 1], 2, constraints), QUICK, seed=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bf.Array([]), r"shape \(0,\)"),
        (lambda: bf.Array(np.zeros((3, 4))), r"shape \(3, 4\)"),
        (lambda: bf.Array([0, np.nan]), r"positions_wl\[1\] = nan"),
        (lambda: bf.Array([[0], [1, 2]]), "differ in length"),
        (lambda: bf.Array(["a"]), r"\['a'\]"),
        (lambda: bf.Array([0, 1], [1]), r"weights has shape \(1,\)"),
        (lambda: bf.Array([0, 1], [0, 0]), "all 0"),
        (lambda: bf.Array(np.zeros(70_000)), "70000"),
        (lambda: bf.Array([0, 1e7]).analyze(), "limit"),
        (lambda: bf.Array([0], element="cosin"), 'did you mean "cosine"'),
        (lambda: bf.Array([0]).pattern([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: bf.Array([0]).pattern(np.zeros((10**4, 1)), np.zeros(10**4)), "100000000"),
        (lambda: bf.Array([0]).factor_uv([0, 0.1, 0.3], [0]), "evenly spaced"),
        (lambda: bf.SpacedLinear(28, (1.0, 0.25)), r"\(1.0, 0.25\): the lower bound is above"),
        (lambda: bf.SpacedLinear(10**9, (0.3, 1)), "elements = 1000000000"),
        (lambda: bf.SpacedLinear(2.5, (0.3, 1)), "elements = 2.5"),
        (lambda: bf.SpacedLinear(8, (0.3, 1), steer_deg=120), "steer_deg = 120"),
        (lambda: bf.ThinnedLinear(10, 11), "elements = 11"),
        (lambda: bf.ThinnedLinear(10, 5, symmetric=True), "elements = 5: symmetry"),
        (lambda: bf.ThinnedLinear(10, keep_on=[10]), "keep_on = 10"),
        (lambda: bf.QuantizedPhase(8, bits=0), "bits = 0"),
        (lambda: bf.QuantizedPhase(positions_wl=[0, 1, 3], symmetric=True), "not symmetric"),
        (lambda: bf.NullDepth([]), "at_deg"),
        (lambda: bf.NullDepth(bands_deg=[31, 30]), r"\[31.0, 30.0\]"),
        (lambda: bf.Beamwidth().at_most("4"), "at_most = '4'"),
        (lambda: bf.Synthesis(LINE), "nothing to optimize"),
        (lambda: bf.Synthesis(LINE, [bf.PeakSidelobe]), "must be a metric"),
        (lambda: bf.Synthesis(LINE, bf.PolarizationError([0, 0, 0, 0])), "two-port"),
        (lambda: bf.Synthesis(LINE, bf.Aperture(), pick={"lowest": "apertur"}), "did you mean"),
        (lambda: bf.Problem(abs, [0, 2], [1, 1], 1), r"lower\[1\] = 2 is above upper\[1\] = 1"),
        (lambda: bf.Problem(abs, [], [], 1), "one entry per variable"),
        (lambda: bf.Problem(abs, [0], [np.inf], 1), "inf"),
        (lambda: NSGA2(population=10**12), "population = 1000000000000"),
        (lambda: NSGA2(generations=-1), "generations = -1"),
        (lambda: MODE(population=5), "population = 5"),
        (lambda: DCMOEA(population=4, affine_parents=4), "population = 4"),
        (lambda: bf.optimize("zdt1"), "problem = 'zdt1'"),
        (lambda: bf.optimize(bf.cases.load("zdt1"), "nsga"), 'did you mean "nsga2"'),
        (lambda: bf.optimize(bf.cases.load("zdt1"), "convex"), "only for the weights"),
        (lambda: bf.optimize(bf.cases.load("zdt1"), QUICK, threads=0), "threads = 0"),
        (lambda: bf.optimize(bf.cases.load("zdt1"), QUICK, seed=-1), "seed = -1"),
        (lambda: bf.optimize(bf.cases.load("zdt1"), INSGA2SC(scope={"f3": (0, 1)})), '"f3"'),
        (lambda: bf.optimize(bf.Problem(abs, [0] * 999, 1, 1), NSGA2(population=99_999)), "limit"),
        (lambda: solve(lambda X: X[:, :1]), r"shape \(7, 1\): need \(7, 2\)"),
        (lambda: solve(lambda X: None), "None"),
        (lambda: solve(lambda X: X, constraints=1), r"must return \(F, G\)"),
        (lambda: solve(lambda X: np.where(X > 0.5, np.nan, X)), r"NaN in F.*design x = \[0\."),
        (lambda: solve(lambda X: (X, X[:, 0] * np.nan), 1), r"NaN in G\[0, 0\]"),
        (lambda: solve(lambda X: np.ma.masked_greater(X, 0.5)), "NaN in F"),
        (lambda: bf.PeakSidelobe(beyond_deg=100)(bf.Array([0, 1])), "beyond_deg = 100: no visible"),
        (lambda: bf.MeanSidelobe(beyond_uv=1.5)(bf.Array(np.eye(3)[:, :2])), "beyond_uv = 1.5"),
        (lambda: bf.NullDepth(bands_deg=[1, 2])(bf.Array([[0, 0], [0, 1]])), "must lie along x"),
        (lambda: bf.Array([0, 0], [1, -1]).analyze(), "cancel"),
        (lambda: bf.Pick(at_most={"a": -20}, at_least={"a": -5}), "-5 is above at_most = -20"),
        (lambda: bf.pareto.rank([[0, np.nan]]), r"F\[0, 1\] = nan"),
        (lambda: bf.pareto.rank([1, 2]), r"shape \(2,\)"),
        (lambda: bf.pareto.rank(np.empty((0, 2))), r"shape \(0, 2\)"),
        (lambda: bf.variation.polynomial_mutation([[2]], 0, 1), r"X\[0, 0\] = 2"),
        (lambda: bf.tolerance(bf.Array([0]), phase_deg=-1), "phase_deg = -1"),
    ],
)
def test_the_error_names_the_value(call, message):
    with pytest.raises(bf.InputError, match=message):
        call()


def test_a_wrong_type_is_a_type_error_too():
    with pytest.raises(TypeError):
        NSGA2(population="many")


def test_an_exception_in_the_users_function_arrives_unchanged():
    error = ZeroDivisionError("mine")

    def evaluate(X):
        raise error

    with pytest.raises(ZeroDivisionError) as caught:
        solve(evaluate)
    assert caught.value is error


def test_a_function_that_changes_its_argument_changes_no_design():
    def evaluate(X):
        F = X.copy()
        X[:] = 7
        return F

    result = solve(evaluate)
    assert np.array_equal(result.X, result.F)


@pytest.mark.parametrize(
    "form",
    [np.ndarray.tolist, np.int32, np.float32, np.asfortranarray, lambda a: np.repeat(a, 2, 0)[::2]],
)
def test_any_array_like_works(form):
    points = np.array([[0.0, 3], [1, 1], [2, 2], [4, 0]])
    assert bf.pareto.rank(form(points)).tolist() == [0, 0, 1, 0]
    assert bf.Array(form(points)).analyze() == bf.Array(points).analyze()
    assert len(solve(lambda X: form((X * 100).round()))) > 0
