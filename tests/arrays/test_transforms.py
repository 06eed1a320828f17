"""The fast ways to the array factor keep to the accuracy that is asked of them."""

import numpy as np
import plain
import pytest
from scipy.spatial.distance import cdist

import beamfront as bf
from beamfront._threads import using_threads

ACCURACIES = [None, 1e-12, 1e-9, 1e-6, 1e-2]
SHAPES = {"plane": (12, 7, 0), "box": (5, 3, 4), "slab": (6, 6, 0.01), "mast": (0, 0, 9)}
AXIS = np.linspace(-1, 1, 120)


def layout(size_wl, count=2000, corner=False, element=None):
    """With `corner`, one element at the very edge has nearly all the weight: the worst case."""
    rng = np.random.default_rng(1)
    shape = (count, 2) if element == "two-port" else count
    positions, weights = rng.random((count, 3)), rng.normal(size=shape) + 1j * rng.random(shape)
    if corner:
        positions[0], weights[0] = 1, 1e9
    return bf.Array((positions - 0.3) * size_wl, weights, element)


def directions(count=40_000):
    """Poles, seams and the horizon first, and then angles of any sign and size."""
    angles = np.random.default_rng(2).uniform(-400, 400, (2, count))
    angles[:, :7] = [[0, 180, 90, 90, -90, 90, 360], [0, 77, 180, -180, 0, 90, 5]]
    return angles


def assert_within(accuracy, array, field, exact):
    error = np.abs(field - exact).max() / np.abs(array.weights).sum()
    assert error < (accuracy or 2e-13)
    # A loose accuracy is put to use, which also shows that a transform ran.
    assert error > 1e-10 or (accuracy or 0) < 1e-6


@pytest.mark.parametrize("corner", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_pattern_keeps_to_its_accuracy(shape, corner):
    array, (theta, phi) = layout(SHAPES[shape], corner=corner), directions()
    exact = plain.factor(array, theta[:400], phi[:400])
    for accuracy in ACCURACIES:
        assert_within(accuracy, array, array.pattern(theta, phi, accuracy=accuracy)[:400], exact)


@pytest.mark.parametrize("corner", [False, True])
@pytest.mark.parametrize("size_wl", [(12, 7, 0), (150, 90, 0)])
def test_grid_keeps_to_its_accuracy(size_wl, corner):
    array, v = layout(size_wl, corner=corner), np.linspace(0.9, -0.2, 75)
    x, y, _ = array.positions_wl.T
    rows, columns = np.exp(2j * np.pi * np.outer(v, y)), np.exp(2j * np.pi * np.outer(x, AXIS))
    for accuracy in ACCURACIES[1:]:
        field = array.factor_uv(AXIS, v, accuracy=accuracy)
        assert_within(accuracy, array, field, rows * array.weights @ columns)


@pytest.mark.parametrize("shape", ["plane", "box"])
def test_both_ports_are_transformed(shape):
    array, (theta, phi) = layout(SHAPES[shape], element="two-port"), directions()
    summed = array.pattern(theta[:20], phi[:20])
    assert_within(1e-6, array, array.pattern(theta, phi, accuracy=1e-6)[:20], summed)


@pytest.mark.parametrize("accuracy", [None, 1e-6])
def test_threads_do_not_change_the_bits(accuracy):
    plane, box, angles = layout(SHAPES["plane"]), layout(SHAPES["box"]), directions()

    def fields(threads):
        with using_threads(threads):
            grid = plane.factor_uv(AXIS, AXIS, accuracy=accuracy)
            patterns = [array.pattern(*angles, accuracy=accuracy) for array in (plane, box)]
        return [field.tobytes() for field in (grid, *patterns)]

    assert fields(1) == fields(2) == fields(3)


def test_silent_elements_do_not_count():
    array = layout(SHAPES["plane"], 203)
    padded = bf.Array(
        np.vstack([[900, 0, 5], array.positions_wl, [0, 900, 5]]), np.r_[0, array.weights, 0]
    )
    assert (padded.factor_uv(AXIS, AXIS) == array.factor_uv(AXIS, AXIS)).all()
    for angles in (directions(9), directions()):
        assert (padded.pattern(*angles) == array.pattern(*angles)).all()


def test_directivity_of_a_large_solid_matches_the_closed_form():
    """An element that fills the front half takes the quadrature. Two such halves are a sphere."""
    array = layout((9, 9, 5), 3500)
    positions, weights = array.positions_wl, array.weights
    closed = (weights.conj() @ np.sinc(2 * cdist(positions, positions)) @ weights).real
    element = bf.elements.Cosine(0)
    halves = [bf.Array(positions * [1, 1, side], weights, element) for side in (1, -1)]
    assert sum(half._native().mean_power() for half in halves) == pytest.approx(closed, rel=1e-7)


@pytest.mark.parametrize("accuracy", [0, -1e-6, 1e-13, 1, np.nan, "high", True])
def test_a_bad_accuracy_is_refused(accuracy):
    array = bf.Array([0, 0.5])
    with pytest.raises(bf.InputError, match="accuracy = "):
        array.pattern(0, accuracy=accuracy)
    with pytest.raises(bf.InputError, match="accuracy = "):
        array.factor_uv(AXIS, AXIS, accuracy=accuracy)
