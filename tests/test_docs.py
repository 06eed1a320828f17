"""The examples in the README and the docs run, and the reference names everything public."""

import dataclasses
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import beamfront as bf
from beamfront import metrics, spaces
from beamfront.solve import algorithms

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|toml|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_examples(page, cli):
    """A TOML block whose first line is "# NAME.toml" is saved under that name for later blocks."""
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            plt.close("all")
        elif language == "toml":
            named = re.match(r"# (\S+\.toml)", text)
            path = Path(named[1] if named else "example.toml")
            path.write_text(text, "utf-8")
            assert bf.read_spec(path).n_objectives
        else:
            for command in re.findall(r"^\$ beamfront (.*)", text, re.MULTILINE):
                assert cli(*shlex.split(command, comments=True))[0] == 0, command


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, cli):
    run_examples(page, cli)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_reference_is_complete():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    kinds = [*spaces.KINDS.values(), *metrics.KINDS.values(), *algorithms.KINDS.values()]
    words = {*bf.__all__, *(kind.kind for kind in kinds)}
    words |= {field.name for kind in kinds for field in dataclasses.fields(kind)}
    for module in ("pareto", "variation", "indicators", "polarization", "layouts", "plot"):
        words |= set(getattr(bf, module).__all__)
    assert [word for word in sorted(words) if not re.search(rf"\b{word}\b", text)] == []
