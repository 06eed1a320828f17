"""Figures of linear arrays against closed forms and a dense direct sum."""

import numpy as np
import plain
import pytest

import beamfront as bf

ELEMENTS = [None, None, None, bf.elements.Cosine(0.7), bf.elements.Dipole("x", half_wave=True)]


def random_line(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 24)
    gaps = rng.uniform(0.2, rng.choice([0.5, 1.6]), count)
    amplitudes = rng.uniform(0.2, 1, count) * np.exp(1j * rng.normal(0, seed % 3 * 0.3, count))
    if seed % 2:
        gaps, amplitudes = gaps + np.roll(gaps[::-1], 1), amplitudes + amplitudes[::-1]
    steered = bf.Array(gaps.cumsum(), amplitudes).steered(rng.choice([0, 90, rng.uniform(-90, 90)]))
    return bf.Array(steered.positions_wl, steered.weights, ELEMENTS[seed % 5])


@pytest.mark.parametrize("seed", range(60))
def test_random_lines_match_the_dense_sum(seed):
    array = random_line(seed)
    figures, cut = array.analyze(), plain.Cut(array)
    assert plain.power(array, figures.peak_theta_deg) == pytest.approx(cut.peak, rel=1e-4)
    assert figures.psll_db == pytest.approx(cut.psll(), abs=0.002)
    assert figures.hpbw_deg == pytest.approx(cut.hpbw(figures.peak_theta_deg), abs=0.001)
    band = np.abs(cut.theta - 31) <= 1.5 + 1e-9
    assert bf.NullDepth(bands_deg=[29.5, 32.5])(array) == pytest.approx(
        cut.highest(band), abs=0.002
    )
    aimed = bf.Array(array.positions_wl, array.weights, array.element, beam_deg=10)
    far = np.abs(cut.theta - 10) >= 12 - 1e-9
    assert bf.PeakSidelobe(beyond_deg=12)(aimed) == pytest.approx(cut.highest(far), abs=0.002)
    mean = plain.db(cut.power[far].mean() / cut.peak)
    sides = [cut.power[far & side].mean() for side in (cut.theta < 10, cut.theta > 10)]
    assert bf.MeanSidelobe(beyond_deg=12)(aimed) == pytest.approx(mean, abs=0.01)
    assert bf.MeanSidelobe(12, normalized=False)(aimed) == pytest.approx(sum(sides), rel=2e-3)


@pytest.mark.parametrize("count", [1, 2, 7, 154, 2000])
def test_half_wave_line_has_directivity_n(count):
    figures = bf.Array(bf.layouts.linear(count)).analyze()
    assert figures.directivity_dbi == pytest.approx(10 * np.log10(count), abs=1e-9)
    assert (figures.elements, figures.aperture_wl) == (count, (count - 1) / 2)


@pytest.mark.parametrize("level", [-20, -45, -100, -150])
def test_chebyshev_taper_has_its_level(level):
    array = bf.Array(bf.layouts.linear(41), bf.tapers.chebyshev(41, level))
    assert array.analyze().psll_db == pytest.approx(level, abs=0.001)


def test_taylor_taper_is_near_its_level():
    array = bf.Array(bf.layouts.linear(100), bf.tapers.taylor(100, -30, nbar=5))
    assert array.analyze().psll_db == pytest.approx(-30, abs=0.4)


def test_grating_lobe_is_a_sidelobe_at_0_db_and_the_aim_settles_the_peak():
    array = bf.Array(bf.layouts.linear(12, 1.0))
    assert (array.analyze().psll_db, array.analyze().peak_theta_deg) == pytest.approx(
        (0, 0), abs=1e-9
    )
    assert array.steered(50).analyze().peak_theta_deg == pytest.approx(50, abs=1e-6)


def test_endfire_beam_is_measured_through_the_axis():
    figures = bf.Array(bf.layouts.linear(2, 0.25)).steered(90).analyze()
    assert (figures.peak_theta_deg, figures.hpbw_deg) == pytest.approx((90, 180), abs=1e-4)
    assert figures.psll_db == -300


def test_one_element_has_the_figures_of_its_pattern():
    isotropic = bf.Array([0]).analyze()
    assert (isotropic.hpbw_deg, isotropic.psll_db, isotropic.peak_theta_deg) == (360, -300, 0)
    for element, directivity in [
        (bf.elements.Cosine(1.5), 8),
        (bf.elements.Dipole("z"), 1.5),
        (bf.elements.Dipole("x", half_wave=True), 1.6409),
    ]:
        gain = bf.Array([0], element=element).analyze().directivity_dbi
        assert gain == pytest.approx(10 * np.log10(directivity), abs=0.001)
    assert bf.Array([0], element="cosine").analyze().hpbw_deg == pytest.approx(90, abs=1e-6)


