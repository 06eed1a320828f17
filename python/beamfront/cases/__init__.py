"""The papers' examples, large sparse arrays and the ZDT problems: the spec files here."""

from pathlib import Path

from .. import _checks
from ..arrays.array import Array
from ..files.design import read_design
from ..files.spec import read_spec
from ..synthesis.problem import BaseProblem

__all__ = ["load", "names", "published", "spec"]

_FOLDER = Path(__file__).parent
_PURPOSES = {
    "To copy": ("starter-",),
    "Large arrays": ("line-", "disc-", "thinned-", "panel-"),
    "Scan and band": ("scan-",),
    "Radars, subarrays and fewest elements": ("mimo-", "subarray-", "tiles-", "fewest-"),
    "Near fields, feeds and yield": ("focus-", "fed-", "yield-"),
    "Shaped beams": ("flat-top-", "cosecant-", "phase-only-", "difference-"),
    "Test problems": ("zdt",),
}


def names() -> list[str]:
    """The names that `load` takes."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def _by_purpose() -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {purpose: [] for purpose in [*_PURPOSES, "The papers"]}
    for name in names():
        matches = (purpose for purpose, starts in _PURPOSES.items() if name.startswith(starts))
        groups[next(matches, "The papers")].append(name)
    return groups


def _path(name: str) -> Path:
    return _FOLDER / f"{_checks.choice('case', name, names())}.toml"


def load(name: str) -> BaseProblem:
    """A case, ready for `optimize`. An algorithm asked for by name takes its paper's settings."""
    return read_spec(_path(name))


def spec(name: str) -> str:
    """The text of a case's spec file."""
    return _path(name).read_text(encoding="utf-8")


def published(name: str) -> dict[str, Array]:
    """The designs that the case's paper prints, by the method that found each; its own first."""
    paths = sorted((_FOLDER / "published").glob(f"{_path(name).stem}.*.csv"))
    return {path.suffixes[-2].partition("_")[2].upper(): read_design(path) for path in paths}
