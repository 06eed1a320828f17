"""How good the default optimizer is: python bench/quality.py [PART ...]"""

import dataclasses
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from measure import THREADS, in_process, run_parts, table

import beamfront as bf
from beamfront.solve.optimize import resolve

JUDGE = Path(__file__).parents[2] / "shared" / "judge.py"
SEEDS = range(1, 6)
PAL = [f"pal2010-{n}{width}" for width in ("-wide", "") for n in (1, 2, 3)]
YANG = [f"yang2019-{kind}" for kind in ("thinned-77", "thinned-78", "phase-band", "phase-points")]
PAPERS_ALGORITHM = {
    "han2017": "insga2-sc",
    **dict.fromkeys(YANG, "iga-dwv"),
    **dict.fromkeys(PAL, "moead-de"),
    "dong-sparse": "dcmoea",
    "chen2020-planar": None,
    "chen2020-sparse": "mode-obl",
}
RIVALS = ("nsga2", "insga2-sc", "iga-dwv", "moead", "moead-de", "mode", "mode-obl", "dcmoea")


def picked(result):
    """The value that the pick aims at, or NaN if the design misses a limit."""
    index = result.index()
    return np.nan if result.misses(index) else result.F[index, 0]


def run_for(problem, name, seconds, seed):
    """The algorithm with its usual settings, and as many generations as fill at least `seconds`."""
    settings, generations = resolve(problem, name), 20
    while True:
        settings = dataclasses.replace(settings, generations=generations)
        result = bf.optimize(problem, settings, seed=seed, threads=THREADS)
        if result.seconds >= seconds:
            return result
        goal = 1.15 * seconds if result.seconds > seconds / 20 else seconds / 12
        generations = int(generations * goal / result.seconds) + 1


def hypervolumes(results):
    """With objectives scaled to the joint front of the results, and the reference point at 1.1."""
    fronts = [result.costs[result.feasible] for result in results]
    joint = np.vstack(fronts)
    joint = joint[bf.pareto.front(joint)]
    corner = np.full(joint.shape[1], 1.1)
    return [
        bf.indicators.hypervolume(bf.indicators.scaled(front, joint)[0], corner)
        if len(front)
        else 0
        for front in fronts
    ]


def run_case(case, seed, python=sys.executable):
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes, _ = in_process(
            "-m", "beamfront", "run", case, "--seed", str(seed), "--out", folder, python=python
        )
        judged = [sys.executable, JUDGE, case, Path(folder, "best.csv")]
        met = JUDGE.exists() and subprocess.run(judged, capture_output=True).returncode == 0
        return bf.load_result(Path(folder, "result.npz")), seconds, megabytes, met


def cases():
    def fronts():
        for case, name in PAPERS_ALGORITHM.items():
            if name is not None:
                ours = bf.optimize(bf.cases.load(case), seed=1, threads=THREADS)
                theirs = run_for(ours.problem, name, ours.seconds, 1)
                volumes = (f"{volume:.6f}" for volume in hypervolumes([theirs, ours]))
                yield [
                    f"`{case}`",
                    name,
                    *volumes,
                    f"{theirs.seconds:.1f} s",
                    f"{ours.seconds:.1f} s",
                ]

    header = ["Case", "Paper's algorithm", "Its hypervolume", "Ours", "Its time", "Ours"]
    table("Hypervolume in the same time, seed 1", header, fronts())


