"""Multi-objective antenna array synthesis on a SIMD and OpenMP core."""

import importlib
from typing import TYPE_CHECKING, Any

from . import _core
from ._version import __version__ as __version__
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import PatternWarning as PatternWarning
from .errors import TableWarning as TableWarning

# Chooses the instruction set now, so that a bad BEAMFRONT_SIMD is reported at import.
_core.simd()

# Public names load on first use, which keeps `import beamfront` quick.
_NAMES = {
    "arrays.array": "Analysis Array",
    "arrays.build_errors": "Errors",
    "arrays.conditions": "Conditions",
    "arrays.feed": "Feed",
    "spaces": "FreeWeights QuantizedPhase SpacedLinear SpacedPlanar Thinned ThinnedLinear "
    "ThinnedPlanar SteppedWeights Mimo Tiled",
    "arrays.directions": "azel",
    "files.patterns": "read_element",
    "files.sources": "write_sources",
    "analysis.beams": "beam_table",
    "synthesis.pick": "Pick",
    "synthesis.problem": "Problem",
    "synthesis.pymoo": "to_pymoo",
    "synthesis.synthesis": "Synthesis",
    "solve.optimize": "Interrupted optimize",
    "solve.result": "Result",
    "analysis.study": "compare",
    "analysis.tolerance": "tolerance",
    "files.design": "read_design write_design",
    "files.spec": "read_spec",
    "files.stored": "load_result save_result",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}
_MODULES = {
    "elements": "arrays.elements",
    "layouts": "arrays.layouts",
    "polarization": "arrays.polarization",
    "tapers": "arrays.tapers",
    "indicators": "analysis.indicators",
    **{name: name for name in ("algorithms", "cases", "pareto", "plot", "variation")},
}


def _metrics() -> dict[str, Any]:
    """They register themselves in their own package."""
    return dict(importlib.import_module(".metrics", __name__).PUBLIC)


if TYPE_CHECKING:
    from . import algorithms as algorithms
    from . import cases as cases
    from . import pareto as pareto
    from . import plot as plot
    from . import variation as variation
    from .analysis import indicators as indicators
    from .analysis.beams import beam_table as beam_table
    from .analysis.study import compare as compare
    from .analysis.tolerance import tolerance as tolerance
    from .arrays import elements as elements
    from .arrays import layouts as layouts
    from .arrays import polarization as polarization
    from .arrays import tapers as tapers
    from .arrays.array import Analysis as Analysis
    from .arrays.array import Array as Array
    from .arrays.build_errors import Errors as Errors
    from .arrays.conditions import Conditions as Conditions
    from .arrays.directions import azel as azel
    from .arrays.feed import Feed as Feed
    from .files.design import read_design as read_design
    from .files.design import write_design as write_design
    from .files.patterns import read_element as read_element
    from .files.sources import write_sources as write_sources
    from .files.spec import read_spec as read_spec
    from .files.stored import load_result as load_result
    from .files.stored import save_result as save_result
    from .metrics import *  # noqa: F403
    from .solve.optimize import Interrupted as Interrupted
    from .solve.optimize import optimize as optimize
    from .solve.result import Result as Result
    from .spaces import FreeWeights as FreeWeights
    from .spaces import Mimo as Mimo
    from .spaces import QuantizedPhase as QuantizedPhase
    from .spaces import SpacedLinear as SpacedLinear
    from .spaces import SpacedPlanar as SpacedPlanar
    from .spaces import SteppedWeights as SteppedWeights
    from .spaces import Thinned as Thinned
    from .spaces import ThinnedLinear as ThinnedLinear
    from .spaces import ThinnedPlanar as ThinnedPlanar
    from .spaces import Tiled as Tiled
    from .synthesis.pick import Pick as Pick
    from .synthesis.problem import Problem as Problem
    from .synthesis.pymoo import to_pymoo as to_pymoo
    from .synthesis.synthesis import Synthesis as Synthesis
else:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            value = importlib.import_module(f".{_MODULES[name]}", __name__)
        elif name in _HOMES:
            value = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
        elif name == "__all__":
            value = __dir__()
        elif name[:1].isupper() and name in _metrics():
            value = _metrics()[name]
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    errors = ["InfeasibleError", "InputError", "PatternWarning", "TableWarning"]
    return [*errors, "__version__", *_HOMES, *_metrics(), *_MODULES]
