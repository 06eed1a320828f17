"""Real elements against CVXPY: python bench/elements.py [cylinder] [embedded]

The peer solves a dense grid of directions by exchange: only the lobes that rise above the level
join its cone program. Its fields come from closed forms, and the time to tabulate them is not
counted. Both sides fix the field in the beam direction and limit the weight power.
"""

import tempfile
import time
import warnings
from pathlib import Path

import cvxpy as cp
import numpy as np
from baselines import ratio
from measure import THREADS, duration, in_process, run_parts, table, timed
from scipy.ndimage import maximum_filter

import beamfront as bf
from beamfront.arrays.directions import unit_vectors

AGREEMENT_DB = 0.05
GRID_DEG = 0.4
PEER_SECONDS = 60
TOLERANCES = {"tol_gap_abs": 1e-6, "tol_gap_rel": 1e-5, "tol_feas": 1e-7}
PANEL = bf.layouts.rectangular((8, 8))
PANEL_BEAM_DEG, PANEL_BEYOND_DEG, PANEL_POWER = (25, 40), 22, 0.04


def sidelobe_problem(space, beyond_deg, power):
    return bf.Synthesis(
        space, bf.PeakSidelobe(beyond_deg=beyond_deg), require=bf.WeightPower().at_most(power)
    )


class DenseGrid:
    """Rings about the beam, the first on the edge of the sidelobe region.

    `fields` gives the shape (..., components, elements) for unit vectors.
    """

    def __init__(self, fields, beam_deg, beyond_deg, front_only=False):
        theta, phi = beam_deg
        frame = unit_vectors([theta + 90, 90, theta], [phi, phi + 90, phi])
        last = 90 + theta if front_only else 180
        off_beam = np.arange(beyond_deg, last + GRID_DEG / 2, GRID_DEG)
        toward = unit_vectors(off_beam[:, None], np.arange(0, 360, GRID_DEG)) @ frame
        if front_only:
            # Directions behind the array move to the horizon, which is thus sampled exactly.
            toward[..., 2] = np.maximum(toward[..., 2], 0)
            toward /= np.linalg.norm(toward, axis=-1, keepdims=True)
        self.toward, self.beam = toward, fields(frame[2])
        self.rows = np.array([fields(ring).astype(np.complex64) for ring in toward])

    def levels(self, weights):
        fields = self.rows.reshape(-1, len(weights)) @ weights.astype(np.complex64)
        return np.linalg.norm(fields.reshape(self.rows.shape[:-1]), axis=-1)

    def level_db(self, weights):
        """Against the field in the beam direction."""
        return 20 * np.log10(self.levels(weights).max() / np.linalg.norm(self.beam @ weights))

    def solve(self, power):
        """The weights, or None if the time ran out."""
        deadline = time.perf_counter() + PEER_SECONDS
        x, level = cp.Variable(2 * self.beam.shape[1]), cp.Variable()
        # The beam takes the polarization that the elements give most of.
        beam = np.linalg.svd(self.beam)[0][:, 0].conj() @ self.beam
        fixed = [real_form(beam[None]) @ x == [1, 0], cp.norm(x) <= power**0.5]
        seeds = spread(self.toward, np.radians(12))
        kept = seeds
        while (left := deadline - time.perf_counter()) > 0:
            rows = real_form(self.rows[kept].astype(complex))
            fields = cp.reshape(rows.reshape(-1, x.size) @ x, rows.shape[:2], order="C")
            cones = cp.SOC(level * np.ones(len(rows)), fields, axis=1)
            program = cp.Problem(cp.Minimize(level), [*fixed, cones])
            with warnings.catch_warnings(action="ignore"):
                program.solve(cp.CLARABEL, time_limit=left, max_threads=1, **TOLERANCES)
            if program.status == cp.USER_LIMIT:
                break
            weights = [1, 1j] @ x.value.reshape(2, -1)
            heights = self.levels(weights) / level.value
            if 20 * np.log10(heights.max()) <= bf.algorithms.Convex().tolerance_db:
                return weights
            tops = heights == maximum_filter(heights, 3, mode=("nearest", "wrap"))
            kept = (kept & (seeds | (heights > 0.8))) | (tops & (heights > 1))
        return None


def spread(toward, angle):
    """A mask with one direction in each cube of this side."""
    cubes = np.rint(toward.reshape(-1, 3) / angle) @ [1, 1e3, 1e6]
    chosen = np.zeros(toward.shape[:-1], bool)
    chosen.flat[np.unique(cubes, return_index=True)[1]] = True
    return chosen


def real_form(rows):
    return np.block([[rows.real, -rows.imag], [rows.imag, rows.real]])


def cylinder():
    radius, beam_deg, beyond_deg, power = 2, bf.azel(15, 5), 24, 0.06
    sites = bf.layouts.cylinder((11, 6), radius, arc_deg=140)
    mounting = {"element": "cosine", "normals": "outward", "view": "sphere"}

    def fields(toward):
        gains = np.maximum(toward @ (sites * [1, 1, 0]).T / radius, 0)
        return (gains * np.exp(2j * np.pi * toward @ sites.T))[..., None, :]

    space = bf.FreeWeights(sites, steer_deg=beam_deg, **mounting)
    problem = sidelobe_problem(space, beyond_deg, power)
    ours, result = timed(lambda: bf.optimize(problem, "convex", seed=1, threads=THREADS))
    grid = DenseGrid(fields, beam_deg, beyond_deg)
    theirs, weights = timed(lambda: grid.solve(power))
    assert weights is not None, f"the peer did not finish in {PEER_SECONDS} s"
    designs = {
        "CVXPY, Clarabel": (bf.Array(sites, weights, beam_deg=beam_deg, **mounting), theirs),
        "`convex`": (result.pick(), ours),
    }
    levels = compare("66 outward cosine elements on a cylinder", problem, grid, designs)
    assert np.ptp(levels, axis=0).max() < AGREEMENT_DB, levels


