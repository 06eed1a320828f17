"""The settings of each algorithm, under the name that programs import."""

from .solve.algorithms import *  # noqa: F403
from .solve.algorithms import __all__ as __all__
