"""GRASP spherical cuts (.cut): each is a title, a line of seven numbers, and its rows."""

import re

import numpy as np

from ..._checks import Complexes, Floats
from ...errors import InputError
from ...reading.units import frequency_hz
from .bases import from_circular, from_ludwig_3
from .numbers import NUMBER, count, rows
from .samples import Samples, from_pairs, gridded

NAME = "GRASP .cut"
_START = re.compile(
    rf".*\n[ \t]*(?:{NUMBER}[ \t]+){{2}}\d+[ \t]+{NUMBER}[ \t]+-?\d[ \t]+[12][ \t]+[23][ \t]*\n"
    rf"[ \t]*{NUMBER}(?:(?:[ \t]+{NUMBER}){{2}}){{1,2}}[ \t]+{NUMBER}[ \t]*\n"
)
_FREQUENCY = re.compile(r"(?<![\d.])\d+(?:\.\d*)?(?:e[-+]?\d+)? *[kMGT]?Hz", re.IGNORECASE)
_THETA_PHI, _CIRCULAR, _LUDWIG_3 = 1, 2, 3
_POLAR, _CONICAL = 1, 2

Cut = tuple[Floats, Floats, Complexes]


def recognizes(head: str) -> bool:
    return bool(_START.match(head))


def read(text: str) -> list[Samples]:
    lines = text.rstrip().split("\n")
    # The cuts start over for each frequency or beam, and only a title can name a frequency.
    sets: list[tuple[float | None, dict[float, Cut]]] = []
    at = 0
    while at < len(lines):
        named = _FREQUENCY.search(lines[at])
        hertz = frequency_hz(named[0]) if named else None
        constant, cut = _cut(lines, at + 1)
        if not sets or constant in sets[-1][1] or hertz not in {None, sets[-1][0]}:
            sets.append((hertz, {}))
        sets[-1][1][constant] = cut
        at += 2 + len(cut[0])
    return [
        Samples(
            *gridded(*(np.concatenate(column) for column in zip(*cuts.values(), strict=True))),
            hertz,
            level="realized gain",
            in_volts=True,
            level_is_assumed=True,
        )
        for hertz, cuts in sets
    ]


def _cut(lines: list[str], at: int) -> tuple[float, Cut]:
    start, step, points, constant, components, kind, parts = rows(lines[at : at + 1], at + 1, 7)[0]
    if parts != 2 or kind not in {_POLAR, _CONICAL}:
        raise InputError(
            f"line {at + 1} has ICUT = {kind:g} and NCOMP = {parts:g}; export polar or conical "
            "cuts of the far field, which has two components"
        )
    if components not in {_THETA_PHI, _CIRCULAR, _LUDWIG_3}:
        raise InputError(
            f"line {at + 1} has ICOMP = {components:g}; export theta_phi, circular or linear "
            "polarization in the cut's own coordinate system"
        )
    size = count(f"the number of points on line {at + 1}", points)
    fields = from_pairs(rows(lines[at + 1 : at + 1 + size], at + 2, 4, size))
    # The step is printed to ten digits or fewer, so the cut's ends miss by a little.
    swept = np.linspace(round(start, 4), round(start + step * (size - 1), 3), size)
    fixed = np.full(size, constant)
    theta, phi = (swept, fixed) if kind == _POLAR else (fixed, swept)
    return constant, (theta, phi, _as_theta_phi(fields, phi, components))


def _as_theta_phi(fields: Complexes, phi_deg: Floats, components: float) -> Complexes:
    if components == _THETA_PHI:
        return fields
    return from_ludwig_3(from_circular(fields) if components == _CIRCULAR else fields, phi_deg)
