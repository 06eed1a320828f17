"""Each step rule on the same problems: python bench/step_rules.py [PART ...]

The parts are positions, weights, shaped and states. They check the thresholds in plan.cpp. Every
rule gets about the same time on one thread: a short run first shows what effort that takes.
"""

import time

import numpy as np
from measure import run_parts, table

import beamfront as bf
from beamfront import _core

# As in StepRule, in cpp/refine/plan.hpp.
RULES = ["SQP", "Newton", "L-BFGS", "Tabu", "Swaps", "Swaps, then tabu"]
SECONDS = 3
SEEDS = (1, 2)
TRIAL_EFFORT = 0.04


def with_rule(rule):
    class WithRule(bf.algorithms.Memetic):
        def _run(self, problem, native, budget):
            return _core.Run.memetic(native, budget, *problem._focus(), RULES.index(rule))

    return WithRule


def run(problem, rule, effort, seed):
    started = time.process_time()
    algorithm = with_rule(rule)(effort=effort)
    result = bf.optimize(problem, algorithm, seed=seed, threads=1)
    return result.F[0, 0] if result.feasible[0] else np.inf, time.process_time() - started


def cell(problem, rule):
    effort = TRIAL_EFFORT * SECONDS / run(problem, rule, TRIAL_EFFORT, 0)[1]
    level, seconds = np.mean([run(problem, rule, effort, seed) for seed in SEEDS], axis=0)
    return f"{level:.2f} dB in {seconds:.1f} s"


def compare(title, rules, problems):
    rows = (
        [name, len(problem.lower), *(cell(problem, rule) for rule in rules)]
        for name, problem in problems.items()
    )
    table(title, ["Problem", "Variables", *rules], rows)


def lowest_sidelobe(space, beyond_uv, null_db=None):
    nulls = [bf.NullDepth(at_deg=[[40, 0], [55, 0]]).at_most(null_db)] if null_db else []
    return bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=beyond_uv), require=nulls)


def positions():
    problems = {
        f"Line of {n} with nulls": lowest_sidelobe(
            bf.SpacedLinear(elements=n, spacing_wl=(0.4, 1), symmetric=True), 2.2 / n, -70
        )
        for n in (16, 36, 64)
    }
    compare("Free gaps", ["SQP", "L-BFGS"], problems)


def weights():
    problems = {}
    for side in (8, 12, 18):
        sites = bf.layouts.rectangular((side, side))
        sites[:, :2] += np.random.default_rng(side).uniform(-0.05, 0.05, (side * side, 2))
        for vary in ("both", "phase"):
            space = bf.FreeWeights(sites, vary=vary)
            problems[f"{side} x {side} uneven, vary {vary}"] = lowest_sidelobe(
                space, 2.8 / side, -60
            )
    compare("Free weights", ["Newton", "L-BFGS"], problems)


def shaped():
    layouts = {"Line of 24": (24, 1), "8 x 8": (8, 8), "16 x 16": (16, 16)}
    problems = {
        name: bf.Synthesis(
            bf.FreeWeights(bf.layouts.rectangular(shape)),
            bf.PeakSidelobe(beyond_uv=0.25 + 3.2 / shape[0]),
            require=bf.Ripple(within_uv=0.25).at_most(1),
        )
        for name, shape in layouts.items()
    }
    compare("Flat tops", ["Newton", "L-BFGS"], problems)


def states():
    problems = {
        f"Thinned line of {n}": lowest_sidelobe(bf.ThinnedLinear(n, 7 * n // 10), 2.8 / n)
        for n in (100, 400, 1000)
    }
    for side in (10, 16, 28):
        thinned = bf.ThinnedPlanar((side, side), elements=side * side * 11 // 20)
        problems[f"Thinned {side} x {side} with nulls"] = lowest_sidelobe(thinned, 2.9 / side, -50)
        phases = bf.QuantizedPhase(
            positions_wl=bf.layouts.rectangular((side, side)), bits=3, steer_deg=(20, 0)
        )
        problems[f"3-bit {side} x {side}"] = lowest_sidelobe(phases, 2.9 / side)
    compare("Switches and states", ["Tabu", "Swaps", "Swaps, then tabu"], problems)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (positions, weights, shaped, states)})
