"""Runs the examples of a Markdown page in the current folder."""

import math
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt

import beamfront as bf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|toml|text|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"[#!] (\S+\.\w+)\n")
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e-?\d+)?)")


def run_examples(page, cli):
    """`cli(*words)` returns the status, output and errors of a command.

    A TOML or text block whose first line is a comment that names a file is saved under that name.
    """
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        named = FILE_NAME.match(text)
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "toml":
            path = Path(named[1] if named else "example.toml")
            path.write_text(text, "utf-8")
            assert bf.read_spec(path).n_objectives
        elif language == "console":
            for command, shown in COMMAND.findall(text):
                _check_command(command, shown, cli)
        elif named:
            Path(named[1]).write_text(text, "utf-8")
        plt.close("all")


def pictures_of(page):
    return [
        page.parent / name for name in re.findall(r"!\[.*?\]\((.*?)\)", page.read_text("utf-8"))
    ]


def _check_command(command, shown, cli):
    """The lines shown below a command must be among those that it prints, but for "..."."""
    program, *words = shlex.split(command, comments=True)
    if program == "cat":
        printed = Path(*words).read_text("utf-8")
    else:
        assert program == "beamfront", command
        status, output, errors = cli(*words)
        assert status == 0, f"{command}\n{errors}"
        printed = output + errors
    for line in shown.splitlines():
        is_printed = any(_reads_alike(line, other) for other in printed.splitlines())
        assert is_printed or line in ("", "..."), f"{command} does not print\n{line}\n\n{printed}"


def _reads_alike(shown, printed):
    """The same words, and numbers as close as two machines' solvers and random trials agree."""
    ours, theirs = (NUMBER.split(" ".join(line.split())) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a), float(b), rel_tol=0.01, abs_tol=0.5 if "%" in shown else 0.01)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )
