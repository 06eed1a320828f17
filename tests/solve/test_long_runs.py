"""Checkpoints, signals, forks and executors."""

import os
import pickle
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import beamfront as bf
from solve.test_algorithms import NAMES, small

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")


def stop_at(generation):
    return lambda progress: progress.generation == generation


@pytest.mark.parametrize("case", ["dong-sparse", "zdt3"])
@pytest.mark.parametrize("name", NAMES)
def test_a_resumed_run_ends_with_the_same_bits(name, case, tmp_path):
    problem, settings, path = bf.cases.load(case), small(name, 20, 45), tmp_path / "saved.npz"
    part = bf.optimize(problem, settings, seed=3, checkpoint=path, callback=stop_at(27))
    resumed = bf.optimize(problem, checkpoint=path, resume=True, threads=1)
    whole = bf.optimize(problem, settings, seed=3)
    assert not part.complete and resumed.complete
    assert resumed.X.tobytes() == whole.X.tobytes()
    assert resumed.evaluations == whole.evaluations


@pytest.mark.parametrize("name", NAMES)
def test_an_interrupt_within_a_generation_loses_nothing(name, tmp_path):
    calls = []

    def evaluate(X):
        calls.append(1)
        if len(calls) == 23:
            raise KeyboardInterrupt
        return np.column_stack([X[:, 0], 1 - X[:, 0] + X[:, 1]])

    problem, path = bf.Problem(evaluate, [0, 0], [1, 1], 2), tmp_path / "saved.npz"
    with pytest.raises(bf.Interrupted) as stop:
        bf.optimize(problem, small(name), seed=1, checkpoint=path)
    assert len(stop.value.result) > 1
    resumed = bf.optimize(problem, checkpoint=path, resume=True)
    assert resumed.X.tobytes() == bf.optimize(problem, small(name), seed=1).X.tobytes()


def test_wrong_checkpoints_are_refused_by_name(tmp_path):
    problem, path = bf.cases.load("zdt1"), tmp_path / "saved.npz"
    bf.optimize(problem, small("nsga2"), seed=1, checkpoint=path)
    with pytest.raises(FileExistsError):
        bf.optimize(problem, small("nsga2"), checkpoint=path)
    with pytest.raises(ValueError, match=r"saved\.npz.*another problem"):
        bf.optimize(bf.cases.load("zdt2"), checkpoint=path, resume=True)
    with pytest.raises(ValueError, match="seed = 1, not 2"):
        bf.optimize(problem, seed=2, checkpoint=path, resume=True)
    with pytest.raises(ValueError, match="algorithm = nsga2, not mode"):
        bf.optimize(problem, "mode", checkpoint=path, resume=True)
    good = path.read_bytes()
    for damaged in (b"", good[:900], good[:3000] + bytes([good[3000] ^ 1]) + good[3001:]):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"saved\.npz: damaged"):
            bf.optimize(problem, checkpoint=path, resume=True)


