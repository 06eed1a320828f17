"""Every design space focuses nearby, and those of fixed cells take a feed."""

import itertools

import numpy as np
import pytest

import beamfront as bf

LINE, GRID = bf.layouts.linear(12, 0.5), bf.layouts.rectangular((4, 4), 0.6)
HORN = bf.Feed([-1, 0, 4], bf.elements.Cosine(3))
SIDELOBE = bf.PeakSidelobe(beyond_uv=0.35)
SITED = {
    "free": lambda **keys: bf.FreeWeights(LINE, **keys),
    "phase": lambda **keys: bf.FreeWeights(LINE, vary="phase", **keys),
    "thinned": lambda **keys: bf.Thinned(LINE, 9, **keys),
    "quantized": lambda **keys: bf.QuantizedPhase(12, 3, **keys),
    "stepped": lambda **keys: bf.SteppedWeights(LINE, 4, 1, 10, **keys),
}
MOVING = {
    "line": lambda **keys: bf.SpacedLinear(10, (0.3, 0.8), **keys),
    "plane": lambda **keys: bf.SpacedPlanar(9, radius_wl=1.4, **keys),
    "mimo": lambda **keys: bf.Mimo(3, 4, span_wl=5, **keys),
    "tiled": lambda **keys: bf.Tiled(LINE, groups=7, amplitude=(0.1, 1), **keys),
}


def solved(problem, **options):
    result = bf.optimize(problem, seed=1, effort=0.02, **options)
    array = result.pick()
    assert result.F[0, 0] == pytest.approx(problem.minimize[0](array, problem.conditions), abs=0.01)
    return array, result


@pytest.mark.parametrize("name", SITED | MOVING)
def test_a_design_for_a_distance_is_as_good_there_as_one_for_afar(name):
    make = (SITED | MOVING)[name]
    near, result = solved(bf.Synthesis(make(distance_wl=7, steer_deg=10), SIDELOBE))
    far, _ = solved(bf.Synthesis(make(steer_deg=10), SIDELOBE))
    assert near.distance_wl == 7
    assert bf.PointingLoss()(near) <= 0.5
    if name not in ("quantized", "stepped"):
        assert result.F[0, 0] <= SIDELOBE(far, bf.Conditions(distance_wl=7)) + 0.05


@pytest.mark.parametrize("name", SITED)
def test_a_fed_design_holds_the_cells_own_weights(name, tmp_path):
    array, result = solved(bf.Synthesis(SITED[name](feed=HORN, steer_deg=15), SIDELOBE))
    plain = bf.Array(array.positions_wl, array.weights * array.illumination, beam_deg=15)
    assert SIDELOBE(plain) == pytest.approx(result.F[0, 0], abs=0.01)
    if name in ("phase", "quantized"):
        assert np.abs(array.weights) == pytest.approx(1)
    if name == "quantized":
        codes = result.problem.space.codes(result.X[0])["phase"]
        assert array.weights == pytest.approx(np.exp(2j * np.pi * codes / 8))
    bf.save_result(tmp_path / "result.npz", result)
    bf.write_design(tmp_path / "best.npz", array)
    for copy in (
        bf.load_result(tmp_path / "result.npz").pick(),
        bf.read_design(tmp_path / "best.npz"),
    ):
        assert SIDELOBE(copy) == SIDELOBE(array)


@pytest.mark.filterwarnings("ignore:peak-sidelobe is 0 dB")
def test_one_bit_cells_reach_the_exhaustive_optimum():
    cells, metric = bf.layouts.linear(8, 0.5), bf.PeakSidelobe(beyond_uv=0.3)
    space = bf.QuantizedPhase(positions_wl=cells, bits=1, steer_deg=20, feed=HORN)
    arrays = [
        bf.Array(cells, [1, *signs], beam_deg=20, feed=HORN)
        for signs in itertools.product([1, -1], repeat=7)
    ]
    best = min(metric(array) for array in arrays if bf.PointingLoss()(array) <= 0.5)
    assert bf.optimize(bf.Synthesis(space, metric), seed=1, effort=0.1).F[0, 0] == pytest.approx(
        best, abs=0.01
    )


def test_foci_distances_and_a_band_together_give_the_same_bits_on_any_threads():
    conditions = bf.Conditions([[0, 0], [15, 0]], frequencies=[0.95, 1.05], distance_wl=(6, 20))
    problem = bf.Synthesis(bf.SpacedLinear(8, (0.4, 0.9)), SIDELOBE, conditions=conditions)
    (array, one), (_, two) = (solved(problem, threads=threads) for threads in (1, 2))
    assert (one.X == two.X).all()
    assert array.weights == pytest.approx(1)
    assert one.F[0, 0] < SIDELOBE(bf.Array(bf.layouts.linear(8, 0.65)), conditions) - 0.5


def test_elements_on_a_cap_face_its_centre():
    piston = bf.elements.Piston(radius_wl=0.4)
    space = bf.SpacedPlanar(10, radius_wl=2, min_spacing_wl=0.8, cap_radius_wl=4, element=piston)
    problem = bf.Synthesis(space, SIDELOBE)
    array, result = solved(problem)
    assert array.positions_wl + 4 * array.normals == pytest.approx(np.tile([0, 0, 4], (10, 1)))
    assert result.F[0, 0] < SIDELOBE(problem.design(space._native().plain_design())) - 1


def test_a_point_gives_the_beam_and_its_distance():
    space = bf.FreeWeights(GRID, focus_wl=[1, 1, 4], surface="plane")
    array, _ = solved(bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=0.6)))
    assert (array.distance_wl, array.beam_deg[1]) == pytest.approx((4, 45))
