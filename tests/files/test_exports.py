"""Each export, read back by the manual's rule alone, is the array that was reported."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import beamfront as bf

LIGHT = 299_792_458
TOWARD = np.array([np.sin(1.1) * np.cos(0.4), np.sin(1.1) * np.sin(0.4), np.cos(1.1)])
ANGLES = np.degrees([1.1, 0.4])
WEIGHTS = np.array([1, 0.5j, -0.7, 0, 0.2 - 0.4j, 0.9])
MOUNTS = {
    "rolled": {"roll_deg": np.arange(6) * 60.0},
    "outward": {"normals": "outward", "roll_deg": [0, 20, -50, 90, 180, 5]},
    "tilted": {"normals": [1, 2, 2]},
    "up and down": {"normals": [[0, 0, 1], [0, 0, -1], [0, -1, 0]] * 2, "roll_deg": 30},
}


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("mount", MOUNTS)
def test_csts_table_turns_each_element(mount, axis, tmp_path):
    dipole = bf.elements.Dipole(axis)
    array = bf.Array(bf.layouts.sphere(6, 1.3), WEIGHTS, dipole, **MOUNTS[mount])
    with pytest.warns(bf.PatternWarning, match="Gamma about z, then Theta about y"):
        bf.write_sources(tmp_path / "a.tsv", array, "cst", frequency="2 GHz")
    _, *place, size, phase, phi, theta, gamma = np.loadtxt(tmp_path / "a.tsv").T
    turns = Rotation.from_euler("zyz", np.column_stack([gamma, theta, phi]), degrees=True)
    paths = 2 * np.pi * 2e9 / LIGHT * TOWARD @ place
    moment = (
        size * np.exp(1j * (np.radians(phase) + paths)) @ turns.as_matrix()[..., "xyz".index(axis)]
    )
    across = np.linalg.norm(np.cross(moment, TOWARD))
    assert np.linalg.norm(array.pattern(*ANGLES)) == pytest.approx(across, rel=1e-8)


def embedded_dipoles(folder, names, watts):
    """Upright short dipoles, half a wavelength apart at 10 GHz, that each take `watts`."""
    volts = np.repeat(np.sin(np.radians(range(0, 181, 5))), 37)
    volts *= np.sqrt(1.5 * watts * 376.730313 / (2 * np.pi))
    head = "0 180 37\n0 360 37\nFrequencies 1\nFrequency 1e10"
    np.savetxt(folder / "e.ffd", np.outer(volts, [1, 0, 0, 0]), comments="", header=head)
    rows = [f"{name} e {n * LIGHT / 2e10} 0 0\n" for n, name in enumerate(names)]
    (folder / "i.txt").write_text("".join(["Source Name File Name X Y Z\n", *rows]))
    return bf.read_element(folder / "i.txt")


@pytest.mark.parametrize(("suffix", "unit", "watts"), [(":1", "W", 1), ("_T1", "V", 0.01)])
def test_hfss_sources_give_the_reported_gain_and_eirp(suffix, unit, watts, tmp_path):
    names = [name + suffix for name in ("+45", "-45", "A[1,2]p")]
    element = embedded_dipoles(tmp_path, names, watts)
    array = bf.Array(element.positions_wl, [1, 0.5, 0.8], element).steered(90, 70)
    bf.write_sources(tmp_path / "s.csv", array, "hfss")
    written, sizes, phases = zip(
        *[*csv.reader((tmp_path / "s.csv").read_text().split())][1:], strict=True
    )
    assert list(written) == names
    sizes = np.array([float(size.removesuffix(unit)) for size in sizes])
    incident = sizes if unit == "W" else sizes**2 / (2 * 50)
    turns = np.radians([float(phase.removesuffix("deg")) for phase in phases])
    turns += np.pi * np.arange(3) * np.cos(np.radians(70))
    eirp_w = 1.5 * abs(np.sqrt(incident) @ np.exp(1j * turns)) ** 2
    assert bf.RealizedGain()(array) == pytest.approx(
        10 * np.log10(eirp_w / incident.sum()), abs=0.01
    )
    eirp = bf.Eirp(element_dbm=10 * np.log10(1000 * incident.max()))
    assert eirp(array) == pytest.approx(10 * np.log10(1000 * eirp_w), abs=0.01)


def test_nec_cards_and_design_files_hold_the_weights(tmp_path):
    array = bf.Array(bf.layouts.linear(6), WEIGHTS, "3gpp", beam_deg=0)
    bf.write_sources(tmp_path / "s.nec", array, "nec", port_names=[f"{n} 6" for n in range(1, 7)])
    tag, segment, real, imaginary = np.loadtxt(tmp_path / "s.nec", usecols=(2, 3, 5, 6)).T
    assert [*tag, *segment] == [1, 2, 3, 4, 5, 6, *[6] * 6]
    bf.write_design(tmp_path / "a.csv", array)
    *_, size, phase = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T
    for weights in (real + 1j * imaginary, size * np.exp(1j * np.radians(phase))):
        gain_dbi = 8 + 10 * np.log10(abs(weights.sum()) ** 2 / np.vdot(weights, weights).real)
        assert bf.RealizedGain()(array) == pytest.approx(gain_dbi, abs=1e-6)


def test_terminals_of_any_name_get_volts(cli):
    bf.write_design("a.csv", bf.Array([0, 0.5], [1, 0.5]))
    cli("export", "a.csv", "--format", "hfss-terminal", "--ports", "in", "out", "--out", "s.csv")
    assert Path("s.csv").read_text().split()[2] == "out,0.5V,0.000000000deg"


@pytest.mark.parametrize(
    ("kind", "names", "cause"),
    [
        ("hfss", ["=1+1", "b"], "run it as a formula"),
        ("hfss", ["+SUM(A1)", "b"], "run it as a formula"),
        ("hfss", ["a_T1", "b:1"], "all of one kind"),
        ("nec", ["1 6", "1,6"], "the same segment"),
    ],
)
def test_names_that_would_mean_something_else_are_refused(kind, names, cause, tmp_path):
    with pytest.raises(bf.InputError, match=cause):
        bf.write_sources(tmp_path / "s", bf.Array([0, 0.5]), kind, port_names=names)
    assert not (tmp_path / "s").exists()


def test_csts_table_keeps_the_arrays_size_in_metres(cli, tmp_path):
    element = embedded_dipoles(tmp_path, ["a:1", "b:1"], 1)
    array = bf.Array(element.positions_wl, element=element)
    with pytest.warns(bf.PatternWarning, match="scaled by 2"):
        bf.write_sources("half.tsv", array, "cst", frequency="5 GHz")
    Path("m.csv").write_text("x_m\n0\n0.1\n")
    words = ("export", "m.csv", "--format", "cst", "--frequency", "1kHz", "--out", "m.tsv")
    assert "at the speed of light" in cli(*words, "--speed", 343)[2]
    assert cli(*words)[0] == 0
    assert np.loadtxt("m.tsv")[:, 1] == pytest.approx([0, 0.1])
