"""The array factor beside FINUFFT, on the same two cores: python bench/transforms.py [PART ...]

FINUFFT gets a ready plan, its points in its own units, and the fastest of its thread counts and
oversampling factors. It is timed for taking the points and transforming. Ours is one whole call.
Both sides are checked against the plain sum first, and then take turns.
"""

import math
import os
from functools import partial

from measure import THREADS, duration, fastest, race, run_parts, table, timed

for variable in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = str(THREADS)
# The checks must leave no threads spinning.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np  # noqa: E402

import beamfront as bf  # noqa: E402

ACCURACIES = (1e-12, 1e-6)
TARGET = 1.5
CHECKED = 40
# FINUFFT takes its tolerance as a guide, and its worst direction can be a few times off.
NUFFT_SLACK = 10
FFTW_MEASURE, FFTW_ESTIMATE = 0, 64


def random_weights(rng, count):
    return rng.uniform(0.5, 1, count) * np.exp(2j * np.pi * rng.random(count))


def scattered(count):
    """Elements with complex weights, about as dense as a half-wave lattice."""
    rng = np.random.default_rng(1)
    weights = random_weights(rng, count)
    return bf.Array(rng.uniform(-1, 1, (count, 2)) * count**0.5 / 4, weights)


def solids(count):
    """The same density in a cube and on a sphere."""
    rng = np.random.default_rng(1)
    cube = rng.uniform(-1, 1, (count, 3)) * count ** (1 / 3) / 4
    shell = rng.normal(size=(count, 3))
    shell *= (count / 16 / np.pi) ** 0.5 / np.linalg.norm(shell, axis=1, keepdims=True)
    for name, positions in (("cube", cube), ("sphere", shell)):
        width = np.ptp(positions[:, 0])
        yield f"{name}, {width:.0f} λ across", bf.Array(positions, random_weights(rng, count))


def directions(count, highest_theta_deg=90):
    return np.random.default_rng(2).uniform(0, [[highest_theta_deg], [360]], (2, count))


def unit(theta_deg, phi_deg):
    theta, phi = np.radians([theta_deg, phi_deg])
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def agreement(ours, theirs, array, tolerance):
    error = np.abs(ours - theirs).max() / np.abs(array.weights).sum()
    assert error < tolerance, error
    return error


def nufft_calls(kind, modes, points, weights, accuracy):
    """A call for each plan worth trying. Single precision cannot reach 1e-6 on these sizes."""
    import finufft

    points = [None if column is None else np.ascontiguousarray(column) for column in points]
    # A type 3 plans its FFT along with its points, so only a type 1 can have it measured ahead.
    options = {"eps": accuracy, "isign": 1, "fftw": FFTW_MEASURE if kind == 1 else FFTW_ESTIMATE}
    for threads in {1, THREADS}:
        # 0 is its own choice.
        for oversampling in (0, 1.25 if accuracy > 1e-9 else 1.5):
            plan = finufft.Plan(kind, modes, nthreads=threads, upsampfac=oversampling, **options)
            yield lambda plan=plan: plan.setpts(*points) or plan.execute(weights)


def contest(rivals, ours, array, toward, accuracy):
    """The best rival's time and ours, and each side's worst error in a sample of directions."""
    chosen = np.linspace(0, toward.shape[1] - 1, CHECKED).astype(int)
    exact = np.exp(2j * np.pi * toward[:, chosen].T @ array.positions_wl.T) @ array.weights
    answer = ours().ravel()
    our_error = agreement(answer[chosen], exact, array, accuracy)
    tried = []
    for rival in rivals:
        field = rival().ravel()
        agreement(field, answer, array, NUFFT_SLACK * accuracy)
        error = agreement(field[chosen], exact, array, NUFFT_SLACK * accuracy)
        tried.append((min(timed(rival)[0] for _ in range(5)), error, rival))
    first_time, their_error, best = min(tried, key=lambda entry: entry[0])
    theirs, our_time = race(best, ours)
    return min(theirs, first_time), our_time, their_error, our_error


