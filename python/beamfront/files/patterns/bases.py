"""E-theta and E-phi from the other pairs of components that solvers write."""

from dataclasses import replace

import numpy as np

from ..._checks import Complexes, Floats
from ...arrays.pattern_grid import spherical_axes
from .samples import Samples

# A field at a pole that is a smaller share of the peak may be rounding alone.
_LEAST_AT_POLE = 1e-4


def from_ludwig_3(pair: Complexes, phi_deg: Floats) -> Complexes:
    """From the components that lie along x and along y at theta = 0."""
    x, y = np.moveaxis(pair, -1, 0)
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.stack([x * cos + y * sin, y * cos - x * sin], axis=-1)


def from_circular(pair: Complexes) -> Complexes:
    """The two linear components behind the right and the left hand, by the IEEE's convention."""
    right, left = pair.T
    return np.asarray(np.stack([right + left, -1j * (right - left)], axis=1) / np.sqrt(2))


def on_likelier_basis(samples: Samples) -> Samples:
    """For a pair that may be E-theta and E-phi or Ludwig's third, where the file does not say.

    At a pole every phi names one direction, and only the true pair gives one field there.
    """
    ludwig = from_ludwig_3(samples.fields, samples.phi_deg)
    at_pole = samples.theta_deg % 180 == 0
    _, down, across = spherical_axes(samples.theta_deg[at_pole, None], samples.phi_deg)
    as_given, as_ludwig = (
        float((pair[..., :1] * down + pair[..., 1:] * across).var(axis=1).sum())
        for pair in (samples.fields[at_pole], ludwig[at_pole])
    )
    floor = (_LEAST_AT_POLE * np.abs(samples.fields).max()) ** 2
    is_clear = max(as_given, as_ludwig) > 10 * min(as_given, as_ludwig) + floor
    is_ludwig = is_clear and as_ludwig < as_given
    basis = "Ludwig's third pair" if is_ludwig else "theta and phi"
    note = (
        f"the components are built on {basis}, as the field at the poles shows"
        if is_clear
        else f"the components are taken to be built on {basis}; the poles hold no field to tell by"
    )
    return replace(
        samples, fields=ludwig if is_ludwig else samples.fields, notes=(*samples.notes, note)
    )
