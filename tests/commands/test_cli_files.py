"""What the commands read and write besides plain designs."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from files.test_pattern_files import ffd

import beamfront as bf

SPEC = """
frequency = "1 GHz"
[array]
kind = "{kind}"
layout = {{ file = "sites.csv", columns = "skip,x_mm,subarray" }}
{more}
[[minimize]]
metric = "peak-sidelobe"
beyond_deg = 25
"""


def arc(**options):
    sites = bf.layouts.arc(8, 3, 90)
    return bf.Array(sites, np.hanning(10)[1:-1], "patch", normals="outward", **options)


def write_sites():
    Path("sites.csv").write_text("".join(f"{n + 1},{150 * n},{n // 2}\n" for n in range(8)))


def test_a_table_keeps_normals_rolls_and_subarrays(tmp_path):
    array = arc(roll_deg=np.arange(8), subarrays=2)
    bf.write_design(tmp_path / "arc.csv", array)
    back = bf.read_design(tmp_path / "arc.csv", element="patch")
    assert back.subarrays.tolist() == array.subarrays.tolist()
    assert back.pattern([10, 70], 20) == pytest.approx(array.pattern([10, 70], 20), abs=1e-12)


def test_a_whole_design_needs_no_flags(cli):
    array = arc(beam_deg=(90, 0), view="sphere")
    bf.write_design("arc.npz", array)
    assert json.loads(cli("analyze", "arc.npz", "--json")[1]) == array.analyze().as_dict()
    assert bf.read_design("arc.npz", element="cosine").element.kind == "cosine"
    assert "takes no columns" in cli("analyze", "arc.npz", "--columns", "x")[2]
    with pytest.raises(bf.InputError, match="is in wavelengths"):
        bf.write_design("other.npz", array, frequency="1 GHz")


def test_analyze_says_how_it_read_the_file(cli):
    Path("sites.csv").write_text("x_wl,cable\n0,3\n0.5,4\n1,5\n")
    Path("weights.csv").write_text("amplitude,phase_deg\n1,0\n2,0\n1,0\n")
    status, output, errors = cli("analyze", "weights.csv", "--layout", "sites.csv", "--json")
    assert status == 0 and "sites.csv: read 3 elements" in errors and "cable" in errors
    assert json.loads(output)["amplitude_range_db"] == pytest.approx(20 * np.log10(2))


def test_a_pattern_file_is_an_element_and_no_layout(cli):
    Path("one.ffd").write_text(ffd())
    bf.write_design("line.csv", bf.Array(bf.layouts.linear(4)))
    status, _, errors = cli("analyze", "one.ffd")
    assert status == 2 and "an element's pattern" in errors
    expected = bf.Array(bf.layouts.linear(4), element=bf.read_element("one.ffd")).analyze()
    found = json.loads(cli("analyze", "line.csv", "--element", "one.ffd", "--json")[1])
    assert found["directivity_dbi"] == pytest.approx(expected.directivity_dbi)


def test_a_run_writes_the_whole_design_when_a_table_cannot_hold_it(cli):
    write_sites()
    Path("a.toml").write_text(SPEC.format(kind="free-weights", more='element = "cosine"'))
    status, _, errors = cli("run", "a.toml", "--out", "a")
    assert status == 0 and "read 8 elements" in errors
    best = bf.read_design("a/best.npz")
    assert best.element.kind == "cosine" and best.subarrays.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    Path("a.toml").write_text(SPEC.format(kind="free-weights", more=""))
    assert cli("run", "a.toml", "--out", "a", "--overwrite")[0] == 0
    assert not Path("a/best.npz").exists()


def test_a_spec_names_the_columns_that_it_cannot_use(cli):
    write_sites()
    Path("a.toml").write_text(SPEC.format(kind="thinned", more="elements = 6"))
    with pytest.warns(bf.TableWarning, match="subarrays ignored"):
        bf.read_spec("a.toml")


def test_export_numbers_the_ports(cli):
    bf.write_design("line.csv", bf.Array([0, 0.5], [1, 2j]))
    words = ("export", "line.csv", "--format", "hfss", "--out", "hfss.csv", "--ports", "P{n}:1")
    assert cli(*words)[0] == 0
    assert Path("hfss.csv").read_text().splitlines()[2] == "P2:1,4W,90.000000000deg"
    assert "--overwrite" in cli(*words)[2]


def test_beams_writes_a_row_for_each(cli):
    words = ("beams", "starter-stepped-line", "--seed", 1, "--effort", 0.02)
    assert cli(*words, "--theta-deg", "-20:20:2")[0] in (0, 3)
    rows = list(csv.DictReader(Path("beams.csv").read_text().splitlines()))
    assert [row["theta_deg"] for row in rows] == ["-20.0", "20.0"] and "phase_code_31" in rows[0]
    Path("list.csv").write_text("theta\n-20\n20\n")
    cli(*words, "--list", "list.csv", "--out", "again.csv")
    assert Path("again.csv").read_text() == Path("beams.csv").read_text()


@pytest.mark.parametrize("angles", ["1:2", "a", "0:9:0", "0:9:2.5", "nan", "0:9:1e9"])
def test_bad_beams_are_named(cli, angles):
    status, _, errors = cli("beams", "starter-stepped-line", "--theta-deg", angles)
    assert status == 2 and "--theta-deg" in errors


def test_a_whole_design_knows_its_frequency(cli):
    write_sites()
    Path("a.toml").write_text(SPEC.format(kind="free-weights", more='element = "cosine"'))
    cli("run", "a.toml", "--out", "a")
    assert cli("export", "a/best.npz", "--format", "cst", "--out", "a.tsv")[0] == 0
    assert "1000000000 Hz" in Path("a.tsv").read_text()
    assert "beamfront pick" in cli("analyze", "a/result.npz")[2]


def test_every_command_prints_the_elements_notes_once(cli):
    rows = [f"{t},{p},{1 - t / 200},7" for t in range(0, 181, 10) for p in range(0, 360, 30)]
    Path("e.csv").write_text("\n".join(["theta,phi,field,spare", *rows]))
    write_sites()
    Path("a.toml").write_text(SPEC.format(kind="free-weights", more='element = { file = "e.csv" }'))
    for words in [
        "run a.toml --out a",
        "pick a/result.npz",
        "analyze a/best.npz",
        "analyze a/best.csv --element e.csv",
        "tolerance a/best.csv --problem a.toml --trials 2",
        "tolerance a/best.npz --problem a.toml --trials 2",
        "export a/best.npz --format cst --out a.tsv",
        "beams a.toml --theta-deg 0,5",
        "compare a.toml --algorithms nsga2 --runs 2 --generations 1 --population 4",
    ]:
        assert cli(*words.split())[2].count("ignored the numbers in 'spare'") == 1, words


def test_running_out_of_memory_ends_with_a_message(cli, monkeypatch):
    bf.write_design("line.csv", bf.Array([0, 0.5]))
    monkeypatch.setattr(bf.Array, "analyze", lambda *_: np.empty(2**58))
    status, _, errors = cli("analyze", "line.csv")
    assert status == 2 and "out of memory (Unable to allocate" in errors
