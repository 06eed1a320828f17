"""Codes and beam tables, read back by the manual's rule alone; stopping and resuming them."""

import csv
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from solve.test_long_runs import posix

import beamfront as bf
from beamfront.analysis.beam_checkpoint import SolvedBeams
from beamfront.analysis.beam_rows import row_of

SITES = bf.layouts.linear(8)
U = np.linspace(-1, 1, 40_001)
QUICK = bf.algorithms.Memetic(population=8, generations=6)
STEPS = {"bits": 4, "step_db": 0.5, "range_db": 15.5}
IDEAL = [[-2.0 * k, 45.0 * p] for p in range(8) for k in range(10)]
MEASURED = IDEAL + np.random.default_rng(3).normal(size=(80, 2)) * [0.3, 4]
SPEC = """
[array]
kind = "stepped-weights"
layout = {{ kind = "rectangular", shape = [{side}, {side}] }}
bits = 4
step_db = 1
range_db = 7
[[minimize]]
metric = "peak-sidelobe"
beyond_uv = {beyond}
"""


def most_eirp(space):
    sidelobe = bf.PeakSidelobe(beyond_uv=0.35).at_most(-8)
    return bf.Synthesis(space, maximize=bf.Eirp(element_dbm=10), require=sidelobe)


def field(weights, u=U):
    return np.abs(np.exp(2j * np.pi * np.outer(u, SITES[:, 0])) @ weights)


def eirp_dbm(weights):
    """Isotropic elements, each of which takes 10 dBm at a weight of 1."""
    return 10 + 20 * np.log10(field(weights).max())


def sidelobe_db(weights, theta_deg):
    beam = np.sin(np.radians(theta_deg))
    u = np.r_[U[np.abs(U - beam) >= 0.35], beam - 0.35, beam + 0.35]
    return 20 * np.log10(field(weights, u[np.abs(u) <= 1]).max() / field(weights).max())


def from_states(states, codes):
    gain_db, phase_deg = np.array(states)[codes].T
    return 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))


def from_steps(attenuation, phase):
    return 10 ** (-0.5 * attenuation / 20) * np.exp(2j * np.pi * phase / 16)


def by_steps(column):
    return from_steps(column("attenuation_code"), column("phase_code"))


def by_states(states):
    return lambda column: from_states(states, column("state_code").astype(int))


def by_weights(column):
    weights = column("amplitude") * np.exp(1j * np.radians(column("phase_deg")))
    return weights / np.abs(weights).max()


SLOPE = np.exp(-2j * np.pi * SITES[:, 0] * np.sin(np.radians(10)))
HARDWARE = {
    "steps": (bf.SteppedWeights(SITES, **STEPS), by_steps),
    "a failed site": (
        bf.SteppedWeights(SITES, keep_off=[1], **STEPS),
        lambda column: by_steps(column) * (np.arange(8) != 1),
    ),
    "subarrays": (
        bf.SteppedWeights(SITES, subarrays=2, **STEPS),
        lambda column: by_steps(column).repeat(2),
    ),
    "shifters": (
        bf.SteppedWeights(SITES, subarrays=2, shifters=True, **STEPS),
        lambda c: by_steps(c).repeat(2) * np.exp(1j * np.radians(c("shifter_deg"))),
    ),
    "listed states": (bf.SteppedWeights(SITES, states=IDEAL), by_states(IDEAL)),
    "measured states": (bf.SteppedWeights(SITES, states=MEASURED), by_states(MEASURED)),
    "phases": (bf.QuantizedPhase(8, bits=3), lambda c: np.exp(0.25j * np.pi * c("phase_code"))),
    "phases behind a slope": (
        bf.QuantizedPhase(8, bits=4, step_deg=10, steer_deg=10),
        lambda column: SLOPE * np.exp(1j * np.radians(10 * column("phase_code"))),
    ),
    "free weights": (bf.FreeWeights(SITES), by_weights),
}


