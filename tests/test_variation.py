"""Crossover and mutation."""

import numpy as np
import pytest
from scipy.stats import kstest

from beamfront import variation

LOWER, UPPER = np.array([0, -1e9, 2, 1e-9]), np.array([1, 1e9, 2, 2e-9])


@pytest.mark.parametrize("eta", [0, 0.5, 20, 1000])
def test_every_operator_stays_within_its_bounds(eta):
    rng = np.random.default_rng(0)
    A, B = np.clip(LOWER + (UPPER - LOWER) * rng.uniform(-0.3, 1.3, (2, 2000, 4)), LOWER, UPPER)
    children = [
        *variation.sbx(A, B, LOWER, UPPER, eta=eta, seed=1),
        variation.polynomial_mutation(A, LOWER, UPPER, rate=1, eta=eta, seed=1),
        variation.uniform_mutation(A, LOWER, UPPER, rate=1, seed=1),
        variation.affine_crossover(A, LOWER, UPPER, seed=1),
        variation.differential(A, LOWER, UPPER, scale=2, strategy="rand/2", seed=1),
    ]
    for X in children:
        assert ((X >= LOWER) & (X <= UPPER)).all()
        assert (X != A).any()


def test_sbx_spread_follows_debs_distribution():
    a, b = variation.sbx(np.full((8000, 1), -1.0), np.ones((8000, 1)), -1e6, 1e6, eta=3, seed=1)
    assert a + b == pytest.approx(np.zeros_like(a), abs=1e-9)
    spread = np.abs(a[a != -1])
    assert len(spread) == pytest.approx(4000, rel=0.05)
    assert kstest(spread, lambda s: np.where(s <= 1, s**4 / 2, 1 - s**-4.0 / 2)).pvalue > 0.01


@pytest.mark.parametrize("rate", [0.002, 0.3])
def test_polynomial_mutation_follows_debs_distribution(rate):
    steps = variation.polynomial_mutation(np.full((3000, 300), 0.5), 0, 1, rate=rate, seed=1) - 0.5
    assert np.mean(steps != 0) == pytest.approx(rate, rel=0.08)
    assert kstest(np.abs(steps[steps != 0]), lambda d: 1 - (1 - d) ** 21).pvalue > 0.01


def test_bit_operators():
    zeros, ones = np.zeros((200, 100)), np.ones((200, 100))
    a, b = variation.uniform_crossover(zeros, ones, seed=1)
    assert (a + b == 1).all()
    assert a.mean() == pytest.approx(0.5, abs=0.02)
    assert variation.bit_mutation(ones, rate=0.1, seed=1).mean() == pytest.approx(0.9, abs=0.01)
    repaired = variation.fill_repair(a, 50, seed=1)
    assert (repaired.sum(axis=1) == 50).all()
    assert ((repaired != a).sum(axis=1) == np.abs(a.sum(axis=1) - 50)).all()


@pytest.mark.parametrize(
    ("strategy", "shares"),
    [
        ("rand/1", [-0.3, 0.3, 1]),
        ("best/1", [-0.3, 0.3, 1]),
        ("current-to-best/2", [-0.3, 0.3, 0.3, 0.7]),
        ("best/2", [-0.3, -0.3, 0.3, 0.3, 1]),
        ("rand/2", [-0.3, -0.3, 0.3, 0.3, 1]),
    ],
)
def test_de_strategies_combine_the_right_rows(strategy, shares):
    # With unit vectors as parents, a trial shows each parent's share.
    trial = variation.differential(
        np.eye(500), -2, 2, strategy=strategy, scale=0.3, best=7, seed=1
    )[3]
    assert np.sort(trial[trial != 0]) == pytest.approx(shares)
    assert (trial[7] > 0) == ("best" in strategy)
    assert (trial[3] > 0) == ("current" in strategy)


def test_affine_coefficients_add_up_to_one():
    shares = variation.affine_crossover(np.eye(300), -9, 9, parents=4, seed=1)
    assert shares.sum(axis=1) == pytest.approx(np.ones(300))
    assert ((shares != 0).sum(axis=1) == 4).all()
    assert shares.min() >= -1
    assert not shares.diagonal().any()
