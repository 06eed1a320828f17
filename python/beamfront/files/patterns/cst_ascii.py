"""CST's ASCII export of a farfield plot: magnitude and phase of two components, in its unit."""

import re
from dataclasses import replace

import numpy as np

from ..._checks import Complexes, Floats
from ...errors import InputError
from .bases import from_circular, from_ludwig_3, on_likelier_basis
from .numbers import rows_between
from .samples import Level, Samples, from_decibels, from_polar, gridded

NAME = "CST ASCII"
_HEADER = re.compile(
    r"^[ \t]*((?:Theta|Phi|Elev\.|Azim\.|Alpha|Epsi\.) *\[deg\.\].*Abs\(.*)\n"
    r"(?:[ \t]*-{5,}[ \t]*\n)?",
    re.MULTILINE,
)
_LEVELS: dict[str, Level] = {"dir.": "directivity", "gain": "gain", "grlz": "realized gain"}
_CIRCULAR, _SLANT, _LUDWIG_3 = ("right", "left"), ("cross", "copol"), ("horiz", "verti")
_SPHERICAL, _AZ_OVER_EL, _EL_OVER_AZ = ("theta", "phi"), ("elev.", "azim."), ("alpha", "epsi.")
# The linear pairs of each grid, whose first lies along x at +z.
_PAIRS = {
    _SPHERICAL: [_SPHERICAL, _LUDWIG_3],
    _AZ_OVER_EL: [("azimu", "eleva")],
    _EL_OVER_AZ: [("alpha", "epsil")],
}


def recognizes(head: str) -> bool:
    return bool(_HEADER.search(head))


def read(text: str) -> list[Samples]:
    header = _HEADER.search(text)
    assert header
    titles = re.findall(r"([^\[\]]+)\[([^\[\]]*)\]", "".join(header[1].lower().split()))
    names = [name for name, _ in titles]
    grid, pair = _grid_and_pair(names)
    table = rows_between(text, header.end(), len(text), len(names))
    first, second = (table[:, names.index(name)] for name in grid)
    magnitude, phase = (
        table[:, [names.index(f"{function}({name})") for name in pair]]
        for function in ("abs", "phase")
    )
    quantity = names[2].removeprefix("abs(").removesuffix(")")
    unit = dict(titles)[f"abs({pair[0]})"]
    if quantity not in {*_LEVELS, "e", "v", "p"}:
        raise InputError(
            f"it plots {names[2]}; export realized gain, gain, directivity or the E-field"
        )
    if unit.startswith("db"):
        magnitude = from_decibels(magnitude)
    elif magnitude.min() < 0:
        raise InputError(f"a magnitude is {magnitude.min():g}, but the header's unit is not dB")
    elif quantity not in {"e", "v"}:
        magnitude = np.sqrt(magnitude)
    fields = from_polar(magnitude, phase)
    if pair == _CIRCULAR:
        fields = from_circular(fields)
    elif pair == _LUDWIG_3:
        fields = from_ludwig_3(fields, second)
    samples = replace(
        _on_grid(grid, first, second, fields),
        level=_LEVELS.get(quantity),
        in_volts=quantity == "v",
        notes=("Copol is taken to lie along y at +z: the file states no slant",) * (pair == _SLANT),
    )
    is_unnamed = grid == _SPHERICAL and pair in {_CIRCULAR, _SLANT}
    return [on_likelier_basis(samples) if is_unnamed else samples]


def _grid_and_pair(names: list[str]) -> tuple[tuple[str, str], tuple[str, str]]:
    for grid, pairs in _PAIRS.items():
        for pair in (*pairs, _CIRCULAR, _SLANT):
            parts = {f"{function}({name})" for function in ("abs", "phase") for name in pair}
            if {*grid, *parts} <= set(names):
                return grid, pair
    raise InputError(
        f"its columns are {', '.join(names)}; export two angles and both components of their "
        "coordinate system with their phases, or a farfield source (.ffs)"
    )


def _on_grid(grid: tuple[str, str], first: Floats, second: Floats, fields: Complexes) -> Samples:
    """Ludwig's second grids are spherical ones whose pole is y, or x, and whose phi starts at z."""
    if grid == _SPHERICAL:
        return Samples(*gridded(first, second, fields))
    x, y, z = np.eye(3)
    up, around, table = gridded(first, second, fields, names=grid)
    if grid == _AZ_OVER_EL:
        return Samples(90 - up, around, table[..., ::-1] * [-1, 1], grid_axes=np.array([z, x, y]))
    return Samples(90 - up, -around, -table, grid_axes=np.array([z, -y, x]))
