"""Notebooks, `effort`, physical units and the yield in the report."""

import base64
import csv
import html
import re
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import beamfront as bf
from commands.test_runs import RADAR, RUN

WAVELENGTH_MM = 299_792_458 / 9.4e6
APERTURE = '[[minimize]]\nmetric = "aperture"\n'


@cache
def han():
    return bf.optimize(bf.cases.load("han2017"), seed=1, effort=0.05)


def has_picture(page):
    found = re.search(r"base64,([^\"]+)", page)
    return bool(found) and base64.b64decode(found[1]).startswith(b"\x89PNG")


def test_effort_is_the_algorithm_s_own():
    same = bf.optimize(han().problem, bf.algorithms.Memetic(effort=0.05), seed=1)
    assert same.X.tobytes() == han().X.tobytes()


@pytest.mark.parametrize(
    ("algorithm", "effort", "message"),
    [
        (None, 0, "effort = 0"),
        ("nsga2", 2, "nsga2 has no such setting"),
        (bf.algorithms.Memetic(generations=5), 2, "generations = 5"),
    ],
)
def test_effort_is_never_ignored(algorithm, effort, message):
    with pytest.raises(bf.InputError, match=message):
        bf.optimize(bf.cases.load("zdt1"), algorithm, effort=effort)


def test_a_notebook_shows_figures_and_pictures():
    array = bf.Array(np.arange(10) / 2)
    study = bf.tolerance(array, [bf.Directivity().at_least(5)], phase_deg=1, trials=20, seed=1)
    plt.close("all")
    for shown, text in ((array, "10.0000"), (study, "100.0%"), (han(), "null-depth")):
        page = shown._repr_html_()
        assert text in page and has_picture(page)
    assert "<th>directivity_dbi</th><td>10.0000</td>" in array.analyze()._repr_html_()
    assert not plt.get_fignums()


def test_a_notebook_says_why_it_shows_less(monkeypatch):
    assert "limit" in bf.Array([[0, 0], [9000, 0], [0, 9000]])._repr_html_()
    monkeypatch.setattr("beamfront.report.notebook._SECONDS", -1)
    assert "takes a while" in bf.Array([0, 0.5])._repr_html_()


@pytest.mark.parametrize("view", ["cut", "front", "sphere"])
def test_a_result_plots_in_every_view(view):
    space = bf.ThinnedPlanar((4, 4), 10, view=view)
    result = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe()), seed=1, effort=0.001)
    assert "x (λ)" in [ax.get_xlabel() for ax in result.plot().axes]
    plt.close("all")


def test_a_result_as_a_data_frame():
    pytest.importorskip("pandas")
    frame = han().to_pandas()
    assert list(frame.columns[:4]) == [*han().problem.names, "feasible", "x1"]
    assert frame["null-depth"].tolist() == han().values["null-depth"].tolist()
    assert frame.filter(regex=r"^x\d").to_numpy().tolist() == han().X.tolist()


def column(path, name):
    return np.array([float(row[name]) for row in csv.DictReader(Path(path).read_text().split())])


def test_a_spec_in_millimetres_gets_millimetres(cli):
    Path("s.toml").write_text(RADAR + APERTURE)
    output = cli(*RUN)[1]
    x_mm = column("out/best_mm.csv", "x_mm")
    assert x_mm == pytest.approx(WAVELENGTH_MM * column("out/best.csv", "x_wl"))
    assert np.diff(x_mm).min() > 8.5 - 1e-9 and np.diff(x_mm).max() < 32 + 1e-9
    page = html.unescape(Path("out/report.html").read_text("utf-8"))
    assert all(f"({np.ptp(x_mm):.5g} mm)" in text for text in (output, page))
    assert "x (mm)" in page and 'frequency = "9.4 GHz"' in page

    stored = bf.load_result("out/result.npz")
    drawn = bf.plot.layout(stored.pick()).axes[0]
    assert drawn.get_xlabel() == "x (mm)"
    assert drawn.lines[0].get_xdata() == pytest.approx(x_mm)
    plt.close("all")
    assert cli("pick", "out/result.npz", "--out", "in.csv", "--unit", "inch")[0] == 0
    assert column("in.csv", "x_in") == pytest.approx(x_mm / 25.4)


@pytest.mark.parametrize(
    ("wave", "spacing", "unit", "wavelength"),
    [
        ('frequency = "1 kHz"\nspeed = 343', 'spacing = ["5 cm", "20 cm"]', "cm", 34.3),
        ('wavelength = "2 in"', "spacing_wl = [0.5, 1]", "in", 2),
        ('frequency = "60 MHz"', "spacing_wl = [0.5, 1]", "m", 4.99654),
        ('frequency = "9.4 GHz"', "spacing_wl = [0.5, 1]", "mm", WAVELENGTH_MM),
    ],
)
def test_the_unit_follows_the_spec(wave, spacing, unit, wavelength, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(f'{wave}\n[array]\nkind = "spaced-linear"\nelements = 4\n{spacing}\n{APERTURE}')
    found = bf.read_spec(path).length_unit
    assert (found.name, found.per_wl) == (unit, pytest.approx(wavelength))


def test_a_unit_needs_a_wavelength(tmp_path):
    with pytest.raises(bf.InputError, match="frequency or a wavelength"):
        bf.write_design(tmp_path / "a.csv", bf.Array([0, 1]), unit="mm")


@pytest.mark.parametrize(("phase_deg", "words"), [(0, "meets every limit"), (20, "yield is 0.0%")])
def test_the_banner_gives_a_low_yield(phase_deg, words, tmp_path):
    limits = [bf.PeakSidelobe().at_most(-12.5)]
    problem = bf.Synthesis(bf.ThinnedLinear(8, 8), bf.Beamwidth(), require=limits)
    result = bf.optimize(problem, seed=1, effort=0.001)
    # Equal weights have a null at 30 degrees, which any error fills.
    null = [bf.NullDepth(at_deg=[30]).at_most(-100)]
    study = bf.tolerance(result.pick(), null, phase_deg=phase_deg, trials=20, seed=1)
    bf.plot.report(tmp_path / "r.html", result, tolerance=study)
    banner = re.search('<div id="status">.*', (tmp_path / "r.html").read_text("utf-8"))[0]
    assert words in banner and ("meets every limit" in banner) == (phase_deg == 0)
