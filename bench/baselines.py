"""Time to a plain method's level: python bench/baselines.py [positions] [thinning] [curves]

Every level is that of a finished design within the case's rules, on the continuous pattern. Our
time is one whole run, its final measurement included, at the least of EFFORTS that reaches the
baseline's level. Neither that choice nor the baseline's tuning is counted, and the time of all our
tries is given beside it. `curves` redraws docs/quality-time.png.
"""

from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import THREADS, duration, run_parts, table, timed
from quality import picked
from scipy import fft, optimize, spatial
from threadpoolctl import threadpool_limits

import beamfront as bf

EFFORTS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1)
# No higher effort is tried once the runs on a case have taken this long.
PATIENCE_SECONDS = 30
CURVE_SECONDS = 5
MIN_SPACING = 0.5
# The norm's power, and the samples to a lobe.
STAGES = ((4, 3), (8, 3), (16, 4), (32, 4), (64, 5), (128, 8), (256, 8), (512, 10))
STAGE_STEPS = 400
# For a line and a disc, tuned: the penalty's first and last weight.
PENALTIES = {1: (0.1, 500), 2: (0.7, 600)}
THINNING_STEPS = 300
# Against the mean sidelobe of a random choice of the sites.
THRESHOLDS_DB = (0, 2, 4, 6, 8)


class Run(NamedTuple):
    seconds: float
    level_db: float


@cache
def our_run(case, effort):
    problem, settings = bf.cases.load(case), bf.algorithms.Memetic(effort=effort)
    seconds, result = timed(partial(bf.optimize, problem, settings, seed=1, threads=THREADS))
    return Run(seconds, picked(result))


def our_runs(case, level_db, least_seconds=0):
    """Runs by effort, until one reaches the level and they have taken this long."""
    runs = {}
    for effort in EFFORTS:
        runs[effort] = our_run(case, effort)
        spent = sum(run.seconds for run in runs.values())
        if (
            runs[effort].level_db <= level_db and spent >= least_seconds
        ) or spent > PATIENCE_SECONDS:
            break
    return runs


def ratio(theirs, ours, target, stopped=False):
    missed = " (missed)" if theirs < target * ours and not stopped else ""
    return f"{'over ' * stopped}{theirs / ours:.3g}{missed}"


RACE_HEADER = ["Its level, dB", "Its time", "Effort", "Our level", "Our time", "All our tries"]
RACE_HEADER += ["Ratio", "Target"]


def race_to_level(case, theirs, target):
    """The cells under RACE_HEADER."""
    runs = our_runs(case, theirs.level_db)
    effort, ours = list(runs.items())[-1]
    reached = ours.level_db <= theirs.level_db
    return [
        *(f"{theirs.level_db:.2f}", duration(theirs.seconds)),
        *(effort, f"{ours.level_db:.2f}", duration(ours.seconds)),
        duration(sum(run.seconds for run in runs.values())),
        ratio(theirs.seconds, ours.seconds, target) if reached else "level not reached",
        target,
    ]