@pytest.mark.parametrize("name", HARDWARE)
def test_a_row_radiates_its_own_figures(name, tmp_path):
    space, rule = HARDWARE[name]
    bf.beam_table(most_eirp(space), [-4, 16], QUICK, seed=1).write(tmp_path / "beams.csv")
    rows = list(csv.DictReader((tmp_path / "beams.csv").read_text().splitlines()))
    assert [row["theta_deg"] for row in rows] == ["-4.0", "16.0"]
    for row in rows:

        def column(stem, row=row):
            return np.array([float(v) for k, v in row.items() if k.rpartition("_")[0] == stem])

        weights, theta = rule(column), float(row["theta_deg"])
        if name == "measured states":
            weights /= 10 ** ((MEASURED[:, 0].max() - float(row["backoff_db"])) / 20)
        assert eirp_dbm(weights) == pytest.approx(float(row["eirp"]), abs=0.01)
        assert sidelobe_db(weights, theta) == pytest.approx(float(row["peak-sidelobe"]), abs=0.01)
        loss = 20 * np.log10(field(weights).max() / field(weights, [np.sin(np.radians(theta))]))
        assert loss[0] == pytest.approx(float(row["pointing-loss"]), abs=0.01)
        assert row["feasible"] == "0" or sidelobe_db(weights, theta) <= -8
    assert "1" in [row["feasible"] for row in rows]


@pytest.mark.parametrize("algorithm", [QUICK, bf.algorithms.NSGA2(population=8, generations=5)])
def test_every_design_of_a_front_has_an_element_at_code_0(algorithm):
    space = bf.SteppedWeights(SITES, steer_deg=20, **STEPS)
    problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=0.35), bf.Eirp(element_dbm=10))
    weak = bf.Array(SITES, from_steps(np.full(8, 20), -np.round(16 * SITES[:, 0] * 0.342)))
    result = bf.optimize(problem, algorithm, seed=2, start=weak)
    for k, x in enumerate(result.X):
        weights = from_steps(**space.codes(x))
        assert result.design(k).weights == pytest.approx(weights)
        assert eirp_dbm(weights) == pytest.approx(result.values["eirp"][k], abs=0.01)


def test_a_metric_that_sees_the_level_keeps_its_attenuation():
    space = bf.SteppedWeights(SITES, **STEPS)
    result = bf.optimize(bf.Synthesis(space, lambda a: abs(a.weights).max()), QUICK, seed=1)
    assert space.codes(result.X[0])["attenuation"].min() > 0


def test_a_result_says_what_measured_states_leave_unused():
    # The strongest state has a phase that no beam can use.
    states = [[0, 180], [-6, 0], [-6.3, 1]]
    problem = bf.Synthesis(
        bf.SteppedWeights(SITES, states=states),
        bf.PeakSidelobe(beyond_uv=0.3),
        require=bf.Eirp().at_least(0),
    )
    start = bf.Array(SITES, from_states(states, [2, 2, 1, 1, 1, 1, 2, 2]))
    result = bf.optimize(problem, QUICK, seed=1, start=start)
    assert "6.00 dB below the strongest state; eirp holds if" in result.note


class Counting(Executor):
    """Solves at once. The job numbered `last` is a Ctrl-C."""

    def __init__(self, last=None):
        self.count, self.last = 0, last

    def submit(self, job):
        future, self.count = Future(), self.count + 1
        if self.count == self.last:
            future.set_exception(KeyboardInterrupt())
        else:
            future.set_result(job())
        return future


PROBLEM, BEAMS = most_eirp(HARDWARE["steps"][0]), [-20, 0, 20, 0, 30]


