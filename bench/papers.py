"""The papers' experiments, with their budgets and run counts: python bench/papers.py [PART ...]

--runs N takes at most N seeds, --only NAME leaves out the rows of other algorithms or cases where
rows stand alone, and --workers N runs so many seeds at a time.

"Printed" figures are quoted from the papers' tables, "measured" ones are those of the printed
designs on the continuous pattern, and "ours" come from our implementation of the same algorithm.
"""

import argparse
import dataclasses
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from measure import THREADS, run_parts, table

import beamfront as bf
from beamfront import indicators

PARSER = argparse.ArgumentParser(description=__doc__)
PARSER.add_argument("--runs", type=int, default=50)
PARSER.add_argument("--only", action="append")
PARSER.add_argument("--workers", type=int, default=THREADS)
OPTIONS, sys.argv[1:] = PARSER.parse_known_args()
# A run releases the GIL, so threads serve as well as processes.
POOL = ThreadPoolExecutor(OPTIONS.workers)

HAN_ALGORITHMS = ("nsga2", "moead", "insga2", "insga2-sc")
HAN_TABLE_2 = {
    "zdt1": (0.0304, 0.0695, 2.2418e-4, 3.3478e-4),
    "zdt2": (0.0300, 0.0343, 1.9252e-4, 6.5512e-4),
    "zdt3": (0.0974, 0.2944, 0.0094, 0.0068),
    "zdt4": (0.0247, 0.0691, 3.1623e-4, 4.1927e-4),
    "zdt6": (0.0284, 0.0402, 4.8340e-4, 4.4752e-4),
}
HAN_TABLE_3 = {
    "zdt1": (0.0171, 0.0316, 1.1409e-7, 2.4260e-7),
    "zdt2": (0.0166, 0.0161, 8.8773e-8, 8.3267e-7),
    "zdt3": (0.1049, 0.4252, 3.9017e-4, 3.5462e-4),
    "zdt4": (0.0117, 0.0314, 1.6993e-7, 3.6739e-7),
    "zdt6": (0.0147, 0.0252, 3.3582e-7, 2.6759e-7),
}
HAN_TABLE_4 = {
    "nsga2": (-23.98, 32.1001, 1654.2),
    "moead": (-20.32, 77.2667, 2832.0),
    "nsga2-sc": (-24.05, 9.2885, 249.8846),
    "insga2-sc": (-24.12, 0.0563, 0.0137),
}
# Runs on the array end near -24 dB or near -23 dB, and this level parts the two.
HAN_GOOD_BASIN_DB = -23.5
# Sidelobe level, then directivity or null depth.
YANG_TABLES = {
    "thinned-77-paper": {"IGA-DWV": (-23.26, "30.44"), "RNPSO": (-23.05, "28.82")},
    "thinned-78-paper": {"IGA-DWV": (-23.05, "30.72"), "RNPSO": (-22.94, "29.33")},
    "phase-band": {"IGA-DWV": (-18.16, "-61.72"), "QPSO": (-12.03, "-37.41")},
    "phase-points": {"IGA-DWV": (-18.55, "-65.66, -71.51"), "RNPSO": (-14.78, "-60.71, -60.93")},
}
PAL_ALGORITHMS = ("moead-de", "mode", "nsga2")
PAL_FORMS = {
    "Table 1": {"replacements": None, "normalize": False},
    "capped": {"replacements": 2, "normalize": True},
}
# Tables 4, 7 and 10: the mean R2 and hypervolume difference of each algorithm.
PAL_INDICATORS = {
    1: ((1.04e-5, 2.71e-5), (0.005, 0.0143), (0.0247, 0.0745)),
    2: ((2.28e-5, 8.20e-5), (3.78e-5, 1.14e-4), (8.07e-5, 2.07e-4)),
    3: ((1.40e-5, 1.97e-5), (2.06e-5, 7.81e-5), (3.45e-5, 8.47e-5)),
}
# Tables 5, 8 and 11: f1, f2 and directivity, in the order of the published designs.
PAL_DESIGNS = {
    1: (
        *((0.00920, 2.596e-5, 17.31), (0.0136, 1.802e-5, 17.23), (0.0157, 7.004e-4, 16.21)),
        *(
            (0.0231, 0.0020, 16.11),
            (0.0294, 0.00012, 15.10),
            (0.0127, 0.0056, 16.84),
            (0.0199, 5.3089e-5, 16.65),
        ),
    ),
    2: (
        *((0.01278, 1.341e-5, 17.81), (0.0132, 1.446e-5, 17.61), (0.0156, 8.541e-5, 16.12)),
        *(
            (0.0293, 0.00051, 15.92),
            (0.0330, 0.00067, 15.32),
            (0.0196, 9.8684e-5, 16.64),
            (0.0244, 0.00023, 16.01),
        ),
    ),
    3: (
        *((0.00937, 6.99e-6, 17.93), (0.00971, 3.79e-5, 17.91), (0.0119, 1.105e-4, 17.67)),
        *(
            (0.0300, 0.0133, 17.01),
            (0.0300, 0.0463, 17.83),
            (0.0198, 0.1153, 17.89),
            (0.0253, 0.0011, 17.02),
        ),
    ),
}


