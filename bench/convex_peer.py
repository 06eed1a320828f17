"""chen2020-planar: beamfront's convex solver against an exchange loop in CVXPY with Clarabel.

The peer is what a skilled user would write. The layout is symmetric about its centre, so its
variables are real, each set of them a conjugate-symmetric weighting with a real pattern. The ports
are mixed so that one forms the beam, with one such set. The other sets the polarization of the
nulls, with two. Null rows are scaled and orthogonalized, the first grid is coarse, slack directions
are dropped, and a tie-break favours small weights. It borrows beamfront's lobe finder and stops at
the same tolerance, so the two differ only in how they solve.
"""

import time

import cvxpy as cp
import numpy as np
from scipy.linalg import orth

import beamfront as bf
from beamfront.arrays.array import unit_vectors
from beamfront.arrays.polarization import jones

TOLERANCE_DB = bf.algorithms.Convex().tolerance_db
AGREEMENT_DB = 0.02
GRID_STEP = 0.12
MOST_ROUNDS = 40
# A direction is dropped once its field is under this share of the level.
SLACK = 0.5
# The optimum is nearly flat, and without this the lobes between samples take many rounds to settle.
TIE_BREAK = 0.01


def requirement(problem: bf.Synthesis, kind: type):
    return next(r for r in problem.require if isinstance(r.metric, kind))


def first_directions(beam: np.ndarray, radius: float) -> np.ndarray:
    """A grid over the sidelobe region and both of its edges, as u + jv."""
    centre = complex(*beam[:2])
    axis = np.arange(-1, 1, GRID_STEP)
    grid = (axis[:, None] + 1j * axis).ravel()
    ring = np.exp(2j * np.pi * np.arange(72) / 72)
    inside = grid[(abs(grid) < 1) & (abs(grid - centre) > radius)]
    return np.concatenate([inside, ring, centre + radius * ring[::3]])


def conjugate_symmetric(sites: np.ndarray) -> np.ndarray:
    """Orthonormal columns whose real combinations are the weights with a real pattern."""
    assert np.allclose(sites, -sites[::-1])
    own = np.eye(len(sites))[:, : len(sites) // 2]
    return np.hstack([own + own[::-1], 1j * (own - own[::-1])]) / 2**0.5


def peer_design(problem: bf.Synthesis) -> tuple[bf.Array, float]:
    """The design, and the seconds that its last round took."""
    space, sidelobe = problem.space, problem.minimize[0]
    sites = space.site_positions_wl
    basis = conjugate_symmetric(sites)
    null, cap = requirement(problem, bf.NullDepth), requirement(problem, bf.WeightPower)
    theta, phi, tilt, ellipticity = np.transpose(
        requirement(problem, bf.PolarizationError).metric.targets
    )

    def steering(uv: np.ndarray) -> np.ndarray:
        """Both ports have the gain of a short x dipole, and their fields are orthogonal."""
        phases = np.outer(uv.real, sites[:, 0]) + np.outer(uv.imag, sites[:, 1])
        gain = np.sqrt(np.maximum(1 - uv.real**2, 0))
        return gain[:, None] * (np.exp(2j * np.pi * phases) @ basis).real

    def as_uv(theta_deg: np.ndarray, phi_deg: np.ndarray) -> np.ndarray:
        return unit_vectors(theta_deg, phi_deg) @ [1, 1j, 0]

    # The first target is the beam. At each other one the ports must have the right ratio.
    ports = np.linalg.solve(space.element.response(theta, phi), jones(tilt, ellipticity)[..., None])
    ports = ports[..., 0] / np.linalg.norm(ports, axis=1)
    mix = np.array([ports[0], [-ports[0, 1].conj(), ports[0, 0].conj()]])
    along, across = (ports[1:] @ mix.conj().T).T
    rows = steering(as_uv(theta, phi))
    main, side, level = cp.Variable(len(sites)), cp.Variable((len(sites), 2)), cp.Variable()

    def within(rows: np.ndarray, bound: cp.Expression) -> cp.Constraint:
        fields = cp.hstack([(rows @ main)[:, None], rows @ side])
        return cp.SOC(bound * np.ones(len(rows)), fields, axis=1)

    wanted, nothing = np.r_[0, across / along][:, None] * rows, np.zeros_like(rows)
    ratios = np.block([[wanted.real, -rows, nothing], [wanted.imag, nothing, -rows]])
    margin = 1 - 2e-5
    variables = cp.hstack([main, side[:, 0], side[:, 1]])
    goal = cp.Minimize(level + TIE_BREAK * cp.sum_squares(variables))
    fixed = [
        rows[0] @ main == 1,
        orth(ratios.T, 1e-13).T @ variables == 0,
        within(
            steering(as_uv(*np.transpose(null.metric.points))) / 10 ** (null.at_most / 20), margin
        ),
        cp.norm(variables) <= margin * cap.at_most**0.5,
    ]
    kept = first_directions(unit_vectors(*space.beam_deg), sidelobe.beyond_uv)
    for _ in range(MOST_ROUNDS):
        started = time.perf_counter()
        sampled = steering(kept)
        cp.Problem(goal, [*fixed, within(sampled, level)]).solve(
            cp.CLARABEL, tol_gap_abs=1e-6, tol_gap_rel=1e-5, tol_feas=1e-7, max_threads=1
        )
        channels = np.column_stack([main.value, side.value @ [1, 1j]])
        array = bf.Array(sites, basis @ channels @ mix, space.element, beam_deg=space.beam_deg)
        toward, powers = lobes_of(sidelobe, array)
        heights = np.sqrt(powers) / level.value
        if 20 * np.log10(heights.max()) <= TOLERANCE_DB:
            return array, time.perf_counter() - started
        close = np.linalg.norm(sampled @ channels, axis=1) > SLACK * level.value
        kept = np.concatenate([kept[close], toward[heights > 1, :2] @ [1, 1j]])
    raise RuntimeError(f"the peer did not converge in {MOST_ROUNDS} rounds")


def lobes_of(sidelobe: bf.PeakSidelobe, array: bf.Array) -> tuple[np.ndarray, np.ndarray]:
    """Directions and powers. The peer gets our lobe finder, so that only the solvers differ."""
    return bf._core.region_lobes(array._native(), sidelobe._terms(array).regions[0], 0)


def sidelobe_db(problem: bf.Synthesis, array: bf.Array) -> float:
    """Against the field in the beam direction, which is what both programs minimize."""
    for rule in problem.require:
        if rule.miss(rule.metric(array)) > 1e-4:
            raise RuntimeError(f"a design misses {rule}: it has {rule.metric(array)}")
    beam_power = np.linalg.norm(array.pattern(*array.beam_deg)) ** 2
    return float(10 * np.log10(lobes_of(problem.minimize[0], array)[1].max() / beam_power))


def compare() -> dict:
    problem = bf.cases.load("chen2020-planar")
    start = time.perf_counter()
    ours = bf.optimize(problem, "convex", seed=1, threads=1).pick()
    middle = time.perf_counter()
    peer, last_round = peer_design(problem)
    figures = {
        "ours_s": middle - start,
        "peer_s": time.perf_counter() - middle,
        "last_round_s": last_round,
        "ours_db": sidelobe_db(problem, ours),
        "peer_db": sidelobe_db(problem, peer),
    }
    if abs(figures["ours_db"] - figures["peer_db"]) > AGREEMENT_DB:
        raise RuntimeError(f"the two answers disagree: {figures}")
    return figures
