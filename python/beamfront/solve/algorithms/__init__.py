"""Frozen, validated settings of each algorithm. docs/methods.md describes the methods."""

from ..._described import build
from ...synthesis.problem import BaseProblem
from .base import DE_STRATEGIES as DE_STRATEGIES
from .base import Algorithm
from .decomposition import MOEAD, MOEADDE
from .defaults import Convex, Memetic
from .defaults import default_name as default_name
from .differential import MODE, MODEOBL
from .genetic import DCMOEA, IGADWV, INSGA2, INSGA2SC, NSGA2, NSGA2SC

__all__ = [
    "DCMOEA",
    "IGADWV",
    "INSGA2",
    "INSGA2SC",
    "MODE",
    "MODEOBL",
    "MOEAD",
    "MOEADDE",
    "NSGA2",
    "NSGA2SC",
    "Algorithm",
    "Convex",
    "Memetic",
]

KINDS: dict[str, type[Algorithm]] = {
    cls.kind: cls
    for cls in (
        *(NSGA2, NSGA2SC, INSGA2, INSGA2SC, IGADWV, MOEAD, MOEADDE),
        *(MODE, MODEOBL, DCMOEA, Convex, Memetic),
    )
}


def by_name(name: str, problem: BaseProblem) -> Algorithm:
    """An algorithm with the settings that `problem` presets for it."""
    return build("algorithm", KINDS, {**problem.presets.get(name, {}), "name": name})
