"""The number of threads that the core uses."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import _checks, _core, limits


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Within the block, calls from this Python thread use so many; None changes nothing."""
    if threads is None:
        yield
        return
    earlier = _core.set_thread_count(_checks.integer("threads", threads, 1, limits.THREADS))
    try:
        yield
    finally:
        _core.set_thread_count(earlier)
