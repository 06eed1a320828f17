"""Every algorithm on every kind of problem."""

import dataclasses
import itertools

import numpy as np
import pytest

import beamfront as bf
from beamfront import algorithms, indicators

NAMES = [
    *("nsga2", "nsga2-sc", "insga2", "insga2-sc", "iga-dwv", "moead", "moead-de"),
    *("mode", "mode-obl", "dcmoea", "memetic"),
]
SPACES = {
    "spaced": bf.SpacedLinear(9, (0.4, 0.9), amplitude=(0.3, 1), steer_deg=10),
    "thinned": bf.ThinnedLinear(21, 15, symmetric=True),
    "phased": bf.QuantizedPhase(12, bits=3, steer_deg=-15),
    "planar": bf.ThinnedPlanar((5, 5), 17),
    "weights": bf.FreeWeights(bf.layouts.linear(8)),
}


def small(name, population=21, generations=25):
    from beamfront.solve.algorithms import KINDS

    return KINDS[name](population=population, generations=generations)


def trade_off(X):
    return np.column_stack([X[:, 0], 1 - X[:, 0] + ((X[:, 1:] - 0.3) ** 2).sum(axis=1)])


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("name", NAMES)
def test_results_are_true_distinct_and_the_same_on_any_threads(name, space):
    metrics = [bf.PeakSidelobe(), bf.Directivity()]
    problem = bf.Synthesis(SPACES[space], metrics[0], metrics[1], bf.Beamwidth().at_most(30))
    one, two = (bf.optimize(problem, small(name), seed=5, threads=n) for n in (1, 2))
    assert one.X.tobytes() == two.X.tobytes() and one.F.tobytes() == two.F.tobytes()
    assert one.feasible.all()
    assert not bf.pareto.rank(one.costs).any()
    assert len(np.unique(one.F, axis=0)) == len(one)
    assert one.F[0] == pytest.approx([metric(one.design(0)) for metric in metrics], abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_constraints_hold_and_the_front_is_covered(name):
    problem = bf.Problem(lambda X: (trade_off(X), 0.5 - X[:, 0]), [0] * 3, [1] * 3, 2, 1)
    result = bf.optimize(problem, small(name, 40, 120), seed=1)
    assert result.feasible.all() and (result.X[:, 0] >= 0.5).all()
    assert indicators.igd(result.F, np.linspace([0.5, 0.5], [1, 0], 100)) < 0.02


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("objectives", [1, 3, 5])
def test_any_number_of_objectives(name, objectives):
    corners = np.eye(5)[:objectives]
    problem = bf.Problem(
        lambda X: ((X[:, None] - corners) ** 2).sum(axis=2), [-2] * 5, [2] * 5, objectives
    )
    result = bf.optimize(problem, small(name, 30, 200), seed=1)
    # The optimal designs are the mixtures of the corners.
    assert np.median(np.abs(result.X.sum(axis=1) - 1)) < 0.45
    assert result.F.min(axis=0).max() < 0.5


@pytest.mark.parametrize("name", NAMES)
def test_infinite_constant_and_repeated_values(name):
    def evaluate(X):
        F = np.column_stack([X[:, 0].round(1), (1 - X[:, 0]).round(1), np.ones(len(X))])
        F[X[:, 1] > 0.7, 1] = np.inf
        return F

    result = bf.optimize(bf.Problem(evaluate, [0, 0], [1, 1], 3), small(name, 30, 40), seed=1)
    finite = result.F[np.isfinite(result.F).all(axis=1)]
    assert 6 <= len(finite) <= 11
    assert finite.sum(axis=1) == pytest.approx(np.full(len(finite), 2))


@pytest.mark.parametrize("name", NAMES)
def test_an_impossible_requirement_gives_the_nearest_design(name):
    problem = bf.Synthesis(
        bf.SpacedLinear(4, (0.3, 0.5)), bf.PeakSidelobe(), (), bf.Aperture().at_least(2)
    )
    result = bf.optimize(problem, small(name, 20, 100), seed=1)
    assert not result.feasible.any()
    assert result.values["aperture"][0] == pytest.approx(1.5, abs=0.05)
    with pytest.raises(bf.InfeasibleError, match=r"aperture >= 2 by 0\.5"):
        result.pick()


def test_seeds():
    problem = bf.cases.load("zdt1")
    drawn = bf.optimize(problem, small("nsga2"))
    assert np.array_equal(bf.optimize(problem, small("nsga2"), seed=drawn.seed).X, drawn.X)
    assert not np.array_equal(bf.optimize(problem, small("nsga2"), seed=drawn.seed + 1).X, drawn.X)


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt4", "zdt6"])
def test_insga2_spreads_its_front_ten_times_more_evenly(name):
    problem = bf.cases.load(name)
    reference = problem.pareto_front(20_000)
    ordinary, improved = (
        indicators.expectation(bf.optimize(problem, how, seed=1).F, reference)
        for how in ("nsga2", "insga2")
    )
    assert improved < ordinary / 10


@pytest.mark.parametrize("name", ["nsga2-sc", "insga2-sc"])
def test_the_scope_holds_the_front(name):
    f2 = bf.optimize(bf.cases.load("zdt1"), name, seed=1).F[:, 1]
    assert (f2.min(), f2.max()) == pytest.approx((0.5, 1), abs=0.01)


def test_normalization_helps_moead_with_unequal_scales():
    problem = bf.Problem(lambda X: trade_off(X) * [1, 1000], [0, 0], [1, 1], 2)
    plain, scaled = (
        bf.optimize(problem, algorithms.MOEAD(population=30, normalize=flag), seed=1).F[:, 0]
        for flag in (False, True)
    )
    assert np.diff(scaled).max() < 0.1 < np.diff(plain).max()


@pytest.mark.parametrize("strategy", ["rand/1", "best/1", "current-to-best/2", "best/2", "rand/2"])
def test_mode_converges_with_each_strategy(strategy):
    problem = bf.cases.load("zdt1")
    result = bf.optimize(
        problem, algorithms.MODE(strategy=strategy, scale=0.6, generations=500), seed=1
    )
    assert indicators.igd(result.F, problem.pareto_front()) < 0.02


def test_opposition_starts_with_mirrored_designs():
    batches = []
    problem = bf.Problem(lambda X: batches.append(X) or X[:, 0], [1, 0], [3, 5], 1)
    bf.optimize(problem, algorithms.MODEOBL(generations=0), seed=1)
    assert batches[0] + batches[1] == pytest.approx(np.tile([4, 5], (100, 1)))


def test_a_papers_algorithm_takes_the_papers_settings():
    result = bf.optimize(bf.cases.load("han2017"), "insga2-sc", callback=lambda progress: True)
    assert result.algorithm == algorithms.INSGA2SC(
        population=400, generations=2000, crossover_rate=1, scope={"null-depth": (-100, -50)}
    )
    assert (result.complete, result.evaluations) == (False, 400)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.algorithm.population = 3


def test_memetic_finds_the_chebyshev_taper():
    space = bf.SpacedLinear(16, 0.5, symmetric=True, amplitude=(0, 1))
    result = bf.optimize(
        bf.Synthesis(space, bf.PeakSidelobe(beyond_deg=12)), small("memetic"), seed=1
    )
    optimum = np.cosh(15 * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(12)))))
    assert result.F[0, 0] == pytest.approx(-20 * np.log10(optimum), abs=0.001)