def test_executors_change_no_row():
    rows = bf.beam_table(PROBLEM, BEAMS, QUICK, seed=1).rows()
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert bf.beam_table(PROBLEM, BEAMS, QUICK, seed=1, executor=executor).rows() == rows
    distributed = pytest.importorskip("dask.distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        table = bf.beam_table(PROBLEM, BEAMS, QUICK, seed=1, executor=client.get_executor())
    assert table.rows() == rows


def test_a_resumed_table_solves_only_the_beams_that_are_left(tmp_path):
    saving = {"checkpoint": tmp_path / "beams.npz"}
    with pytest.raises(bf.Interrupted) as stop:
        bf.beam_table(PROBLEM, BEAMS, QUICK, executor=Counting(last=3), **saving)
    part = pickle.loads(pickle.dumps(stop.value)).table
    assert [beam[0] for beam in part.beams_deg] == [-20, 0, 0]
    with pytest.raises(FileExistsError):
        bf.beam_table(PROBLEM, BEAMS, QUICK, **saving)
    for problem, beams, options, cause in [
        (PROBLEM, BEAMS, {"seed": part.seed ^ 1}, "made with seed"),
        (PROBLEM, BEAMS, {"algorithm": "nsga2"}, "made with algorithm = memetic"),
        (PROBLEM, [0, 20], {}, "holds the beam at theta -20"),
        (most_eirp(bf.FreeWeights(SITES)), BEAMS, {}, "another problem"),
    ]:
        with pytest.raises(bf.InputError, match=cause):
            bf.beam_table(problem, beams, resume=True, **options, **saving)
    executor = Counting()
    whole = bf.beam_table(PROBLEM, BEAMS, executor=executor, resume=True, **saving)
    assert executor.count == 2
    assert whole.rows() == bf.beam_table(PROBLEM, BEAMS, QUICK, seed=part.seed).rows()
    saving["checkpoint"].write_bytes(saving["checkpoint"].read_bytes()[:-40])
    with pytest.raises(bf.InputError, match="damaged"):
        bf.beam_table(PROBLEM, BEAMS, resume=True, **saving)


@posix
def test_the_command_says_each_note_once(cli):
    Path("a.toml").write_text(
        '[array]\nkind = "free-weights"\nlayout = { kind = "linear", elements = 8 }\n'
        '[[minimize]]\nmetric = "peak-sidelobe"\n'
    )
    status, _, errors = cli("beams", "a.toml", "--theta-deg", "0,5,10", "--effort", "0.01")
    assert status == 0
    assert errors.count("the beam at theta 0, phi 0 and 2 more: this is the best") == 1


def test_the_command_keeps_its_beams_after_ctrl_c_and_resumes(cli):
    Path("a.toml").write_text(SPEC.format(side=3, beyond=0.8))
    words = ["beams", "a.toml", "--theta-deg", "0:30:400", "--effort", "0.02", "--threads", "1"]
    problem, checkpoint = bf.read_spec("a.toml"), Path("beams.csv.checkpoint.npz")
    with subprocess.Popen(
        [sys.executable, "-m", "beamfront", *words],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        while job.poll() is None and not (
            checkpoint.exists() and SolvedBeams.load(checkpoint, problem).found
        ):
            time.sleep(0.02)
        second = cli(*words, "--resume")
        job.send_signal(signal.SIGINT)
        errors = job.communicate()[1]
    assert "another run is writing to beams.csv" in second[2]
    part = Path("beams.csv").read_text().splitlines()
    assert job.returncode == 130 and f"{len(part) - 1} of 400 beams are in beams.csv" in errors
    assert "add --resume to go on" in cli(*words)[2]
    solved = ",".join(line.partition(",")[0] for line in part[1:])
    assert cli("beams", "a.toml", "--theta-deg", solved, "31", "--resume")[0] in (0, 3)
    assert Path("beams.csv").read_text().splitlines()[:-1] == part
    assert sorted(path.name for path in Path().iterdir()) == ["a.toml", "beams.csv"]
    assert "it is finished" in cli(*words, "--resume")[2]


def test_ctrl_c_while_a_row_is_made_keeps_table_and_checkpoint_alike(monkeypatch, tmp_path):
    made = []

    def stopping_at_the_second(beam, result):
        made.append(beam)
        if len(made) == 2:
            raise KeyboardInterrupt
        return row_of(beam, result)

    monkeypatch.setattr("beamfront.analysis.beams.row_of", stopping_at_the_second)
    with pytest.raises(bf.Interrupted) as stop:
        bf.beam_table(PROBLEM, [0, 5, 10], effort=0.01, seed=1, checkpoint=tmp_path / "c.npz")
    saved = SolvedBeams.load(tmp_path / "c.npz", PROBLEM)
    assert list(saved.found) == list(stop.value.table.beams_deg) == made[:1]


def test_what_a_table_cannot_hold_is_refused(cli):
    with pytest.raises(bf.InputError, match="has a column of that name"):
        bf.beam_table(bf.Synthesis(PROBLEM.space, bf.Beamwidth(label="theta_deg")), [0])
    with pytest.raises(bf.InputError, match="must be an Executor"):
        bf.beam_table(PROBLEM, [0], executor=4)
    with pytest.raises(bf.InputError, match="does not fill the circle"):
        bf.QuantizedPhase(8, slope_deg=10)
    assert cli("beams", "starter-stepped-line", "--theta-deg", "0,100")[0] == 2
    errors = cli("beams", "starter-stepped-line", "--theta-deg", "5", "--algorithm", "convex")[2]
    assert "the beam at theta 5, phi 0: convex cannot" in errors
    assert list(Path().iterdir()) == []
