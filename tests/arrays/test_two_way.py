"""Arrays with roles: the two-way pattern, the virtual array's figures, tables and tolerances."""

import json
from pathlib import Path

import numpy as np
import pytest

import beamfront as bf

ROLES = ["tx", "rx", "rx", "tx", "rx", "rx", "tx"]
IS_TX = np.array(ROLES) == "tx"


def board(seed=0, **options):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.5, 1, 7) * np.exp(0.2j * rng.normal(size=7))
    return bf.Array(rng.uniform(-2, 2, (7, 2)), weights, roles=ROLES, **options)


def one_way(array, is_own, element):
    return bf.Array(array.positions_wl[is_own], array.weights[is_own], element)


@pytest.mark.parametrize(
    ("element", "tx", "rx"),
    [
        (None, None, None),
        ("patch", "patch", "patch"),
        ({"tx": "cosine", "rx": "3gpp"}, "cosine", "3gpp"),
    ],
)
def test_the_pattern_is_the_product_of_both_ways(element, tx, rx):
    array, (theta, phi) = board(element=element), np.mgrid[0:85:7, 0:360:50].astype(float)
    expected = one_way(array, IS_TX, tx)._power(theta, phi) * one_way(array, ~IS_TX, rx)._power(
        theta, phi
    )
    assert np.abs(array.pattern(theta, phi)) ** 2 == pytest.approx(expected, rel=1e-9)


def test_a_classical_radar_is_an_even_line():
    x = [0, 0, 0.5, 2, 1, 1.5, 4]
    figures = bf.Array(np.column_stack([x, 3 * IS_TX]), roles=ROLES).analyze()
    even = bf.Array(bf.layouts.linear(12)).analyze()
    assert (figures.psll_db, figures.hpbw_deg) == pytest.approx((even.psll_db, even.hpbw_deg))
    assert (figures.elements, figures.transmitters, figures.receivers) == (7, 3, 4)
    assert (figures.virtual_elements, figures.virtual_holes, figures.aperture_wl) == (12, 0, 5.5)


def test_repeats_and_holes_are_counted():
    # The sums are 0, 1, 4, 1, 2 and 5 steps of 0.6.
    figures = bf.Array(0.6 * np.array([0, 1, 0, 1, 4]), roles=["tx"] * 2 + ["rx"] * 3).analyze()
    assert (figures.virtual_elements, figures.virtual_holes) == (5, 1)
    assert figures.virtual_grid_wl == pytest.approx((0.6,))


def test_conditions_steer_both_groups():
    array, over = board(1), bf.Conditions([[20, 40]], frequencies=[1.1])
    metric = bf.PeakSidelobe(beyond_uv=0.3)
    changed = over.apply(array, (20, 40), 1.1)
    assert changed.roles == array.roles
    assert changed.positions_wl == pytest.approx(1.1 * array.positions_wl)
    assert metric(array, over) == pytest.approx(metric(changed), abs=1e-6)
    assert metric(array, over) == pytest.approx(metric(array.virtual(), over), abs=1e-6)


def test_errors_belong_to_the_real_elements():
    array = bf.Array([0, 0, 0.5, 2, 1, 1.5, 4], roles=ROLES)
    null = bf.NullDepth([np.degrees(np.arcsin(0.5))])
    study = bf.tolerance(array, [null], phase_deg=2, trials=2000, seed=1)
    # In this null of the receivers the transmitters add in phase, so 4 errors count and not 12.
    mean_power = np.mean(10 ** (study.samples["null-depth"] / 10))
    assert mean_power == pytest.approx(np.radians(2) ** 2 / 4, rel=0.1)
    counts = bf.tolerance(array, [bf.ElementCount()], failure_rate=1, trials=20, seed=1)
    assert set(counts.samples["element-count"]) == {2}


@pytest.mark.parametrize("name", ["a.csv", "a.npz"])
def test_roles_are_written_and_read(tmp_path, name):
    array = board()
    bf.write_design(tmp_path / name, array)
    assert bf.read_design(tmp_path / name).roles == array.roles


def test_the_command_analyzes_a_board(cli):
    Path("a.csv").write_text("name,Role,x_mm\nA,TX1,0\nB,Tx 2,8\nC,receiver,0\nD,RX,2\nE,rx,4\n")
    words = ["analyze", "a.csv", "--wavelength", "4mm", "--json", "--field-of-view-deg", "20"]
    figures = json.loads(cli(*words)[1])
    assert (figures["virtual_elements"], figures["virtual_holes"]) == (6, 1)
    Path("b.csv").write_text("x_wl,role\n0,tx\n1,rx\n2,spare\n")
    assert "line 4" in cli("analyze", "b.csv")[2]
    Path("c.csv").write_text("x_wl,role\n0,core\n1,core\n2,outrigger\n")
    assert bf.read_design("c.csv").roles is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.Array([0, 1], roles=["tx", "tx"]), "needs both"),
        (lambda: bf.Array([0, 1], roles=["tx"]), "has 1 entries"),
        (lambda: bf.Array([0, 1], roles=["tx", "ry"]), "unknown role"),
        (lambda: bf.Array([0, 1], [0, 1], roles=["tx", "rx"]), "that are on"),
        (lambda: bf.Array([0, 1], roles=["tx", "rx"], subarrays=2), "no subarrays"),
        (lambda: bf.Eirp(10)(board()), "one-way"),
    ],
)
def test_what_is_no_radar_is_refused(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()