@pytest.mark.parametrize(
    ("space", "levels"),
    [
        (bf.ThinnedLinear(16, 11, steer_deg=20), [0, 1]),
        (bf.QuantizedPhase(14, bits=2, step_deg=30, symmetric=True), [0, 0.3, 0.6, 0.9]),
        (bf.ThinnedPlanar((6, 8), 32, symmetric=True), [0, 1]),
    ],
)
def test_memetic_finds_what_trying_everything_finds(space, levels):
    problem = bf.Synthesis(
        space, bf.PeakSidelobe(beyond_deg=18), (), bf.NullDepth([50]).at_most(-22)
    )
    X = np.array(list(itertools.product(levels, repeat=len(problem.lower))), float)
    if len(levels) == 2:
        X = X[X.sum(axis=1) == space.elements * len(problem.lower) // len(space.site_positions_wl)]
    values, G = problem.measure(X)
    # So small a population leaves the work to the local search.
    result = bf.optimize(problem, algorithms.Memetic(population=4, generations=100), seed=1)
    assert result.F[0, 0] == pytest.approx(values[(G <= 0).all(axis=1), 0].min(), abs=1e-6)


@pytest.mark.parametrize(
    ("case", "effort"),
    [("han2017", 0.2), ("pal2010-3-wide", 0.1), ("dong-sparse", 0.2)],
)
def test_the_default_meets_the_judges_target(case, effort, cli, judge):
    assert cli("run", case, "--seed", 1, "--effort", effort, "--out", "out")[0] == 0
    assert judge(case, "out/best.csv").startswith(f"{case} MET")


def test_a_tenth_of_the_effort_beats_the_printed_phases(cli, judge):
    assert cli("run", "yang2019-phase-band", "--seed", 1, "--effort", 0.1, "--out", "out")[0] == 0
    verdict = judge("yang2019-phase-band", "out/best.csv")
    assert "breaks" not in verdict
    assert float(verdict.split("score=")[1].split()[0]) < -18.9


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ("han2017", "insga2-sc"),
        ("yang2019-thinned-78", "iga-dwv"),
        ("yang2019-phase-points", "iga-dwv"),
        ("pal2010-2", "moead-de"),
        ("pal2010-1-wide", "mode"),
        ("dong-sparse", "dcmoea"),
    ],
)
def test_the_papers_algorithms_obey_the_geometry(case, name, cli, judge):
    cli("run", case, "--algorithm", name, "--seed", 1, "--generations", 150, "--out", "out")
    score, *broken = judge(case, "out/best.csv").split("; breaks: ")
    assert "score=" in score
    assert all("<=" in rule for rule in broken)
