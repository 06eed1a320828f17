"""Running many jobs at once, and leaving them without waiting."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

K = TypeVar("K")
T = TypeVar("T")

_WAKE_SECONDS = 0.1
_GRACE_SECONDS = 0.3


class DaemonThreads(Executor):
    """Unlike a ThreadPoolExecutor, it holds neither its caller nor the process to a long job."""

    def __init__(self, count: int) -> None:
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()

        def job() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(fn(*args, **kwargs))
                except BaseException as error:
                    future.set_exception(error)

        self._jobs.put(job)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for _ in self._threads:
            self._jobs.put(None)
        deadline = time.perf_counter() + _GRACE_SECONDS * wait
        for thread in self._threads:
            thread.join(max(deadline - time.perf_counter(), 0))

    def _work(self) -> None:
        for job in iter(self._jobs.get, None):
            job()


@contextmanager
def running(
    executor: Executor, jobs: Mapping[K, Callable[[], T]]
) -> Iterator[Iterator[tuple[K, Future[T]] | None]]:
    """Yields each job as it ends, and None now and then meanwhile. Leaving cancels the rest."""
    ended: SimpleQueue[Future[T]] = SimpleQueue()
    waiting: dict[Future[T], K] = {}

    def arrivals() -> Iterator[tuple[K, Future[T]] | None]:
        while waiting:
            future = None
            with suppress(Empty):
                future = ended.get(timeout=_WAKE_SECONDS)
            yield None if future is None else (waiting.pop(future), future)

    try:
        for key, job in jobs.items():
            future = executor.submit(job)
            waiting[future] = key
            future.add_done_callback(ended.put)
        yield arrivals()
    finally:
        for future in reversed(waiting):
            future.cancel()
