import numpy as np
import pytest

import beamfront as bf

RANGE = bf.AmplitudeRange()


def test_it_spans_the_elements_that_are_on():
    assert RANGE(bf.Array(np.arange(4), [0.1j, 0, -2, 1])) == pytest.approx(20 * np.log10(20))
    assert RANGE(bf.Array([0, 1], [[3, 4j], [0, 0.5]])) == pytest.approx(20)


def test_the_local_search_holds_a_limit_on_it():
    space, sidelobe = bf.FreeWeights(bf.layouts.linear(12)), bf.PeakSidelobe(beyond_deg=16)
    problem = bf.Synthesis(space, sidelobe, require=RANGE.at_most(8))
    array = bf.optimize(problem, bf.algorithms.Memetic(effort=0.03), seed=1).pick()
    clipped = np.maximum(bf.tapers.chebyshev(12, -36), 10 ** (-8 / 20))
    assert 7.99 < RANGE(array) <= 8
    assert sidelobe(array) < sidelobe(bf.Array(array.positions_wl, clipped)) - 1


def test_analyze_and_the_report_show_it_with_the_taper_efficiency(tmp_path):
    problem = bf.Synthesis(bf.FreeWeights(bf.layouts.linear(12)), bf.PeakSidelobe(beyond_deg=16))
    result = bf.optimize(problem)
    sizes, found = np.abs(result.pick().weights), result.pick().analyze()
    assert found.amplitude_range_db == pytest.approx(20 * np.log10(sizes.max() / sizes.min()))
    assert found.taper_efficiency == pytest.approx(sizes.mean() ** 2 / np.mean(sizes**2))
    bf.plot.report(tmp_path / "report.html", result)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Amplitude range" in page and f"{found.amplitude_range_db:.2f} dB" in page
