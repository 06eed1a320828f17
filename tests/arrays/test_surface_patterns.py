"""Figures of planar and 3-D arrays, element patterns and polarization."""

import numpy as np
import plain
import pytest

import beamfront as bf
from beamfront import elements, polarization

ELEMENTS = [None, elements.Cosine(1.2), elements.Dipole("y"), elements.TwoPort()]


def random_array(seed, depth=0.0):
    rng = np.random.default_rng(seed)
    count, element = rng.integers(5, 22), ELEMENTS[seed % 4]
    shape = (count, 2) if seed % 4 == 3 else count
    weights = rng.uniform(0.3, 1, shape) * np.exp(0.3j * rng.normal(size=shape))
    array = bf.Array(rng.uniform(-1, 1, (count, 3)) * [1.8, 1.2, depth], weights, element)
    return array.steered(rng.uniform(0, 80), rng.uniform(0, 360))


@pytest.mark.parametrize(
    ("seed", "depth"), [(s, 0) for s in range(16)] + [(s, 1) for s in range(8)]
)
def test_random_arrays_match_a_polished_grid(seed, depth):
    array = random_array(seed, depth)
    figures = array.analyze()
    peak, second, *_ = plain.sphere_lobes(array, 180 if depth else 90)
    found = plain.unit(figures.peak_theta_deg, figures.peak_phi_deg)
    assert np.degrees(np.linalg.norm(found - plain.unit(*peak[1:]))) < 0.001
    assert figures.psll_db == pytest.approx(plain.db(second[0] / peak[0]), abs=0.001)
    directivity = plain.db(peak[0] / plain.mean_power(array))
    assert figures.directivity_dbi == pytest.approx(directivity, abs=0.002)
    distances = np.linalg.norm(array.positions_wl[:, None] - array.positions_wl, axis=2)
    assert figures.aperture_wl == pytest.approx(distances.max())


@pytest.mark.parametrize("seed", range(8))
def test_regions_match_a_dense_grid(seed):
    array = random_array(seed)
    theta, phi = np.meshgrid(np.linspace(0, 90, 181), np.linspace(0, 360, 721))
    power, toward = plain.power(array, theta, phi), plain.unit(theta, phi)
    peak, beam = plain.sphere_lobes(array, 90)[0][0], plain.unit(*array.beam_deg)
    far = toward @ beam <= np.cos(np.radians(40))
    regions = [
        (bf.PeakSidelobe(beyond_deg=40), far),
        (bf.PeakSidelobe(beyond_uv=0.6), np.hypot(*(toward - beam).T[:2]).T >= 0.6),
        (
            bf.NullDepth(bands_deg=[50, 54, 100, 104]),
            (abs(theta - 52) <= 2) & (abs(phi - 102) <= 2),
        ),
        (
            bf.NullDepth(bands_deg=[20, 70, 300, 40]),
            (abs(theta - 45) <= 25) & ((phi + 60) % 360 <= 100),
        ),
        (bf.MaskExcess([[60, 90, 0]]), theta >= 60),
    ]
    for metric, inside in regions:
        sampled = plain.db(power[inside].max() / peak)
        assert sampled - 1e-6 <= metric(array) <= sampled + 0.15
    mean = np.average(power[far], weights=np.sin(np.radians(theta[far])) / (1 + (theta[far] == 90)))
    assert bf.MeanSidelobe(beyond_deg=40)(array) == pytest.approx(plain.db(mean / peak), abs=0.02)


def test_a_rectangle_has_the_figures_of_its_two_lines():
    weights = bf.tapers.chebyshev((12, 8), -28)
    figures = bf.Array(bf.layouts.rectangular((12, 8)), weights).analyze()
    lines = [bf.Array(bf.layouts.linear(n), bf.tapers.chebyshev(n, -28)).analyze() for n in (12, 8)]
    assert figures.psll_db == pytest.approx(-28, abs=1e-6)
    widths = [line.hpbw_deg for line in lines]
    assert [figures.hpbw_deg, figures.hpbw_cross_deg] == pytest.approx(widths, abs=1e-6)


def test_nothing_depends_on_the_seam():
    sites = random_array(0).positions_wl
    seen = []
    for turn in (0, 0.0004, 123, 359.9996):
        c, s = np.cos(np.radians(turn)), np.sin(np.radians(turn))
        array = bf.Array(sites @ [[c, s, 0], [-s, c, 0], [0, 0, 1]]).steered(30, turn)
        figures = array.analyze()
        assert figures.peak_phi_deg == pytest.approx(turn, abs=1e-5)
        band = bf.NullDepth(bands_deg=[55, 65, (turn - 5) % 360, (turn + 5) % 360])
        seen.append([figures.psll_db, figures.hpbw_deg, figures.hpbw_cross_deg, band(array)])
    assert np.ptp(seen, axis=0).max() < 1e-6


