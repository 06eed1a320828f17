"""The command line."""

import csv
import errno
import json
from pathlib import Path

import pytest

import beamfront as bf

QUICK = ("--effort", 0.04, "--seed", 1)
RESULTS = ["best.csv", "front.csv", "report.html", "result.npz"]


def contents(folder):
    return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


def test_run_writes_what_it_prints(cli):
    Path("mine.toml").write_text(cli("cases", "han2017")[1], "utf-8")
    status, output, errors = cli("run", "mine.toml", *QUICK)
    assert (status, errors) == (0, "")
    assert list(contents("beamfront-out/mine")) == RESULTS
    assert cli("analyze", "beamfront-out/mine/best.csv")[1] in output
    result = bf.load_result("beamfront-out/mine/result.npz")
    rows = list(csv.DictReader(Path("beamfront-out/mine/front.csv").read_text().splitlines()))
    assert [float(row["null-depth"]) for row in rows] == result.values["null-depth"].tolist()
    figures = json.loads(cli("analyze", "beamfront-out/mine/best.csv", "--json")[1])
    assert figures == pytest.approx(result.pick().analyze().as_dict())


def test_results_are_never_overwritten_unasked(cli):
    cli("run", "zdt1", *QUICK)
    before = contents("beamfront-out/zdt1")
    assert "zdt1-2" in cli("run", "zdt1", "--effort", 0.01)[1]
    status, _, errors = cli("run", "zdt2", "--out", "beamfront-out/zdt1")
    assert status == 2 and "--overwrite" in errors
    assert cli("run", "zdt2", "--out", "beamfront-out/zdt1", "--resume")[0] == 2
    assert contents("beamfront-out/zdt1") == before
    assert cli("run", "zdt2", *QUICK, "--out", "beamfront-out/zdt1", "--overwrite")[0] == 0
    assert contents("beamfront-out/zdt1") != before


def test_a_full_disk_loses_no_earlier_result(cli, monkeypatch):
    cli("run", "zdt1", *QUICK, "--out", "out")
    before = contents("out")

    def full(path, *args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    with monkeypatch.context() as patch:
        patch.setattr("beamfront.commands.run.write_front", full)
        status, _, errors = cli("run", "zdt2", *QUICK, "--out", "out", "--overwrite")
    assert status == 2 and "No space left" in errors
    assert before.items() < contents("out").items()
    assert cli("run", "zdt2", "--out", "out", "--overwrite", "--seed", -1)[0] == 2
    assert cli("run", "zdt2", "--out", "out", "--resume")[::2] == (0, "")


def test_an_impossible_requirement_ends_with_status_3(cli):
    Path("s.toml").write_text(
        bf.cases.spec("han2017") + '[[require]]\nmetric="aperture"\nat_most=5', "utf-8"
    )
    status, _, errors = cli("run", "s.toml", *QUICK, "--out", "out")
    assert status == 3
    assert "aperture <= 5 by 1.75" in errors
    assert bf.read_design("out/best.csv").analyze().aperture_wl == pytest.approx(27 * 0.25)


def test_pick_exports_any_design_in_metres(cli):
    cli("run", "han2017", *QUICK, "--out", "out")
    words = ["pick", "out/result.npz", "--lowest", "peak-sidelobe", "--at-most", "null-depth=-40"]
    extras = ["--wavelength", "2m", "--plot", "p.png", "--report", "r.html"]
    assert cli(*words, "--out", "d.csv", *extras)[0] == 0
    wanted = bf.load_result("out/result.npz").pick("peak-sidelobe", at_most={"null-depth": -40})
    metres = [float(row["x_m"]) for row in csv.DictReader(Path("d.csv").read_text().splitlines())]
    assert metres == pytest.approx(2 * wanted.positions_wl[:, 0])
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert cli(*words, "--out", "d.csv")[0] == 2
    assert cli("pick", "out/result.npz", "--at-most", "peak-sidelobe=-99")[0] == 3
    assert (
        "all limits"
        in cli("tolerance", "out/best.csv", "--problem", "han2017", "--phase-deg", 1)[1]
    )


def test_a_label_cannot_become_a_formula(cli):
    spec = bf.cases.spec("dong-sparse").replace(
        '[[minimize]]\nmetric = "aperture"', '[[minimize]]\nmetric = "aperture"\nlabel = "=1+1"'
    )
    Path("s.toml").write_text(spec, "utf-8")
    cli("run", "s.toml", *QUICK, "--out", "out")
    assert Path("out/front.csv").read_text().split(",")[1] == "'=1+1"


def test_compare_cases_and_info(cli):
    words = ["--algorithms", "nsga2,mode", "--runs", 2, "--generations", 10, "--plot", "c.svg"]
    status, output, _ = cli("compare", "pal2010-1", *words)
    assert status == 0 and Path("c.svg").exists()
    assert output.split()[:6] == ["indicator", "algorithm", "best", "worst", "mean", "deviation"]
    assert all(name in cli("cases")[1] for name in ("han2017", "dong-sparse", "zdt6"))
    assert bf.__version__ in cli("info")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run han2071", 'did you mean "han2017"'),
        ("run absent.toml", "absent.toml"),
        ("run han2017 --algorithm nsga3", "nsga3"),
        ("run han2017 --algorithm convex", "free-weights"),
        ("run han2017 --population 0", "population = 0"),
        ("run han2017 --population many", "many"),
        ("run han2017 --threads -2", "threads = -2"),
        ("run han2017 --algorithm nsga2 --effort 2", "--effort"),
        ("run han2017 --out file/below", str(Path("file/below"))),
        ("analyze file", "file"),
        ("analyze absent.csv", "absent.csv"),
        ("pick file", "file: damaged"),
        ("compare zdt1 --algorithms nsga2 --runs 0", "runs = 0"),
        ("cases zdt5", "zdt5"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, message, cli):
    Path("file").write_text("nothing of use")
    status, output, errors = cli(*words.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not list(Path().glob("beamfront-out/*"))
