import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

from beamfront.cli import main

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "judge.py").exists():
        pytest.skip("the shared material is not beside the checkout")
    return folder


@pytest.fixture
def judge(shared):
    """The independent judge's line on a design file."""

    def verdict(case, path):
        command = [sys.executable, shared / "judge.py", case, path]
        return subprocess.run(command, capture_output=True, text=True).stdout

    return verdict


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and returns (status, output, errors)."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
