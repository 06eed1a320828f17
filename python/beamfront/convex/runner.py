"""The convex solver as a resumable run."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager

import numpy as np
from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped, unused-ignore]

from .._checks import Complexes, Floats
from ..errors import InputError
from ..synthesis.synthesis import Synthesis
from .plan import Plan
from .power_program import PowerPlan, solves_as_power
from .settings import Defaults, Settings
from .sizes import TooLargeError
from .support import why_not_convex
from .tasks import Record, Steps, Task, pack, unpack
from .widened import widened

# The steps of earlier releases had other samples or another search for sites, so a run whose state
# lacks this mark is solved again. Version 0.2.0 wrote 1, and version 0.1.0 nothing.
_REPLAYABLE, _STEPS_VERSION = "replayable", 2


class _SerialBlas:
    """Holds BLAS to one thread while any run is in a step: its rounding depends on the count."""

    def __init__(self) -> None:
        self._libraries = ThreadpoolController()
        self._lock, self._limit, self._runs = threading.Lock(), ExitStack(), 0
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew_lock)

    def _renew_lock(self) -> None:
        """A thread that held the lock at a fork does not exist in the child."""
        self._lock = threading.Lock()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._runs:
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._runs += 1
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._limit.close()


_serial_blas = _SerialBlas()


class ConvexRunner:
    """A step is one cone program, or the search for a sparse array's sites."""

    def __init__(self, problem: Synthesis, settings: Settings, seed: int) -> None:
        with _serial_blas():
            self._plan = _plan(problem, settings, seed, every_site=False)
        self._records: list[Record] = []
        self._running: tuple[Steps[None], Task] | None = None
        self._designs: list[Complexes] = []
        self._note = ""
        self._finished = False

    @property
    def steps(self) -> int:
        return self.done if self._finished else max(self._plan.expected_steps, self.done + 1)

    @property
    def done(self) -> int:
        return len(self._records)

    @property
    def finished(self) -> bool:
        return self._finished

    @property
    def evaluations(self) -> int:
        return self.done

    def advance(self, seconds: float, look_in: Callable[[], None] | None = None) -> None:
        deadline = time.monotonic() + seconds
        with _serial_blas():
            while not self._finished:
                self._step()
                if time.monotonic() >= deadline:
                    break

    def solutions(self) -> Floats:
        space = self._plan.space
        width = 2 * len(space.positions_wl) * space.element.ports
        return np.array([space.encode(weights) for weights in self._designs]).reshape(-1, width)

    def state(self) -> dict[str, Floats]:
        return pack(self._records) | {_REPLAYABLE: np.full((1, 1), float(_STEPS_VERSION))}

    def restore(self, state: Mapping[str, Floats]) -> None:
        try:
            records = unpack(state)
            if _REPLAYABLE not in state or state[_REPLAYABLE].item() != _STEPS_VERSION:
                records = []
            with _serial_blas():
                running = self._replay(records)
        except (KeyError, IndexError, ValueError, RuntimeError) as error:
            raise InputError("the saved state is not that of this convex run") from error
        self._commit(records, running)

    @property
    def search(self) -> str:
        return self._plan.search

    def note(self) -> str:
        return self._note

    def _step(self) -> None:
        # An interrupt ends the generator, and the next step then makes a new one by replay.
        running, self._running = self._running, None
        running = running or self._replay(self._records)
        assert running
        steps, task = running
        record = tuple(np.ascontiguousarray(array) for array in task())
        self._commit([*self._records, record], _resume(steps, record))

    def _replay(self, records: list[Record]) -> tuple[Steps[None], Task] | None:
        steps = self._plan.run()
        running: tuple[Steps[None], Task] | None = steps, next(steps)
        for record in records:
            running = _resume(steps, record)
        return running

    def _commit(self, records: list[Record], running: tuple[Steps[None], Task] | None) -> None:
        designs = list(self._plan.designs) if records else []
        self._records, self._running, self._finished = records, running, running is None
        self._designs, self._note = designs, self._plan.note


def full_array_weights(problem: Synthesis) -> Complexes:
    """The convex solution with every site on, for a unit field in the beam direction."""
    with _serial_blas():
        plan = _plan(problem, Defaults(), 0, every_site=True)
        steps = plan.run_first()
        running: tuple[Steps[None], Task] | None = steps, next(steps)
        while running:
            running = _resume(steps, running[1]())
    return plan.designs[0]


def outgrows_solver(problem: Synthesis) -> bool:
    """Whether a convex problem is too large for cone programs, and one that memetic takes over."""
    try:
        with _serial_blas():
            _plan(problem, Defaults(), 0, every_site=False)
    except TooLargeError:
        return True
    return False


def _plan(problem: Synthesis, settings: Settings, seed: int, every_site: bool) -> Plan | PowerPlan:
    if reason := why_not_convex(problem):
        raise InputError(f"the algorithm convex cannot solve this problem: {reason}")
    if solves_as_power(problem):
        return PowerPlan(problem, seed)
    return Plan(widened(problem) or problem, settings, seed, every_site)


def _resume(steps: Steps[None], record: Record) -> tuple[Steps[None], Task] | None:
    try:
        return steps, steps.send(record)
    except StopIteration:
        return None
