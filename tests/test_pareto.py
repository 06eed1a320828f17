"""Ranking, selection and indicators."""

import moocore
import numpy as np
import plain
import pytest

import beamfront as bf
from beamfront import indicators, pareto


@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("kind", ["random", "ties", "front", "skewed", "infinite"])
def test_rank_matches_the_plain_sort(objectives, kind):
    rng = np.random.default_rng(objectives)
    F = rng.random((1600 if objectives == 3 and kind != "random" else 400, objectives))
    F = {
        "random": F,
        # Rounding gives both 0 and -0, which are equal.
        "ties": np.round(F * 4 - 2),
        "front": F / F.sum(axis=1, keepdims=True),
        "skewed": -np.exp(600 * F - 300),
        "infinite": np.where(F > 0.9, np.inf, np.where(F < 0.03, -np.inf, F)),
    }[kind]
    assert (pareto.rank(F) == plain.rank(F)).all()


def test_large_sets_match_moocore():
    rng = np.random.default_rng(0)
    t = rng.random(30_000)
    # All of these stay on the staircase of the last two objectives, until the final ones sweep it.
    staircase = np.vstack(
        [np.column_stack([rng.random(30_000), t, -t]), 2 * rng.random((50, 3)) - [-1, 1, 2]]
    )
    for F in (staircase, rng.random((50_000, 2)), rng.integers(0, 60, (30_000, 3)) * 1.0):
        theirs = moocore.pareto_rank(F)
        assert (pareto.rank(F) == theirs - theirs.min()).all()


def test_infeasible_points_rank_by_violation():
    F, G = [[5, 5], [1, 1], [0, 0], [6, 6], [2, 0]], [[0, -1], [2, 1], [3, -5], [-1, 0], [0.5, 0]]
    assert pareto.rank(F, G).tolist() == [0, 3, 3, 1, 2]
    assert pareto.front([[1, 1], [0, 0], [0, 0]], [1, 1, 1]).tolist() == [1]


@pytest.mark.parametrize(("objectives", "alpha"), [(2, 0.2), (2, -0.2), (3, 0.1)])
def test_alpha_dominance_is_equation_3(objectives, alpha):
    F = np.random.default_rng(1).random((80, objectives))
    pairs = [(i, j) for i in range(objectives) for j in range(objectives) if i != j]
    dominated = [
        any(all(p[i] < alpha * (q[j] - p[j]) + q[i] for i, j in pairs) for p in F) for q in F
    ]
    assert ((pareto.rank(F, alpha=alpha) > 0) == dominated).all()


def test_crowding_distance():
    F = np.array([[0, 10], [1, 6], [3, 4], [4, 0.0]])
    expected = [np.inf, 3 / 4 + 6 / 10, 3 / 4 + 6 / 10, np.inf]
    assert pareto.crowding_distance(F) == pytest.approx(expected)
    assert pareto.crowding_distance(np.pad(F, ((0, 0), (1, 0)))) == pytest.approx(expected)
    assert pareto.crowding_distance([*F, F[1]]) == pytest.approx([*expected, 0])
    with_infinity = pareto.crowding_distance([[-1, np.inf], *F])
    assert np.isinf(with_infinity).tolist() == [True, False, False, False, True]
    assert (with_infinity > 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_uniform_front_is_the_papers_matrix_method(seed):
    rng = np.random.default_rng(seed)
    x, count = np.sort(rng.random(40) ** 2), rng.integers(2, 41)
    F = np.column_stack([x, 5 - 30 * np.sqrt(x)])
    arc = np.append(0, np.linalg.norm(np.diff(F / np.ptp(F, axis=0), axis=0), axis=1).cumsum())
    errors, order = np.abs(arc[:, None] - np.linspace(0, arc[-1], count)), []
    for _ in range(count):
        row, column = np.unravel_index(errors.argmin(), errors.shape)
        errors[row], errors[:, column] = np.inf, np.inf
        order.append(row)
    shuffle = rng.permutation(40)
    assert shuffle[pareto.uniform_front(F[shuffle], count)].tolist() == order


def test_weight_vectors_follow_the_slope():
    x = np.linspace(0, 1, 2001)
    straight = np.sort(pareto.dynamic_weight_vectors(np.column_stack([x, 1 - x]), 11))
    assert x[straight] == pytest.approx(np.linspace(0, 1, 11), abs=0.01)
    # Yang 2019: more weights in the middle of a convex front, and at the sides of a concave one.
    angle = x * np.pi / 2
    middles = []
    for F in (
        1 - np.column_stack([np.cos(angle), np.sin(angle)]),
        np.column_stack([np.sin(angle), np.cos(angle)]),
    ):
        x1, x2 = F[pareto.dynamic_weight_vectors(F, 60)].T
        middles.append(np.mean(np.abs((1 - x2) / (2 - x1 - x2) - 0.5) < 0.25))
    assert middles[0] > 0.55 > 0.45 > middles[1]


def test_selection_in_three_objectives_keeps_the_corners():
    F = np.vstack([np.random.default_rng(0).dirichlet([5, 5, 5], 200), 1 - 2 * np.eye(3)])
    assert sorted(pareto.uniform_front(F, 10)[:3]) == [200, 201, 202]


def test_tournament_prefers_rank_then_room_and_breaks_ties_by_seed():
    wins = np.bincount(pareto.tournament([0, 0, 1], [1, 2, 9], 3000, seed=1), minlength=3)
    assert wins / 3000 == pytest.approx([1 / 3, 2 / 3, 0], abs=0.03)
    ties = [pareto.tournament([0, 0], [1, 1], 64, seed=seed).tolist() for seed in (1, 1, 2)]
    assert ties[0] == ties[1] != ties[2]


def test_hypervolume_of_negative_values():
    assert indicators.hypervolume([[-30, -40], [-20, -60]], [-10, -30]) == 20 * 10 + 10 * 20
    assert indicators.hypervolume([[-5, -40]], [-10, -30]) == 0
    assert indicators.hypervolume_difference([[-1, -1]], [[-2, -2]], [0, 0]) == 3


def test_distances_to_a_reference():
    reference = [[0, 1], [1, 0]]
    assert indicators.igd([[0, 1]], reference) == pytest.approx(2**0.5 / 2)
    assert indicators.r2(reference, reference) == 0
    # The mean of min(w, 1 - w) is 1/4 and that of max(w, 1 - w) is 3/4.
    assert indicators.r2([[1, 1]], reference) == pytest.approx(0.5 + 0.01, abs=0.002)
    assert indicators.best_compromise([[0, 100], [1, 20], [4, 0]]) == 1


def test_expectation_and_variance():
    F = [[0, 1], [0.4, 0.6], [1, 0]]
    errors = np.array([0, 0.1 * 2**0.5, 0])
    line = np.linspace([0, 1], [1, 0], 101)
    for reference in (None, line):
        assert indicators.expectation(F, reference) == pytest.approx(errors.mean())
        assert indicators.variance(F, reference) == pytest.approx(errors.var())


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"])
def test_zdt_matches_pymoo(name):
    theirs, ours = pytest.importorskip("pymoo.problems").get_problem(name), bf.cases.load(name)
    X = np.random.default_rng(0).uniform(theirs.xl, theirs.xu, (20, theirs.n_var))
    assert ours.measure(X)[0] == pytest.approx(theirs.evaluate(X))
    assert indicators.igd(ours.pareto_front(3000), theirs.pareto_front()) < 1e-3
