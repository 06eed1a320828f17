"""What a search reports of its own designs, against a dense sweep.

An optimizer finds the blind spots of its measurement, so these are the hardest arrays to measure.
"""

import numpy as np
import plain
import pytest
from sweep import Sweep, beams_in

import beamfront as bf
from beamfront import layouts
from beamfront.arrays.imported import Imported

BAND = (0.94, 1.06)
ARC = {"normals": "outward", "view": "cut"}


def embedded(sites):
    """Each port's own ripple, from the field that its neighbours scatter."""
    theta, phi = np.arange(0, 181, 6.0), np.arange(0, 360, 6.0)
    toward = plain.unit(theta[:, None], phi)
    apart = np.linalg.norm(sites[:, None] - sites, axis=-1)
    coupling = np.eye(len(sites)) + 0.3 * (apart > 0) * np.exp(-2j * np.pi * apart - 2 * apart)
    fields = np.exp(2j * np.pi * toward @ sites.T) @ coupling * (1.1 + toward[..., 2:])
    return Imported(theta, phi, np.moveaxis(fields, -1, 0)[None, ..., None], origin="array")


def free(sites, **options):
    return bf.FreeWeights(sites, **options)


LINE, PANEL = layouts.linear(14), layouts.rectangular((4, 3))
# A space, the steering, the half angle of the scan, and where the sidelobes start in degrees.
CASES = {
    "spaced-linear": (lambda: bf.SpacedLinear(14, (0.5, 1.2), element="cosine"), "phase", 35, 10),
    "thinned-linear": (lambda: bf.ThinnedLinear(30, 20, 0.45, element="cosine"), "delay", 40, 9),
    "quantized-phase": (lambda: bf.QuantizedPhase(18, spacing_wl=0.45), "phase", 30, 12),
    "stepped": (lambda: bf.SteppedWeights(LINE, bits=4, step_db=1, range_db=15), "delay", 30, 14),
    "spaced-planar": (
        lambda: bf.SpacedPlanar(8, radius_wl=1.1, element="cosine"),
        "phase",
        30,
        28,
    ),
    "thinned": (lambda: bf.Thinned(layouts.disc(1.5, 0.5), 20, element="patch"), "delay", 30, 30),
    "thinned-planar": (lambda: bf.ThinnedPlanar((5, 5), 17), "phase", 25, 30),
    "arc": (lambda: free(layouts.arc(20, 4.5, 130), element="cosine", **ARC), "delay", 35, 13),
    "patch arc": (lambda: free(layouts.arc(14, 3, 140), element="patch", **ARC), "delay", 35, 18),
    "subarrays": (lambda: free(layouts.linear(24), subarrays=2, element="cosine"), "phase", 12, 8),
    "shifters": (lambda: free(layouts.linear(24), subarrays=4, shifters=True), "delay", 40, 10),
    "tiles": (
        lambda: free(layouts.rectangular((6, 4)), subarrays={"tile": [2, 1]}),
        "delay",
        12,
        36,
    ),
    "embedded line": (lambda: free(LINE, element=embedded(LINE)), "phase", 35, 15),
    "embedded panel": (lambda: free(PANEL, element=embedded(PANEL)), "delay", 20, 48),
}


@pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")
@pytest.mark.parametrize("name", CASES)
def test_figures_and_feasibility_hold_on_a_dense_sweep(name):
    make, steering, scan_deg, beyond_deg = CASES[name]
    conditions, point = bf.Conditions(scan_deg, BAND, steering), (75, 0)
    mask = bf.MaskExcess([[1.5 * beyond_deg, 110, -7, -12]], off_axis=True)
    require = [bf.NullDepth([point]).at_most(-14), mask.at_most(0)]
    sidelobe = bf.PeakSidelobe(beyond_deg=beyond_deg)
    problem = bf.Synthesis(make(), sidelobe, require=require, conditions=conditions)
    result = bf.optimize(problem, bf.algorithms.Memetic(effort=0.002, population=6), seed=1)
    array = result.design(0)

    is_cut = array.view == "cut"
    sweep = Sweep(array, steering, 0.1 if is_cut else 2, [point])
    close = Sweep(array, steering, 0.02 if is_cut else 1.5, [point])
    beams = beams_in(scan_deg, array.view, 0.5 if is_cut else 5)
    met, slack = True, 0.01 if is_cut else 0.03
    for metric, limit in [(sidelobe, np.inf), *((r.metric, r.at_most) for r in require)]:
        reported, worst = result.values[metric.name][0], metric.worst(array, conditions)
        assert worst.value == pytest.approx(reported, abs=0.005)
        # A coarse grid misses the top of the peak, which raises its levels a little.
        swept = sweep.worst(metric, beams, np.linspace(*BAND, 7 if is_cut else 3))
        assert reported >= swept - slack
        # It also misses the edge of a region, which lowers them.
        there = close.levels(metric, plain.unit(*worst.beam_deg)[None], worst.frequency)[0]
        assert there - slack <= reported <= there + (0.1 if is_cut else 0.7)
        met = met and max(swept, there) <= limit + slack
        assert not result.feasible[0] or reported <= limit + 1e-6
    assert met or not result.feasible[0]


def test_embedded_patterns_far_away_give_their_far_field():
    far, near = (
        bf.Array(LINE, None, embedded(LINE), distance_wl=d).steered(20) for d in (None, 1e9)
    )
    theta = np.linspace(-80, 80, 21)
    assert near.pattern(theta) == pytest.approx(far.pattern(theta), abs=1e-5)
