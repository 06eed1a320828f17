"""Shaped and difference beams, limits on weights, stepped hardware, subarrays and beam tables."""

import csv

import numpy as np
import pytest

import beamfront as bf
from beamfront import layouts

QUICK = bf.algorithms.Memetic(effort=0.1)
LINE = layouts.linear(16)
ANGLES = np.linspace(-90, 90, 180_001)


def levels(array, angles=ANGLES, phi=0):
    return 20 * np.log10(np.abs(array.pattern(angles, phi)) / np.abs(array.pattern(ANGLES)).max())


def within(low, high):
    return np.linspace(low, high, 20_001)


@pytest.mark.parametrize("seed", range(4))
def test_shaped_levels_on_a_line_agree_with_a_fine_sweep(seed):
    random = np.random.default_rng(seed)
    array = bf.Array(LINE, random.normal(size=(16, 2)) @ [1, 1j], [None, "cosine"][seed % 2])
    band, close = within(10, 30), lambda value: pytest.approx(value, abs=0.005)
    seen = levels(array, band)
    assert bf.Ripple([10, 30])(array) == close(np.ptp(seen))
    assert bf.Ripple([10, 30], shape="cosecant")(array) == close(
        np.ptp(seen + 20 * np.log10(np.sin(np.radians(band))))
    )
    assert bf.Ripple([10, 30], shape=[[0, 0], [20, -4], [40, 3]])(array) == close(
        np.ptp(seen - np.interp(band, [0, 20, 40], [0, -4, 3]))
    )
    assert bf.MaskExcess([10, 30, -5, -15])(array) == close(
        (seen - np.interp(band, [10, 30], [-5, -15])).max()
    )
    assert bf.MaskShortfall([10, 30, -6])(array) == close(-6 - seen.min())
    in_dbi = bf.MaskExcess([10, 30, 4, 4 - 25 * np.log10(3)], levels="dBi", slope="log")
    assert in_dbi(array) == close(
        (seen + bf.Directivity()(array) - 4 + 25 * np.log10(band / 10)).max()
    )
    outside = max(levels(array, within(-90, 10)).max(), levels(array, within(30, 90)).max())
    assert bf.PeakSidelobe(outside_deg=[10, 30])(array) == close(outside)
    far = (np.abs(ANGLES + 20) >= 9) & (np.abs(ANGLES - 35) >= 9)
    assert bf.PeakSidelobe(beyond_deg=9, beams_deg=[-20, 35])(array) == close(
        levels(array)[far].max()
    )


def test_shaped_levels_on_a_plane_agree_with_a_fine_sweep():
    sites = layouts.sunflower(40, 2)
    array = bf.Array(sites, np.random.default_rng(1).uniform(0.5, 1, 40), beam_deg=0)
    theta, phi = np.linspace(0, 1, 400)[:, None], np.arange(0, 360, 0.5)
    inner = levels(array, theta * np.degrees(np.arcsin(0.2)), phi)
    assert bf.Ripple(within_uv=0.2)(array) == pytest.approx(np.ptp(inner), abs=0.005)
    ring = levels(array, 20 + 40 * theta, phi) + 10 + 20 * theta
    assert bf.MaskExcess([20, 60, -10, -30], off_axis=True)(array) == pytest.approx(
        ring.max(), abs=0.005
    )


@pytest.mark.parametrize(("case", "target"), [("flat-top-line", -36.25), ("cosecant-line", -45.6)])
def test_even_lines_get_their_global_optimum(case, target):
    problem = bf.cases.load(case)
    result = bf.optimize(problem, seed=1)
    assert "global optimum among" in result.note
    assert result.F[0, 0] <= target
    assert result.pick().analyze().amplitude_range_db < 25
    assert bf.optimize(problem, "memetic", seed=1).F[0, 0] == pytest.approx(
        result.F[0, 0], abs=0.03
    )


