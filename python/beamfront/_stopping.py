"""Holding back Ctrl-C, and giving up on work in the core that takes too long."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from . import _core


@contextmanager
def interrupts_held() -> Iterator[list[int]]:
    """Ctrl-C does not stop the block. The list tells afterwards whether one came."""
    heard: list[int] = []
    earlier = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(earlier):
        yield heard
        return
    signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        yield heard
    finally:
        signal.signal(signal.SIGINT, earlier)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Once the time is up, this thread's long calls into the core raise TimeoutError."""
    earlier = _core.set_deadline(None)
    try:
        deadline = _core.clock() + seconds
        _core.set_deadline(deadline if earlier is None else min(earlier, deadline))
        yield
    finally:
        _core.set_deadline(earlier)
