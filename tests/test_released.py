"""Programs and files of every release still work. A release made all that is in stored/."""

import json
from pathlib import Path

import pytest
import surface
from doc_examples import run_examples

import beamfront as bf

STORED = Path(__file__).parent / "stored"


def each(pattern):
    return pytest.mark.parametrize("path", sorted(STORED.glob(pattern)), ids=lambda p: p.name)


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
    old = stopped.problem
    problem = bf.Synthesis(old.space, old.minimize, old.maximize, old.require, pick=old.pick)
    copy = tmp_path / "checkpoint.npz"
    copy.write_bytes(path.read_bytes())
    bf.optimize(problem, checkpoint=copy, resume=True, callback=lambda _: True)
    resumed = bf.optimize(problem, checkpoint=copy, resume=True)
    assert (resumed.complete, resumed.seed) == (True, 1)
    if path.name != "checkpoint-v1.npz":
        assert resumed.costs[:, 0].min() <= stopped.costs[:, 0].min() + 0.01


def test_a_stored_design_opens():
    weights = bf.read_design(STORED / "design-v1.csv").weights
    assert weights == pytest.approx([1, 0, 0.5, 1j, 1, -0.25])