# The run signals itself, as a sender that waits would race with the end of the search.
SIGNALLED_RUN = """
    import functools, os, runpy, signal, sys
    import beamfront.commands.run as command
    # A test runner in the background passes on an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    number = int(sys.argv.pop(1))
    def send(progress):
        if progress.generation == 1 < progress.generations:
            os.kill(os.getpid(), number)
    command.optimize = functools.partial(command.optimize, callback=send)
    runpy.run_module("beamfront", run_name="__main__")
"""


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_resume_after_a_signal(number, cli, tmp_path):
    words = ["run", "yang2019-thinned-77", "--seed", "2", "--effort", "0.04", "--out"]
    status, _, said = python(SIGNALLED_RUN, str(int(number)), *words, "broken")
    assert status == (130 if number == signal.SIGINT else -number), said
    if number == signal.SIGINT:
        assert not bf.load_result("broken/result.npz").complete
    assert cli(*words, "broken")[0] == 2
    assert cli(*words, "broken", "--resume")[0] == cli(*words, "whole")[0] == 0
    for name in ("best.csv", "front.csv"):
        assert (tmp_path / "broken" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert "already finished" in cli(*words, "broken", "--resume")[1]


@posix
def test_a_process_forked_after_a_threaded_run_works():
    script = """if True:
        import os, signal, beamfront as bf
        problem = bf.cases.load("han2017")
        run = lambda: bf.optimize(problem, bf.algorithms.NSGA2(), seed=1, threads=2)
        first = run().X.tobytes()
        if os.fork() == 0:
            signal.alarm(50)
            os._exit(0 if run().X.tobytes() == first else 1)
        raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


def python(script, *arguments):
    command = [sys.executable, "-c", textwrap.dedent(script), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    return done.returncode, done.stdout.split(), done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs libgomp")
@pytest.mark.parametrize("imported", ["before", "after"])
def test_a_fork_after_another_library_used_openmp_works(imported):
    script = """
        import ctypes, os, signal, sys
        if sys.argv[1] == "before":
            import beamfront
        try:
            gomp = ctypes.CDLL("libgomp.so.1")
        except OSError:
            sys.exit(77)
        gomp.GOMP_parallel(ctypes.cast(ctypes.CDLL(None).getpid, ctypes.c_void_p), None, 2, 0)
        if os.fork() == 0:
            signal.alarm(50)
            import beamfront as bf
            bf.optimize(bf.cases.load("han2017"), bf.algorithms.NSGA2(generations=3), threads=2)
            print(bf._core.team_was_lost_in_fork(), flush=True)
            os._exit(0)
        sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    status, output, _ = python(script, imported)
    if status == 77:
        pytest.skip("libgomp is not installed")
    assert status == 0
    assert output == ["False"] or imported == "after"


def test_daemon_threads_end_with_the_program():
    script = """
        import threading, beamfront as bf
        in_python = bf.Problem(lambda X: X, [0, 0], [1, 1], 2)
        metric = bf.Synthesis(bf.SpacedLinear(8, (0.5, 1)), lambda a: bf.PeakSidelobe()(a))
        def work(problem, begun):
            bf.optimize(problem, bf.algorithms.NSGA2(generations=1))
            begun.set()
            bf.optimize(problem, bf.algorithms.NSGA2(generations=10**7))
        for problem in (bf.cases.load("han2017"), in_python, metric):
            begun = threading.Event()
            threading.Thread(target=work, args=(problem, begun), daemon=True).start()
            begun.wait()
    """
    assert python(script) == (0, [], "")


def test_a_convex_run_outlives_the_main_thread():
    script = """
        import threading, beamfront as bf, beamfront.solve.convex
        def work():
            threading.main_thread().join()
            print(bf.optimize(bf.cases.load("chen2020-linear"), seed=1).complete)
        threading.Thread(target=work).start()
    """
    assert python(script) == (0, ["True"], "")


def test_the_baseline_kernels_give_the_same_figures():
    script = "import beamfront as bf; print(bf._core.simd());"
    script += "print(bf.cases.published('han2017')['INSGA2-SC'].analyze())"
    environment = os.environ | {"BEAMFRONT_SIMD": "baseline"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    name, _, figures = output.strip().partition("\n")
    assert name in {"baseline", "neon"}
    assert figures == str(bf.cases.published("han2017")["INSGA2-SC"].analyze())


def test_problems_and_results_can_be_pickled():
    space = bf.ThinnedLinear(12, 8, element=bf.elements.Cosine(2))
    result = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe()), small("nsga2"), seed=1)
    copy = pickle.loads(pickle.dumps(result))
    assert pickle.loads(pickle.dumps(copy.pick())).analyze() == result.pick().analyze()


def fronts(executor=None):
    settings = [small("nsga2"), small("memetic")]
    study = bf.compare(bf.cases.load("pal2010-1"), settings, runs=2, executor=executor)
    return [result.X.tobytes() for runs in study.results.values() for result in runs]


def test_a_study_on_threads_equals_a_serial_one():
    with ThreadPoolExecutor(2) as executor:
        assert fronts(executor) == fronts()


def test_a_study_on_a_dask_cluster_equals_a_serial_one():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert fronts(client.get_executor()) == fronts()
