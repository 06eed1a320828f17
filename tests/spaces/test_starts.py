"""Beginning from the user's own design, and holding failed elements off."""

from pathlib import Path

import numpy as np
import pytest

import beamfront as bf
from beamfront import layouts

SIDELOBE = bf.PeakSidelobe(beyond_deg=20)
SPACES = [
    bf.SpacedLinear(13, (0.4, 0.9), True, (0.2, 1), steer_deg=10),
    bf.SpacedLinear(40, (0.4, 0.9)),
    bf.SpacedPlanar(20, radius_wl=2, fixed_wl=[[0, 0]], amplitude=(0.5, 1)),
    bf.SpacedPlanar(23, radius_wl=2, symmetric=True),
    bf.ThinnedLinear(30, 20, symmetric=True, steer_deg=15),
    bf.Thinned(layouts.disc(4), 100),
    bf.QuantizedPhase(16, 3, steer_deg=20),
    bf.QuantizedPhase(16, 3, step_deg=10, steer_deg=20),
    bf.FreeWeights(layouts.linear(12), steer_deg=20),
]


@pytest.mark.parametrize("space", SPACES, ids=lambda space: space.kind)
def test_the_result_is_never_worse_than_the_start(space):
    problem = bf.Synthesis(space, SIDELOBE)
    good = bf.optimize(problem, bf.algorithms.Memetic(effort=0.02), seed=1)
    design = good.pick()
    order = np.random.default_rng(0).permutation(len(design))
    start = bf.Array(design.positions_wl[order], 3j * design.weights[order])
    for settings in (
        bf.algorithms.NSGA2(population=4, generations=0),
        bf.algorithms.Memetic(effort=0.002),
    ):
        result = bf.optimize(problem, settings, seed=2, start=start)
        assert result.F[0, 0] <= good.F[0, 0] + 1e-6
        assert "start" not in result.note


def test_a_start_that_breaks_a_rule_is_moved_and_the_result_says_so():
    problem = bf.Synthesis(bf.SpacedPlanar(16, radius_wl=2), SIDELOBE)
    crowded = bf.Array(layouts.rectangular((4, 4), 0.4))
    result = bf.optimize(problem, bf.algorithms.Memetic(effort=0.002), seed=1, start=crowded)
    assert "the start breaks a rule" in result.note


def test_a_start_of_another_array_is_refused():
    with pytest.raises(bf.InputError, match="start has 5 elements, and the problem has 40"):
        bf.optimize(bf.Synthesis(SPACES[1], SIDELOBE), start=bf.Array(layouts.linear(5)))
    with pytest.raises(bf.InputError, match="is on no site"):
        bf.optimize(bf.Synthesis(SPACES[-1], SIDELOBE), start=bf.Array(layouts.linear(12, 0.7)))


def test_a_checkpoint_keeps_its_start(tmp_path):
    problem, path = bf.Synthesis(SPACES[1], SIDELOBE), tmp_path / "c.npz"
    settings, start = bf.algorithms.Memetic(effort=0.02), bf.Array(layouts.linear(40))
    bf.optimize(problem, settings, seed=1, start=start, checkpoint=path, callback=lambda _: True)
    with pytest.raises(bf.InputError, match="not made from this start"):
        bf.optimize(problem, checkpoint=path, resume=True, start=bf.Array(layouts.linear(40, 0.6)))
    resumed = bf.optimize(problem, checkpoint=path, resume=True)
    assert np.array_equal(resumed.X, bf.optimize(problem, settings, seed=1, start=start).X)


def test_the_command_starts_from_a_file(cli):
    cli("run", "line-78", "--seed", 1, "--effort", 0.05, "--out", "a")
    assert cli("run", "line-78", "--generations", 0, "--start", "a/best.csv", "--out", "b")[0] == 0
    first, second = (bf.load_result(Path(folder, "result.npz")).F[0, 0] for folder in "ab")
    assert second <= first + 1e-6


@pytest.mark.parametrize(
    ("space", "algorithm", "radiating"),
    [
        (bf.FreeWeights(layouts.linear(20), keep_off=[3, 9]), None, 18),
        (bf.FreeWeights(layouts.linear(20), keep_off=[3, 9]), "memetic", 18),
        (bf.FreeWeights(layouts.linear(20), 14, keep_off=[3, 9]), None, 14),
        (bf.ThinnedLinear(20, 15, symmetric=True, keep_off=[3, 9]), "memetic", 15),
        (bf.Thinned(layouts.disc(4), 100, keep_off=[3, 9]), "memetic", 100),
        (bf.QuantizedPhase(20, keep_off=[3, 9]), "memetic", 18),
    ],
)
def test_failed_elements_stay_off_and_keep_their_numbers(space, algorithm, radiating):
    settings = algorithm and bf.algorithms.Memetic(effort=0.01)
    design = bf.optimize(bf.Synthesis(space, SIDELOBE), settings, seed=1).pick()
    assert np.array_equal(design.positions_wl, space.site_positions_wl)
    assert not design.weights[[3, 9]].any()
    assert np.count_nonzero(design.weights) == radiating
