"""Picks, tolerances, studies and the bridge to pymoo."""

import numpy as np
import pytest

import beamfront as bf
from beamfront.algorithms import MODE, NSGA2


def test_pick():
    result = bf.optimize(bf.cases.load("han2017"), bf.algorithms.Memetic(effort=0.05), seed=1)
    sidelobe, null = result.F.T
    array = result.pick(lowest="peak-sidelobe", at_most={"null-depth": -45})
    assert result.problem.minimize[0](array) == pytest.approx(sidelobe[null <= -45].min())
    assert result.index(bf.Pick(highest="null-depth")) == null.argmax()
    membership = (result.F.max(axis=0) - result.F) / np.ptp(result.F, axis=0)
    assert result.index(bf.Pick()) == membership.sum(axis=1).argmax()
    with pytest.raises(bf.InfeasibleError, match="peak-sidelobe <= -50 by"):
        result.pick(at_most={"peak-sidelobe": -50})


@pytest.mark.parametrize(
    ("errors", "variance"),
    [
        ({"phase_deg": 2}, np.radians(2) ** 2),
        ({"amplitude_db": 0.3}, (0.3 * np.log(10) / 20) ** 2),
        ({"position_wl": 0.01}, (2 * np.pi * 0.01 * 0.5) ** 2),
        ({"failure_rate": 0.05}, 0.05 / 0.95),
    ],
)
def test_errors_fill_a_null_as_theory_says(errors, variance):
    # The mean power in a null of n equal elements is the error's variance over n.
    array = bf.Array(bf.layouts.linear(64))
    outcome = bf.tolerance(array, [bf.NullDepth([30])], trials=4000, seed=1, **errors)
    assert outcome.nominal["null-depth"] < -250
    assert np.mean(10 ** (outcome.samples["null-depth"] / 10)) == pytest.approx(
        variance / 64, rel=0.08
    )


def test_yield_is_binomial_and_independent_of_threads():
    array, wanted = bf.Array(bf.layouts.linear(10)), [bf.ElementCount().at_least(10)]
    one, two = (
        bf.tolerance(array, wanted, failure_rate=0.1, trials=4000, seed=1, threads=n)
        for n in (1, 2)
    )
    assert one.overall_yield == one.yields["element-count"] == pytest.approx(0.9**10, abs=0.02)
    assert np.array_equal(one.samples["element-count"], two.samples["element-count"])


def test_a_study_summarizes_its_runs():
    problem = bf.cases.load("zdt1")
    study = bf.compare(problem, {"long": NSGA2(generations=80), "short": MODE(generations=5)}, 3)
    second = bf.optimize(problem, NSGA2(generations=80), seed=2)
    igd = study.samples["igd"]["long"]
    assert igd[1] == bf.indicators.igd(second.F, problem.pareto_front(2000))
    assert study.summary("igd", "long") == pytest.approx(
        {
            "best": igd.min(),
            "worst": igd.max(),
            "mean": igd.mean(),
            "deviation": igd.std(ddof=1),
            "runs": 3,
        }
    )
    assert (
        study.summary("hypervolume", "long")["worst"]
        > study.summary("hypervolume", "short")["best"]
    )


def test_pymoo_solves_a_synthesis():
    minimize = pytest.importorskip("pymoo.optimize").minimize
    from pymoo.algorithms.moo.nsga2 import NSGA2 as TheirNSGA2

    space = bf.SpacedLinear(8, (0.3, 0.9), symmetric=True)
    problem = bf.Synthesis(space, bf.PeakSidelobe(), bf.Directivity(), bf.Aperture().at_most(4))
    theirs = minimize(bf.to_pymoo(problem), TheirNSGA2(pop_size=20), ("n_gen", 10), seed=1)
    figures = problem.design(theirs.X[0]).analyze()
    assert theirs.F[0] == pytest.approx([figures.psll_db, -figures.directivity_dbi])
    assert figures.aperture_wl <= 4


def test_a_pymoo_problem_with_constraints_is_solved():
    theirs = pytest.importorskip("pymoo.problems").get_problem("bnh")
    result = bf.optimize(theirs, bf.algorithms.Memetic(effort=0.1), seed=1)
    assert (theirs.evaluate(result.X, return_values_of=["G"]) <= 0).all()
    assert bf.indicators.igd(result.F, theirs.pareto_front()) < 0.3