@pytest.mark.parametrize("axis", [(0, 1, 0), (0.6, 0.8, 0), (0, 0, 1)])
def test_a_line_in_any_direction_has_the_same_figures(axis):
    x = np.array([0, 0.4, 1.1, 1.5, 2.3, 2.7])
    on_x, turned = bf.Array(x).analyze(), bf.Array(np.outer(x, axis)).analyze()
    for name in ("psll_db", "hpbw_deg", "directivity_dbi", "aperture_wl"):
        assert getattr(turned, name) == pytest.approx(getattr(on_x, name), abs=1e-6)


def test_null_depth_combines_points_as_asked():
    array = random_line(4)
    powers, peak = plain.power(array, np.array([20, -35.0])), plain.Cut(array).peak
    assert bf.NullDepth([20, -35])(array) == pytest.approx(plain.db(powers.max() / peak), abs=1e-3)
    summed = plain.db(np.sqrt(powers).sum() ** 2 / peak)
    assert bf.NullDepth([20, -35], combine="sum")(array) == pytest.approx(summed, abs=1e-3)
    assert bf.NullDepth([20, -35], None, "sum", False)(array) == pytest.approx(powers.sum())
    assert bf.NullDepth([30])(bf.Array(bf.layouts.linear(4))) == -300


def test_mask_excess_is_the_worst_piece():
    array = bf.Array(bf.layouts.linear(20), bf.tapers.chebyshev(20, -30))
    assert bf.MaskExcess([[15, 40, -25], [-90, -20, -33]])(array) == pytest.approx(3, abs=1e-6)


@pytest.mark.parametrize(
    ("case", "metric", "printed", "slack"),
    [
        ("yang2019-thinned-77", bf.PeakSidelobe(), -23.26, 0.005),
        ("yang2019-thinned-77", bf.SampledDirectivity(), 30.44, 0.005),
        ("yang2019-thinned-78", bf.SampledDirectivity(), 30.72, 0.005),
        ("yang2019-phase-points", bf.PeakSidelobe(), -18.55, 0.005),
        ("dong-sparse", bf.PeakSidelobe(), -14.64, 0.005),
        ("dong-sparse", bf.Aperture(), 18.6641, 1e-9),
    ],
)
def test_published_designs_give_their_printed_figures(case, metric, printed, slack):
    design = next(iter(bf.cases.published(case).values()))
    assert metric(design) == pytest.approx(printed, abs=slack)


def test_analyze_agrees_with_the_judge(shared, monkeypatch):
    monkeypatch.syspath_prepend(shared)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    import judge

    for path in sorted((shared / "published").glob("*.csv"))[::3]:
        ours, theirs = bf.read_design(path).analyze(), judge.Line(*judge.read_design(path))
        assert ours.psll_db == pytest.approx(theirs.psll(), abs=0.001)
        assert ours.hpbw_deg == pytest.approx(theirs.hpbw, abs=0.0011)
        assert ours.directivity_dbi == pytest.approx(theirs.directivity(), abs=0.001)


def test_a_row_of_upright_dipoles_is_cut_through_its_beam():
    row = bf.layouts.linear(8)
    figures = bf.Array(row, element=bf.elements.Dipole("z")).analyze()
    assert (figures.peak_theta_deg, figures.peak_phi_deg) == pytest.approx((90, 90))
    assert figures.psll_db == pytest.approx(bf.Array(row).analyze().psll_db)


def test_superdirective_weights_keep_their_directivity():
    # A second difference has the pattern u^2, whose power averages 1/5 of its peak.
    array = bf.Array([0, 1e-4, 2e-4], [1, -2, 1])
    assert bf.Directivity()(array) == pytest.approx(10 * np.log10(5), abs=0.001)


def test_a_requirement_that_is_met_exactly_is_met():
    space = bf.ThinnedLinear(12, 6, spacing_wl=0.55, keep_on=[0, -1])
    problem = bf.Synthesis(space, bf.PeakSidelobe(), (), bf.Aperture().at_most(6.05))
    assert problem.measure([[1] * 4 + [0] * 6])[1] == 0
