"""CST's ASCII export of a farfield plot: magnitude and phase of two components, in its unit."""

import re

import numpy as np

from ...errors import InputError
from .numbers import rows_between
from .samples import Level, Samples, from_decibels, from_polar, gridded

NAME = "CST ASCII"
_HEADER = re.compile(r"^[ \t]*((?:Theta|Phi) *\[deg\.\].*Abs\(.*)\n(?:[ \t]*-{5,}[ \t]*\n)?", re.M)
_LEVELS: dict[str, Level] = {"dir.": "directivity", "gain": "gain", "grlz": "realized gain"}
_NEEDED = ("theta", "phi", "abs(theta)", "phase(theta)", "abs(phi)", "phase(phi)")


def recognizes(head: str) -> bool:
    return bool(_HEADER.search(head))


def read(text: str) -> list[Samples]:
    header = _HEADER.search(text)
    assert header
    titles = re.findall(r"([^\[\]]+)\[([^\[\]]*)\]", "".join(header[1].lower().split()))
    names = [name for name, _ in titles]
    if not set(_NEEDED) <= set(names):
        raise InputError(
            f"its columns are {', '.join(names)}; export Theta and Phi components with their "
            "phases (spherical axes, linear polarization), or a farfield source (.ffs)"
        )
    table = rows_between(text, header.end(), len(text), len(names))
    theta, phi, *parts = (table[:, names.index(name)] for name in _NEEDED)
    quantity, unit = names[2].removeprefix("abs(").removesuffix(")"), dict(titles)["abs(theta)"]
    if quantity not in {*_LEVELS, "e", "v", "p"}:
        raise InputError(
            f"it plots {names[2]}; export realized gain, gain, directivity or the E-field"
        )
    magnitude = np.stack(parts[0::2], axis=1)
    if unit.startswith("db"):
        magnitude = from_decibels(magnitude)
    elif magnitude.min() < 0:
        raise InputError(f"a magnitude is {magnitude.min():g}, but the header's unit is not dB")
    elif quantity not in {"e", "v"}:
        magnitude = np.sqrt(magnitude)
    fields = from_polar(magnitude, np.stack(parts[1::2], axis=1))
    return [Samples(*gridded(theta, phi, fields), level=_LEVELS.get(quantity))]