def wanted(*names):
    return not OPTIONS.only or any(name in OPTIONS.only for name in names)


def runs(problem, name, count):
    seeds = range(1, min(count, OPTIONS.runs) + 1)
    return list(POOL.map(lambda seed: bf.optimize(problem, name, seed=seed, threads=1), seeds))


def picks(results):
    """(first objective, design) of each run's pick, the best first; inf if it misses a limit."""
    chosen = [(result, result.index()) for result in results]
    scored = [
        (np.inf if result.misses(i) else result.F[i, 0], result.design(i)) for result, i in chosen
    ]
    return sorted(scored, key=lambda pair: pair[0])


def best_and_median(results, digits=2):
    scores = [score for score, _ in picks(results)]
    text = [
        "none" if np.isinf(score) else f"{score:.{digits}f}"
        for score in (scores[0], np.median(scores))
    ]
    return [*text, f"{np.isfinite(scores).sum()} of {len(scores)}", seconds(results)]


def seconds(results):
    return f"{np.median([result.seconds for result in results]):.1f} s"


def mean_of(indicator, results, reference=None):
    return np.mean([indicator(result.F, reference) for result in results])


def zdt():
    def zdt_rows():
        for case, printed in HAN_TABLE_2.items():
            problem = bf.cases.load(case)
            whole = problem.pareto_front(20_000)
            for name, expectation, variance in zip(
                HAN_ALGORITHMS, printed, HAN_TABLE_3[case], strict=True
            ):
                if not wanted(name, case):
                    continue
                low, high = problem.presets[name].get("scope", {}).get("f2", (-np.inf, np.inf))
                front, results = (
                    whole[(whole[:, 1] >= low) & (whole[:, 1] <= high)],
                    runs(problem, name, 30),
                )
                ours = [
                    mean_of(measure, results, front)
                    for measure in (indicators.expectation, indicators.variance)
                ]
                yield [
                    case,
                    name,
                    *(f"{value:.2g}" for value in (expectation, ours[0], variance, ours[1])),
                ]

    header = ["Problem", "Algorithm", "Expectation, printed", "Ours", "Variance, printed", "Ours"]
    table("Han et al., Tables 2 and 3: means of 30 runs", header, zdt_rows())


def han():
    def array_rows():
        for name, (level, *spread) in HAN_TABLE_4.items():
            if not wanted(name, "han2017"):
                continue
            results = runs(bf.cases.load("han2017"), name, 30)
            scores = np.array([score for score, _ in picks(results)])
            ours = [
                mean_of(measure, results)
                for measure in (indicators.expectation, indicators.variance)
            ]
            yield [
                name,
                level,
                *best_and_median(results),
                f"{(scores < HAN_GOOD_BASIN_DB).sum()} of {len(scores)}",
                *(f"{a:.3g} / {b:.2g}" for a, b in zip(spread, ours, strict=True)),
            ]

    header = ["Algorithm", "Printed", "Our best", "Median", "Runs with the null", "Time"]
    header.append("Runs in the good basin")
    table(
        "Han et al., Table 4: sidelobe in dB with a −60 dB null, 30 runs",
        [*header, "Expectation, printed / ours", "Variance"],
        array_rows(),
    )


def yang():
    def rows():
        for kind, printed in YANG_TABLES.items():
            if not wanted("iga-dwv", f"yang2019-{kind}"):
                continue
            problem = bf.cases.load(f"yang2019-{kind}")
            sidelobe, second = *problem.minimize, *problem.maximize
            for method, design in bf.cases.published(f"yang2019-{kind}").items():
                yield [
                    kind,
                    f"{method}, the paper's design",
                    *printed[method],
                    f"{sidelobe(design):.2f}",
                    f"{second(design):.2f}",
                    "",
                    "",
                    "",
                ]
            results = runs(problem, "iga-dwv", 50)
            best, *rest = best_and_median(results)
            yield [
                kind,
                f"our `iga-dwv`, best of {len(results)}",
                "",
                "",
                best,
                f"{second(picks(results)[0][1]):.2f}",
                *rest,
            ]

    header = [
        "Case",
        "Design",
        "Printed sidelobe",
        "Printed second",
        "Measured sidelobe",
        "Measured second",
    ]
    table("Yang, Tables 1 and 3, in dB", [*header, "Median", "Runs within limits", "Time"], rows())


def moead_de(problem, form):
    return dataclasses.replace(
        bf.algorithms.MOEADDE(**problem.presets["moead-de"]), **PAL_FORMS[form]
    )


