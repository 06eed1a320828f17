"""Bringing a sampled pattern onto a grid that covers the sphere, or saying why it does not."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Complexes, Floats
from ..errors import InputError

__all__ = ["SYMMETRIES", "completed_grid", "refuse_decibels", "spherical_axes"]

SYMMETRIES = ("xz", "yz", "both", "rotational")
_MIRRORS = {"xz": ["xz"], "yz": ["yz"], "both": ["xz", "yz"]}
_PLANE_PHI_DEG = {"xz": 0.0, "yz": 90.0}
_DECIMALS = 6
# How far a field may depart from its stated symmetry, as a share of its peak.
_ASYMMETRY = 0.1

Grid = tuple[Floats, Floats, Complexes]


def completed_grid(
    theta_deg: ArrayLike, phi_deg: ArrayLike, fields: ArrayLike, symmetry: str | None = None
) -> Grid:
    """The same pattern with theta rising from 0 to 90 or more, and phi rising around the circle.

    `fields` has shape (..., thetas, phis, parts), and its parts are one scalar, or E-theta and
    E-phi. Theta may be signed. `symmetry` fills in the part of the circle that is missing.
    """
    if symmetry is not None:
        _checks.choice("symmetry", symmetry, SYMMETRIES)
    theta, phi = _axis("theta", theta_deg), _axis("phi", phi_deg)
    table = _checks.complexes("field", fields)
    if table.shape[-3:] not in {(theta.size, phi.size, 1), (theta.size, phi.size, 2)}:
        raise InputError(
            f"field has shape {table.shape}: need (..., {theta.size}, {phi.size}, 1 or 2)"
        )
    _refuse_radians(theta, phi)
    span = f"theta spans [{theta.min():g}, {theta.max():g}] degrees"
    theta, phi, table = _unsigned(theta, phi, table)
    if theta[0] != 0 or theta[-1] < 90:
        raise InputError(
            f"{span}, too little of the sphere: it must run from 0 to 90 or more, "
            "counted from +z and not from the horizon"
        )
    phi, table = _one_turn(phi, table)
    if symmetry == "rotational":
        phi, table = _revolved(phi, table)
    elif phi.size > 1 or table.shape[-1] == 2:
        given = phi
        for plane in _MIRRORS.get(symmetry or "", []):
            if _hole(phi):
                phi, table = _mirrored(plane, phi, table)
        if hole := _hole(phi):
            raise InputError(_describe_hole(hole, given, symmetry))
    return theta, phi, np.ascontiguousarray(table)


def spherical_axes(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The unit vectors of r, theta and phi, each of shape (..., 3)."""
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    level = np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], axis=-1)
    cos, sin, up = np.cos(theta)[..., None], np.sin(theta)[..., None], np.eye(3)[2]
    return sin * level + cos * up, cos * level - sin * up, np.cross(up, level)


def refuse_decibels(name: str, table: ArrayLike) -> None:
    """Raise if a real table reaches further below 0 than the back lobe of a linear field does."""
    values = np.asarray(table)
    if not values.size or np.imag(values).any():
        return
    low, high = float(np.real(values).min()), float(np.real(values).max())
    is_figure_of_eight = abs(low + high) <= 1e-3 * high
    if low < -3 and -low > 0.4 * high and not is_figure_of_eight:
        raise InputError(
            f"{name} runs from {low:.4g} to {high:.4g}, which looks like dB: give the linear "
            "field, 10 ** (dB / 20). If it is linear, give its magnitude and a phase of 180 degrees"
            " where it is negative"
        )


def _axis(name: str, angles_deg: ArrayLike) -> Floats:
    axis = _checks.floats(f"{name}_deg", angles_deg)
    if axis.ndim != 1 or not axis.size or np.abs(axis).max() > 720:
        raise InputError(
            f"{name}_deg = {_checks.show(axis)}: must be a list of angles from -720 to 720"
        )
    return axis


def _refuse_radians(theta: Floats, phi: Floats) -> None:
    for name, axis, least in (("theta", theta, 1.5), ("phi", phi, 0.0)):
        if axis.size > 1 and least < np.abs(axis).max() <= 2 * np.pi + 0.01:
            raise InputError(
                f"{name} spans [{axis.min():g}, {axis.max():g}], which looks like radians: give "
                "degrees. If these are degrees, they cover too little of the sphere"
            )


def _unsigned(theta: Floats, phi: Floats, table: Complexes) -> Grid:
    """Cuts through the pole as two halves: (-theta, phi) is the direction (theta, phi + 180)."""
    theta = np.round(theta - 360 * np.round(theta / 360), _DECIMALS) + 0.0
    at_pole = np.abs(theta) % 180 == 0
    is_behind = (theta < 0) & ~at_pole
    if is_behind.any() and _turns_over_at_pole(theta, table):
        table = table * np.where(theta < 0, -1, 1)[:, None, None]
    halves = []
    for side, turn in ((~is_behind, 0), (is_behind | at_pole, 180)):
        angles, first = np.unique(np.abs(theta[side]), return_index=True)
        half = table[..., np.flatnonzero(side)[first], :, :]
        # Both unit vectors reverse between the two names of a direction.
        halves.append((angles, phi + turn, -half if turn and table.shape[-1] == 2 else half))
        if not is_behind.any():
            return halves[0]
    (ahead, _, front), (behind, _, back) = halves
    if ahead.size == behind.size and np.allclose(ahead, behind, rtol=0, atol=1e-3):
        return ahead, np.concatenate([phi, phi + 180]), np.concatenate([front, back], axis=-2)
    longer = max(halves, key=lambda half: half[0].size)
    if (theta[~at_pole] > 0).any() and _hole(np.unique(phi % 360)):
        raise InputError(
            f"theta spans [{theta.min():g}, {theta.max():g}] degrees with other samples below 0 "
            "than above: a cut through the pole needs the same angles on both sides, 0 among them"
        )
    return longer


