"""Surfaces under a feed, against closed forms and plain sums."""

import numpy as np
import pytest

import beamfront as bf

GRID = bf.layouts.rectangular((10, 10), 0.5)


def horn(position, q=6):
    return bf.Feed(position, bf.elements.Cosine(q))


def lit(cells, position, q, frequency=1):
    ways = cells - position
    lengths = np.linalg.norm(ways, axis=1)
    cosines = ways @ -np.array(position) / lengths / np.linalg.norm(position)
    return cosines**q * np.exp(-2j * np.pi * frequency * lengths) / lengths / frequency


def test_the_pattern_has_the_feeds_field_and_the_weights_do_not():
    weights = np.exp(1j * np.random.default_rng(0).uniform(0, 6, 100))
    array = bf.Array(GRID, weights, feed=horn([-2, 1, 5]))
    plain = bf.Array(GRID, weights * lit(GRID, [-2, 1, 5], 6))
    theta = np.linspace(0, 80, 9)
    assert (array.weights == weights).all()
    assert array.pattern(theta, 30) == pytest.approx(plain.pattern(theta, 30))
    assert array.analyze().psll_db == pytest.approx(plain.analyze().psll_db, abs=1e-6)


def test_a_plane_wave_is_mirrored_by_equal_cells():
    figures = bf.Array(GRID, feed=bf.Feed(from_deg=(25, 60))).analyze()
    assert (figures.peak_theta_deg, figures.peak_phi_deg % 360) == pytest.approx(
        (25, 240), abs=1e-3
    )
    assert (figures.spillover_efficiency, figures.illumination_efficiency) == (
        None,
        pytest.approx(1),
    )


@pytest.mark.parametrize(("q", "height"), [(2, 9), (6.5, 20)])
def test_spillover_and_illumination_have_their_closed_forms(q, height):
    cells = bf.layouts.disc(10, 0.5)
    radius = np.sqrt(len(cells) * 0.25 / np.pi)
    figures = bf.Array(cells, feed=horn([0, 0, height], q)).steered(0).analyze()
    rim = height / np.hypot(height, radius)
    assert figures.spillover_efficiency == pytest.approx(1 - rim ** (2 * q + 1), abs=0.002)
    taper = (
        ((1 - rim ** (q - 1)) / (q - 1)) ** 2
        / ((1 - rim ** (2 * q)) / (2 * q))
        * 2
        * (height / radius) ** 2
    )
    assert figures.illumination_efficiency == pytest.approx(taper, abs=0.002)
    gain = 4 * np.pi**2 * radius**2 * figures.spillover_efficiency * figures.illumination_efficiency
    assert figures.realized_gain_dbi == pytest.approx(10 * np.log10(gain), abs=0.001)


def test_over_a_band_the_feeds_path_is_a_delay_and_the_cells_are_not():
    position = [-4, 0, 7]
    array = bf.Array(GRID, feed=horn(position)).steered(20)
    plain = bf.Array(1.1 * GRID, array.weights * lit(GRID, position, 6, 1.1)).analyze()
    worst = array.analyze(bf.Conditions(frequencies=[1.1]))
    assert worst.psll_db == pytest.approx(plain.psll_db, abs=0.005)
    assert worst.squint_deg == pytest.approx(abs(plain.peak_theta_deg - 20), abs=0.002)
    applied = bf.Conditions().apply(array, None, 1.1)
    assert applied.weights == pytest.approx(array.weights)
    assert applied.beam_deg[0] == pytest.approx(plain.peak_theta_deg, abs=0.15)
    assert applied.analyze().realized_gain_dbi >= worst.realized_gain_dbi


def test_a_scan_makes_up_for_the_feed():
    array, metric = bf.Array(GRID, feed=horn([-2, 0, 5])), bf.PeakSidelobe(beyond_uv=0.35)
    expected = metric(array.steered(25, 40))
    for given in (array, array.steered(10)):
        assert metric(given, bf.Conditions([[25, 40]])) == pytest.approx(expected, abs=0.005)


def test_a_polarized_horn_lights_the_cells_with_its_own_polarization():
    sizes = np.abs(bf.Array(GRID, feed=bf.Feed([0, 0, 50], "patch")).illumination)
    assert 50 * sizes == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (bf.Feed, "needs position_wl"),
        (lambda: bf.Feed([0, 0, 0]), "away from it"),
        (lambda: bf.Feed(element="patch", from_deg=10), "has no element"),
        (lambda: bf.Array(GRID, feed=bf.Feed(GRID[3])), "lies on a cell"),
        (lambda: bf.Array(np.add(GRID, [0, 0, 9]), feed=horn([0, 0, 4])), "lights no cell"),
        (lambda: bf.Array(GRID, feed={"position": [0, 0, 4]}), "position_wl"),
        (lambda: bf.SpacedPlanar(9, radius_wl=3, feed=horn([0, 0, 4])), "fixed cells"),
        (lambda: bf.Eirp()(bf.Array(GRID, feed=horn([0, 0, 4]))), "realized-gain"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()
