"""FEKO far field (.ffe): blocks of # keys and rows, one for each frequency and configuration."""

import re

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...errors import InputError
from .frames import axes_from
from .numbers import NUMBER, count, line_at, number, rows_between
from .samples import Level, Samples, from_decibels, from_pairs, gridded

NAME = "FEKO .ffe"
# Keys, with the comments and blank lines among them.
_KEYS = re.compile(r"^[ \t]*(?:#|\*\*).*(?:\n[ \t]*(?:(?:#|\*\*).*|$))*\n?", re.MULTILINE)
_NEEDED = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_FRAME = {"origin": "(0, 0, 0)", "u-vector": "(1, 0, 0)", "v-vector": "(0, 1, 0)"}
_LEVELS: dict[str, Level] = {
    "directivity(total)": "directivity",
    "gain(total)": "gain",
    "realisedgain(total)": "realized gain",
    "realizedgain(total)": "realized gain",
}


def recognizes(head: str) -> bool:
    return bool(re.search(r"^[ \t]*##\s*File Type:\s*Far\s*field", head, re.I | re.M))


def read(text: str) -> list[Samples]:
    headers = list(_KEYS.finditer(text))
    ends = [header.start() for header in headers[1:]] + [len(text)]
    return [
        _block(text, header[0], header.end(), end)
        for header, end in zip(headers, ends, strict=True)
        if text[header.end() : end].strip() or re.search(r"#\s*Frequency", header[0])
    ]


def _block(text: str, header: str, start: int, end: int) -> Samples:
    keys = {key.strip().lower(): value.strip() for key, value in re.findall("#(.*?):(.*)", header)}
    titles = re.findall(r'#\s*(".*)', header) or [""]
    names = re.findall(r'"([^"]*)"', "".join(titles[0].lower().split()))
    if "rcs" in keys.get("result type", "").lower():
        raise InputError("it holds a radar cross section, not an antenna's pattern")
    if not set(_NEEDED) <= set(names):
        raise InputError(
            f"the table at line {line_at(text, start)} needs the columns Theta, Phi, Re(Etheta), "
            "Im(Etheta), Re(Ephi) and Im(Ephi): the file is cut short, or its request is not "
            "spherical"
        )
    thetas, phis = (
        count(key, number(key, keys.get(key.lower(), "")))
        for key in ("No. of Theta Samples", "No. of Phi Samples")
    )
    table = rows_between(text, start, end, len(names), thetas * phis)
    wanted = table[:, [names.index(name) for name in _NEEDED]]
    fields = from_pairs(wanted[:, 2:])
    strength = np.linalg.norm(fields, axis=1)
    peak = int(strength.argmax())
    level, scale = None, 1.0
    for name in names:
        if name in _LEVELS and strength[peak] > 1e-100:
            printed = from_decibels(table[:, names.index(name)])[peak]
            level, scale = _LEVELS[name], float(printed / strength[peak])
    origin, u, v = (_point(keys, key, default) for key, default in _FRAME.items())
    return Samples(
        *gridded(wanted[:, 0], wanted[:, 1], fields),
        number("Frequency", keys.get("frequency", "")),
        port=keys.get("configuration name", ""),
        level=level,
        scale=scale,
        in_volts=True,
        origin_m=tuple(origin),
        axes=axes_from(u, np.cross(u, v)) if keys.keys() & _FRAME.keys() else None,
    )


def _point(keys: dict[str, str], key: str, default: str) -> Floats:
    words = re.findall(NUMBER, keys.get(key, default))
    if len(words) != 3:
        raise InputError(f"{key} is {_checks.show(keys[key])}: must be (x, y, z)")
    return np.array([number(key, word) for word in words])