def _turns_over_at_pole(theta: Floats, table: Complexes) -> bool:
    """Whether negative theta already uses the unit vectors of (theta, phi + 180)."""
    if table.shape[-1] == 1 or not ((theta == 0).any() and (theta > 0).any()):
        return False
    pole, before, after = (
        table[..., int(np.argmax(theta == angle)), :, :]
        for angle in (0, theta[theta < 0].max(), theta[theta > 0].min())
    )
    if np.abs(pole).max() <= 0.01 * np.abs(table).max():
        return False
    # A position phase is opposite on the two sides, so it drops out of the product.
    product = (before * pole.conj()).sum(axis=-1) * (after * pole.conj()).sum(axis=-1)
    return bool(product.sum().real < -0.5 * ((np.abs(pole) ** 2).sum(axis=-1) ** 2).sum())


def _one_turn(phi: Floats, table: Complexes) -> tuple[Floats, Complexes]:
    """Phi in [0, 360), keeping the first of columns that name the same angle."""
    angles, first = np.unique(np.round(phi % 360, _DECIMALS) % 360, return_index=True)
    return angles, table[..., first, :]


def _hole(phi: Floats) -> tuple[float, float] | None:
    """The ends of a gap in the circle that is too wide to be one of the grid's steps."""
    gaps = np.diff(phi, append=phi[0] + 360)
    beside = np.maximum(np.roll(gaps, 1), np.roll(gaps, -1))
    holes = np.flatnonzero((gaps > 180.001) | ((gaps > 30) & (gaps > 1.75 * beside)))
    return (phi[holes[0]], phi[holes[0]] + gaps[holes[0]]) if holes.size else None


def _describe_hole(hole: tuple[float, float], given: Floats, symmetry: str | None) -> str:
    missing = f"phi has no samples between {hole[0]:g} and {hole[1]:g} degrees"
    if symmetry:
        return (
            f'{missing}, even with symmetry = "{symmetry}" ({given[0]:g} to {given[-1]:g} given), '
            'too little of the sphere: "xz" needs phi from 0 to 180, "yz" from -90 to 90, '
            'and "both" from 0 to 90'
        )
    return (
        f"{missing}, too little of the sphere: give the whole circle, or state the pattern's "
        'symmetry = "xz", "yz", "both" or "rotational"'
    )


def _mirrored(plane: str, phi: Floats, table: Complexes) -> tuple[Floats, Complexes]:
    image = table if table.shape[-1] == 1 else table * _mirror_signs(plane, phi, table)
    return _one_turn(
        np.concatenate([phi, 2 * _PLANE_PHI_DEG[plane] - phi]),
        np.concatenate([table, image], axis=-2),
    )


def _mirror_signs(plane: str, phi: Floats, table: Complexes) -> Floats:
    """A magnetic wall leaves only E-theta in its plane, and an electric wall only E-phi."""
    in_plane = table[..., phi % 180 == _PLANE_PHI_DEG[plane], :]
    if not in_plane.size:
        raise InputError(
            f"mirroring in the {plane} plane needs samples at phi = {_PLANE_PHI_DEG[plane]:g}"
        )
    parts = np.abs(in_plane).max(axis=(-3, -2), keepdims=True)
    strong, weak = parts.max(axis=-1, keepdims=True), parts.min(axis=-1, keepdims=True)
    if (strong <= 1e-3 * np.abs(table).max(axis=(-3, -2, -1), keepdims=True)).any():
        raise InputError(
            f"the field vanishes in the {plane} plane, so the sign of its mirror image is "
            "unknown: give the whole circle of phi"
        )
    if (weak > _ASYMMETRY * strong).any():
        raise InputError(
            f"the {plane} plane holds both E-theta and E-phi, so it is no plane of symmetry: "
            "give the whole circle of phi"
        )
    return np.where(parts == strong, 1.0, -1.0)


def _revolved(phi: Floats, table: Complexes) -> tuple[Floats, Complexes]:
    """A body of revolution: constant in phi, or of first order like a horn or a patch."""
    peak = np.abs(table).max()
    is_scalar = table.shape[-1] == 1
    is_constant = is_scalar or np.abs(table[..., 0, :, :]).max() <= 0.01 * peak

    def harmonics(angles_deg: Floats) -> Floats:
        turn = np.radians(angles_deg)[:, None]
        return np.ones_like(turn) if is_constant else np.hstack([np.cos(turn), np.sin(turn)])

    basis = harmonics(phi)
    if np.linalg.matrix_rank(basis, tol=0.1) < basis.shape[1]:
        raise InputError(
            'symmetry = "rotational" needs two cuts of a field that radiates along z, '
            "such as phi = 0 and 90"
        )
    amplitudes = np.linalg.pinv(basis) @ table
    misfit = np.abs(basis @ amplitudes - table).max()
    if misfit > _ASYMMETRY * peak:
        raise InputError(
            f'symmetry = "rotational", but the cuts depart from it by {misfit / peak:.0%} of the '
            'peak field: state "xz", "yz" or "both", or give the whole circle of phi'
        )
    circle = np.zeros(1) if is_scalar else np.arange(0, 360, 5.0)
    return circle, harmonics(circle) @ amplitudes
