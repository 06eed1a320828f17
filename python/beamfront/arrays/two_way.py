"""Transmitters and receivers, and the figures of the virtual array that they make."""

from typing import Any

import numpy as np

from .. import _checks, limits
from .._checks import Bools, Floats
from ..errors import InputError, InputTypeError

ROLES = ("tx", "rx")
# Places this near are one. It is above the rounding of a drawing in hundredths of a millimetre.
_SAME_WL = 0.01
_FINEST_GRID_WL = 0.1


def checked_roles(roles: Any, count: int) -> Bools:
    """Which elements transmit."""
    if isinstance(roles, str) or not isinstance(roles, list | tuple | np.ndarray):
        raise InputTypeError(f'roles = {_checks.show(roles)}: must list "tx" or "rx" for each')
    if len(roles) != count:
        raise InputError(f"roles has {len(roles)} entries: need one for each of {count} elements")
    transmits = np.array([_checks.choice("role", role, ROLES) == "tx" for role in roles])
    if transmits.all() or not transmits.any():
        raise InputError(f'roles are all "{roles[0]}": a two-way array needs both "tx" and "rx"')
    pairs = int(transmits.sum()) * int((~transmits).sum())
    _checks.integer("the number of virtual elements", pairs, 1, limits.ELEMENTS)
    return transmits


def virtual_figures(places: Floats) -> dict[str, Any]:
    """From the places of the virtual elements along the one or more axes that they span."""
    places = places - places.min(axis=0)
    pitches = np.array([_pitch(axis) for axis in places.T])
    if pitches.all():
        distinct = len(np.unique(np.rint(places / pitches), axis=0))
    else:
        distinct, pitches = _count_distinct(places), np.full(len(pitches), 0.5)
    cells = np.rint(places / pitches)
    return {
        "virtual_elements": distinct,
        "virtual_holes": int(np.prod(cells.max(axis=0) + 1)) - len(np.unique(cells, axis=0)),
        "virtual_grid_wl": tuple(pitches.round(6).tolist()),
    }


def _pitch(places: Floats) -> float:
    """The widest step of which all places are multiples, or 0 if there is none."""
    gaps = np.diff(np.sort(places))
    gaps = gaps[gaps > 2 * _SAME_WL]
    if not gaps.size:
        return 0.5
    for parts in range(1, min(int(gaps.min() / _FINEST_GRID_WL + 0.1), 100) + 1):
        # Each gap is off by little, where the places would add their errors up.
        steps = np.rint(gaps * parts / gaps.min()).sum()
        pitch = float(places.max() / steps)
        if np.abs(places - pitch * np.rint(places / pitch)).max() <= _SAME_WL:
            return pitch
    return 0.0


def _count_distinct(places: Floats) -> int:
    from scipy.spatial import KDTree

    pairs = np.asarray(KDTree(places).query_pairs(_SAME_WL, output_type="ndarray"))
    return len(places) - len(np.unique(pairs[:, 1]))