def pal():
    studies = {}
    for n in PAL_DESIGNS:
        problem = bf.cases.load(f"pal2010-{n}-wide")
        algorithms = [moead_de(problem, "Table 1"), *PAL_ALGORITHMS[1:]]
        studies[n] = bf.compare(problem, algorithms, min(25, OPTIONS.runs), executor=POOL)

    def indicator_rows():
        for n, study in studies.items():
            for name, printed in zip(PAL_ALGORITHMS, PAL_INDICATORS[n], strict=True):
                cells = []
                for indicator, theirs in zip(
                    ("r2", "hypervolume-difference"), printed, strict=True
                ):
                    ours = list(study.summary(indicator, name).values())[:4]
                    cells += [f"{theirs:.2g}", " / ".join(f"{value:.1e}" for value in ours)]
                yield [n, name, *cells]

    def design_rows():
        for n, study in studies.items():
            f1, f2 = bf.cases.load(f"pal2010-{n}-wide").minimize

            def figures(design, f1=f1, f2=f2):
                return f"{f1(design):.3f} / {f2(design):.2g} / {bf.Directivity()(design):.2f}"

            published = bf.cases.published(f"pal2010-{n}-wide").items()
            for (method, design), printed in zip(published, PAL_DESIGNS[n], strict=True):
                results = study.results.get(method.lower())
                ours = (
                    [figures(picks(results)[0][1]), *best_and_median(results, 3)[1:]]
                    if results
                    else [""] * 4
                )
                yield [n, method, "{:g} / {:.2g} / {:g}".format(*printed), figures(design), *ours]

    ours = "Ours: best / worst / mean / deviation"
    header = [
        "Example",
        "Algorithm",
        "R2, printed mean",
        ours,
        "Hypervolume difference, printed mean",
        ours,
    ]
    table("Pal et al., Tables 4, 7 and 10: 25 runs", header, indicator_rows())
    header = [
        "Example",
        "Method",
        "Printed",
        "Measured",
        "Our best of 25",
        "Median f1",
        "Runs within f2",
        "Time",
    ]
    table("Pal et al., Tables 5, 8 and 11: f1 / f2 / directivity", header, design_rows())


def replacement():
    def rows():
        for n in PAL_DESIGNS:
            case = f"pal2010-{n}-wide"
            problem = bf.cases.load(case)
            printed = problem.minimize[0](bf.cases.published(case)["MOEAD-DE"])
            for form in PAL_FORMS:
                if wanted(form, case):
                    scores = np.array(
                        [score for score, _ in picks(runs(problem, moead_de(problem, form), 25))]
                    )
                    yield [
                        n,
                        form,
                        *(f"{f1:.3f}" for f1 in (scores[0], np.median(scores), scores[-1])),
                        f"{(scores <= printed).sum()} of {len(scores)}",
                    ]

    header = ["Example", "Form", "Best f1", "Median", "Worst", "Runs that beat the paper's design"]
    table("Pal et al.: two forms of MOEA/D-DE", header, rows())


def dong():
    results = runs(bf.cases.load("dong-sparse"), "dcmoea", 30)

    def figures(design):
        found = design.analyze()
        return [
            found.elements,
            f"{found.psll_db:.2f}",
            f"{found.aperture_wl:.4f}",
            f"{found.hpbw_deg:.3f}",
        ]

    rows = [
        ["Its reference [3], printed", 24, -14.45, 25, "1.23 (half)", "", "", ""],
        ["DCMOEA, printed", 19, -14.64, 18.6641, "1.23 (half)", "", "", ""],
        ["DCMOEA, measured", *figures(bf.cases.published("dong-sparse")["DCMOEA"]), "", "", ""],
        ["our `dcmoea`, best of 30", *figures(picks(results)[0][1]), *best_and_median(results)[1:]],
    ]
    header = [
        "Design",
        "Elements",
        "Sidelobe, dB",
        "Aperture",
        "Beamwidth",
        "Median",
        "Runs within limits",
        "Time",
    ]
    table("Dong et al., Table I", header, rows)


def chen():
    sparse, planar = bf.cases.load("chen2020-sparse"), bf.cases.load("chen2020-planar")
    null = next(r.metric for r in sparse.require if isinstance(r.metric, bf.NullDepth))
    split, count = bf.algorithms.Convex(split=True), min(10, OPTIONS.runs)
    kept = f"75, `mode-obl` with kept weights, best of {count}"
    designs = [
        ("100 elements, eq. 21–22", planar, split, 1, "−16.5", "−91.5 (mean)", ""),
        ("100 elements, eq. 20 jointly", planar, "convex", 1, "", "", ""),
        (kept, sparse, "mode-obl", count, "about −10", "−50", "0.0086"),
        ("75, weights solved again", sparse, "convex", 1, "", "", ""),
    ]

    def rows():
        for title, problem, how, seeds, *printed in designs:
            if not wanted(getattr(how, "name", how)):
                continue
            result = min(runs(problem, how, seeds), key=lambda run: run.F[run.index(), 0])
            design = result.design(result.index())
            sidelobe, error = (metric(design) for metric in sparse.minimize)
            yield [
                title,
                printed[0],
                f"{sidelobe:.2f}",
                printed[1],
                f"{null(design):.1f}",
                printed[2],
                f"{error:.2g}",
            ]

    header = [
        "Design",
        "Sidelobe, printed",
        "Ours",
        "Null, printed",
        "Ours",
        "PMSE, printed",
        "Ours, deg²",
    ]
    table("Chen et al., examples 2 and 3, in dB", header, rows())


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (zdt, han, yang, pal, replacement, dong, chen)})
