"""A NumPy array may stand wherever a list does."""

import numpy as np
import pytest

import beamfront as bf

SITES = [0, 0.5, 1, 1.5]
CALLS = [
    (bf.ActiveReflection, {"scattering": [[[0.1, 0], [0, 0.1]]] * 2, "tones": [0.9, 1.1]}),
    (bf.PeakSidelobe, {"outside_deg": [-10, 10]}),
    (bf.PeakSidelobe, {"beyond_deg": 5, "beams_deg": [-10, 10]}),
    (bf.NullDepth, {"at_deg": [20, 30], "bands_deg": [[40, 50], [60, 70]]}),
    (bf.Ripple, {"band_deg": [10, 20], "shape": [[10, 0], [20, -3]]}),
    (bf.MaskExcess, {"mask": [[10, 20, -10], [20, 90, -20]]}),
    (bf.BeamLevel, {"at_deg": [0, 10]}),
    (bf.PointingLoss, {"band_deg": [0, 10]}),
    (bf.PolarizationError, {"targets": [[0, 0, 10, 20], [5, 0, 10, 20]]}),
    (bf.Conditions, {"scan_deg": [-20, 20], "band": [0.9, 1.1]}),
    (bf.Conditions, {"scan_deg": [[0, 0], [10, 0]], "frequencies": [0.9, 1, 1.1]}),
    (bf.SpacedLinear, {"elements": 4, "spacing_wl": [0.5, 1], "amplitude": [0.1, 1]}),
    (bf.SpacedPlanar, {"elements": 6, "size_wl": [3, 3], "fixed_wl": [[0, 0], [1, 1]]}),
    (bf.SpacedPlanar, {"elements": 4, "radius_wl": 3, "keep_out_wl": [[0, 0, 1], [2, 0, 0.2]]}),
    (bf.SpacedPlanar, {"elements": 4, "polygon_wl": [[0, 0], [3, 0], [0, 3]]}),
    (bf.ThinnedLinear, {"slots": 8, "keep_on": [0, 7], "keep_off": [2, 3]}),
    (bf.ThinnedPlanar, {"slots": [3, 3], "spacing_wl": [0.5, 0.6], "steer_deg": [10, 20]}),
    (bf.Thinned, {"positions_wl": SITES, "keep_on": [0, 3], "roll_deg": [0, 10, 20, 30]}),
    (bf.FreeWeights, {"positions_wl": SITES, "subarrays": [0, 0, 1, 1], "normals": [0, 1, 1]}),
    (bf.FreeWeights, {"positions_wl": SITES, "elements": 3, "keep_on": [0, 3]}),
    (bf.SteppedWeights, {"positions_wl": SITES, "states": [[0, 0], [0, 180]]}),
    (bf.QuantizedPhase, {"positions_wl": SITES, "step_deg": 5, "slope_deg": [10, 0]}),
]


@pytest.mark.parametrize(("kind", "lists"), CALLS)
def test_arrays_and_lists_make_the_same_object(kind, lists):
    arrays = {key: np.array(v) if isinstance(v, list) else v for key, v in lists.items()}
    assert kind(**arrays).describe() == kind(**lists).describe()