def test_an_upright_plane_has_the_figures_of_a_level_one():
    level = bf.layouts.triangular((6, 5))
    flat, upright = bf.Array(level).analyze(), bf.Array(level[:, [0, 2, 1]]).analyze()
    assert upright.psll_db == pytest.approx(flat.psll_db, abs=1e-6)
    assert (upright.peak_theta_deg, upright.peak_phi_deg) == pytest.approx((90, 90))


def test_4096_elements():
    figures = bf.Array(bf.layouts.rectangular((64, 64))).analyze()
    assert figures.psll_db == pytest.approx(bf.Array(bf.layouts.linear(64)).analyze().psll_db)


def test_a_vast_aperture_is_refused_with_the_limit():
    for depth in (0, 1):
        sites = random_array(0, depth).positions_wl * 5000
        with pytest.raises(ValueError, match=r"wavelengths; the limit is"):
            bf.Array(sites).analyze()


@pytest.mark.parametrize("seed", range(4))
def test_pattern_is_the_direct_sum(seed):
    array, rng = random_array(seed, depth=1), np.random.default_rng(seed)
    theta, phi = rng.uniform(-180, 180, (7, 1)), rng.uniform(-400, 400, 50)
    field = array.pattern(theta, phi)
    power = (np.abs(field) ** 2).sum(axis=-1) if seed == 3 else np.abs(field) ** 2
    assert power == pytest.approx(plain.power(array, theta, phi), abs=1e-10)
    if seed == 0:
        assert np.abs(field - plain.factor(array, theta, phi)).max() < 1e-12


@pytest.mark.parametrize("shape", [(1, 1), (2, 7), (129, 65), (300, 31), (70, 260)])
def test_grid_is_the_direct_sum(shape):
    u, v = np.linspace(-0.9, 1.2, shape[0]), np.linspace(1, -0.3, shape[1])
    scattered = bf.Array(np.random.default_rng(0).uniform(-5, 9, (700, 2))).steered(10, 20)
    for array in (
        random_array(0),
        scattered,
        bf.Array(bf.layouts.rectangular((9, 70))).steered(10, 20),
    ):
        x, y, _ = array.positions_wl.T
        direct = (
            np.exp(2j * np.pi * np.outer(v, y))
            * array.weights
            @ np.exp(2j * np.pi * np.outer(x, u))
        )
        assert np.abs(array.factor_uv(u, v) - direct).max() < 1e-13 * len(array)


@pytest.mark.parametrize("height", [0, 1.3])
@pytest.mark.parametrize("ports", [1, 2])
def test_a_large_flat_array_in_many_directions_is_the_direct_sum(height, ports):
    rng = np.random.default_rng(ports)
    sites = np.column_stack([rng.uniform([3, -9], [15, 4], (500, 2)), np.full(500, height)])
    array = bf.Array(sites, (rng.normal(size=(500, ports)) + 1j * rng.random((500, 1))).squeeze())
    sphere, cut = rng.uniform(0, [[180], [360]], (2, 20_000)), (np.linspace(-3, 40, 20_000), 0)
    for theta, phi in (sphere, np.broadcast_arrays(*cut)):
        # So few directions do not repay sampling, and are summed directly.
        direct = [array.pattern(theta[k], phi[k]) for k in (*range(0, 20_000, 400), -1)]
        many = array.pattern(theta, phi)
        error = np.abs(many[[*range(0, 20_000, 400), -1]] - direct).max()
        assert 0 < error < 1e-13 * np.abs(array.weights).sum()


@pytest.mark.parametrize("tilt", [0, 0.4])
def test_directivity_of_a_huge_plane_is_the_closed_form(tilt):
    from scipy.signal import fftconvolve

    side = 110
    taper = np.random.default_rng(1).uniform(0.2, 1, (side, side))
    x, y = np.mgrid[:side, :side].reshape(2, -1) * 0.45
    array = bf.Array(np.column_stack([x * np.cos(tilt), y, x * np.sin(tilt)]), taper.ravel())
    gaps = 0.45 * np.hypot(*np.mgrid[1 - side : side, 1 - side : side])
    mean = (fftconvolve(taper, taper[::-1, ::-1]) * np.sinc(2 * gaps)).sum()
    expected = 10 * np.log10(taper.sum() ** 2 / mean)
    assert array.analyze().directivity_dbi == pytest.approx(expected, abs=1e-6)


