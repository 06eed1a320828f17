"""Progress bars that keep moving while one long step is under way in the core."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import _core

_TICK_SECONDS = 0.2
_WITH_TOTAL = "{desc}: {percentage:5.1f}%|{bar}| {unit} [{elapsed}<{remaining}]"
_WITHOUT_TOTAL = "{desc} [{elapsed}]"


class Meter:
    """Whole steps, as the caller counts them, and a share of the next from the core's loops."""

    def __init__(self, total: int | None, done: float, is_one_loop: bool) -> None:
        self.total, self.done = total, done
        self.tally, self._is_one_loop = _core.Tally(), is_one_loop
        self._step, self._loop, self._banked, self._share = done, 0, 0.0, 0.0

    def position(self) -> float:
        loop, done, total = self.tally.read()
        share = min(done / max(total, 1), 1)
        if self._is_one_loop:
            return done if total == self.total else 0
        if self._step != self.done:
            self._step, self._share, self._banked = self.done, 0.0, 0.0
        elif self._loop != loop:
            self._banked = self._share
        self._loop = loop
        # How many loops a step has is not known, so each fills at most half of what is left.
        self._share = max(self._share, self._banked + (1 - self._banked) * share / 2)
        return self._step + self._share


@contextmanager
def showing_progress(
    name: str,
    total: int | None = None,
    unit: str = "steps",
    *,
    done: int = 0,
    is_one_loop: bool = False,
    wanted: bool = True,
) -> Iterator[Meter]:
    """A bar on a terminal or in a notebook. Without a `total` it shows the time that has passed.

    With `is_one_loop`, the core counts the `total` itself. Otherwise the caller sets `done`.
    """
    meter = Meter(total, done, is_one_loop)
    if not wanted or not _is_watched():
        yield meter
        return
    from tqdm import tqdm

    layout = _WITHOUT_TOTAL if total is None else _WITH_TOTAL
    bar = tqdm(
        desc=name,
        total=total,
        initial=done,
        unit=f"{done}/{total} {unit}",
        bar_format=layout,
        leave=False,
        delay=_TICK_SECONDS / 2,
        miniters=0,
        smoothing=0,
    )
    ended = threading.Event()
    ticker = threading.Thread(target=_tick, args=(bar, meter, unit, ended), daemon=True)
    earlier = _core.count_in(meter.tally)
    try:
        ticker.start()
        yield meter
    finally:
        _core.count_in(earlier)
        ended.set()
        if ticker.is_alive():
            ticker.join()
        bar.close()


def _is_watched() -> bool:
    stream = sys.stderr
    if stream is None or getattr(stream, "closed", False):
        return False
    return type(stream).__module__.startswith("ipykernel") or stream.isatty()


def _tick(bar: Any, meter: Meter, unit: str, ended: threading.Event) -> None:
    while not ended.wait(_TICK_SECONDS):
        if meter.total is None:
            bar.update(0)
            continue
        position = min(meter.position(), meter.total)
        bar.total, bar.unit = meter.total, f"{round(position, 2):.10g}/{meter.total} {unit}"
        bar.update(position - bar.n)
