"""The layouts of MIMO radars."""

import itertools

import numpy as np
import pytest

import beamfront as bf

SIDELOBE = bf.PeakSidelobe(beyond_uv=0.15)
SPACES = {
    "line": bf.Mimo(3, 4, span_wl=8),
    "grid": bf.Mimo(3, 4, span_wl=8, grid_wl=0.5),
    "fixed line": bf.Mimo(3, 4, span_wl=8, fixed_rx_wl=[0, 0.5, 1], keep_out_wl=[[2, 3]]),
    "board": bf.Mimo(3, 4, size_wl=(5, 4), element_size_wl=(0.5, 1.5)),
    "board grid": bf.Mimo(3, 4, radius_wl=2.5, grid_wl=(0.5, 0.7)),
    "shared board": bf.Mimo(
        3,
        4,
        size_wl=(6, 5),
        element_size_wl=(0.5, 1.5),
        fixed_tx_wl=[[-3, 2]],
        keep_out_wl=[[0, 0, 0.8]],
        element={"tx": "patch", "rx": "cosine"},
    ),
}


def assert_can_be_built(space, array):
    places, roles = array.positions_wl[:, :2], np.array(array.roles)
    assert [(roles == role).sum() for role in ("tx", "rx")] == [space.transmit, space.receive]
    gaps = np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)] + 1e-9
    if space.element_size_wl:
        assert (gaps >= space.element_size_wl).any(axis=1).all()
    else:
        assert np.hypot(*gaps.T).min() >= 0.5
    spans = np.array([np.ptp(places[roles == role], axis=0) for role in ("tx", "rx")]) - 1e-9
    assert spans[:, 0].sum() <= (space.span_wl or np.inf)
    assert (spans <= (space.size_wl or np.inf)).all()
    if space.grid_wl:
        assert places / space.grid_wl == pytest.approx((places / space.grid_wl).round())
    if space.fixed_rx_wl:
        assert {0, 0.5, 1} <= set(places[roles == "rx", 0])
        assert (np.abs(places[:, 0] - 2.5) >= 0.5 - 1e-9).all()
    if space.fixed_tx_wl:
        assert [-3, 2] in places[roles == "tx"].tolist()
        corners = (np.abs(places) - np.divide(space.element_size_wl, 2)).clip(0)
        assert np.hypot(*corners.T).min() >= 0.8 - 1e-9


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
def test_every_design_can_be_built(space):
    problem = bf.Synthesis(space, SIDELOBE)
    for x in np.random.default_rng(0).uniform(
        problem.lower, problem.upper, (20, len(problem.lower))
    ):
        assert_can_be_built(space, problem.design(x))
    result = bf.optimize(problem, seed=1, effort=0.03)
    best = result.pick()
    assert_can_be_built(space, best)
    assert SIDELOBE(best) == pytest.approx(result.F[0, 0], abs=0.001)
    again = bf.optimize(problem, seed=2, effort=0.001, start=best)
    assert again.F[0, 0] <= result.F[0, 0] + 1e-6 and "breaks a rule" not in again.note


def test_a_small_grid_reaches_the_exhaustive_optimum():
    u = np.linspace(0.1, 1, 3000)
    groups = [(0, a, b) for a, b in itertools.combinations(range(1, 19), 2)]
    factors = {g: np.abs(np.exp(1j * np.pi * np.outer(u, g)).mean(axis=1)) for g in groups}
    lowest = min(
        (factors[tx] * factors[rx]).max() for tx in groups for rx in groups if tx[2] + rx[2] <= 20
    )
    problem = bf.Synthesis(bf.Mimo(3, 3, span_wl=10, grid_wl=0.5), bf.PeakSidelobe(beyond_uv=0.1))
    found = bf.optimize(problem, seed=1, effort=0.05).F[0, 0]
    assert found == pytest.approx(20 * np.log10(lowest), abs=0.002)


def test_free_places_beat_the_best_of_a_fine_grid():
    u, steps = np.linspace(0.2, 1, 300), np.arange(0.5, 3.6, 0.125)
    rows = np.array(
        [(t, a, a + b) for t, a, b in itertools.product(steps, repeat=3) if t + a + b <= 4.5]
    )
    waves = [np.exp(2j * np.pi * np.outer(column, u)) for column in rows.T]
    lowest = np.abs((1 + waves[0]) * (1 + waves[1] + waves[2])).max(axis=1).min() / 6
    problem = bf.Synthesis(bf.Mimo(2, 3, span_wl=4.5), bf.PeakSidelobe(beyond_uv=0.2))
    assert bf.optimize(problem, seed=1, effort=0.03).F[0, 0] <= 20 * np.log10(lowest) + 0.01


@pytest.mark.parametrize("name", ["line", "grid"])
def test_a_null_a_mask_and_a_band_are_kept(name):
    require = [bf.NullDepth([30]).at_most(-25), bf.MaskExcess([[55, 70, -11]]).at_most(0)]
    problem = bf.Synthesis(
        SPACES[name], SIDELOBE, require=require, conditions=bf.Conditions(band=[0.99, 1.01])
    )
    result = bf.optimize(problem, seed=1, effort=0.05)
    assert result.feasible.all() and result.F[0, 0] < -9


def test_a_front_is_the_same_on_one_and_two_threads_and_is_stored(tmp_path):
    problem = bf.Synthesis(SPACES["shared board"], [SIDELOBE, bf.Beamwidth()])
    one, two = (bf.optimize(problem, seed=1, effort=0.03, threads=n) for n in (1, 2))
    assert len(one) > 1 and np.array_equal(one.X, two.X)
    bf.save_result(tmp_path / "r.npz", one)
    assert np.array_equal(
        bf.load_result(tmp_path / "r.npz").pick().positions_wl, one.pick().positions_wl
    )


@pytest.mark.parametrize("name", ["line", "board"])
def test_a_limit_on_the_aperture_is_that_of_the_virtual_array(name):
    problem = bf.Synthesis(SPACES[name], bf.Beamwidth(), require=bf.Aperture().at_most(6))
    assert 5.5 < bf.optimize(problem, seed=1, effort=0.03).pick().analyze().aperture_wl <= 6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give span_wl for a line"),
        ({"span_wl": 2}, "span at least 2.5"),
        ({"size_wl": (0.9, 0.9), "element_size_wl": (0.5, 1)}, "at most 2 fit"),
        ({"size_wl": (2, 2), "keep_out_wl": [[0, 0, 3]]}, "no way was found"),
        ({"span_wl": 9, "fixed_tx_wl": [0, 0.2]}, "too close"),
        ({"span_wl": 9, "fixed_tx_wl": [0, 1, 2, 3]}, "the group only 3"),
        ({"span_wl": 9, "grid_wl": 0}, "grid_wl"),
    ],
)
def test_what_cannot_be_placed_is_refused(keys, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Mimo(3, 4, **keys)