def compare(title, problem, grid, designs):
    """Print, and return, each design's level by the peer's definition and by our metric."""
    levels, rows = [], []
    for name, (array, seconds) in designs.items():
        levels.append((grid.level_db(array.weights), problem.minimize[0](array)))
        power = bf.WeightPower()(array)
        assert power < 1.001 * problem.require[0].at_most, power
        rows.append([name, *(f"{db:.3f}" for db in levels[-1]), f"{power:.4f}", duration(seconds)])
    header = ["Design", "Grid's level from the beam direction, dB", "`peak-sidelobe`, dB"]
    table(title, [*header, "Weight power", "Time"], rows)
    return np.array(levels)


def coupled_fields(theta_deg, phi_deg):
    """E theta and E phi of each port of PANEL. Its neighbours re-radiate in both polarizations."""
    toward = unit_vectors(theta_deg, phi_deg)
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    forward = (1.2 + toward[..., 2:]) / 2.2
    along_x = np.stack([np.cos(theta) * np.cos(phi), -np.sin(phi)], axis=-1) * forward
    along_y = np.stack([np.cos(theta) * np.sin(phi), np.cos(phi)], axis=-1) * forward
    apart = np.linalg.norm(PANEL[:, None] - PANEL, axis=-1)
    coupling = 0.2 * np.exp(-2j * np.pi * apart) * (apart > 0) / (1 + 4 * apart**2)
    direct = np.exp(2j * np.pi * toward @ PANEL.T)[..., None, :]
    leaked = (direct.reshape(-1, len(PANEL)) @ coupling).reshape(direct.shape)
    return along_x[..., None] * (direct + leaked) + 0.5 * along_y[..., None] * leaked


def coupled_toward(toward):
    x, y, z = np.moveaxis(toward, -1, 0)
    return coupled_fields(*np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]))


def write_patterns(folder):
    fields = coupled_fields(np.arange(0, 181, 2)[:, None], np.arange(0, 361, 2))
    for port, field in enumerate(np.moveaxis(fields, -1, 0)):
        numbers = field.ravel().view(float)
        rows = "%.15e %.15e %.15e %.15e\n" * (len(numbers) // 4) % tuple(numbers.tolist())
        header = "0 180 91\n0 360 181\nFrequencies 1\nFrequency 1e10\n"
        Path(folder, f"port{port:02}.ffd").write_text(header + rows)


def read_patterns(folder):
    return bf.read_element(sorted(Path(folder).glob("*.ffd")), origin="array")


def panel_problem(element):
    space = bf.FreeWeights(PANEL, element=element, steer_deg=PANEL_BEAM_DEG, view="front")
    return sidelobe_problem(space, PANEL_BEYOND_DEG, PANEL_POWER)


def design_from_files(folder):
    """Runs in a process of its own, so that the peak memory leaves out the peer's grid."""
    loading, element = timed(lambda: read_patterns(folder))
    solving, result = timed(lambda: bf.optimize(panel_problem(element), seed=1))
    np.savez(Path(folder, "design.npz"), seconds=[loading, solving], weights=result.pick().weights)


def embedded():
    with tempfile.TemporaryDirectory() as folder:
        write_patterns(folder)
        size = sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6
        code = "import sys; sys.path.insert(0, sys.argv[1]); import elements;"
        code += "elements.design_from_files(sys.argv[2])"
        _, megabytes, status = in_process("-c", code, str(Path(__file__).parent), folder)
        assert status == 0
        with np.load(Path(folder, "design.npz")) as saved:
            (loading, ours), our_weights = saved["seconds"], saved["weights"]
        element = read_patterns(folder)

    def array(weights):
        return bf.Array(PANEL, weights, element, beam_deg=PANEL_BEAM_DEG, view="front")

    grid = DenseGrid(coupled_toward, PANEL_BEAM_DEG, PANEL_BEYOND_DEG, front_only=True)
    theirs, weights = timed(lambda: grid.solve(PANEL_POWER))
    designs = {"Default run": (array(our_weights), ours)}
    if weights is not None:
        designs["CVXPY, Clarabel"] = array(weights), theirs
    levels = compare("64 embedded patterns, steered", panel_problem(element), grid, designs)
    # With this few weights our run ends with a local search on the metric itself.
    assert levels[0, 1] < levels[-1, 1] + AGREEMENT_DB, levels
    rows = [
        [f"Loading {size:.0f} MB of .ffd text", duration(loading), "under 5 s"],
        ["The design", duration(ours), "under 20 s"],
        ["Peak memory of both", f"{megabytes:.0f} MB", "under 1 GB"],
        ["CVXPY's time over ours", ratio(theirs, ours, 10, stopped=weights is None), "10"],
    ]
    table("Their cost", ["Work", "Measured", "Target"], rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (cylinder, embedded)})
