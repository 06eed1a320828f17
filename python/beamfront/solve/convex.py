"""The convex solver under the name that version 0.1.0 gave it."""

from ..convex.runner import ConvexRunner, full_array_weights
from ..convex.support import why_not_convex as unsupported

__all__ = ["ConvexRunner", "full_array_weights", "unsupported"]
