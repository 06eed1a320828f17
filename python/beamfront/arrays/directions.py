"""Directions: theta and phi, or azimuth and elevation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from ..errors import InputError
from .elements import angles


def azel(az_deg: ArrayLike, el_deg: ArrayLike) -> tuple[Floats, Floats]:
    """Theta and phi. Azimuth runs from +x toward +y, and elevation from the xy plane toward +z."""
    elevation = _checks.floats("el_deg", el_deg)
    if np.abs(elevation).max(initial=0) > 90:
        raise InputError(f"el_deg = {_checks.show(el_deg)}: must lie within +-90")
    return angles(90 - elevation, az_deg)


def in_theta_phi(name: str, value: Any) -> Any:
    """`value`, with each { az, el } in it as [theta, phi], or as a sector if those are ranges.

    A "level" follows, for a piece of a mask.
    """
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        return [in_theta_phi(name, item) for item in value]
    if not isinstance(value, Mapping):
        return value
    if value.keys() - {"level"} != {"az", "el"}:
        raise InputError(
            f"{name} holds {_checks.show(value)}: a table there has the keys az and el"
        )
    theta, phi = azel(value["az"], value["el"])
    if theta.shape not in {(), (2,)}:
        raise InputError(f"{name} holds {_checks.show(value)}: az and el are angles or [from, to]")
    levels = np.atleast_1d(_checks.floats("level", value.get("level", [])))
    return [
        *np.atleast_1d(theta)[::-1].tolist(),
        *np.atleast_1d(phi).tolist(),
        *levels[::-1].tolist(),
    ]


def as_direction(name: str, value: object) -> tuple[float, float]:
    """(theta, phi) in degrees from a pair, or from a signed theta in the phi = 0 cut."""
    pair = np.atleast_1d(_checks.floats(name, in_theta_phi(name, value)))
    if pair.shape not in {(1,), (2,)} or abs(pair[0]) > 180 or abs(pair[-1]) > 720:
        raise InputError(
            f"{name} = {_checks.show(value)}: must be theta or [theta, phi], with |theta| <= 180"
        )
    return float(pair[0]), float(pair[1]) if len(pair) == 2 else 0.0


def unit_vectors(theta_deg: ArrayLike, phi_deg: ArrayLike) -> Floats:
    """Directions of shape (..., 3)."""
    theta, phi = np.radians(angles(theta_deg, phi_deg))
    sine = np.sin(theta)
    return np.stack([sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)], axis=-1)
