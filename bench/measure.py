"""What the benchmark scripts share: timing, memory and Markdown tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

THREADS = 2


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = work()
    return time.perf_counter() - started, answer


def fastest(work: Callable[[], Any], seconds: float = 0.5) -> float:
    """The least time of at least three calls, after the other side's threads have gone to sleep."""
    time.sleep(0.1)
    times = [timed(work)[0] for _ in range(3)]
    spent = sum(times)
    while spent < seconds:
        times.append(timed(work)[0])
        spent += times[-1]
    return min(times)


def race(theirs: Callable[[], Any], ours: Callable[[], Any]) -> tuple[float, float]:
    """Each side's least time. They take turns, so that a slow spell of the machine hits both."""
    rounds = [(fastest(theirs, 0.05), fastest(ours, 0.05)) for _ in range(3)]
    return min(pair[0] for pair in rounds), min(pair[1] for pair in rounds)


def in_process(*words: str, python: object = sys.executable) -> tuple[float, float, int]:
    """Wall seconds, peak megabytes and exit status of Python with these arguments."""
    # A child's peak starts from its parent's size, so a small launcher stands in between.
    launcher = (
        "import resource, subprocess, sys, time; t = time.perf_counter();"
        "status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "usage = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(time.perf_counter() - t, usage.ru_maxrss, status)"
    )
    environment = os.environ | {"OMP_NUM_THREADS": str(THREADS)}
    command = [sys.executable, "-S", "-c", launcher, str(python), *words]
    seconds, peak, status = subprocess.check_output(command, env=environment).split()
    return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3), int(status)


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def table(title: str, header: list[str], rows: Iterable[list[Any]]) -> None:
    """Print each row as soon as it is known."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts: dict[str, Callable[[], None]]) -> None:
    """Run the parts named on the command line, or all of them."""
    for name in sys.argv[1:]:
        if name not in parts:
            sys.exit(f"unknown part {name}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
