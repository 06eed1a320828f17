"""The matrix-free searches, on problems just large enough to take them."""

import numpy as np
import pytest

import beamfront as bf
from beamfront import layouts

QUICK = bf.algorithms.Memetic(effort=0.03)
SURVEYED = layouts.disc(4) + np.random.default_rng(0).normal(size=(208, 3)) * 0.02
CYLINDER = [
    [3 * np.cos(a), 3 * np.sin(a), z / 2] for a in np.linspace(-1, 1, 13) for z in range(14)
]
STEERED = {"steer_deg": (25, 40), "element": "cosine"}
NULL = bf.NullDepth(at_deg=[[10, 200]])


def beyond(sine):
    return bf.PeakSidelobe(beyond_uv=sine)


# Each with a level that is several dB below what a random or plainly steered design has.
PROBLEMS = {
    "line": (bf.SpacedLinear(100, (0.5, 3)), beyond(0.02), [bf.Aperture().at_most(75)], -27),
    "beamwidth": (
        bf.SpacedLinear(100, (0.5, 2)),
        bf.PeakSidelobe(),
        [bf.Beamwidth().at_most(0.8)],
        -26,
    ),
    "disc": (bf.SpacedPlanar(50, radius_wl=3, **STEERED), beyond(0.28), [NULL.at_most(-60)], -19),
    "hexagon": (
        bf.Thinned(layouts.hexagon(8), 120, **STEERED),
        beyond(0.22),
        [NULL.at_most(-40)],
        -21,
    ),
    "sunflower": (bf.Thinned(layouts.sunflower(300, 6), 150), beyond(0.13), [], -21),
    "surveyed": (bf.Thinned(SURVEYED, 104), beyond(0.2), [], -21),
    "cylinder": (
        bf.Thinned(CYLINDER, 120, steer_deg=(90, 0)),
        bf.PeakSidelobe(beyond_deg=20),
        [],
        -10,
    ),
    "phases": (
        bf.QuantizedPhase(200, steer_deg=20),
        beyond(0.0125),
        [bf.NullDepth([-30]).at_most(-50)],
        -20,
    ),
    "weights": (
        bf.FreeWeights(layouts.rectangular((16, 16)), **STEERED),
        beyond(0.2),
        [NULL.at_most(-100)],
        -32,
    ),
}


def problem_of(name):
    space, objective, require, _ = PROBLEMS[name]
    return bf.Synthesis(space, objective, require=require)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_search_lowers_sidelobes_and_meets_its_limits_on_any_thread_count(name):
    one, two = (bf.optimize(problem_of(name), QUICK, seed=2, threads=count) for count in (1, 2))
    assert np.array_equal(one.X, two.X)
    assert one.feasible.all()
    _, objective, _, level = PROBLEMS[name]
    assert objective(one.pick()) == pytest.approx(one.F[0, 0], abs=1e-6)
    assert one.F[0, 0] < level


@pytest.mark.parametrize("name", ["line", "disc"])
def test_a_resumed_run_ends_with_the_same_bits(name, tmp_path):
    problem, path = problem_of(name), tmp_path / "c.npz"
    bf.optimize(problem, QUICK, seed=1, checkpoint=path, callback=lambda s: s.generation == 16)
    resumed = bf.optimize(problem, checkpoint=path, resume=True)
    assert np.array_equal(resumed.X, bf.optimize(problem, QUICK, seed=1).X)


def test_a_front_spans_the_apertures():
    problem = bf.Synthesis(bf.SpacedLinear(60, (0.5, 2)), [beyond(0.04), bf.Aperture()])
    front = bf.optimize(problem, bf.algorithms.Memetic(effort=0.2), seed=1).F
    assert len(front) > 8
    assert front[:, 0].min() < -25
    assert front[:, 1].min() < 32


def test_the_gradient_search_comes_near_to_the_cone_program():
    problem = bf.Synthesis(bf.FreeWeights(layouts.linear(60), steer_deg=20), beyond(0.05))
    searched = bf.optimize(problem, "memetic", seed=1)
    assert searched.F[0, 0] == pytest.approx(bf.optimize(problem).F[0, 0], abs=0.1)
    assert "no bound on the distance to the optimum" in searched.note


def test_weights_past_the_cone_solver_go_to_memetic_unless_convex_is_asked_for():
    space = bf.FreeWeights(layouts.rectangular((32, 32)), steer_deg=(30, 20))
    problem = bf.Synthesis(space, beyond(0.1))
    assert bf.optimize(problem, callback=lambda _: True).algorithm.name == "memetic"
    with pytest.raises(bf.InputError, match="use memetic"):
        bf.optimize(problem, "convex")


def test_a_long_lines_figures_equal_the_direct_sum():
    x = np.cumsum(np.random.default_rng(4).uniform(0.5, 1, 900))
    array = bf.Array(x).steered(10)
    u = np.linspace(-1, 1, 200_001)
    field = array.pattern(np.degrees(np.arcsin(u[np.abs(u - np.sin(np.radians(10))) >= 0.01])))
    assert beyond(0.01)(array) == pytest.approx(20 * np.log10(np.abs(field).max() / 900), abs=0.005)


@pytest.mark.parametrize("steer_deg", [0, (20, 30)])
def test_the_shortest_thinning_run_already_has_a_taper(steer_deg):
    sites = layouts.disc(25)
    space = bf.Thinned(sites, elements=len(sites) * 2 // 5, steer_deg=steer_deg)
    problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=0.036))
    design = bf.optimize(problem, seed=1, effort=0.001).pick()
    on, radii = design.weights != 0, np.linalg.norm(sites, axis=1)
    assert on.sum() == space.elements
    assert on[radii < 8].mean() > 3 * on[radii > 22].mean()
    assert problem.minimize[0](design) < -30


def test_a_large_planes_lobe_on_the_horizon_equals_the_direct_sum():
    # The grating lobe's top is just past the horizon, so the highest sidelobe is on it.
    array = bf.Array(layouts.rectangular((30, 30), 0.66)).steered(30, 0)
    on_horizon = abs(array.weights @ np.exp(-2j * np.pi * array.positions_wl[:, 0]))
    assert bf.PeakSidelobe()(array) == pytest.approx(20 * np.log10(on_horizon / 900), abs=1e-6)
