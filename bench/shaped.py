"""Shaped beams and stepped hardware: python bench/shaped.py [cases] [plane] [table]"""

import warnings
from functools import partial

import cvxpy as cp
import numpy as np
from baselines import RACE_HEADER, Run, our_run, race_to_level
from large import case_table
from measure import THREADS, duration, run_parts, table, timed

import beamfront as bf

CASES = ("flat-top-line", "cosecant-line", "flat-top-plane", "phase-only-line", "difference-line")
ACCURACY_DB = 0.01
GRID_STEPS = (0.016, 0.011, 0.008, 0.006, 0.004, 0.003)
BEAMS_DEG = np.linspace(-45, 45, 31)


def cases():
    case_table("Shaped and difference beams", CASES)


def octant(inner, outer, step):
    """(u, v) on rings over an eighth of a turn, both edges among them."""
    rings = [
        radius * np.exp(1j * np.linspace(0, np.pi / 4, int(radius * np.pi / 4 / step) + 2))
        for radius in np.linspace(inner, outer, int((outer - inner) / step) + 2)
    ]
    return np.concatenate(rings).view(float).reshape(-1, 2)


def flat_top_program(problem, step, solver):
    """A linear program in the real weights of one octant. Returns all weights, and its level."""
    sites, ripple = problem.space.site_positions_wl[:, :2], problem.require[0]
    within, beyond = ripple.metric.within_uv, problem.minimize[0].beyond_uv
    distinct, shared = np.unique(np.sort(abs(sites), axis=1), axis=0, return_inverse=True)

    def rows(inner, outer):
        uv = 2 * np.pi * octant(inner, outer, step)
        along = np.cos(uv[:, None] * distinct[:, :1]) * np.cos(uv[:, None, ::-1] * distinct[:, 1:])
        return along.mean(axis=-1) * np.bincount(shared)

    weights, level = cp.Variable(len(distinct)), cp.Variable()
    top, sides = rows(0, within) @ weights, rows(beyond, 1) @ weights
    bounds = [top <= 1, top >= 10 ** (-ripple.at_most / 20), sides <= level, sides >= -level]
    # The design is measured afterwards, which says more than the solver's doubts.
    with warnings.catch_warnings(action="ignore"):
        cp.Problem(cp.Minimize(level), bounds).solve(solver)
    return weights.value[shared], 20 * np.log10(level.value)


def plane():
    """The peer's time is one solve, on the coarsest grid that is accurate, by the faster solver."""
    case = "flat-top-plane"
    problem = bf.cases.load(case)
    ripple = problem.require[0]
    for step in GRID_STEPS:
        solve = partial(flat_top_program, problem, step)
        seconds, (weights, sampled_db) = timed(partial(solve, "CLARABEL"))
        array = bf.Array(problem.space.site_positions_wl, weights, beam_deg=0)
        level_db = problem.minimize[0](array)
        if max(abs(level_db - sampled_db), ripple.metric(array) - ripple.at_most) <= ACCURACY_DB:
            break
    else:
        raise RuntimeError(f"no grid holds the peer's design within {ACCURACY_DB} dB")
    other, (_, other_db) = timed(partial(solve, "HIGHS"))
    assert abs(other_db - sampled_db) < ACCURACY_DB
    seconds, solver = min((seconds, "Clarabel"), (other, "HiGHS"))
    peer = f"CVXPY, {solver}, real weights, a step of {step} in (u, v)"
    cells = race_to_level(case, Run(seconds, level_db), target=10)
    table(f"`{case}`: time to the peer's level", ["Peer", *RACE_HEADER], [[peer, *cells]])
    default = our_run(case, 1)
    row = [f"{default.level_db:.2f}", duration(default.seconds)]
    table("Our default run, whose weights are complex", ["Level, dB", "Time"], [row])


def rounded(space, weights):
    """Each amplitude and phase at its nearest step, with the largest weight unattenuated."""
    loss_db = -20 * np.log10(abs(weights) / abs(weights).max())
    loss_db = np.minimum(np.round(loss_db / space.step_db) * space.step_db, space.range_db)
    step = 2 * np.pi / 2**space.bits
    return 10 ** (-loss_db / 20) * np.exp(1j * step * np.round(np.angle(weights) / step))


def beam_table():
    problem = bf.cases.load("starter-stepped-line")
    sites, sidelobe, null = problem.space.site_positions_wl, problem.minimize[0], problem.require[0]

    def optimum(beam):
        free = bf.Synthesis(bf.FreeWeights(sites, steer_deg=beam), sidelobe, require=null)
        return bf.optimize(free, "convex", seed=1, threads=THREADS).pick()

    searching, found = timed(lambda: bf.beam_table(problem, BEAMS_DEG, seed=1, threads=THREADS))
    solving, optima = timed(lambda: [optimum(beam) for beam in BEAMS_DEG])
    plain = [
        bf.Array(sites, rounded(problem.space, array.weights), beam_deg=beam)
        for array, beam in zip(optima, BEAMS_DEG, strict=True)
    ]
    best = np.array([sidelobe(array) for array in optima])

    def row(name, seconds, arrays):
        nulls = np.array([null.metric(array) for array in arrays])
        gaps = [sidelobe(array) for array in arrays] - best
        held = f"{(nulls <= null.at_most).sum()} of {len(nulls)}"
        figures = (f"{db:.2f}" for db in (nulls.max(), gaps.mean(), gaps.max()))
        return [name, duration(seconds), held, *figures]

    header = ["Weights", "Time", "Null held", "Worst null, dB", "Mean sidelobe gap, dB", "Worst"]
    rows = [
        row("Continuous optimum", solving, optima),
        row("That optimum, rounded", solving, plain),
        row("`beam_table`", searching, [result.pick() for result in found.results]),
    ]
    table(f"`starter-stepped-line`, {len(BEAMS_DEG)} beams over ±45°", header, rows)


if __name__ == "__main__":
    run_parts({"cases": cases, "plane": plane, "table": beam_table})
