"""The wording of a request does not change its result, and the count of elements is searched."""

import numpy as np
import pytest

import beamfront as bf

line, grid = bf.layouts.linear, bf.layouts.rectangular
SPACES = {
    "thinned line": (lambda e: bf.ThinnedLinear(40, 28, element=e), 0.07),
    "thinned plane": (lambda e: bf.ThinnedPlanar((13, 13), elements=90, element=e), 0.22),
    "phase states": (lambda e: bf.QuantizedPhase(elements=24, bits=3, element=e), 0.11),
    "free phases": (lambda e: bf.FreeWeights(line(24), vary="phase", element=e), 0.11),
    "free weights": (lambda e: bf.FreeWeights(grid((6, 6)), element=e), 0.5),
    "gaps": (lambda e: bf.SpacedLinear(elements=30, spacing_wl=(0.4, 0.9), element=e), 0.08),
    "positions": (lambda e: bf.SpacedPlanar(16, radius_wl=1.5, element=e), 0.45),
}
WORDINGS = {
    "eirp": {"require": bf.Eirp().at_least(0)},
    "aperture": {"require": bf.Aperture().at_least(0.5)},
    "directivity": {"require": bf.Directivity().at_least(3)},
    "mean sidelobe": {"require": bf.MeanSidelobe(beyond_uv=0.6).at_most(-3)},
    "beamwidth": {"require": bf.Beamwidth().at_most(80)},
    "second frequency": {"conditions": bf.Conditions(frequencies=(1, 1 + 1e-6))},
    "no scan to speak of": {"conditions": bf.Conditions(scan_deg=1e-3)},
}


def best(problem, seed=1, effort=0.04):
    result = bf.optimize(problem, "memetic", seed=seed, effort=effort)
    assert result.feasible[0]
    return result.F[0, 0]


@pytest.mark.parametrize("name", SPACES)
def test_a_slack_limit_or_an_idle_condition_stays_within_the_spread_of_seeds(name):
    rng = np.random.default_rng(list(SPACES).index(name))
    make, beyond_uv = SPACES[name]
    space, goal = make(rng.choice(["isotropic", "cosine"])), bf.PeakSidelobe(beyond_uv=beyond_uv)
    plain = [best(bf.Synthesis(space, goal), seed) for seed in (1, 2, 3)]
    for wording in rng.choice(list(WORDINGS), 3, replace=False):
        level = best(bf.Synthesis(space, goal, **WORDINGS[wording]))
        assert level <= max(plain) + max(np.ptp(plain), 0.1), wording


def test_the_fewest_free_weights_are_about_as_few_as_a_half_wave_line_needs():
    limit = bf.PeakSidelobe(beyond_deg=10).at_most(-25)
    # Every other site makes a half-wave line of 15, whose Chebyshev taper meets the limit.
    assert bf.optimize(bf.Synthesis(bf.FreeWeights(line(15)), limit.metric)).F[0, 0] < -25
    problem = bf.Synthesis(bf.FreeWeights(line(29, 0.25)), bf.ElementCount(), require=limit)
    assert best(problem, effort=0.1) <= 12


def test_the_fewest_thinned_elements_are_no_more_than_a_fixed_count_that_works():
    limit = bf.PeakSidelobe(beyond_uv=0.3).at_most(-16)
    assert best(bf.Synthesis(bf.ThinnedPlanar((10, 10), elements=40), limit.metric)) < -16
    problem = bf.Synthesis(bf.ThinnedPlanar((10, 10)), bf.ElementCount(), require=limit)
    assert best(problem, effort=0.1) <= 40


def test_a_floor_on_eirp_is_a_floor_on_the_count():
    floor = bf.Eirp()(bf.Array(line(39)))
    problem = bf.Synthesis(
        bf.ThinnedLinear(40), bf.PeakSidelobe(beyond_uv=0.1), require=bf.Eirp().at_least(floor)
    )
    result = bf.optimize(problem, seed=1, effort=0.05)
    assert result.feasible[0]
    assert result.pick().analyze().elements == 39


