"""The origin and the axes in which a file gives its pattern, and changing to others."""

from dataclasses import dataclass, replace

import numpy as np

from ..._checks import Floats
from ...arrays.imported import Imported
from ...arrays.pattern_grid import spherical_axes
from ...errors import InputError
from ...reading.units import SPEED_OF_LIGHT
from .samples import Samples, refuse_oversized

_COARSEST_DEG = 15.0


def axes_from(x: Floats, z: Floats) -> Floats:
    """The rows x, y and z, with x made square to z."""
    y = np.cross(z, x)
    if not np.linalg.norm(y) > 1e-6 * np.linalg.norm(z) * np.linalg.norm(x):
        raise InputError("the axes that it states are zero or parallel")
    axes = np.array([np.cross(y, z), y, z])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def turned(samples: Samples, axes: Floats) -> Samples:
    """A completed pattern on a grid as fine, in a frame in which its own axes are these rows."""
    step = min(float(np.median(np.diff(samples.theta_deg))), _COARSEST_DEG)
    rings = round(180 / step)
    refuse_oversized(4.0 * rings**2)
    theta, phi = np.linspace(0, 180, rings + 1), np.arange(2 * rings) * 180 / rings
    outward, *wanted = (axis @ axes.T for axis in spherical_axes(theta[:, None], phi))
    x, y, z = np.moveaxis(outward, -1, 0)
    own = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
    element = Imported(samples.theta_deg, samples.phi_deg, samples.fields[None, None])
    pair = element.response(*own)
    _, down, across = spherical_axes(*own)
    field = pair[..., :1] * down + pair[..., 1:] * across
    fields = np.stack([(field * axis).sum(axis=-1) for axis in wanted], axis=-1)
    return replace(samples, theta_deg=theta, phi_deg=phi, fields=fields)


@dataclass(frozen=True)
class Framed:
    """Each port's patterns by frequency in shared axes, and its origin in those, if stated."""

    patterns: list[list[Samples]]
    origins_m: Floats | None = None
    notes: tuple[str, ...] = ()


def in_shared_axes(ports: list[list[Samples]]) -> Framed:
    """The axes that all the files have, or else the model's."""
    stated = [one.axes for port in ports for one in port if one.axes is not None]
    if not stated:
        return Framed(ports)
    shared, notes = stated[0], []
    if len(stated) < sum(map(len, ports)) or not np.allclose(stated, shared, atol=1e-5):
        shared = np.eye(3)
        ports = [[_in_model_axes(one) for one in port] for port in ports]
        if not np.allclose(stated, shared, atol=1e-5):
            notes.append("the files state different axes, and are turned into those of the model")
    elif not np.allclose(shared, np.eye(3), atol=1e-5):
        x, _, z = (show_point(axis) for axis in shared)
        notes.append(f"the pattern stays in the file's axes, whose x is {x} and z {z} in the model")
    return Framed(
        [[_counted_from(port[0].origin_m, one, shared) for one in port] for port in ports],
        np.array([port[0].origin_m for port in ports]) @ shared.T,
        tuple(notes),
    )


def show_point(point: Floats) -> str:
    return f"[{', '.join(f'{part:z.6g}' for part in point.round(9))}]"


def _in_model_axes(one: Samples) -> Samples:
    is_turned = one.axes is not None and not np.allclose(one.axes, np.eye(3), atol=1e-5)
    return turned(one, one.axes) if is_turned and one.axes is not None else one


def _counted_from(origin_m: tuple[float, ...], one: Samples, axes: Floats) -> Samples:
    """One port's files for several frequencies need not state the same origin."""
    if one.origin_m == origin_m or not one.frequency_hz:
        return one
    shift_wl = axes @ np.subtract(one.origin_m, origin_m) * one.frequency_hz / SPEED_OF_LIGHT
    turns = spherical_axes(one.theta_deg[:, None], one.phi_deg)[0] @ shift_wl
    return replace(one, fields=one.fields * np.exp(2j * np.pi * turns)[..., None])
