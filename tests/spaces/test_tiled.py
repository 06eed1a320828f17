"""Subarrays whose grouping is searched."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import beamfront as bf

linear, rectangular = bf.layouts.linear, bf.layouts.rectangular

SIDELOBE, SCAN = bf.PeakSidelobe(beyond_uv=0.45), bf.Conditions(20)
GRID = rectangular((6, 6))
L_SHAPE = [[0, 0], [1, 0], [0, 1]]
SPACES = {
    "dominoes": (bf.Tiled(GRID, "domino", amplitude=(0.2, 1)), {2}),
    "trominoes": (bf.Tiled(GRID, "tromino"), {3}),
    "tetrominoes": (bf.Tiled(GRID, "tetromino", amplitude=(0.2, 1), phases=True), {4}),
    "own shape": (bf.Tiled(GRID, L_SHAPE, element="cosine", keep_off=[7]), {3}),
    "mixed": (bf.Tiled(GRID, ["single", "domino"], groups=24), {1, 2}),
    "stepped": (bf.Tiled(GRID, "domino", bits=4, step_db=1, range_db=10), {2}),
    "disc": (bf.Tiled(bf.layouts.disc(1.7), "domino", amplitude=(0.2, 1), shifters=True), {2}),
}


def assert_is_tiled(array, sizes):
    groups = [np.flatnonzero(array.subarrays == k) for k in range(array.subarrays.max() + 1)]
    assert set(map(len, groups)) <= sizes
    for group in groups:
        places, weights = array.positions_wl[group], array.weights[group]
        touches = np.linalg.norm(places[:, None] - places, axis=2) < 0.51
        assert np.linalg.matrix_power(touches, len(group)).all()
        assert weights[weights != 0] == pytest.approx(weights[weights != 0][0])


@pytest.mark.parametrize(("space", "sizes"), SPACES.values(), ids=SPACES)
def test_every_design_is_a_tiling(space, sizes):
    problem = bf.Synthesis(space, SIDELOBE, conditions=SCAN)
    for x in np.random.default_rng(0).uniform(
        problem.lower, problem.upper, (5, len(problem.lower))
    ):
        assert_is_tiled(problem.design(x), sizes)
    result = bf.optimize(problem, seed=1, effort=0.01)
    best = result.pick()
    assert_is_tiled(best, sizes)
    assert SIDELOBE(best, SCAN) == pytest.approx(result.F[0, 0], abs=0.002)
    assert result.F[0, 0] < SIDELOBE(problem.design(space._native().plain_design()), SCAN) - 0.5
    x, note = problem._start_vector(best)
    assert problem.design(x).weights == pytest.approx(best.weights) and not note


def domino_tilings(free):
    if not free:
        yield []
        return
    x, y = first = min(free)
    for other in {(x + 1, y), (x, y + 1)} & free:
        yield from ([(first, other), *rest] for rest in domino_tilings(free - {first, other}))


def test_dominoes_reach_the_exhaustive_optimum():
    sites, beam, levels = rectangular((4, 4)), (25, 20), []
    metric = bf.PeakSidelobe(beyond_uv=0.55)
    for tiling in domino_tilings(set(itertools.product(range(4), repeat=2))):
        label = {cell: k for k, tile in enumerate(tiling) for cell in tile}
        groups = [label[tuple(cell)] for cell in np.rint(2 * sites[:, :2] + 1.5).astype(int)]
        levels.append(metric(bf.Array(sites, subarrays=groups).steered(*beam)))
    problem = bf.Synthesis(bf.Tiled(sites, "domino", steer_deg=beam), metric)
    assert len(levels) == 36
    assert bf.optimize(problem, seed=1, effort=0.02).F[0, 0] == pytest.approx(min(levels), abs=1e-4)


def test_a_line_is_no_worse_than_every_symmetric_grouping():
    u, x = np.linspace(0.14, 1, 300), np.arange(10) / 2 + 0.25
    waves, levels = np.cos(2 * np.pi * np.outer(u, x)), []
    for cuts in itertools.combinations(range(1, 10), 2):
        rows, sizes = np.add.reduceat(waves, [0, *cuts], axis=1), np.diff([0, *cuts, 10])
        bounds = np.column_stack([np.vstack([rows, -rows]), -np.ones(600)])
        levels.append(linprog([0, 0, 0, 1], bounds, np.zeros(600), [[*sizes, 0]], [1]).fun)
    space = bf.Tiled(linear(20), groups=5, amplitude=(0, 1))
    result = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=0.14)), seed=1, effort=0.03)
    assert_is_tiled(result.pick(), set(range(20)))
    assert result.F[0, 0] <= 20 * np.log10(min(levels)) + 0.02


def test_a_null_a_band_and_two_objectives_on_one_and_two_threads():
    problem = bf.Synthesis(
        bf.Tiled(linear(24), groups=8, amplitude=(0.1, 1), phases=True, steer_deg=4),
        bf.PeakSidelobe(beyond_uv=0.13),
        bf.Directivity(),
        bf.NullDepth([30]).at_most(-35),
        conditions=bf.Conditions(band=[0.99, 1.01]),
    )
    one, two = (bf.optimize(problem, seed=1, effort=0.01, threads=n) for n in (1, 2))
    assert one.feasible.all() and len(one) > 1 and np.array_equal(one.X, two.X)


def test_codes_give_the_weights_of_a_steered_design():
    space = bf.Tiled(GRID, "domino", bits=3, step_db=2, range_db=8, steer_deg=(15, 30))
    result = bf.optimize(bf.Synthesis(space, SIDELOBE), seed=1, effort=0.02)
    codes, best = space.codes(result.X[0]), result.pick()
    gains = 10 ** (-codes["attenuation"] / 10) * np.exp(2j * np.pi * codes["phase"] / 8)
    assert best.weights == pytest.approx(gains[best.subarrays])
    assert result.F[0, 0] < -14


@pytest.mark.parametrize(
    "sites",
    [
        bf.layouts.facing(rectangular((4, 6), (0.7, 0.5)), [1, 1, 0.3]),
        rectangular((6, 2), (0.5, 3)),
    ],
)
def test_any_flat_grid_can_be_tiled(sites):
    space = bf.Tiled(sites, "l-tromino", amplitude=(0.5, 1))
    assert set(np.bincount(space.design(space._typical_vector()).subarrays)) == {3}


@pytest.mark.parametrize(
    ("sites", "keys", "message"),
    [
        (linear(8), {"groups": 9}, "only 8 elements"),
        (GRID, {"groups": 9}, "needs tiles"),
        (rectangular((5, 5)), {"tiles": "domino"}, "cannot cover 25 sites"),
        (GRID[1:-1], {"tiles": "domino"}, "16 of the other|18 of the other"),
        (GRID, {"tiles": "t-tetromino"}, "leaves a site out"),
        (GRID, {"tiles": ["single", "domino"]}, "need groups"),
        (GRID, {"tiles": "domino", "groups": 5}, "cannot cover 36"),
        (GRID, {"tiles": [[0, 0], [2, 0]]}, "joined along their sides"),
        (np.random.default_rng(0).random((10, 2)) * 4, {"tiles": "domino"}, "one flat grid"),
    ],
)
def test_what_cannot_be_tiled_is_refused(sites, keys, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Tiled(sites, **keys)


def test_a_grouping_that_changes_nothing_is_refused():
    with pytest.raises(bf.InputError, match="every grouping has the same pattern"):
        bf.Synthesis(bf.Tiled(GRID, "domino"), SIDELOBE)
