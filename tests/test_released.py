"""Programs and files of every release still work. A release made all that is in stored/."""

import importlib
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import surface
from doc_examples import run_examples

import beamfront as bf

STORED = Path(__file__).parent / "stored"


def name_in_stored(path):
    return path.relative_to(STORED).as_posix()


def each(pattern):
    return pytest.mark.parametrize("path", sorted(STORED.glob(pattern)), ids=name_in_stored)


def built_anew(old):
    goals = old.minimize, old.maximize, old.require
    return bf.Synthesis(
        old.space, *goals, pick=old.pick, title=old.title, conditions=old.conditions
    )


@each("surface-*.json")
def test_names_arguments_flags_and_cases_are_kept(path):
    released, names, flags = json.loads(path.read_text()), surface.python_names(), surface.flags()
    for name, before in released["names"].items():
        now = names[name]
        positional = [p for p in before if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert all(parameter in now for parameter in before), name
        assert all(p in before or p[2] is not None for p in now), name
    for command, before in released["flags"].items():
        assert set(before) <= set(flags[command])
    assert set(released["cases"]) <= set(bf.cases.names())


@pytest.mark.filterwarnings("ignore::beamfront.TableWarning")
@each("programs-*/*.md")
def test_the_examples_of_released_manuals_run(path, cli):
    run_examples(path, cli)


@each("result-*.npz")
def test_stored_results_open_whole(path, tmp_path):
    result = bf.load_result(path)
    assert result.problem.measure(result.X)[0] == pytest.approx(result.measured, abs=1e-6)
    bf.save_result(tmp_path / "again.npz", result)
    again = bf.load_result(tmp_path / "again.npz")
    assert list(again.values) == list(result.values)
    assert again.design(0).weights.tobytes() == result.design(0).weights.tobytes()


@each("checkpoint-*.npz")
def test_stored_checkpoints_resume(path, tmp_path):
    stopped = bf.load_result(path.with_name(path.name.replace("checkpoint", "result")))
    # A program builds its problem anew, and does not take it from a result.
    problem = built_anew(stopped.problem)
    copy = tmp_path / "checkpoint.npz"
    copy.write_bytes(path.read_bytes())
    bf.optimize(problem, checkpoint=copy, resume=True, callback=lambda _: True)
    resumed = bf.optimize(problem, checkpoint=copy, resume=True)
    assert (resumed.complete, resumed.seed) == (True, 1)
    assert resumed.algorithm == stopped.algorithm
    # The searches change between releases, so the bits may differ; the quality may not fall.
    if path.name != "checkpoint-v1.npz":
        assert resumed.costs[:, 0].min() <= stopped.costs[:, 0].min() + 0.01
        assert resumed.feasible.all() or not stopped.feasible.all()


@each("design-*")
def test_stored_designs_open(path):
    array = bf.read_design(path, frequency="10 GHz" if "mm" in path.name else None)
    assert array.weights == pytest.approx([1, 0, 0.5, 1j, 1, -0.25])
    if path.stem in ("design-v2", "design-v2-mm"):
        turns = np.radians(np.linspace(-40, 40, 6))
        outward = np.column_stack([np.sin(turns), np.zeros(6), np.cos(turns)])
        assert array.positions_wl == pytest.approx(2 * outward)
        assert array.normals == pytest.approx(outward)
        assert array.roll_deg == pytest.approx([0, 10, 20, 30, 40, 50])
        assert list(array.subarrays) == [0, 0, 1, 1, 2, 2]


def test_whole_designs_keep_their_element_beam_and_view():
    arc = bf.read_design(STORED / "design-v2.npz")
    assert (arc.element.kind, arc.beam_deg, arc.view) == ("patch", (10, 0), "cut")
    # Port n has the field (1 + 0.1 cos n sin theta) (1 + cos theta) / 2 in the plane phi = 0.
    own, theta, n = bf.read_design(STORED / "design-v2-embedded.npz"), np.radians(30), np.arange(6)
    fields = (1 + 0.1 * np.cos(n) * np.sin(theta)) * (1 + np.cos(theta)) / 2
    expected = own.weights @ (fields * np.exp(1j * np.pi * (n - 2.5) * np.sin(theta)))
    ratio = own.pattern(30, 0, "theta") / own.pattern(0, 0, "theta")
    assert ratio == pytest.approx(expected / own.weights.sum(), abs=1e-3)


@each("objects-*.pickle")
def test_pickled_results_open_and_their_problems_run_again(path, tmp_path):
    for k, result in enumerate(pickle.loads(path.read_bytes())["results"]):
        problem = result.problem
        assert problem.measure(result.X)[0] == pytest.approx(result.measured, abs=0.01)
        sidelobe = bf.PeakSidelobe()
        bf.save_result(tmp_path / f"{k}.npz", result)
        again = bf.load_result(tmp_path / f"{k}.npz")
        assert sidelobe(again.design(again.index())) == sidelobe(result.design(result.index()))
        assert built_anew(problem).describe() == problem.describe()
        assert bf.optimize(problem, result.algorithm, seed=1).complete
        if k == 0:
            assert bf.tolerance(result.pick(), problem, phase_deg=1, trials=2).trials == 2
            bf.plot.report(tmp_path / "report.html", result)


@each("objects-*.pickle")
def test_pickled_arrays_and_analyses_open(path):
    held = pickle.loads(path.read_bytes())
    # The first array is eight equal elements at half a wavelength, so its directivity is 8.
    for analysis in [held["arrays"][0].analyze(), *held["analyses"]]:
        assert analysis.as_dict()["directivity_dbi"] == pytest.approx(10 * np.log10(8))
        assert "9.0309" in str(analysis)
    for array in held["arrays"]:
        assert array.steered(10).analyze().elements == np.count_nonzero(array.weights)
    assert "peak-sidelobe" in str(held["tolerance"])
    assert "nsga2" in str(held["study"])
    if "beams" in held:
        assert [row["theta_deg"] for row in held["beams"].rows()] == [0, 20]


@pytest.mark.parametrize("path", ["files.text", "files.units", "files.tables.headings"])
def test_modules_that_moved_keep_their_import_paths(path):
    moved = importlib.import_module(f"beamfront.reading.{path.rpartition('.')[2]}")
    assert importlib.import_module(f"beamfront.{path}") is moved
