"""Design spaces, and the search's fast evaluation against the full one."""

import numpy as np
import pytest

import beamfront as bf

SPACES = [
    bf.SpacedLinear(9, (0.4, 0.9), symmetric=True, amplitude=(0.2, 1)),
    bf.SpacedLinear(14, (0.3, 1.4), steer_deg=-35, element="cosine"),
    bf.ThinnedLinear(41, 30, symmetric=True, keep_on=[0]),
    bf.ThinnedLinear(40, spacing_wl=0.7, steer_deg=20),
    bf.QuantizedPhase(24, bits=3, steer_deg=25),
    bf.QuantizedPhase(23, bits=4, step_deg=6, symmetric=True),
    bf.ThinnedPlanar((7, 5), 22, symmetric=True, keep_corners=True),
    bf.ThinnedPlanar((8, 8), 40, steer_deg=(30, 60), element="cosine"),
    bf.FreeWeights(bf.layouts.rings([1, 6, 10], [0, 0.5, 1]), steer_deg=(20, 10)),
]


def random_vectors(problem, count):
    return np.random.default_rng(0).uniform(
        problem.lower, problem.upper, (count, len(problem.lower))
    )


@pytest.mark.parametrize("space", SPACES, ids=lambda space: space.kind)
def test_search_values_are_those_of_the_decoded_array(space):
    band = [40, 48] if space.is_linear else [40, 48, 10, 30]
    metrics = [
        *(bf.PeakSidelobe(), bf.PeakSidelobe(beyond_deg=25), bf.Beamwidth(), bf.Directivity()),
        *(bf.NullDepth([50], [band], "sum"), bf.MeanSidelobe(beyond_deg=20), bf.Aperture()),
        *(bf.ElementCount(), *[bf.SampledDirectivity(0.5)][: space.is_linear]),
    ]
    problem = bf.Synthesis(space, metrics)
    X = random_vectors(problem, 200)
    exact = problem.measure(X)[0][:, : len(metrics)]
    for x, values in zip(X[:4], exact, strict=False):
        assert values == pytest.approx([metric(problem.design(x)) for metric in metrics], abs=1e-5)
    # The search's coarser grid may now and then miss a faint lobe.
    close = np.abs(problem._native().estimate(X)[0] - exact) < 0.05
    assert close.mean(axis=0).min() >= 0.97


@pytest.mark.parametrize(
    ("space", "x", "positions", "weights"),
    [
        (bf.SpacedLinear(4, (0.2, 1), True), [0.4, 0.7], [-0.9, -0.2, 0.2, 0.9], [1] * 4),
        (bf.SpacedLinear(3, (0.2, 1), True, (0, 1)), [0.4, 1, 0.5], [-0.4, 0, 0.4], [0.5, 1, 0.5]),
        (bf.SpacedLinear(3, (0.2, 1)), [0.4, 1], [-0.7, -0.3, 0.7], [1] * 3),
        (
            bf.SpacedLinear(2, 0.5, steer_deg=30),
            [0.5],
            [-0.25, 0.25],
            np.exp([0.25j * np.pi, -0.25j * np.pi]),
        ),
        (bf.ThinnedLinear(4, 2), [0.3, 0.9, 0.1, 0.4], [-0.75, -0.25, 0.25, 0.75], [0, 1, 0, 1]),
        (
            bf.QuantizedPhase(3, 2, 10),
            [0.24, 0.25, 1],
            [-0.5, 0, 0.5],
            np.exp(1j * np.radians([0, 10, 30])),
        ),
    ],
)
def test_decoding(space, x, positions, weights):
    array = space.design(x)
    assert array.positions_wl[:, 0] == pytest.approx(positions)
    assert array.weights == pytest.approx(np.array(weights))


def test_a_plane_thinned_to_a_row_is_still_measured_as_a_plane():
    metrics = [bf.Beamwidth(), bf.NullDepth(bands_deg=[30, 40, 0, 20])]
    problem, x = bf.Synthesis(bf.ThinnedPlanar((4, 4)), metrics), [1, 0, 0, 1] + [0] * 12
    assert problem.measure([x])[0][0] == pytest.approx([m(problem.design(x)) for m in metrics])


@pytest.mark.parametrize("count", [4, 5, 6, 7, 22, 33, 35])
def test_thinning_keeps_count_symmetry_and_corners(count):
    space = bf.ThinnedPlanar((7, 5), count, symmetric=True, keep_corners=True)
    for x in random_vectors(bf.Synthesis(space, bf.Aperture()), 30):
        on = space.design(x).active.reshape(5, 7)
        assert on.sum() == count
        assert (on == on[::-1]).all() and (on == on[:, ::-1]).all() and on[0, 0]


def test_full_circle_shifters_do_the_steering_themselves():
    array = bf.QuantizedPhase(32, bits=3, steer_deg=17).design(np.full(32, 0.55))
    states = np.angle(array.weights, deg=True) / 45
    assert states == pytest.approx(states.round(), abs=1e-9)
    assert array.analyze().peak_theta_deg == pytest.approx(17, abs=0.2)
