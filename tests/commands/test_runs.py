"""No run is lost: late failures, Ctrl-C, two writers, closed streams, limits and progress."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from solve.test_long_runs import posix

import beamfront as bf
from beamfront import _core
from beamfront._atomic import atomic_write
from beamfront._progress import Meter
from beamfront._stopping import time_limit
from beamfront.commands.lock import sole_writer
from commands.test_cli import contents

RADAR = """
frequency = "9.4 GHz"
[array]
kind = "spaced-linear"
elements = 8
spacing_mm = [8.5, 32]
symmetric = true
[[minimize]]
metric = "peak-sidelobe"
beyond_deg = 14.5
[algorithm]
name = "nsga2"
population = 12
generations = 3
"""
IMPOSSIBLE = '[[require]]\nmetric = "beamwidth"\nat_most = 1\n'
DESIGNS = {"best.csv", "best_mm.csv", "front.csv", "result.npz"}
RUN = ("run", "s.toml", "--seed", "1", "--out", "out")


@pytest.fixture
def radar(cli):
    Path("s.toml").write_text(RADAR)
    return cli


def raising(error):
    def fail(*args, **kwargs):
        raise error

    return fail


@pytest.mark.parametrize("step", ["tolerance", "print_design", "plot.report"])
@pytest.mark.parametrize("error", [bf.InputError("too wide"), MemoryError("too wide")])
def test_a_late_failure_costs_no_result(step, error, radar, monkeypatch):
    Path("s.toml").write_text(RADAR + IMPOSSIBLE)
    monkeypatch.setattr(f"beamfront.commands.run.{step}", raising(error))
    status, _, errors = radar(*RUN)
    assert status == 3
    assert ("the memory ran out" if isinstance(error, MemoryError) else "too wide") in errors
    assert set(contents("out")) == DESIGNS | ({"report.html"} if step != "plot.report" else set())


@pytest.mark.parametrize("step", ["tolerance", "plot.report"])
def test_ctrl_c_after_the_search_costs_no_result(step, radar, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(f"beamfront.commands.run.{step}", raising(KeyboardInterrupt()))
        assert radar(*RUN)[0] == 130
    design = contents("out")["best.csv"]
    assert set(contents("out")) >= DESIGNS and bf.load_result("out/result.npz").complete
    assert radar(*RUN, "--resume")[0] == 0
    assert set(contents("out")) == DESIGNS | {"report.html"}
    assert contents("out")["best.csv"] == design
    assert b"Tolerances of design" in contents("out")["report.html"]


def test_ctrl_c_waits_for_the_results_to_be_written(radar, monkeypatch):
    def save_result(*arguments):
        signal.raise_signal(signal.SIGINT)
        bf.save_result(*arguments)

    monkeypatch.setattr("beamfront.commands.run.save_result", save_result)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert radar(*RUN)[0] == 130
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert set(contents("out")) >= DESIGNS


def test_nothing_of_an_earlier_design_stays_beside_a_new_one(radar, monkeypatch):
    radar(*RUN)
    Path("out/best_m.csv").write_text("the user's own")
    monkeypatch.setattr("beamfront.plot.report", raising(MemoryError()))
    assert radar("run", "zdt1", "--effort", 0.01, "--out", "out", "--overwrite")[0] == 0
    assert set(contents("out")) == {"best.csv", "best_m.csv", "front.csv", "result.npz"}


def test_a_folder_has_one_writer(radar):
    Path("out").mkdir()
    with sole_writer(Path("out")):
        for extra in ([], ["--overwrite"], ["--resume"]):
            status, _, errors = radar(*RUN, *extra)
            assert status == 2 and "another run" in errors
        assert [path.name for path in Path("out").iterdir()] == [".lock"]
    # A run that was killed leaves the file, but no lock on it.
    Path("out/.lock").touch()
    assert radar(*RUN)[0] == 0


def test_a_file_that_appears_during_a_write_is_spared(tmp_path):
    path = tmp_path / "a"
    with pytest.raises(FileExistsError), atomic_write(path, overwrite=False):
        path.write_bytes(b"first")
    assert contents(tmp_path) == {"a": b"first"}


@posix
@pytest.mark.parametrize("closed", ["pipe", "descriptors"])
def test_closed_streams_change_neither_status_nor_files(closed, radar):
    Path("s.toml").write_text(RADAR + IMPOSSIBLE)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "beamfront", *RUN],
        stdout=writer,
        stderr=writer,
        preexec_fn=None if closed == "pipe" else lambda: os.closerange(0, 3),
    )
    os.close(writer)
    assert done.returncode == 3
    assert set(contents("out")) == DESIGNS | {"report.html"}


def test_an_array_past_the_limits_is_refused_before_the_search(cli, monkeypatch):
    Path("s.toml").write_text(
        '[array]\nkind = "thinned-planar"\nslots = [4, 4]\nelements = 14\nspacing_wl = 2000\n'
        '[[minimize]]\nmetric = "peak-sidelobe"\n'
    )
    monkeypatch.setattr("beamfront.solve.runner.NativeRunner.advance", raising(AssertionError()))
    status, _, errors = cli(*RUN)
    assert status == 2 and "limit" in errors
    assert not Path("out").exists()


def test_a_slow_study_that_nobody_asked_for_is_left_out(radar, monkeypatch):
    monkeypatch.setattr("beamfront.commands.run._FEWEST_TRIALS", 10**12)
    assert "no tolerance study" in radar(*RUN)[1]
    Path("s.toml").write_text(RADAR + "[tolerance]\ntrials = 30\n")
    radar(*RUN, "--overwrite")
    assert b"30 trials" in contents("out")["report.html"]


def test_an_interrupted_memetic_run_keeps_its_whole_front():
    problem, seen = bf.cases.load("han2017"), []

    def stop(progress):
        if progress.generation == 40:
            seen.append(progress.result())
            raise KeyboardInterrupt

    with pytest.raises(bf.Interrupted) as stopped:
        bf.optimize(problem, seed=1, effort=0.05, callback=stop)
    assert stopped.value.result.X.tolist() == seen[0].X.tolist()
    assert stopped.value.result.measured == pytest.approx(seen[0].measured)


def test_a_front_that_is_slow_to_measure_is_measured_on_request(monkeypatch):
    monkeypatch.setattr("beamfront.solve.optimize._LAST_DESIGN_SECONDS", -1)
    with pytest.raises(bf.Interrupted) as stopped:
        bf.optimize(bf.cases.load("zdt1"), "nsga2", seed=1, callback=raising(KeyboardInterrupt()))
    assert stopped.value._ready is None and len(stopped.value.result) > 1


def test_a_time_limit_ends_a_long_call():
    array = bf.Array(np.arange(200) / 2)
    with pytest.raises(TimeoutError), time_limit(0.05):
        bf.tolerance(array, phase_deg=1, trials=10**6)
    assert array.analyze().directivity_dbi == pytest.approx(10 * np.log10(200))


def test_progress_is_counted_within_one_call():
    meter, seen = Meter(5, 0, is_one_loop=True), []
    watch = bf.CustomMetric(lambda _: seen.append(meter.position()) or 0.0)
    earlier = _core.count_in(meter.tally)
    try:
        bf.tolerance(bf.Array([0, 0.5]), [watch], phase_deg=1, trials=5, seed=1)
    finally:
        _core.count_in(earlier)
    assert [*seen[-5:], meter.position()] == [0, 1, 2, 3, 4, 5]


def test_progress_rises_within_one_step_and_stays_below_the_next():
    meter = Meter(10, 3, is_one_loop=False)
    earlier, seen = _core.count_in(meter.tally), [meter.position()]
    try:
        for _ in range(3):
            bf.tolerance(bf.Array([0, 0.5]), trials=2, seed=1)
            seen.append(meter.position())
    finally:
        _core.count_in(earlier)
    assert seen == [3, 3.5, 3.75, 3.875]