def test_a_lower_mask_and_several_beams():
    space = bf.FreeWeights(LINE)
    floor = bf.MaskShortfall([-10, 15, -1]).at_most(0)
    array = bf.optimize(
        bf.Synthesis(space, bf.PeakSidelobe(outside_deg=[-20, 25]), require=floor), seed=1
    ).pick()
    assert levels(array, within(-10, 15)).min() > -1.001
    assert levels(array, within(25, 90)).max() < -25
    beams = [-30, 20]
    problem = bf.Synthesis(
        space,
        bf.PeakSidelobe(beyond_uv=0.17, beams_deg=beams),
        require=bf.BeamLevel(beams).at_least(-0.2),
    )
    result = bf.optimize(problem, QUICK, seed=1)
    assert levels(result.pick(), beams).min() > -0.201
    figures = result.pick().analyze()
    assert figures.beams == 2
    assert figures.beyond_beams_db <= result.F[0, 0] + 1e-6 < -22


def test_the_obvious_monopulse_request_gives_a_difference_beam():
    array = bf.optimize(bf.cases.load("difference-line"), seed=1).pick()
    figures = array.analyze()
    assert figures.beyond_beams_db < -27.8
    assert figures.null_depth_db <= -80
    rise = (
        np.abs(np.diff(array.pattern([-0.001, 0.001]))).item()
        / 0.002
        / np.abs(array.pattern(ANGLES)).max()
    )
    assert (figures.slope_per_deg, bf.DifferenceSlope()(array)) == pytest.approx(
        (rise, rise), rel=0.02
    )


def test_a_steered_difference_beam_on_a_plane():
    space = bf.FreeWeights(layouts.rectangular((8, 8)), steer_deg=[20, 0])
    problem = bf.Synthesis(
        space,
        maximize=bf.DifferenceSlope("cross"),
        require=bf.PeakSidelobe(beyond_uv=0.5).at_most(-20),
    )
    array = bf.optimize(problem, seed=1).pick()
    sides = np.abs(array.pattern(22, [-25, 25]))
    assert sides[0] == pytest.approx(sides[1], rel=0.01)
    assert abs(array.pattern(20, 0)) < 2e-3 * sides[0]
    # A lobe that outgrows the two beside the null would lower this to a third.
    assert bf.DifferenceSlope("cross")(array) > 0.14


def test_limits_on_the_weights():
    sidelobe = bf.PeakSidelobe(beyond_uv=0.17)

    def solve(*limits, **keys):
        space = bf.FreeWeights(LINE, steer_deg=10, **keys)
        return bf.optimize(bf.Synthesis(space, sidelobe, require=limits), seed=1).pick()

    free, tapered, phased = solve(), solve(vary="amplitude"), solve(vary="phase")
    assert sidelobe(tapered) == pytest.approx(sidelobe(free), abs=0.03)
    assert np.angle(tapered.steered(-10).weights) == pytest.approx(0, abs=1e-9)
    assert np.abs(phased.weights) == pytest.approx(1)
    assert sidelobe(phased) < -14
    assert bf.AmplitudeRange()(solve(bf.AmplitudeRange().at_most(5))) == pytest.approx(5, abs=0.01)
    loud = solve(bf.Eirp(10).at_least(32.5))
    assert 10 + 20 * np.log10(abs(loud.pattern(10)) / np.abs(loud.weights).max()) == pytest.approx(
        32.5, abs=0.02
    )
    assert bf.PeakAmplitude()(solve(bf.PeakAmplitude().at_most(0.075))) == pytest.approx(
        0.075, rel=2e-3
    )


def test_large_problems_keep_their_limits_on_the_weights():
    space = bf.FreeWeights(
        layouts.rectangular((16, 16)), vary="amplitude", subarrays={"tile": [2, 1]}
    )
    result = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=0.2)), seed=1)
    weights = result.pick().weights
    assert np.array_equal(weights[::2], np.abs(weights[1::2]))
    assert result.F[0, 0] < -22.8


