"""What a run does and says when a request is not what it seems."""

import pickle

import numpy as np
import pytest

import beamfront as bf
from solve.test_algorithms import small

QUICK = bf.algorithms.Memetic(effort=0.05, population=20)
LINE = bf.layouts.linear(12)


def cable(array):
    return np.abs(array.positions_wl[array.active, 0]).sum()


@pytest.mark.parametrize("name", ["memetic", "nsga2", "moead-de"])
def test_a_python_metric_is_an_objective_beside_native_ones(name, tmp_path):
    problem = bf.Synthesis(bf.ThinnedLinear(14, 9, steer_deg=10), [bf.PeakSidelobe(), cable])
    settings = QUICK if name == "memetic" else small(name, 20, 45)
    result = bf.optimize(problem, settings, seed=1, threads=2)
    assert result.values["cable"] == pytest.approx(
        [cable(result.design(k)) for k in range(len(result))]
    )
    # The least that 9 of these slots allow is 10.25, and an average choice takes 15.75.
    assert 10.25 <= result.values["cable"].min() < 12
    assert ("no local search could follow cable" in result.note) == (name == "memetic")
    assert bf.optimize(problem, settings, seed=1, threads=1).X.tobytes() == result.X.tobytes()
    assert pickle.loads(pickle.dumps(result)).problem.names == ["peak-sidelobe", "cable"]
    bf.save_result(tmp_path / "result.npz", result)
    loaded = bf.load_result(tmp_path / "result.npz")
    assert loaded.pick(lowest="cable").weights == pytest.approx(result.pick(lowest="cable").weights)
    bf.plot.report(tmp_path / "report.html", loaded)
    with pytest.raises(ValueError, match="holds no Python function"):
        loaded.problem.measure(loaded.X)


def test_a_python_metric_is_a_requirement_and_has_a_tolerance():
    scanned = bf.CustomMetric(lambda a: bf.PeakSidelobe()(a.steered(50)), "dB", label="scanned")
    problem = bf.Synthesis(
        bf.SpacedLinear(8, (0.3, 1)), bf.Beamwidth(), require=scanned.at_most(-9)
    )
    array = bf.optimize(problem, QUICK, seed=1).pick()
    assert -10 < scanned(array) <= -9
    spread = bf.tolerance(array, problem, failure_rate=0.1, trials=20, seed=1).samples["scanned"]
    assert spread.min() <= -9 < spread.max()


def test_a_faulty_python_metric_is_named():
    space = bf.ThinnedLinear(8, 4)
    with pytest.raises(ValueError, match="custom returned nan"):
        bf.optimize(bf.Synthesis(space, lambda array: float("nan")), QUICK)
    with pytest.raises(ZeroDivisionError):
        bf.optimize(bf.Synthesis(space, lambda array: 1 / 0), QUICK)
    with pytest.raises(ValueError, match='two metrics are called "custom"'):
        bf.Synthesis(space, [lambda array: 1, lambda array: 2])


def test_an_element_cannot_draw_the_beam_to_a_grating_lobe():
    space = bf.SpacedLinear(10, (0.4, 1.0), steer_deg=60, element="cosine")
    result = bf.optimize(bf.Synthesis(space, maximize=bf.Directivity()), QUICK, seed=1)
    assert bf.PointingLoss()(result.pick()) <= 0.5
    assert result.note == ""
    for space in (bf.ThinnedLinear(9, steer_deg=50), bf.ThinnedLinear(9, element="cosine")):
        assert bf.Synthesis(space, bf.Beamwidth()).names == ["beamwidth"]


def test_the_result_says_when_the_pattern_cannot_peak_at_the_beam():
    space = bf.ThinnedLinear(16, 10, spacing_wl=0.7, steer_deg=55, element="cosine")
    result = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe()), QUICK, seed=1)
    assert "cannot peak at steer_deg = 55" in result.note
    assert f"{bf.PointingLoss()(result.pick()):.2f} dB higher" in result.note


@pytest.mark.parametrize(
    ("space", "require", "told"),
    [
        (bf.FreeWeights(LINE), (), True),
        (bf.ThinnedLinear(12), (), True),
        (bf.SpacedLinear(4, (0.1, 0.9)), (), True),
        (bf.FreeWeights(LINE), bf.Beamwidth().at_most(12), False),
        (bf.FreeWeights(LINE), bf.Directivity().at_least(10), False),
        (bf.ThinnedLinear(20, 16), (), False),
    ],
)
def test_a_problem_that_gains_by_widening_the_beam_is_told(space, require, told):
    result = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe(), require=require), QUICK, seed=1)
    assert ("add beyond_deg or beyond_uv" in result.note) == told


@pytest.mark.parametrize(("steer_deg", "level"), [(20, -28.85), (0, -31.2)])
def test_convex_solves_upright_dipoles_in_their_own_cut(steer_deg, level):
    space = bf.FreeWeights(LINE, steer_deg=steer_deg, element=bf.elements.Dipole("z"))
    problem = bf.Synthesis(space, bf.PeakSidelobe(14), require=bf.WeightPower().at_most(0.4))
    assert bf.optimize(problem).F[0, 0] == pytest.approx(level, abs=0.05)


def test_convex_hands_over_where_it_is_stricter_than_the_request():
    require = [bf.Beamwidth().at_most(17), bf.PeakSidelobe(beyond_deg=22).at_most(-20)]
    space = bf.FreeWeights(np.arange(16) * 0.45, steer_deg=65)
    result = bf.optimize(bf.Synthesis(space, bf.WeightPower(), require=require), seed=1)
    assert result.algorithm.name == "convex"
    assert result.feasible.all() and result.F[0, 0] < 0.0736
    assert "may not be the global optimum" in result.note


def test_convex_claims_no_proof_that_rests_on_a_beamwidth():
    require = [bf.Beamwidth().at_most(4), bf.PeakSidelobe(beyond_deg=12).at_most(-20)]
    result = bf.optimize(bf.Synthesis(bf.FreeWeights(LINE), bf.WeightPower(), require=require))
    assert not result.feasible.any()
    assert "no proof" in result.note and "infeasible" not in result.note


def test_the_default_pointing_limit_leaves_room_for_the_squint_that_a_requirement_forces():
    space = bf.SpacedLinear(10, (0.3, 0.7), steer_deg=60, element="cosine")
    problem = bf.Synthesis(
        space, bf.PeakSidelobe(beyond_deg=25), require=bf.Aperture().at_most(3.5)
    )
    result = bf.optimize(problem, bf.algorithms.Memetic(effort=0.1), seed=1)
    assert bf.PeakSidelobe(beyond_deg=25)(result.pick()) < -14


def test_convex_takes_a_band_limit_that_every_pattern_meets():
    band = bf.NullDepth(bands_deg=[[40, 50]]).at_most(0)
    problem = bf.Synthesis(
        bf.FreeWeights(bf.layouts.linear(12)), bf.PeakSidelobe(beyond_deg=20), require=band
    )
    assert bf.optimize(problem).F[0, 0] == pytest.approx(-47.97, abs=0.02)
