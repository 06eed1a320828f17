"""result.npz: a whole Result, with no pickle in it."""

from typing import Any, NoReturn

import numpy as np

from .. import _checks, _container
from .._atomic import PathLike
from .._checks import Floats
from .._described import build
from ..errors import InputError, InputTypeError
from ..solve.algorithms import KINDS
from ..solve.result import Result
from ..synthesis.problem import BaseProblem, Problem
from ..synthesis.synthesis import Synthesis
from .element_table import restored, restored_feed, stored_patterns
from .spec import from_tables
from .spec_unit import named_unit

_FACTS = {
    "seed": int,
    "evaluations": int,
    "seconds": float,
    "complete": bool,
    "version": str,
    "note": str,
}


def save_result(path: PathLike, result: Result, *, overwrite: bool = False) -> None:
    """Store a result with its problem as an .npz file, for `load_result` or `beamfront pick`."""
    if not isinstance(result, Result):
        raise InputTypeError(f"result = {_checks.show(result)}: must be a Result")
    header = {name: getattr(result, name) for name in _FACTS}
    header |= {
        "search": result.search,
        "problem": result.problem.describe(),
        "names": result.problem.names,
        "algorithm": result.algorithm.describe(),
    }
    if unit := result.problem.length_unit:
        header["length_unit"] = {"name": unit.name, "wave": unit.wave}
    matrices = {"X": result.X, "F": result.F, "measured": result.measured, "G": result.G}
    if result.yields is not None and result.nominal is not None:
        header["trials"] = result.trials
        matrices |= {"yields": result.yields[:, None], "nominal": result.nominal}
    if isinstance(result.problem, Synthesis):
        about, patterns = stored_patterns(result.problem.space.element, result.problem.space.feed)
        header, matrices = header | about, matrices | patterns
    _container.write(path, "result", header, matrices, overwrite=overwrite)


def load_result(path: PathLike) -> Result:
    """A stored result. That of a `Problem` comes back without its Python function."""
    header, matrices = _container.read(path, "result")
    try:
        problem = _problem(header, matrices)._as_stored(matrices["G"].shape[1])
        if "length_unit" in header:
            problem.length_unit = named_unit(**header["length_unit"])
        X = problem._batch(matrices["X"])
        measured, G = matrices["measured"], matrices["G"]
        fits = measured.shape == (len(X), len(problem.names)) and G.shape == (
            len(X),
            problem.n_constraints,
        )
        if not fits or np.isnan(measured).any() or np.isnan(G).any():
            raise ValueError("its values do not fit its designs")
        algorithm = build("algorithm", KINDS, header["algorithm"])
        facts = {name: kind(header[name]) for name, kind in _FACTS.items()}
        facts["search"] = str(header.get("search", ""))
        if "yields" in matrices:
            facts["trials"] = _checks.integer("trials", header["trials"], 1, 2**40)
            facts["yields"] = matrices["yields"].reshape(len(X))
            facts["nominal"] = matrices["nominal"].reshape(measured.shape)
        return Result(problem=problem, algorithm=algorithm, X=X, measured=measured, G=G, **facts)
    except (KeyError, TypeError, ValueError) as error:
        raise _container.damaged(path, "result", error) from None


def _problem(header: dict[str, Any], matrices: dict[str, Floats]) -> BaseProblem:
    tables, is_first = header["problem"], header["format_version"] == 1
    if "array" in tables:
        element = tables["array"]["element"] = restored(
            tables["array"]["element"], header, matrices
        )
        if "feed" in tables["array"]:
            tables["array"]["feed"] = restored_feed(tables["array"]["feed"], header, matrices)
        # Version 1 took any table of an element unchecked.
        if is_first and element["kind"] == "tabulated":
            element["symmetry"] = "none"
    if "function" not in tables:
        problem = from_tables(tables, stored=True).problem
        return (
            problem._as_first_released() if is_first and isinstance(problem, Synthesis) else problem
        )
    sizes = (tables[key] for key in ("lower", "upper", "n_objectives", "n_constraints"))
    return Problem(_function_not_stored, *sizes)


def _function_not_stored(X: Floats) -> NoReturn:
    raise InputError(
        "a stored result holds no Python function; build the Problem again to evaluate it"
    )
