"""Default runs against release 0.1.0: python bench/released.py [discrete] [continuous] [threads]

The release is built from git into build/released, once. Both sides run the whole command, report
included, in turns. A front's hypervolume varies with the seed, so both get the same five.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np
from baselines import ratio
from measure import THREADS, run_parts, table, timed
from quality import JUDGE, PAL, SEEDS, YANG, hypervolumes, picked, run_case

import beamfront as bf

RELEASE = "0a51a6a"
ROOT = Path(__file__).parents[1]
KINDS = {
    "dong-sparse": "SQP",
    "yang2019-phase-band": "tabu search",
    "disc-200": "gradient search",
    "thinned-disc-25": "swap search",
    "scan-line": "scan and band",
    "phase-only-line": "weight search",
    "chen2020-planar": "convex",
}


@cache
def released_python():
    folder = ROOT / "build" / "released"
    python = folder / "bin" / "python"
    if not (folder / "bin" / "beamfront").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with (
            tempfile.TemporaryDirectory() as source,
            tarfile.open(fileobj=io.BytesIO(archive)) as tar,
        ):
            tar.extractall(source, filter="data")
            subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True)
    return python


def compared(case, target):
    ours, theirs = [], []
    for seed in SEEDS:
        ours.append(run_case(case, seed))
        theirs.append(run_case(case, seed, released_python()))
    results = [run[0] for run in theirs + ours]
    gain = "one design"
    if len(results[0]) > 1:
        volumes = hypervolumes(results)
        gain = f"{np.median(volumes[len(theirs) :]) / np.median(volumes[: len(theirs)]):.3f}"
    commands = [np.median([run[1] for run in side]) for side in (theirs, ours)]
    searches = [np.median([run[0].seconds for run in side]) for side in (theirs, ours)]
    scores = np.sort([picked(run[0]) for run in ours])
    metric, published = results[0].problem.minimize[0], [*bf.cases.published(case).values()]
    digits = 2 if metric.unit else 3
    return [
        f"`{case}`",
        f"{metric(published[0]):.{digits}f}" if published else "none",
        *(f"{score:.{digits}f}" for score in scores[[2, -1]]),
        f"{sum(run[3] for run in ours)} of {len(ours)}" if JUDGE.exists() else "not judged",
        f"{commands[1]:.1f} s",
        ratio(*commands, target),
        ratio(*searches, target),
        gain,
    ]


def against_release(cases, target):
    header = ["Case", "Paper's design", "Ours, median", "Worst", "Target met", "Time"]
    header += ["Speed-up", "Of the search alone", "Hypervolume over the release's"]
    rows = (compared(case, target) for case in cases)
    table(f"Seeds 1 to 5; the speed-up to reach is {target}", header, rows)


def discrete():
    against_release(YANG, 4)


def continuous():
    cases = ["han2017", "dong-sparse", *PAL, "chen2020-planar", "chen2020-sparse"]
    against_release(cases, 2.5)


def threads():
    def rows():
        for case, kind in KINDS.items():
            run = partial(bf.optimize, bf.cases.load(case), seed=1)
            (one, first), (two, second) = (timed(partial(run, threads=n)) for n in (1, THREADS))
            assert np.array_equal(first.X, second.X)
            yield [f"`{case}`", kind, f"{one:.1f} s", f"{two:.1f} s", ratio(one, two, 1.8)]

    header = ["Case", "Kind", "One thread", "Two", "Ratio"]
    table("Default runs, with the same bits; the ratio to reach is 1.8", header, rows())


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (discrete, continuous, threads)})