@pytest.mark.parametrize("space", [bf.ThinnedPlanar((8, 8)), bf.FreeWeights(line(20))])
def test_the_count_is_an_axis_of_a_front(space):
    problem = bf.Synthesis(space, [bf.ElementCount(), bf.PeakSidelobe(beyond_uv=0.35)])
    counts, levels = bf.optimize(problem, seed=1, effort=0.3).F.T
    assert len(counts) >= 6
    assert counts.min() <= counts.max() / 2
    assert levels.min() < -19


def test_chosen_sites_take_a_metric_that_is_not_convex():
    problem = bf.Synthesis(
        bf.FreeWeights(line(24), elements=18),
        bf.PeakSidelobe(outside_deg=[-25, 25]),
        require=bf.Ripple(band_deg=[-15, 15]).at_most(1),
    )
    result = bf.optimize(problem, seed=1, effort=0.1)
    assert result.feasible[0]
    assert result.pick().analyze().elements == 18
    assert result.F[0, 0] < -20


def test_an_objective_that_cannot_change_is_refused_with_the_way_out():
    with pytest.raises(bf.InputError, match=r"element-count is the same .* leave out elements"):
        bf.optimize(bf.Synthesis(bf.ThinnedLinear(20, 12), bf.ElementCount()))
    with pytest.raises(bf.InputError, match=r"aperture is the same .* spaced array"):
        bf.optimize(bf.Synthesis(bf.QuantizedPhase(elements=8), bf.Aperture()))


def test_an_objective_that_cannot_change_beside_one_that_can_is_named():
    problem = bf.Synthesis(bf.ThinnedLinear(20, 12), [bf.PeakSidelobe(), bf.ElementCount()])
    assert "element-count is the same" in bf.optimize(problem, seed=1, effort=0.01).note


@pytest.mark.parametrize(
    "space",
    [
        bf.QuantizedPhase(positions_wl=grid((20, 20)), bits=5, steer_deg=(25, 40)),
        bf.FreeWeights(grid((20, 20)), vary="phase", steer_deg=(25, 40)),
        bf.FreeWeights(grid((20, 20)), vary="amplitude", steer_deg=(25, 40)),
    ],
)
def test_the_shortest_run_is_no_worse_than_plain_steering(space):
    plain = bf.Directivity()(bf.Array(grid((20, 20))).steered(25, 40))
    problem = bf.Synthesis(space, maximize=bf.Directivity())
    # Five bits lose 0.014 dB.
    assert best(problem, effort=0.001) > plain - 0.03


def test_a_note_names_the_added_limit_that_holds_the_objective_back():
    goal = bf.BeamLevel(at_deg=[20])
    problem = bf.Synthesis(bf.FreeWeights(line(12), vary="phase"), bf.NullDepth(at_deg=[3]))
    assert "held back by pointing-loss" in bf.optimize(problem, seed=1, effort=0.1).note
    free = bf.Synthesis(bf.FreeWeights(line(12), vary="phase"), maximize=goal)
    assert "held back" not in bf.optimize(free, seed=1, effort=0.1).note


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("thinned line", "tabu search"),
        ("thinned plane", "annealed swaps on a transform"),
        ("free phases", "Newton's method on stored rows"),
        ("positions", "L-BFGS"),
    ],
)
def test_a_result_names_what_ran_and_keeps_that_when_stored(name, words, tmp_path):
    make, beyond_uv = SPACES[name]
    problem = bf.Synthesis(make("isotropic"), bf.PeakSidelobe(beyond_uv=beyond_uv))
    result = bf.optimize(problem, seed=1, effort=0.005)
    assert words in result.search
    bf.save_result(tmp_path / "result.npz", result)
    assert bf.load_result(tmp_path / "result.npz").search == result.search


def test_a_callback_stops_a_run_within_a_search():
    problem = bf.Synthesis(
        bf.ThinnedPlanar((100, 100), elements=5000), bf.PeakSidelobe(beyond_uv=0.03)
    )
    seen = []

    def stop_when_a_generation_repeats(state):
        seen.append(state.generation)
        return seen[-2:] == [state.generation] * 2

    result = bf.optimize(problem, seed=1, effort=3, callback=stop_when_a_generation_repeats)
    assert seen[-1] == seen[-2]
    assert not result.complete
    assert result.feasible[0]
