"""Polarization states. A Jones vector holds the complex (H, V) field on its last axis."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Complexes, Floats
from ..errors import InputError

__all__ = [
    "axial_ratio_db",
    "ellipse",
    "jones",
    "jones_from_ratio",
    "mismatch",
    "ratio",
    "stokes",
]


def jones(tilt_deg: ArrayLike, ellipticity_deg: ArrayLike) -> Complexes:
    """The unit Jones vector of an ellipse (Chen et al. 2020, eq. 1)."""
    tilt = np.radians(_checks.floats("tilt_deg", tilt_deg))
    ellipticity = np.radians(_checks.floats("ellipticity_deg", ellipticity_deg))
    major, minor = np.cos(ellipticity), 1j * np.sin(ellipticity)
    cos, sin = np.cos(tilt), np.sin(tilt)
    return np.stack([cos * major - sin * minor, sin * major + cos * minor], axis=-1)


def jones_from_ratio(gamma_deg: ArrayLike, delta_deg: ArrayLike) -> Complexes:
    """The unit Jones vector with tan(gamma) = |V| / |H|, and V leading H by delta (eq. 2)."""
    gamma = np.radians(_checks.floats("gamma_deg", gamma_deg))
    delta = np.radians(_checks.floats("delta_deg", delta_deg))
    return np.stack(np.broadcast_arrays(np.cos(gamma), np.sin(gamma) * np.exp(1j * delta)), axis=-1)


def stokes(field: ArrayLike) -> Floats:
    """(S0, S1, S2, S3) on the last axis."""
    h, v = _components("field", field)
    cross, first, second = 2 * h.conj() * v, np.abs(h) ** 2, np.abs(v) ** 2
    return np.stack([first + second, first - second, cross.real, cross.imag], axis=-1)


def ellipse(field: ArrayLike) -> tuple[Floats, Floats]:
    """Tilt in [-90, 90] and ellipticity in [-45, 45] degrees. A zero field gives (0, 0)."""
    _, s1, s2, s3 = np.moveaxis(stokes(field), -1, 0)
    return np.degrees(np.arctan2(s2, s1)) / 2, np.degrees(np.arctan2(s3, np.hypot(s1, s2))) / 2


def ratio(field: ArrayLike) -> tuple[Floats, Floats]:
    """gamma in [0, 90] and delta in [0, 360) degrees: the inverse of `jones_from_ratio`."""
    h, v = _components("field", field)
    delta = np.angle(h.conj() * v, deg=True) % 360
    return np.degrees(np.arctan2(np.abs(v), np.abs(h))), np.where(delta == 360, 0.0, delta)


def axial_ratio_db(field: ArrayLike) -> Floats:
    """Major over minor axis: 0 dB for circular polarization, and 300 dB for linear."""
    minor_over_major = np.abs(np.tan(np.radians(ellipse(field)[1])))
    return np.asarray(-20 * np.log10(np.maximum(minor_over_major, 1e-15)))


def mismatch(antenna: ArrayLike, wave: ArrayLike) -> Floats:
    """The share of a wave's power that an antenna receives: |h^T E|^2 for unit h and E.

    It is 1 when matched and 0 when orthogonal. Nothing is conjugated, as the two vectors are given
    in one basis and travel in opposite directions.
    """
    (h1, h2), (e1, e2) = _components("antenna", antenna), _components("wave", wave)
    power = (np.abs(h1) ** 2 + np.abs(h2) ** 2) * (np.abs(e1) ** 2 + np.abs(e2) ** 2)
    if not power.all():
        raise InputError("antenna or wave holds a zero field, which has no polarization")
    return np.asarray(np.abs(h1 * e1 + h2 * e2) ** 2 / power)


def _components(name: str, field: ArrayLike) -> tuple[Complexes, Complexes]:
    vectors = _checks.complexes(name, field)
    if vectors.shape[-1:] != (2,):
        raise InputError(f"{name} has shape {vectors.shape}: its last axis must be (H, V)")
    return vectors[..., 0], vectors[..., 1]