def test_quantization_lobes_show_over_a_scan():
    sites, scan = layouts.linear(32), bf.Conditions(12)
    grouped = bf.Array(sites, None, subarrays=4)
    by_hand = bf.Array(
        sites,
        np.exp(
            -2j * np.pi * np.sin(np.radians(12)) * sites[:, 0].reshape(-1, 4).mean(axis=1).repeat(4)
        ),
    )
    assert bf.PeakSidelobe()(grouped, scan) == pytest.approx(by_hand.analyze().psll_db, abs=0.01)
    assert by_hand.analyze().psll_db > -5
    assert bf.PeakSidelobe()(bf.Array(sites, subarrays=4, shifters=True), scan) == pytest.approx(
        -13.23, abs=0.01
    )
    problem = bf.Synthesis(
        bf.FreeWeights(sites, subarrays=2),
        bf.PeakSidelobe(beyond_uv=0.1),
        conditions=bf.Conditions(5),
    )
    result = bf.optimize(problem, seed=1)
    assert result.F[0, 0] == pytest.approx(
        bf.PeakSidelobe(beyond_uv=0.1)(result.pick().steered(5)), abs=0.05
    )
    assert -17.3 < result.F[0, 0] < -16


def test_measured_states_are_searched_and_coded(tmp_path):
    random = np.random.default_rng(3)
    gain, phase = np.divmod(np.arange(128), 16)
    table = np.column_stack([-2.0 * gain, 22.5 * phase]) + random.normal(size=(128, 2)) * [0.3, 4]
    np.savetxt(tmp_path / "chip.csv", table, delimiter=",", header="gain_db,phase_deg", comments="")
    space = bf.SteppedWeights(LINE, states=tmp_path / "chip.csv", steer_deg=20)
    problem = bf.Synthesis(
        space, bf.PeakSidelobe(beyond_uv=0.17), require=bf.NullDepth([-40]).at_most(-45)
    )
    result = bf.optimize(problem, QUICK, seed=1)
    gain_db, phase_deg = table[space.codes(result.X[0])["state"]].T
    assert result.pick().weights == pytest.approx(
        10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    )
    assert result.F[0, 0] < -22


def test_a_beam_table_holds_codes_that_give_its_figures(tmp_path):
    problem = bf.cases.load("starter-stepped-line")
    tables = [bf.beam_table(problem, [-30, 20], effort=0.02, seed=1, threads=n) for n in (1, 2)]
    assert tables[0].rows() == tables[1].rows()
    tables[0].write(tmp_path / "beams.csv")
    for row in csv.DictReader((tmp_path / "beams.csv").read_text().splitlines()):
        steps, turns = (
            np.array([int(row[f"{name}_code_{n}"]) for n in range(32)])
            for name in ("attenuation", "phase")
        )
        array = bf.Array(layouts.linear(32), 10 ** (-steps / 40) * np.exp(2j * np.pi * turns / 64))
        assert levels(array, 60) == pytest.approx(float(row["null-depth"]), abs=0.01)
        assert levels(array, 60) <= -55
        assert array.analyze().peak_theta_deg == pytest.approx(float(row["theta_deg"]), abs=0.5)


def test_masks_come_from_files_and_are_drawn_once_each(tmp_path):
    (tmp_path / "mask.csv").write_text("theta;level\n20;-10\n30;-20,5\n30;-25\n90;-25\n")
    mask = bf.MaskExcess(tmp_path / "mask.csv")
    assert mask == bf.MaskExcess([[20, 30, -10, -20.5], [30, 90, -25, -25]])
    problem = bf.Synthesis(bf.FreeWeights(LINE), mask, require=bf.Ripple([-10, 10]).at_most(1))
    array = bf.optimize(problem, seed=1).pick()
    for draw in (bf.plot.pattern, bf.plot.polar):
        figure = draw(array, problem)
        legend = figure.axes[0].get_legend() or figure.legends[0]
        assert [text.get_text() for text in legend.get_texts()] == ["mask-excess", "ripple ≤ 1 dB"]


def test_at_least_on_an_upper_mask_points_to_the_lower_one():
    with pytest.warns(bf.PatternWarning, match="mask-shortfall"):
        bf.MaskExcess([-10, 10, -1]).at_least(0)