def on_grid(array, side, accuracy):
    axis = np.arange(-side // 2, side // 2) * 2 / side
    x, y, _ = 4 * np.pi / side * array.positions_wl.T
    toward = np.array([np.tile(axis, side), np.repeat(axis, side), np.zeros(side**2)])
    rivals = nufft_calls(1, (side, side), (y, x), array.weights, accuracy)
    ours = partial(array.factor_uv, axis, axis, accuracy=accuracy)
    return contest(rivals, ours, array, toward, accuracy)


def in_directions(array, angles, accuracy, dimensions):
    toward = unit(*angles)
    x, y, z = array.positions_wl.T
    points = (x, y, z if dimensions == 3 else None, *2 * np.pi * toward[:dimensions])
    rivals = nufft_calls(3, dimensions, points, array.weights, accuracy)
    ours = partial(array.pattern, *angles, accuracy=accuracy)
    return contest(rivals, ours, array, toward, accuracy)


def ratio(theirs, ours):
    return f"{theirs / ours:.2f}" + (" (missed)" if theirs / ours < TARGET else "")


def flat():
    def rows(accuracy):
        for count in (64, 256, 1024, 4096, 16_384, 65_536):
            array = scattered(count)
            results = [on_grid(array, side, accuracy) for side in (128, 512)]
            results.append(in_directions(array, directions(16_384), accuracy, 2))
            cells = [f"{ratio(theirs, ours)}, {duration(ours)}" for theirs, ours, *_ in results]
            errors = np.max(results, axis=0)[2:]
            yield [f"{count:,}", *cells, "{:.0e}, ours {:.0e}".format(*errors)]

    header = ["Elements", "128 × 128 grid", "512 × 512 grid", "16,384 directions", "Error"]
    for accuracy in ACCURACIES:
        title = f"A plane at {accuracy:.0e}: FINUFFT's time over ours, and our time"
        table(title, header, rows(accuracy))


def numba_sum():
    """The direct sum, with polynomials for the sines so that Numba vectorizes it."""
    import numba

    series = [(-1) ** (k // 2) * np.pi**k / math.factorial(k) for k in range(20)]
    even, odd = tuple(series[-2::-2]), tuple(series[::-2])

    @numba.njit(parallel=True, fastmath=True)
    def total(x, y, z, re, im, toward):
        field = np.empty(toward.shape[1], np.complex128)
        for k in numba.prange(len(field)):
            u, v, w = toward[0, k], toward[1, k], toward[2, k]
            total_re = total_im = 0.0
            for n in range(len(x)):
                turns = x[n] * u + y[n] * v + z[n] * w
                rest = turns - np.floor(turns + 0.5)
                half_cos = half_sin = 0.0
                for term in range(len(even)):
                    half_cos = half_cos * (rest * rest) + even[term]
                    half_sin = half_sin * (rest * rest) + odd[term]
                cos, sin = 2 * half_cos * half_cos - 1, 2 * rest * half_sin * half_cos
                total_re += re[n] * cos - im[n] * sin
                total_im += re[n] * sin + im[n] * cos
            field[k] = complex(total_re, total_im)
        return field

    return total


def solid():
    def rows():
        angles, total = directions(65_536, 180), numba_sum()
        for name, array in solids(4096):
            columns = np.array([*array.positions_wl.T, array.weights.real, array.weights.imag])
            summed = partial(total, *columns, unit(*angles))
            field, direct = summed(), fastest(summed)
            for accuracy in ACCURACIES:
                error = agreement(array.pattern(*angles, accuracy=accuracy), field, array, accuracy)
                nufft, ours, their_error, _ = in_directions(array, angles, accuracy, 3)
                yield [
                    name,
                    f"{accuracy:.0e}",
                    *map(duration, (nufft, direct, ours)),
                    ratio(min(nufft, direct), ours),
                    f"{their_error:.0e}, ours {error:.0e}",
                ]

    header = ["Layout", "Accuracy", "FINUFFT", "Numba", "Ours", "Ratio", "Error"]
    table("4,096 elements in 3-D, 65,536 directions", header, rows())


if __name__ == "__main__":
    run_parts({"flat": flat, "solid": solid})
