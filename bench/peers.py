"""beamfront beside its fastest peers, on the same two cores: python bench/peers.py [PART ...]

Both sides of a row do the same work in this process, and their answers are checked first.
"""

import os
from functools import partial

from measure import THREADS, duration, fastest, in_process, race, run_parts, table, timed

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = str(THREADS)

import numpy as np  # noqa: E402

import beamfront as bf  # noqa: E402
from beamfront.algorithms import MOEADDE, NSGA2  # noqa: E402

HEADER = ["Work", "Peer", "Peer's time", "Ours", "Ratio", "Target", "Check"]
SEEDS = (1, 2, 3)


def row(work, peer, theirs, ours, target, check):
    ratio = f"{theirs / ours:.3g}" + (" (missed)" if target and theirs / ours < target else "")
    return [work, peer, duration(theirs), duration(ours), ratio, target or "none", check]


def against_pymoo(case, rival, peer, target, generations, slack_db):
    import rivals

    problem, rival = bf.cases.load(case), getattr(rivals, rival)()
    sample = bf.optimize(problem, NSGA2(generations=20), seed=0)
    their_values = rival.evaluate(sample.X, return_values_of=["F"])
    # The peer's grid can only miss the top of a lobe.
    error = np.abs(their_values - sample.F).max()
    assert error < slack_db, error
    settings = NSGA2(population=400, generations=generations)
    theirs, _ = timed(lambda: rivals.pymoo_nsga2(rival, 400, generations, 1))
    ours = np.median([timed(partial(bf.optimize, problem, settings, seed=s))[0] for s in SEEDS])
    check = f"objectives within {error:.2g} dB"
    return row(f"{case}, NSGA-II, 400 × {generations}", peer, theirs, ours, target, check)


def against_pygmo(name, settings, target):
    import rivals

    problem = bf.cases.load("zdt1")
    theirs = [timed(partial(rivals.pygmo_front, "zdt1", name, 100, 2000, s)) for s in SEEDS]
    ours = [timed(lambda s=s: bf.optimize(problem, settings, seed=s).F) for s in SEEDS]
    reference = problem.pareto_front()
    igd = [np.median([bf.indicators.igd(F, reference) for _, F in runs]) for runs in (theirs, ours)]
    assert igd[1] < 1.1 * igd[0], igd
    times = (np.median([seconds for seconds, _ in runs]) for runs in (theirs, ours))
    return row(
        f"ZDT1, {name}, 100 × 2000", "pygmo", *times, target, "IGD {:.4f}, ours {:.4f}".format(*igd)
    )


def optimizers():
    generations = 500
    rows = [
        partial(against_pymoo, "han2017", "HanNumpy", "pymoo, NumPy", 100, generations, 0.02),
        partial(
            against_pymoo, "han2017", "HanNumba", "pymoo, parallel Numba", 20, generations, 0.02
        ),
        partial(
            against_pymoo, "yang2019-thinned-77", "ThinnedBlas", "pymoo, BLAS", 20, generations, 0.5
        ),
        partial(against_pygmo, "nsga2", NSGA2(generations=2000), 5),
        partial(against_pygmo, "moead-de", MOEADDE(generations=2000), 2.5),
    ]
    table("Optimizers", HEADER, (make() for make in rows))
    table(
        "Fronts on han2017, 9 seeds",
        ["Library", "Median hypervolume", "Best"],
        front_quality(generations),
    )


def front_quality(generations):
    """Both sides' designs on the continuous pattern, against the point (-15 dB, -20 dB)."""
    import rivals

    problem, settings = bf.cases.load("han2017"), NSGA2(population=400, generations=generations)
    for library, solve in [
        ("pymoo", lambda seed: rivals.pymoo_nsga2(rivals.HanNumba(), 400, generations, seed)),
        ("beamfront", lambda seed: bf.optimize(problem, settings, seed=seed)),
    ]:
        fronts = [problem.measure(solve(seed).X)[0] for seed in range(1, 10)]
        volumes = [bf.indicators.hypervolume(F, [-15, -20]) for F in fronts]
        yield [library, f"{np.median(volumes):.0f}", f"{max(volumes):.0f}"]


