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


@pytest.mark.parametrize(
    ("name", "printed"), [("zdt1", 2.2e-4), ("zdt2", 1.9e-4), ("zdt4", 3.2e-4), ("zdt6", 4.8e-4)]
)
def test_insga2_spreads_its_front_about_as_evenly_as_printed(name, printed):
    problem = bf.cases.load(name)
    reference = problem.pareto_front(20_000)
    fronts = [bf.optimize(problem, "insga2", seed=seed, threads=1).F for seed in (1, 2, 3)]
    assert np.median([indicators.expectation(F, reference) for F in fronts]) < 3 * printed


@pytest.mark.parametrize("clip", [False, True])
def test_only_clipping_reaches_a_bound(clip):
    problem = bf.Problem(lambda X: X[:, 0] - X[:, 1], [0, 0], [1, 1], 1)
    result = bf.optimize(problem, algorithms.INSGA2(generations=15, clip=clip), seed=1)
    assert -1 <= result.F[0, 0] < -0.95
    assert (result.F[0, 0] == -1) == clip


def test_a_point_that_leads_by_a_hair_does_not_end_the_front():
    def evaluate(X):
        return np.column_stack([X[:, 0] - 1e-7 * X[:, 1], 1 - X[:, 0] + X[:, 1]])

    how = algorithms.INSGA2(population=21, generations=200, alpha_start=-0.01)
    F = bf.optimize(bf.Problem(evaluate, [0, 0], [1, 1], 2), how, seed=1).F
    assert F[:, 1].max() == pytest.approx(1, abs=1e-3)


def test_a_point_outside_the_scope_displaces_none_within():
    # Against the whole front, all of the scope gains next to nothing in f1.
    def evaluate(X):
        return np.column_stack([1e-6 * X[:, 0] + np.maximum(X[:, 0] - 0.5, 0), 1 - X[:, 0]])

    how = algorithms.INSGA2SC(population=20, alpha_start=-0.01, scope={"f2": (0.6, 0.9)})
    f2 = bf.optimize(bf.Problem(evaluate, [0], [1], 2), how, seed=1).F[:, 1]
    assert (f2.min(), f2.max()) == pytest.approx((0.6, 0.9), abs=0.01)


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


def test_a_trial_that_dominates_its_target_is_a_donor_at_once():
    batches = []
    problem = bf.Problem(lambda X: batches.append(X) or X.sum(axis=1), [0] * 3, [1] * 3, 1)
    run = algorithms.MODEOBL(population=16, scale=0.01, crossover_rate=0)._start(problem, 1)
    run.advance(0)
    before = run.solutions()
    batches.clear()
    run.advance(0)
    current, trials = before.copy(), np.vstack(batches)
    assert 1 < len(batches) < len(trials) == 16
    from_new_donors = 0
    for target in range(16):
        # With no crossover, a trial differs from its target in one variable.
        (trial,) = trials[(trials != before[target]).sum(axis=1) == 1]
        (changed,) = np.flatnonzero(trial != before[target])
        error_now, error_before = (
            np.abs(x[:, None, None] + 0.01 * (x[:, None] - x) - trial[changed]).min()
            for x in (current[:, changed], before[:, changed])
        )
        assert error_now < 1e-14
        from_new_donors += error_before > 1e-14
        if trial.sum() < before[target].sum():
            current[target] = trial
    assert from_new_donors > 0


@pytest.mark.parametrize("rate", [0.1, 0.5])
def test_parents_exchange_the_given_share_of_their_bits(rate):
    problem = bf.Synthesis(bf.ThinnedLinear(400), bf.PeakSidelobe())
    how = algorithms.IGADWV(population=40, crossover_rate=1, mutation_rate=0, exchange_rate=rate)
    run = how._start(problem, 1)
    run.advance(0)
    parents = run.solutions()
    run.advance(0)
    differing = (parents[:, None] != parents).mean()
    nearest = (run.solutions()[:, None] != parents).mean(axis=2).min(axis=1)
    assert np.median(nearest[nearest > 0]) == pytest.approx(rate * differing, rel=0.25)


@pytest.mark.parametrize("case", ["yang2019-thinned-77", "yang2019-thinned-78"])
def test_a_trading_case_points_to_the_papers_problem(case, cli):
    words = ["--seed", 1, "--population", 20, "--generations", 2, "--algorithm"]
    assert f"{case}-paper" in cli("run", case, *words, "iga-dwv", "--out", "a")[2]
    assert "-paper" not in cli("run", case, *words, "nsga2", "--out", "b")[2]
    paper = bf.cases.load(f"{case}-paper")
    assert paper.space == bf.cases.load(case).space
    assert paper.objectives == ("peak-sidelobe", "sampled-directivity")
    assert list(bf.cases.published(f"{case}-paper")) == ["IGA-DWV", "RNPSO"]


def test_a_presets_note_outlasts_a_checkpoint(tmp_path):
    problem, path = bf.cases.load("zdt1"), tmp_path / "run.npz"
    problem.presets = {"mode": {"generations": 3}}
    bf.optimize(problem, "mode", seed=1, checkpoint=path, callback=lambda _: True)
    problem.presets = {"mode": {"generations": 3, "note": "a test\n  problem"}}
    assert bf.optimize(problem, "mode", checkpoint=path, resume=True).note == "a test problem"


@pytest.mark.parametrize("note", [3, ["text"], "\x1b[2J"])
def test_a_note_is_plain_text(note):
    with pytest.raises(bf.InputError, match="note = "):
        algorithms.NSGA2(note=note)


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


def test_a_third_of_the_effort_beats_the_printed_phases(cli, judge):
    assert cli("run", "yang2019-phase-band", "--seed", 1, "--effort", 0.3, "--out", "out")[0] == 0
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
