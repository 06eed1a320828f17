"""Directions and bands of angles, as metrics take them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .. import _checks, limits
from .._checks import Rows
from ..arrays.directions import in_theta_phi
from ..arrays.view import View
from ..errors import InputError


def angle_rows(name: str, value: Any, forms: dict[int, str]) -> Rows:
    """A table whose rows each have one of the lengths in `forms`. One row may stand alone."""
    shape = " or ".join(forms.values())
    if isinstance(value, Mapping):
        value = [value]
    value = in_theta_phi(name, value)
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
    if more:
        forms |= {
            4: "[theta from, to, level at the one, at the other]",
            6: "that with phi from, to before the levels",
        }
    rows = angle_rows(name, value, forms)
    for row in rows:
        _checks.interval(name, list(row[:2]), -180, 180)
        if len(row) >= 4 + more and max(abs(row[2]), abs(row[3])) > 720:
            raise InputError(f"{name} holds {list(row)}: phi must lie within +-720")
    return rows


def direction_rows(name: str, value: Any) -> Rows:
    """(theta, phi) of each of some directions."""
    return tuple(
        (*row, 0.0)[:2] for row in angle_rows(name, value, {1: "theta", 2: "[theta, phi]"})
    )


def one_sector(name: str, value: object) -> tuple[float, ...]:
    rows = sector_rows(name, value)
    if len(rows) > 1:
        raise InputError(f"{name} = {_checks.show(value)}: must be one band")
    return rows[0]


def native_sector(row: tuple[float, ...], level_db: float = 0) -> tuple[float, ...]:
    """(theta from, to, phi from, to, level), with phi rising, or NaN where there is no phi."""
    if len(row) < 4:
        return row[0], row[1], math.nan, math.nan, level_db
    start, stop = row[2:4]
    span = 360.0 if stop - start >= 360 else (stop - start) % 360
    return row[0], row[1], start, start + span, level_db


def check_sectors(name: str, sectors: Iterable[tuple[float, ...]], view: View) -> None:
    """Refuse bands whose theta cannot be read in this view."""
    for row in sectors:
        place, signed = f"{name} holds {list(row)}:", view.is_cut and view.on_x and len(row) < 4
        if row[0] < 0 and not signed:
            raise InputError(f"{place} theta is signed only in a cut along x, and with no phi")
        if signed and (row[0] < -90 or (row[1] > 90 and (row[0] < 0 or view.straight))):
            raise InputError(f"{place} a line takes a signed theta within +-90; or give phi too")
        if view.is_cut and view.straight and len(row) < 4 and not signed and view.axes[0, :2].any():
            raise InputError(
                f"{place} with no phi the line must lie along x; write "
                "[theta from, to, phi from, to]"
            )