def ranking():
    import moocore

    def rows():
        for objectives in (2, 3, 5):
            for count in (800, 10_000, 100_000)[: 2 if objectives == 5 else 3]:
                # Sets take turns, as a processor learns the branches of one small set by heart.
                points = np.random.default_rng(1).random(
                    (max(1, 20_000 // count), count, objectives)
                )
                for kind, sets in (
                    ("random", points),
                    ("one front", points / points.sum(2)[..., None]),
                ):
                    theirs = moocore.pareto_rank(sets[0])
                    assert (bf.pareto.rank(sets[0]) == theirs - theirs.min()).all()
                    sides = [
                        lambda rank=rank, sets=sets: [rank(F) for F in sets]
                        for rank in (moocore.pareto_rank, bf.pareto.rank)
                    ]
                    times = [seconds / len(sets) for seconds in race(*sides)]
                    work = f"{count:,} points, {objectives} objectives, {kind}"
                    yield row(work, "moocore", *times, 1 if objectives == 5 else 2, "same ranks")

    table("Ranking", HEADER, rows())


def factor():
    from phased_array import array_factor_vectorized
    from transforms import agreement, directions, scattered

    array, (theta, phi) = scattered(1024), directions(16_384)
    x, y, _ = array.positions_wl.T

    def direct():
        return array_factor_vectorized(
            np.radians(theta), np.radians(phi), x, y, array.weights, 2 * np.pi
        )

    ours = partial(array.pattern, theta, phi)
    check = f"within {agreement(ours(), direct(), array, 1e-12):.0e} of Σ\\|w\\|"
    work, times = "1,024 elements, 16,384 directions", (fastest(direct), fastest(ours))
    table("Array factor", HEADER, [row(work, "phased-array-modeling", *times, 40, check)])


def threads():
    def rows():
        planar = bf.Synthesis(bf.ThinnedPlanar((20, 20), 240), [bf.PeakSidelobe(), bf.Beamwidth()])
        for work, problem, settings in [
            ("20 × 20 thinned plane, NSGA-II, 100 × 300", planar, NSGA2(generations=300)),
            (
                "yang2019-phase-band, NSGA-II, 400 × 500",
                "yang2019-phase-band",
                NSGA2(population=400, generations=500),
            ),
            ("dong-sparse, memetic", "dong-sparse", bf.algorithms.Memetic(effort=0.3)),
        ]:
            task = bf.cases.load(problem) if isinstance(problem, str) else problem
            runs = [partial(bf.optimize, task, settings, seed=1, threads=n) for n in (1, 2)]
            assert runs[0]().X.tobytes() == runs[1]().X.tobytes()
            yield row(work, "one thread", *map(fastest, runs), 1.7, "same bits")

    table("Two threads", HEADER, rows())


def convex():
    import convex_peer

    found = convex_peer.compare()
    check = f"{found['peer_db']:.3f} dB, ours {found['ours_db']:.3f}"
    rows = [
        row("chen2020-planar", peer, found[key], found["ours_s"], 4, check)
        for peer, key in (("CVXPY, Clarabel", "peer_s"), ("Its last round alone", "last_round_s"))
    ]
    table("Convex", HEADER, rows)


def growth():
    line = (
        "bf.Synthesis(bf.SpacedLinear({n}, (0.25, 1), True), [bf.PeakSidelobe(), bf.Beamwidth()])"
    )
    search = f"bf.optimize({line}, bf.algorithms.NSGA2(population={{p}}, generations=200), seed=1)"
    pattern = "bf.Array(np.random.rand({n}, 2) * 16).pattern(np.linspace(0, 90, {d}), 10)"
    analyze = "bf.Array(bf.layouts.rectangular(({n}, {n})), None, {e}).steered(30, 40).analyze()"
    jobs = [
        ("NSGA-II, 28 elements, 400 × 200", search.format(n=28, p=400)),
        ("… 280 elements", search.format(n=280, p=400)),
        ("… population 4,000", search.format(n=28, p=4000)),
        ("pattern, 1,024 elements, 16,384 directions", pattern.format(n=1024, d=16384)),
        ("… 10,240 elements", pattern.format(n=10240, d=16384)),
        ("… 163,840 directions", pattern.format(n=1024, d=163840)),
        ("analyze, 64 × 64 elements", analyze.format(n=64, e=None)),
        ("… with a cosine element", analyze.format(n=64, e="'cosine'")),
        ("… 202 × 202 elements", analyze.format(n=202, e=None)),
    ]

    def rows():
        for work, code in jobs:
            _, megabytes, status = in_process("-c", f"import numpy as np, beamfront as bf; {code}")
            assert status == 0
            yield [
                work,
                duration(fastest(partial(eval, code, {"bf": bf, "np": np}))),
                f"{megabytes:.0f} MB",
            ]
        for code in (
            "import numpy",
            "import beamfront",
            "import beamfront as bf; bf.Synthesis, bf.optimize",
        ):
            seconds, megabytes, _ = min(in_process("-c", code) for _ in range(9))
            yield [f"`python -c '{code}'`", duration(seconds), f"{megabytes:.0f} MB"]

    table("Growth and start-up", ["Work", "Time", "Peak memory of the process"], rows())


if __name__ == "__main__":
    parts = (optimizers, ranking, factor, threads, growth, convex)
    run_parts({part.__name__: part for part in parts})