def test_a_table_stands_in_for_the_pattern_that_it_samples():
    theta, phi = np.arange(0, 181, 3.0), np.arange(-180, 181, 5.0)
    dipole = elements.Dipole("y", half_wave=True)
    table = elements.Tabulated(theta, phi, np.abs(dipole.response(theta[:, None], phi)) ** 2)
    assert table.response(31.3, 178.9) == pytest.approx(dipole.response(31.3, 178.9) ** 2, abs=1e-4)
    table = elements.Tabulated(theta[:31], [0], np.cos(np.radians(theta[:31, None])) ** 2 * 1j)
    sites = bf.layouts.rings([1, 6, 12], [0, 0.5, 1])
    ours, exact = (
        bf.Array(sites, None, e).steered(25, 2).analyze() for e in (table, elements.Cosine(2))
    )
    assert ours.as_dict() == pytest.approx(exact.as_dict(), abs=0.005)


def test_layouts_have_their_spacings():
    from scipy.spatial.distance import pdist

    assert np.isclose(pdist(bf.layouts.triangular((3, 3), 0.6)), 0.6).sum() == 16
    assert pdist(bf.layouts.circular(6, 2.0)).min() == pytest.approx(2)
    radii = np.linalg.norm(bf.layouts.rings([1, 4], [0, 0.7]), axis=1)
    assert radii == pytest.approx([0, 0.7, 0.7, 0.7, 0.7])


def test_polarization_descriptors_round_trip():
    rng = np.random.default_rng(0)
    tilt, ellipticity = rng.uniform(-89, 89, 50), rng.uniform(-44, 44, 50)
    field = polarization.jones(tilt, ellipticity) * 3j
    assert np.array(polarization.ellipse(field)) == pytest.approx(np.array([tilt, ellipticity]))
    again = polarization.jones_from_ratio(*polarization.ratio(field))
    assert 9 * polarization.stokes(again) == pytest.approx(polarization.stokes(field))
    assert polarization.stokes(polarization.jones(0, 45)) == pytest.approx([1, 0, 0, 1])
    assert polarization.axial_ratio_db([[2, 1j], [1, 0]]) == pytest.approx([6.0206, 300], abs=1e-4)


def test_the_papers_cross_polarization_receives_nothing():
    wave = polarization.jones(80, 25)
    assert polarization.mismatch(polarization.jones(-10, 25), wave) == pytest.approx(0, abs=1e-15)
    assert polarization.mismatch(wave.conj(), wave) == pytest.approx(1)


def test_polarization_error_wraps_the_tilt():
    # At broadside and phi = 0, port 2 radiates H and port 1 radiates V.
    array = bf.Array([0], [polarization.jones(88, 10)[::-1]])
    assert polarization.ellipse(array.pattern(0)) == pytest.approx((88, 10))
    assert bf.PolarizationError([[0, 0, -89, 14]])(array) == pytest.approx(3**2 + 4**2)
    assert bf.PolarizationError([[0, 0, -89, 9]], "worst")(array) == pytest.approx(3)


PANEL = bf.layouts.rectangular((6, 6))


def test_the_peak_is_found_on_whichever_side_of_a_plane_it_lies():
    c = 0.5**0.5
    array = bf.Array(
        PANEL @ [[c, 0, -c], [0, 1, 0], [0, 0, 0]], None, elements.Dipole("z")
    ).steered(0)
    peak = plain.sphere_lobes(array, 180)[0][0]
    assert bf.Directivity()(array) == pytest.approx(
        plain.db(peak / plain.mean_power(array)), abs=0.002
    )
    theta, phi = np.arange(0, 181, 5.0), np.arange(0, 360, 5.0)
    toward_x = plain.unit(theta[:, None], phi)[..., 0]
    front, back = (
        bf.Array(
            PANEL[:, [2, 0, 1]], None, elements.Tabulated(theta, phi, (1 + side * toward_x) ** 2)
        ).analyze()
        for side in (1, -1)
    )
    assert (back.directivity_dbi, back.peak_phi_deg) == pytest.approx((front.directivity_dbi, 180))


def test_a_beam_behind_a_plane_is_not_its_own_sidelobe():
    sidelobe, wall = bf.PeakSidelobe(beyond_deg=25), bf.Array(PANEL[:, [2, 0, 1]])
    assert sidelobe(wall.steered(90, 180)) == pytest.approx(sidelobe(bf.Array(PANEL)))
    assert sidelobe(bf.Array(PANEL).steered(150)) == pytest.approx(
        sidelobe(bf.Array(PANEL).steered(30))
    )


@pytest.mark.parametrize("seed", [0, 4, 8, 12, 16, 20])
def test_a_surveyed_plane_is_measured_above_its_horizon(seed):
    array = random_array(seed, depth=0.02)
    peak, second, *_ = plain.sphere_lobes(array, 90)
    assert array.analyze().psll_db == pytest.approx(plain.db(second[0] / peak[0]), abs=0.002)
