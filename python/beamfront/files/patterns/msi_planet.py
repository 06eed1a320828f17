"""MSI Planet (.msi, .pln): the peak gain, and the loss from it around two cuts."""

import re
from collections.abc import Callable

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...errors import InputError
from ...reading.units import frequency_hz
from .numbers import NUMBER, count, line_at, number, rows
from .samples import Samples, from_decibels

NAME = "MSI Planet"
_DIPOLE_DBI = 2.15
_AT_PEAK_DB = 0.05
_CUT = r"^[ \t]*{}[ \t]+(\d+)[ \t]*\n"
_KEY = re.compile(r"^[ \t]*[A-Za-z]", re.MULTILINE)

Loss = Callable[[Floats], Floats]


def recognizes(head: str) -> bool:
    return bool(re.search(_CUT.format("(?:HORIZONTAL|VERTICAL)"), head, re.I | re.M))


def read(text: str) -> list[Samples]:
    text = text.replace(",", ".")
    theta, phi = np.arange(181.0), np.arange(360.0)
    loss_db = _sphere(_cut(text, "HORIZONTAL"), _cut(text, "VERTICAL"), theta, phi)
    notes = ["the sphere is estimated from two cuts, with no phase or polarization"]
    gain_dbi = None
    if gain := _value(text, "GAIN"):
        parts = re.fullmatch(rf"({NUMBER})\s*\(?(dB[id]?)?\)?", gain, re.IGNORECASE)
        if not parts:
            raise InputError(f'GAIN {_checks.show(gain)}: must be like "13.6 dBd" or "15.75 dBi"')
        unit = (parts[2] or "").lower()
        gain_dbi = number("GAIN", parts[1]) + (0 if unit == "dbi" else _DIPOLE_DBI)
        if unit not in {"dbi", "dbd"}:
            notes.append("GAIN names neither dBi nor dBd, so it is taken as dBd")
    stated = re.fullmatch(rf"({NUMBER})\s*([kMG]Hz)?", _value(text, "FREQUENCY"), re.IGNORECASE)
    return [
        Samples(
            theta,
            phi,
            from_decibels((gain_dbi or 0) - loss_db)[..., None].astype(np.complex128),
            frequency_hz(f"{stated[1]} {stated[2] or 'MHz'}") if stated else None,
            level=None if gain_dbi is None else "gain",
            notes=tuple(notes),
        )
    ]


def _value(text: str, key: str) -> str:
    line = re.search(rf"^[ \t]*{key}[ \t]+(.*)", text, re.IGNORECASE | re.MULTILINE)
    return line[1].strip() if line else ""


def _cut(text: str, name: str) -> Loss:
    title = re.search(_CUT.format(name), text, re.IGNORECASE | re.MULTILINE)
    if not title:
        raise InputError(f"it has no {name} cut: the file is cut short, or holds only one plane")
    following = _KEY.search(text, title.end())
    lines = text[title.end() : following.start() if following else None].split("\n")
    points = count(f"the number of {name} points", number(name, title[1]))
    angle, loss = rows(lines, line_at(text, title.end()), 2, points).T
    if loss.min() < -0.5:
        raise InputError(
            f"the {name} cut holds {loss.min():g}: its values are losses in dB from the peak, "
            "written with no minus sign"
        )
    turn = np.sort(angle % 360)
    if np.diff(turn, append=turn[0] + 360).max() > 90:
        raise InputError(f"the {name} cut must go around the whole circle, in degrees")
    return lambda at: np.interp(at, angle, loss, period=360)


def _shared_loss(horizontal: Loss, vertical: Loss) -> float:
    """The loss at boresight, which both cuts hold if they cross there.

    Cuts that both reach the peak were each taken through it, or scaled to it, and share none.
    """
    circle = np.arange(0, 360, 0.25)
    if max(horizontal(circle).min(), vertical(circle).min()) < _AT_PEAK_DB:
        return 0.0
    return float(max(min(horizontal(circle[:1])[0], vertical(circle[:1])[0]), 0))


def _sphere(horizontal: Loss, vertical: Loss, theta_deg: Floats, phi_deg: Floats) -> Floats:
    """The two losses added, less what they share, with the boresight along +z and +y up."""
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    # Bearings run clockwise seen from above, and the vertical angle runs downward.
    bearing, down = np.degrees(np.arctan2(-x, z)), np.degrees(np.arcsin(-y))
    # The bearing means nothing straight up and down, so its loss fades there.
    fade = np.hypot(x, z)
    front = vertical(down) + fade * (horizontal(bearing) - _shared_loss(horizontal, vertical))
    back = vertical(180 - down) + fade * (horizontal(bearing) - horizontal(np.array(180.0)))
    behind = np.minimum(np.cos(np.radians(bearing)), 0) ** 2
    return np.asarray(np.maximum((1 - behind) * front + behind * back, 0))