class SidelobeNorm:
    """The logarithm of a p-norm of the sidelobes of equal elements, and its gradient.

    The pattern is Hermitian, so half of sine space is sampled. The region's inner edge is summed
    directly.
    """

    def __init__(self, axes, aperture, beyond, power, density):
        import finufft

        self.power, self.step = power, 1 / (aperture * density)
        half = int(0.5 / self.step) + 2
        shape = (2 * half, 4 * half)[:axes]
        self.centre = np.array([half * self.step, 0])[:axes]
        grid = np.meshgrid(*(np.arange(n) - n // 2 for n in shape), indexing="ij")
        sines = np.stack(grid, axis=-1) * self.step + self.centre
        radius = np.linalg.norm(sines, axis=-1)
        self.inside = (radius > beyond) & (radius < 1 + self.step / 2)
        count = 1 if axes == 1 else int(np.pi * beyond / self.step) * 2
        turns = np.pi * np.arange(count) / count
        self.edge = beyond * np.column_stack([np.cos(turns), np.sin(turns)])[:, :axes]
        self.sines = np.vstack([sines[self.inside], self.edge])
        # Transforms this small are slower on two threads.
        options = {"eps": 1e-6, "isign": 1, "nthreads": 1}
        self.forward = finufft.Plan(1, shape, **options)
        self.adjoint = finufft.Plan(2, shape, n_trans=axes, **options)
        self.spectra = np.zeros((axes, *shape), complex)

    def field(self, positions):
        """The samples, and each element's share of the grid's centre and of the edge."""
        self.forward.setpts(*np.ascontiguousarray(2 * np.pi * self.step * positions.T))
        shift = np.exp(2j * np.pi * (positions @ self.centre))
        at_edge = np.exp(2j * np.pi * (self.edge @ positions.T))
        return np.r_[self.forward.execute(shift)[self.inside], at_edge.sum(axis=1)], shift, at_edge

    def __call__(self, positions):
        field, shift, at_edge = self.field(positions)
        powers = field.real**2 + field.imag**2
        top = powers.max()
        # The floor keeps denormal numbers, which are slow, out of the transform.
        shares = np.maximum(powers / top, 1e-30 ** (2 / self.power)) ** (self.power / 2 - 1)
        total = shares @ powers
        pulls = 2j * np.pi / total * shares * field.conj() * self.sines.T
        self.spectra[:, self.inside] = pulls[:, : -len(self.edge)]
        self.adjoint.setpts(*np.ascontiguousarray(2 * np.pi * self.step * positions.T))
        gradient = self.adjoint.execute(self.spectra) * shift
        gradient += pulls[:, -len(self.edge) :] @ at_edge
        return np.log(top) / 2 + np.log(total / top) / self.power, gradient.real.T


def crowding(positions, radius, margin=0.0):
    """The squares of all shortfalls in spacing and overshoots of the rim, and their gradient."""
    spacing, gradient = MIN_SPACING + margin, np.zeros_like(positions)
    first, second = spatial.KDTree(positions).query_pairs(spacing, output_type="ndarray").T
    apart = positions[first] - positions[second]
    gaps, reach = np.linalg.norm(apart, axis=1), np.linalg.norm(positions, axis=1)
    short, over = spacing - gaps, np.maximum(reach - radius + margin, 0)
    pushes = 2 * (short / gaps)[:, None] * apart
    np.add.at(gradient, first, -pushes)
    np.add.at(gradient, second, pushes)
    gradient += 2 * (over / np.maximum(reach, radius / 2))[:, None] * positions
    return short @ short + over @ over, gradient


def tapered_start(count, axes, radius):
    """A line or a sunflower, whose density is a raised cosine that is packed at the centre."""
    fine = np.linspace(0, radius, 2000)
    packed = 1 / MIN_SPACING if axes == 1 else 2 / (3**0.5 * MIN_SPACING**2)
    room = packed * (np.full_like(fine, 2) if axes == 1 else 2 * np.pi * fine) * fine[1]
    taper = np.cos(np.pi / 2 * fine / radius) ** 2
    pedestal = (count - room @ taper) / (room @ (1 - taper))
    counts = np.cumsum(room * (pedestal + (1 - pedestal) * taper))
    number = np.arange(count) + 0.5
    if axes == 1:
        signed = 2 * number - count
        positions = (np.sign(signed) * np.interp(abs(signed), counts, fine))[:, None]
    else:
        spiral = np.interp(number, counts, fine) * np.exp(1j * np.pi * (3 - 5**0.5) * number)
        positions = np.column_stack([spiral.real, spiral.imag])
    # Gradients would keep a symmetric start symmetric.
    return positions + np.random.default_rng(1).normal(0, 0.02, positions.shape)


def descend(merit, positions, steps):
    def flat(x):
        value, gradient = merit(x.reshape(positions.shape))
        return value, gradient.ravel()

    options = {"maxiter": steps, "ftol": 1e-10, "gtol": 1e-10}
    found = optimize.minimize(flat, positions.ravel(), jac=True, method="L-BFGS-B", options=options)
    return found.x.reshape(positions.shape)


def lbfgs_positions(count, axes, radius, beyond, steps):
    def merit(norm, penalty, positions):
        (level, slope), (excess, push) = norm(positions), crowding(positions, radius)
        return level + penalty * excess, slope + penalty * push

    positions = tapered_start(count, axes, radius)
    penalties = np.geomspace(*PENALTIES[axes], len(STAGES))
    for (power, density), penalty in zip(STAGES, penalties, strict=True):
        norm = SidelobeNorm(axes, 2 * radius, beyond, power, density)
        positions = descend(partial(merit, norm, penalty), positions, steps)
    # A penalty leaves the rules slightly broken.
    return descend(partial(crowding, radius=radius, margin=5e-5), positions, 2000)


@cache
def lbfgs_run(case, share):
    problem = bf.cases.load(case)
    space, sidelobe = problem.space, problem.minimize[0]
    axes = 2 if isinstance(space, bf.SpacedPlanar) else 1
    radius = space.radius_wl if axes == 2 else problem.require[0].at_most / 2
    norm = SidelobeNorm(axes, 2 * radius, sidelobe.beyond_uv, *STAGES[-1])
    task = (space.elements, axes, radius, sidelobe.beyond_uv, int(share * STAGE_STEPS))
    # BLAS threads only slow vectors this short.
    with threadpool_limits(1):
        seconds, positions = timed(partial(lbfgs_positions, *task))
    assert spatial.distance.pdist(positions).min() >= MIN_SPACING
    assert np.linalg.norm(positions, axis=1).max() <= radius
    level_db = sidelobe(bf.Array(np.pad(positions, [(0, 0), (0, 3 - axes)])))
    # The baseline's own samples can only miss the top of a lobe.
    missed_db = level_db - 20 * np.log10(abs(norm.field(positions)[0]).max() / space.elements)
    assert -0.05 < missed_db < 0.3, missed_db
    return Run(seconds, level_db)


class FourierThinning:
    """Keizer 2008: clip the sidelobes, transform back, and keep the strongest sites."""

    def __init__(self, sites, beyond):
        self.cells = tuple(np.rint(2 * (sites - sites.min(axis=0))).astype(int).T[:2])
        self.side = self.cells[0].max() + 1
        self.size = fft.next_fast_len(4 * self.side, real=True)
        radius = 2 * np.hypot(fft.fftfreq(self.size)[:, None], fft.rfftfreq(self.size))
        # Part of a sample more, or the main lobe's flank would spill over the edge unseen.
        self.region = (radius >= beyond - 0.6 * 2 / self.size) & (radius <= 1)
        self.workers = THREADS if self.size > 512 else 1

    def pattern(self, on):
        """One axis at a time, so that the rows of padding are not transformed."""
        aperture = np.zeros((self.side, self.side), np.float32)
        aperture[self.cells] = on
        rows = fft.rfft(aperture, self.size, workers=self.workers)
        return fft.fft(rows, self.size, axis=0, workers=self.workers)

    def thin(self, count, threshold_db, steps):
        sites = len(self.cells[0])
        threshold = 10 ** (threshold_db / 20) * ((1 - count / sites) / count) ** 0.5
        on = np.random.default_rng(1).random(sites) < 0.99
        for kept in np.linspace(on.sum(), count, steps).round().astype(int):
            field = self.pattern(on)
            ceiling = np.float32(threshold * on.sum())
            field *= ceiling / np.maximum(abs(field) * self.region, ceiling)
            rows = fft.ifft(field, axis=0, overwrite_x=True, workers=self.workers)[: self.side]
            weights = fft.irfft(rows, self.size, workers=self.workers)[self.cells]
            on = np.zeros(sites, bool)
            on[np.argpartition(weights, -kept)[-kept:]] = True
        return on


@cache
def thinning_run(case, threshold_db, steps):
    problem = bf.cases.load(case)
    sites, count = problem.space.site_positions_wl, problem.space.elements
    sidelobe = problem.minimize[0]
    make = partial(FourierThinning, sites, sidelobe.beyond_uv)
    seconds, on = timed(lambda: make().thin(count, threshold_db, steps))
    assert on.sum() == count
    array, method = bf.Array(sites[on]), make()
    u, v = 2 * fft.fftfreq(method.size)[:9], 2 * fft.rfftfreq(method.size)[:9]
    error = abs(method.pattern(on)[:9, :9]) - abs(array.factor_uv(u, v).T)
    assert abs(error).max() < 1e-5 * count
    level_db = sidelobe(array)
    return Run(seconds, level_db)


def best_threshold(case):
    return min(THRESHOLDS_DB, key=lambda db: thinning_run(case, db, THINNING_STEPS).level_db)


def tuned_thinning_run(case, share):
    return thinning_run(case, best_threshold(case), int(share * THINNING_STEPS))


LBFGS = ("L-BFGS with FINUFFT", lbfgs_run, ("line-400", "disc-200"))
FOURIER = ("Fourier thinning", tuned_thinning_run, ("thinned-disc-25", "thinned-disc-100"))


def race_table(name, baseline, cases, target):
    """A baseline's last steps gain little, so it is also raced on a shorter schedule."""
    rows = (
        [f"`{case}`{note}", *race_to_level(case, baseline(case, share), target)]
        for case in cases
        for share, note in ((1, ""), (0.3, ", 30% of its steps"))
    )
    table(f"Time to the level of {name}, at the least effort", ["Case", *RACE_HEADER], rows)


def positions():
    race_table(*LBFGS, target=5)


def thinning():
    race_table(*FOURIER, target=20)


def curves():
    """Each point is a whole run: the baseline with fewer steps, and ours at each effort."""
    import matplotlib.pyplot as plt
    from matplotlib.ticker import LogLocator

    figure, axes = plt.subplots(2, 2, figsize=(8, 6), layout="constrained")

    def rows():
        for plots, (name, baseline, cases) in zip(axes, (LBFGS, FOURIER), strict=True):
            for plot, case in zip(plots, cases, strict=True):
                theirs = [baseline(case, share) for share in (0.03, 0.1, 0.3, 1)]
                ours = [*our_runs(case, theirs[-1].level_db, CURVE_SECONDS).values()]
                for side, runs in (("beamfront", ours), (name, theirs)):
                    plot.semilogx(*np.transpose(sorted(runs)), "o-", label=side)
                    points = (f"{run.level_db:.2f} dB in {duration(run.seconds)}" for run in runs)
                    yield [f"`{case}`", side, ", ".join(points)]
                plot.set(title=case, xlabel="Time (s)", ylabel="Peak sidelobe (dB)")
                plot.tick_params(which="minor", labelbottom=False)
                plot.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
                plot.xaxis.set_major_formatter("{x:g}")
                plot.grid(alpha=0.3)
                plot.legend()

    table("Level against time", ["Case", "Method", "Runs"], rows())
    figure.savefig(Path(__file__).parents[1] / "docs" / "quality-time.png", dpi=90)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (positions, thinning, curves)})
