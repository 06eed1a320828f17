"""Gain that exceeds directivity: more power radiated than the ports are given."""

import math

import numpy as np

from .. import _core
from .._checks import Complexes
from .elements import Element

# Solvers and the sum over the sphere are both inexact, so a lossless antenna may reach this.
_ALLOWED_DB = 0.25


def excess_db(efficiency: float) -> float | None:
    """How far gain lies above directivity, if that is beyond doubt."""
    return 10 * math.log10(efficiency) if efficiency > 10 ** (_ALLOWED_DB / 10) else None


def doubt_of_array_gain(
    element: Element, native: _core.Array, weights: Complexes, gain_scale: float = 1.0
) -> str | None:
    """Why an array's gain cannot be true. `gain_scale` turns the power of its field into gain."""
    try:
        radiated = gain_scale * native.mean_power()
    except ValueError:  # Too large to integrate, so it has no directivity to compare with.
        return None
    if (excess := excess_db(radiated / float(np.vdot(weights, weights).real))) is None:
        return None
    if element._count > 1:
        cause = "check the power that its embedded patterns are scaled by"
    elif element.kind == "3gpp":
        cause = "the 3GPP convention gives this, as each element counts 8 dBi at any spacing"
    else:
        cause = "check the element's gain, or use embedded patterns, which include the coupling"
    return (
        f"this array's gain exceeds its directivity by {excess:.1f} dB, which no passive array's "
        f"does, so realized gain and EIRP are too high by at least that: {cause}"
    )
