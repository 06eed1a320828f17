"""Convex synthesis of free weights. docs/convex.md describes the method."""

from .runner import ConvexRunner, full_array_weights
from .support import unsupported

__all__ = ["ConvexRunner", "full_array_weights", "unsupported"]
