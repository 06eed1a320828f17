"""Directions and bands of angles, as metrics take them."""

from typing import Any

import numpy as np

from .. import _checks, limits
from .._checks import Rows
from ..errors import InputError


def angle_rows(name: str, value: Any, forms: dict[int, str]) -> Rows:
    """A table whose rows each have one of the lengths in `forms`. One row may stand alone."""
    shape = " or ".join(forms.values())
    items = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    items = list(items) if isinstance(items, list | tuple | range) else [items]
    if 1 not in forms and not any(isinstance(item, list | tuple | np.ndarray) for item in items):
        items = [items]
    _checks.integer(f"the length of {name}", len(items), 1, limits.METRIC_ROWS)
    rows = [np.atleast_1d(_checks.floats(name, item)) for item in items]
    for row in rows:
        if row.ndim != 1 or len(row) not in forms:
            raise InputError(f"{name} holds {_checks.show(row)}: each entry must be {shape}")
        if abs(row[0]) > 180:
            raise InputError(f"{name} holds {_checks.show(row)}: theta must lie within +-180")
    return tuple(tuple(row.tolist()) for row in rows)


def sector_rows(name: str, value: object, extra: str = "") -> Rows:
    """Rows that start with a theta range and, optionally, a phi range."""
    more = bool(extra)
    forms = {
        2 + more: f"[theta from, to{extra}]",
        4 + more: f"[theta from, to, phi from, to{extra}]",
    }
    rows = angle_rows(name, value, forms)
    for row in rows:
        _checks.interval(name, list(row[:2]), -180, 180)
        if len(row) >= 4 and max(abs(row[2]), abs(row[3])) > 720:
            raise InputError(f"{name} holds {list(row)}: phi must lie within +-720")
    return rows


def sector_bounds(row: tuple[float, ...]) -> tuple[float, float, float, float]:
    """(theta from, to, phi from, to) with phi rising, across the 0/360 seam where need be."""
    start, stop = row[2:4] if len(row) >= 4 else (0.0, 360.0)
    span = 360.0 if stop - start >= 360 else (stop - start) % 360
    return row[0], row[1], start, start + span


def check_angles(name: str, rows: Rows, linear: bool) -> None:
    for row in rows:
        if linear and (len(row) >= 4 or row[0] < -90 or row[1] > 90):
            raise InputError(
                f"{name} holds {list(row)}: a line takes a signed theta within +-90 and no phi"
            )
        if not linear and row[0] < 0:
            raise InputError(f"{name} holds {list(row)}: theta is signed only on a linear array")
