"""The examples in the README and the docs run, and the reference names everything public."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest
from doc_examples import BLOCK, PAGES, ROOT, pictures_of, run_examples

import beamfront as bf
from beamfront import metrics, spaces
from beamfront.cli import _parser
from beamfront.solve import algorithms

REFERENCE = ROOT / "docs" / "reference.md"
BENCHMARK_PICTURES = {"sizes.png", "quality-time.png"}
MOST_PICTURE_BYTES = 64_000
PROSE = "".join(page.read_text("utf-8") for page in PAGES if page != REFERENCE)
MODULES = [name for name in bf.__all__ if inspect.ismodule(getattr(bf, name))]


@pytest.mark.filterwarnings("ignore::beamfront.TableWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, cli):
    run_examples(page, cli)
    if page.name == "README.md":
        run_examples(page, cli)
    for picture in pictures_of(page):
        if picture.name in "".join(text for _, text in BLOCK.findall(page.read_text("utf-8"))):
            assert Path(picture.name).exists()


def test_a_page_that_shows_the_wrong_output_fails(cli, tmp_path):
    page = tmp_path / "page.md"
    table = "```text\n# pair.csv\nx_wl\n0\n0.5\n```\n"
    example = table + "```console\n$ beamfront analyze pair.csv\ndirectivity_dbi {}\n```\n"
    page.write_text(example.format(3.01))
    run_examples(page, cli)
    page.write_text(example.format(3.5))
    with pytest.raises(AssertionError, match="does not print"):
        run_examples(page, cli)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_pictures_are_small_and_come_from_the_examples():
    examples = "".join(text for _, text in BLOCK.findall(PROSE))
    shown = {picture.name for page in PAGES for picture in pictures_of(page)}
    for picture in (ROOT / "docs").glob("*.png"):
        assert picture.name in shown
        if picture.name not in BENCHMARK_PICTURES:
            assert picture.name in examples
            assert picture.stat().st_size <= MOST_PICTURE_BYTES, picture.name


def test_the_manual_names_everything_public():
    kinds = [*spaces.KINDS.values(), *metrics.KINDS.values(), *algorithms.KINDS.values()]
    words = {*bf.__all__, *(kind.kind for kind in kinds)}
    words |= {field.name for kind in kinds for field in dataclasses.fields(kind)}
    for module in ("pareto", "variation", "indicators", "polarization", "layouts", "plot"):
        words |= set(getattr(bf, module).__all__)
    assert [word for word in sorted(words) if not re.search(rf"\b{word}\b", PROSE)] == []


def test_the_manual_names_every_command_and_flag():
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    (commands,) = [action.choices for action in _parser()._actions if action.choices]
    flags = {flag for parser in commands.values() for flag in parser._option_string_actions}
    words = {*commands, *flags} - {"-h"}
    assert [word for word in sorted(words) if not re.search(rf"[` ]{word}\b(?!-)", text)] == []


def test_the_api_reference_has_every_public_name_with_a_docstring():
    names = set(bf.__all__) - {"__version__"}
    assert names <= set(re.findall(r"^::: beamfront\.(\w+)$", REFERENCE.read_text("utf-8"), re.M))
    public = {name: getattr(bf, name) for name in names}
    for module in MODULES:
        public |= {f"{module}.{n}": getattr(public[module], n) for n in public[module].__all__}
    # A dataclass with no docstring gets its signature as one.
    bare = [n for n, it in public.items() if not it.__doc__ or it.__doc__.startswith(f"{n}(")]
    assert bare == []
