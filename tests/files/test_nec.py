"""Weights designed on NEC's embedded patterns hold when they go back into NEC."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import beamfront as bf
from beamfront.files.patterns import read_element
from beamfront.files.sources import write_sources

pytestmark = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")

X_WL = (np.arange(8) - 3.5) / 2
PORTS = [f"{tag} 6" for tag in range(1, 9)]
OHMS = 50
BEAM_DEG, NULL_DEG, BEYOND_UV = 20, -22.3, 0.33
HEMISPHERE = "RP 0 19 72 1000 0 0 5 5\n"
CUT = "RP 0 1801 1 1000 -90 0 0.1 0\n"
CUT_DEG = np.linspace(-90, 90, 1801)


def run_nec(path, cards, x_wl=X_WL):
    """Dipoles along y, a quarter wave over ground, each behind a resistor. A wavelength is 1 m."""
    wires = [f"GW {n} 11 {x} -0.235 0.25 {x} 0.235 0.25 0.002\n" for n, x in enumerate(x_wl, 1)]
    loads = [f"LD 4 {tag} 6 6 {OHMS} 0\n" for tag in range(1, len(x_wl) + 1)]
    deck = [
        "CM Dipoles\nCE\n",
        *wires,
        "GE 1\nGN 1\n",
        *loads,
        "FR 0 1 0 0 299.8 0\n",
        cards,
        "EN\n",
    ]
    path.with_suffix(".nec").write_text("".join(deck))
    # nec2c refuses long paths.
    command = ["nec2c", "-i", path.with_suffix(".nec").name, "-o", path.name]
    subprocess.run(command, cwd=path.parent, check=True, timeout=60)
    return path


def design(element):
    problem = bf.Synthesis(
        bf.FreeWeights(X_WL, element=element, steer_deg=BEAM_DEG),
        minimize=bf.PeakSidelobe(beyond_uv=BEYOND_UV),
        require=[bf.NullDepth([NULL_DEG]).at_most(-50)],
    )
    return bf.optimize(problem).pick()


def simulate(array, folder, port_names=None):
    """Realized gain in dBi along the cut, from NEC's printed fields alone."""
    write_sources(folder / "sources.nec", array, "nec", port_names=port_names)
    text = run_nec(folder / "all.out", (folder / "sources.nec").read_text() + CUT).read_text()
    rows = re.findall(r"^ +-?\d+\.\d\d +0\.00 .*", text.split("RADIATION PATTERNS")[1], re.M)
    volts = np.array([row.split()[-4::2] for row in rows], float)
    offered_w = np.sum(np.abs(array.weights) ** 2) / (8 * OHMS)
    return 10 * np.log10(2 * np.pi * (volts**2).sum(axis=1) / 376.73 / offered_w + 1e-30)


def figures(gain_dbi):
    """Peak gain, and the peak sidelobe and the null below it."""
    away = np.abs(np.sin(np.radians(CUT_DEG)) - np.sin(np.radians(BEAM_DEG))) >= BEYOND_UV
    peak = gain_dbi.max()
    return peak, gain_dbi[away].max() - peak, np.interp(NULL_DEG, CUT_DEG, gain_dbi) - peak


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ports")
    # Each source has a voltage and phase of its own, which the reader must divide out.
    runs = [
        run_nec(folder / f"port{at}.out", f"EX 0 {port} 0 1 {at}\n{HEMISPHERE}")
        for at, port in enumerate(PORTS)
    ]
    return read_element(runs, port_ohms=OHMS)


def test_a_null_between_the_samples_holds_in_nec(embedded, tmp_path):
    array = design(embedded)
    gain, sidelobe, null = figures(simulate(array, tmp_path))
    assert null <= -45
    assert bf.RealizedGain()(array) == pytest.approx(gain, abs=0.1)
    assert bf.PeakSidelobe(beyond_uv=BEYOND_UV)(array) == pytest.approx(sidelobe, abs=0.1)


def test_weights_from_one_dipole_alone_miss_the_null(tmp_path):
    alone = run_nec(tmp_path / "alone.out", f"EX 0 1 6 0 1 0\n{HEMISPHERE}", x_wl=[0])
    array = design(read_element(alone, port_ohms=OHMS))
    assert bf.NullDepth([NULL_DEG])(array) <= -49.99
    assert figures(simulate(array, tmp_path, PORTS))[2] > -45


def test_elements_that_are_off_stay_off(embedded, tmp_path):
    array = bf.Array(X_WL, [1, 0, 1j, 0, 0, -0.5, 0, 0], embedded)
    ours = (np.abs(array.pattern(CUT_DEG)) ** 2).sum(axis=-1) / 2.25
    np.testing.assert_allclose(ours, 10 ** (simulate(array, tmp_path) / 10), atol=0.03)


def test_one_deck_may_drive_every_port_in_turn_and_at_a_range(embedded, tmp_path):
    far = HEMISPHERE.replace("\n", " 1000.3\n")
    cards = "".join(f"EX 0 {port} 0 1 0\n{far}" for port in PORTS)
    element = read_element(run_nec(tmp_path / "ports.out", cards), port_ohms=OHMS)
    assert list(element.port_names) == PORTS
    one, other = (bf.Array(X_WL, element=e).pattern(CUT_DEG, 30) for e in (element, embedded))
    np.testing.assert_allclose(one, other, atol=0.01)