def other_problems():
    sidelobe, width = bf.PeakSidelobe(), bf.Beamwidth()
    lowest = {"lowest": "peak-sidelobe"}
    return {
        "1,000-slot line, 700 on": bf.Synthesis(
            bf.ThinnedLinear(1000, 700, symmetric=True), sidelobe
        ),
        "20 × 20 plane, 240 on": bf.Synthesis(
            bf.ThinnedPlanar((20, 20), 240, keep_corners=True), sidelobe
        ),
        "Asymmetric line of 24 steered to 30°, null at −20°": bf.Synthesis(
            bf.SpacedLinear(24, (0.35, 0.9), steer_deg=30),
            [bf.PeakSidelobe(beyond_deg=7), bf.NullDepth(bands_deg=[-21, -19])],
            pick=lowest | {"at_most": {"null-depth": -50}},
        ),
        "64 3-bit shifters steered to 20°, two nulls": bf.Synthesis(
            bf.QuantizedPhase(64, bits=3, steer_deg=20),
            sidelobe,
            (),
            bf.NullDepth([-35, 48]).at_most(-50),
        ),
        "60 slots, free count: sidelobe, count, beamwidth": bf.Synthesis(
            bf.ThinnedLinear(60),
            [sidelobe, bf.ElementCount(), width],
            (),
            width.at_most(3),
            pick=lowest,
        ),
        "41 cosine elements, gaps and amplitudes: mask, directivity": bf.Synthesis(
            bf.SpacedLinear(41, (0.4, 1.0), True, (0.1, 1), element="cosine"),
            bf.MaskExcess([[3, 20, -25], [20, 90, -35]]),
            bf.Directivity(),
            pick={"lowest": "mask-excess"},
        ),
        "Rings of 37 with 4-bit shifters, steered": bf.Synthesis(
            bf.QuantizedPhase(
                positions_wl=bf.layouts.rings([1, 6, 12, 18], [0, 0.5, 1, 1.5]), steer_deg=(25, 40)
            ),
            bf.PeakSidelobe(beyond_uv=0.38),
        ),
    }


def unseen():
    """Every rival gets a twentieth of the time, and the three that do best get all of it."""

    def shortfalls(results):
        if results[0].problem.n_objectives > 1:
            return -np.array(hypervolumes(results))
        return np.nan_to_num([picked(result) for result in results], nan=np.inf)

    def rows():
        for title, problem in other_problems().items():
            ours = bf.optimize(problem, seed=1, threads=THREADS)
            trials = [run_for(problem, name, ours.seconds / 20, 1) for name in RIVALS]
            finalists = (RIVALS[k] for k in shortfalls(trials).argsort()[:3])
            rivals = [*(run_for(problem, name, ours.seconds, 1) for name in finalists), *trials]
            scores = shortfalls([ours, *rivals])
            best = scores[1:].argmin()
            volumes = [
                f"{-scores[k]:.4f}" if problem.n_objectives > 1 else "" for k in (best + 1, 0)
            ]
            theirs = np.fmin.reduce([picked(result) for result in rivals])
            yield [
                title,
                f"{ours.seconds:.1f} s",
                rivals[best].algorithm.name,
                f"{theirs:.2f}",
                f"{picked(ours):.2f}",
                *volumes,
            ]

    header = [
        "Problem",
        "Time",
        "Best rival",
        "Rivals' best pick, dB",
        "Ours",
        "Its hypervolume",
        "Ours",
    ]
    table("Other problems, seed 1", header, rows())


def zdt_igd(job):
    import rivals
    from pymoo.problems import get_problem

    case, name, library, generations, seed = job
    problem = bf.cases.load(case)
    if library == "pymoo":
        solve = rivals.pymoo_nsga2 if name == "nsga2" else rivals.pymoo_moead_de
        front = solve(get_problem(case), 100, generations, seed).F
    elif library == "pygmo":
        front = rivals.pygmo_front(case, name, 100, generations, seed)
    else:
        settings = dataclasses.replace(resolve(problem, name), generations=generations)
        front = bf.optimize(problem, settings, seed=seed, threads=1).F
    return bf.indicators.igd(front, problem.pareto_front())


def zdt():
    def rows(pool):
        for name, generations in (("nsga2", 250), ("moead-de", 250), ("moead-de", 2000)):
            for case in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6"):
                # pymoo's MOEA/D takes some seconds per 10,000 evaluations.
                counts = {
                    "pymoo": 11 if name == "nsga2" else 3 * (generations == 250),
                    "pygmo": 11,
                    "ours": 11,
                }
                jobs = [
                    [(case, name, who, generations, s) for s in range(n)]
                    for who, n in counts.items()
                ]
                medians = [
                    np.median(list(pool.map(zdt_igd, runs))) if runs else np.nan for runs in jobs
                ]
                cells = ("not run" if np.isnan(median) else f"{median:.4g}" for median in medians)
                yield [
                    case,
                    f"{name}, 100 × {generations}",
                    *cells,
                    f"{medians[2] / np.nanmin(medians[:2]):.2f}",
                ]

    with ProcessPoolExecutor(THREADS, mp_context=get_context("spawn")) as pool:
        header = ["Problem", "Algorithm", "pymoo", "pygmo", "Ours", "Ours over the better"]
        table("Median IGD on the ZDT problems", header, rows(pool))


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (cases, unseen, zdt)})
