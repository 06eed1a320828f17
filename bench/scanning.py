"""Scan ranges and bands: python bench/scanning.py [cases] [cost] [microphones]"""

from pathlib import Path

import numpy as np
from large import case_table
from measure import THREADS, duration, fastest, race, run_parts, table
from scipy.spatial.distance import pdist

import beamfront as bf

VOGEL = Path(__file__).parents[2] / "shared" / "layouts" / "acoular_tub_vogel64.xml"
CONE = bf.Conditions(45, (0.9, 1.1))


def cases():
    case_table("The scanning cases", ("scan-line", "scan-disc"))


def numpy_worst(array, beyond):
    """The highest sidelobe over 9 beams and 5 frequencies, at 8 samples a lobe and on the edges."""
    x, y, _ = array.positions_wl.T
    extent, is_line = np.ptp(x), array.is_linear
    rim = np.sin(np.radians(45))
    beams = (
        np.linspace(-rim, rim, 9) + 0j if is_line else np.append(rim * 1j ** (np.arange(8) / 2), 0)
    )
    u = np.linspace(-1, 1, int(16 * extent))
    v = np.zeros(1) if is_line else u
    edge = beyond * np.exp(2j * np.pi * np.arange(2 if is_line else 64) / (2 if is_line else 64))
    highest = 0
    for beam in beams:
        outside = (np.hypot(u, v[:, None]) <= 1) & (np.abs(u + 1j * v[:, None] - beam) >= beyond)
        for tone in np.linspace(0.9, 1.1, 5):
            turn = 2j * np.pi * tone
            grid = np.exp(turn * np.outer(v - beam.imag, y)) @ np.exp(
                turn * np.outer(x, u - beam.real)
            )
            on_edge = np.exp(turn * (np.outer(edge.real, x) + np.outer(edge.imag, y))).sum(axis=1)
            highest = max(highest, np.abs(grid[outside]).max(), np.abs(on_edge).max())
    return 20 * np.log10(highest / len(x))


def cost():
    """The same run with and without conditions, and its evaluations against a NumPy loop."""
    spaces = {
        "Line of 32": (bf.SpacedLinear(32, (0.5, 1.0)), 0.07),
        "Disc of 64": (bf.SpacedPlanar(64, radius_wl=4), 0.19),
    }
    settings = bf.algorithms.NSGA2(population=40, generations=10)

    def row(title, space, beyond):
        metric = bf.PeakSidelobe(beyond_uv=beyond)
        plain, scanned = (bf.Synthesis(space, metric, conditions=c) for c in (None, CONE))
        result = bf.optimize(scanned, settings, seed=1, threads=THREADS)
        design = result.pick()
        # The loop's grid can only miss the tops of lobes.
        shortfall = result.F[0, 0] - numpy_worst(design, beyond)
        assert -0.001 < shortfall < 0.3, shortfall
        alone, ours = race(
            lambda: bf.optimize(plain, settings, seed=1, threads=THREADS),
            lambda: bf.optimize(scanned, settings, seed=1, threads=THREADS),
        )
        loop = result.evaluations * fastest(lambda: numpy_worst(design, beyond))
        return [
            title,
            duration(alone),
            duration(ours),
            f"{ours / alone:.1f}",
            duration(loop),
            f"{loop / ours:.0f}",
        ]

    header = ["Problem", "Broadside", "Cone and band", "Ratio", "NumPy loop", "Ours is faster by"]
    table("NSGA-II, 40 x 10", header, (row(title, *rest) for title, rest in spaces.items()))


def microphones():
    problem = bf.cases.load("starter-microphones")
    metres = 343 / 2000
    arrays = {
        "Acoular's tub_vogel64": bf.read_design(VOGEL, frequency="2 kHz", speed=343),
        "`starter-microphones`, seed 1": bf.optimize(problem, seed=1, threads=THREADS).pick(),
    }
    rows = (
        [
            name,
            f"{pdist(array.positions_wl).max() * metres:.3f} m",
            f"{pdist(array.positions_wl).min() * metres:.4f} m",
            f"{bf.Beamwidth()(array, problem.conditions):.2f}°",
            f"{bf.PeakSidelobe()(array, problem.conditions):.2f} dB",
        ]
        for name, array in arrays.items()
    )
    header = ["Layout", "Diameter", "Least spacing", "Widest beam", "Worst sidelobe"]
    table("1 to 4 kHz, within 30 degrees", header, rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (cases, cost, microphones)})
