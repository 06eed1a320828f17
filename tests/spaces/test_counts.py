"""A range of counts for elements that move."""

import numpy as np
import pytest

import beamfront as bf

SIDELOBE = bf.PeakSidelobe(beyond_uv=0.25)


def line(elements):
    return bf.SpacedLinear(elements, (0.5, 0.9), amplitude=(0.1, 1))


@pytest.fixture(scope="module")
def best_by_count():
    problems = {n: bf.Synthesis(line(n), SIDELOBE) for n in range(4, 10)}
    return {n: bf.optimize(p, seed=1, effort=0.05).F[0, 0] for n, p in problems.items()}


def test_the_fewest_is_that_of_a_run_for_each_count(best_by_count):
    problem = bf.Synthesis(line((4, 12)), bf.ElementCount(), require=SIDELOBE.at_most(-25))
    best = bf.optimize(problem, seed=1, effort=0.03).pick()
    assert len(best) == min(n for n, level in best_by_count.items() if level <= -25)
    assert SIDELOBE(best) <= -25


def test_the_front_of_count_and_sidelobes_is_one_run(best_by_count, tmp_path):
    problem = bf.Synthesis(line((4, 9)), [bf.ElementCount(), SIDELOBE])
    result = bf.optimize(problem, seed=1, effort=0.1)
    assert dict(result.F.tolist()) == pytest.approx(best_by_count, abs=0.1)
    bf.save_result(tmp_path / "r.npz", result)
    assert [len(bf.load_result(tmp_path / "r.npz").design(k)) for k in (0, -1)] == [4, 9]


def test_a_plane_keeps_its_rules_and_its_symmetry():
    space = bf.SpacedPlanar((9, 30), radius_wl=2, folds=3)
    problem = bf.Synthesis(
        space, bf.ElementCount(), require=bf.PeakSidelobe(beyond_uv=0.35).at_most(-12)
    )
    one, two = (bf.optimize(problem, seed=1, effort=0.02, threads=n) for n in (1, 2))
    places = one.pick().positions_wl
    assert np.array_equal(one.X, two.X) and len(places) <= 19 and len(places) % 3 <= 1
    assert np.linalg.norm(places, axis=1).max() <= 2 + 1e-9
    assert np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].min() >= 0.5 - 1e-9
    x, note = problem._start_vector(one.pick())
    assert len(problem.design(x)) == len(places) and not note


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: line((9, 4)), "lower bound is above"),
        (lambda: line((4.5, 9)), "whole number"),
        (lambda: line((4, 5000)), "number of counts"),
        (lambda: bf.SpacedPlanar((4, 99), radius_wl=1), "at most 21 fit"),
    ],
)
def test_bad_ranges_are_refused(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()
