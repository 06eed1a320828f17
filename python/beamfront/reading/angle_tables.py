"""Tables over angles: lists of beams, masks and beam shapes."""

import itertools
from typing import NamedTuple

import numpy as np

from .._atomic import PathLike
from .._checks import Floats
from .numbers import Numbers, reading_numbers
from .quantities import ANGLE, LEVEL, Quantity, TableKind, paired

_THETA = "theta thetas th angle angles winkel"
_AZIMUTH, _ELEVATION = "az azi azim azimut azimuth", "el elev elevation"
# In the one cut of a line, either is commonly the angle from broadside.
_LONE_ANGLES = ("azimuth", "elevation")
_DIRECTIONS = {
    "theta": Quantity(f"{_THETA} theta0 scan steer steering zenith offaxis offboresight", ANGLE),
    "phi": Quantity("phi phis ph phi0", ANGLE),
    "azimuth": Quantity(_AZIMUTH, ANGLE),
    "elevation": Quantity(_ELEVATION, ANGLE),
    "u": Quantity("u u0 sintheta"),
    "v": Quantity("v v0"),
}
_BEAMS = TableKind(
    "beam",
    _DIRECTIONS,
    by_place={1: "theta", 2: "theta phi"},
    enough=("theta", "elevation azimuth", "elevation phi", "u"),
    example="theta_deg,phi_deg (theta counts from broadside) or az_deg,el_deg",
    names_of_theta=_LONE_ANGLES,
)

_FIELDS = "amplitude amp magnitude mag field"
_LEVEL = "level levels mask limit envelope gain directivity sll sidelobe sidelobelevel pegel"
_FROM, _TO = "from start begin 1", "to stop end 2"
_LEVELS = {
    "level": Quantity(f"{_LEVEL} masklevel shape target pattern power {_FIELDS}", LEVEL),
    "suppression": Quantity("suppression rejection attenuation atten", ("dB",)),
}
_SHAPE = TableKind(
    "point",
    _DIRECTIONS | _LEVELS,
    by_place={2: "theta level"},
    enough=("theta level", "theta suppression"),
    example="theta_deg,level_db (theta counts from broadside)",
    names_of_theta=_LONE_ANGLES,
)


def _range(name: str, words: str, alone: bool = False) -> dict[str, Quantity]:
    ends = {"from": (_FROM, "min low lower"), "to": (_TO, "max high upper")}
    return {
        f"{name}_{end}": Quantity(f"{paired(words, f'{plain} {bound}')} {plain * alone}", ANGLE)
        for end, (plain, bound) in ends.items()
    }


_MASK = TableKind(
    "mask row",
    _DIRECTIONS
    | _LEVELS
    | _range("theta", f"{_THETA} offaxis", alone=True)
    | _range("phi", "phi")
    | _range("azimuth", _AZIMUTH)
    | _range("elevation", _ELEVATION)
    | {
        "level_from": Quantity(paired(_LEVEL, _FROM), LEVEL),
        "level_to": Quantity(paired(_LEVEL, _TO), LEVEL),
        "upper": Quantity(f"upper max maximum {paired(_LEVEL, 'upper max maximum')}", LEVEL),
        "lower": Quantity(f"lower min minimum {paired(_LEVEL, 'lower min minimum')}", LEVEL),
    },
    by_place={
        2: "theta level",
        3: "theta_from theta_to level",
        4: "theta_from theta_to level_from level_to",
        5: "theta_from theta_to phi_from phi_to level",
        6: "theta_from theta_to phi_from phi_to level_from level_to",
    },
    enough=tuple(
        f"{angles} {levels}"
        for angles in (
            "theta",
            "theta_from theta_to",
            "elevation_from azimuth_from",
            "elevation_from phi_from",
        )
        for levels in ("level", "suppression", "upper", "lower", "level_from level_to")
    ),
    example="theta_deg,level_db or theta_from,theta_to,level_db (theta counts from broadside)",
    names_of_theta=_LONE_ANGLES,
)


def read_beams(path: PathLike) -> Floats:
    """Rows of theta and phi."""
    with reading_numbers(path, _BEAMS) as table:
        if table.has("theta"):
            theta = table.degrees("theta")
        elif table.has("elevation"):
            theta = _from_elevation(table, "elevation")
        else:
            return _from_sines(table)
        around = next((name for name in ("phi", "azimuth") if table.has(name)), None)
        if around is None and table.has("elevation"):
            raise table.incomplete()
        if around is None:
            table.refuse_lookalikes("phi")
        return np.column_stack([theta, table.degrees(around) if around else 0 * theta]) + 0.0


def _from_elevation(table: Numbers, quantity: str) -> Floats:
    elevation = table.degrees(quantity)
    if (farthest := np.abs(elevation).max()) > 90:
        raise table.error(f"an elevation lies within ±90°, and one is {farthest:g}", quantity)
    return 90 - elevation


def _from_sines(table: Numbers) -> Floats:
    u = table.values("u")
    sines = u + 1j * table.values("v") if table.has("v") else u
    if (farthest := np.abs(sines).max()) > 1 + 1e-9:
        raise table.error(f"a direction lies {farthest:g} from broadside, so is not visible", "u")
    if not np.imag(sines).any():
        return np.column_stack([np.degrees(np.arcsin(u.clip(-1, 1))), 0 * np.abs(u)])
    return np.column_stack([np.degrees(np.arcsin(np.abs(sines).clip(0, 1))), np.angle(sines, True)])


def read_shape(path: PathLike) -> Floats:
    """Rows of theta and a level in dB, with theta rising."""
    with reading_numbers(path, _SHAPE) as table:
        return _corners(table, "level" if table.has("level") else "suppression")


class Mask(NamedTuple):
    pieces: list[list[float]]
    unit: str
    """That of the levels, as the file gives it: "dBi", "dBc", another, or none."""
    is_off_axis: bool


def read_mask(path: PathLike, side: str) -> Mask:
    """A piece in each row, or the corners of a line. `side` is "upper" or "lower"."""
    with reading_numbers(path, _MASK) as table:
        has_ranges = table.has("theta_from", "theta_to") or table.has("elevation_from")
        is_sloped = has_ranges and table.has("level_from", "level_to")
        single = [name for name in (side, "level", "suppression") if table.has(name)][:1]
        levels = ["level_from", "level_to"] if is_sloped else single
        if not levels:
            raise table.error(f'no column gives the {side} mask; head one "{side}" or "level"')
        if has_ranges:
            pieces = _pieces(table, levels).tolist()
        else:
            pairs = itertools.pairwise(_corners(table, levels[0]).tolist())
            pieces = [[a[0], b[0], a[1], b[1]] for a, b in pairs if a[0] != b[0]]
        if not pieces:
            raise table.error("a mask needs corners at two angles or more")
        units = {unit.shown for name in levels if (unit := table.unit(name))}
        if "dBi" in units and len(units) > 1:
            raise table.error(f"the levels are in both {' and '.join(sorted(units))}")
        angles = [table.heading(name).word for name in ("theta", "theta_from") if table.has(name)]
        return Mask(pieces, min(units, default=""), any("offaxis" in word for word in angles))


def _corners(table: Numbers, level: str) -> Floats:
    corners = np.column_stack([table.degrees("theta"), _levels_db(table, level)])
    for name in ("phi", "azimuth"):
        if table.has(name) and np.ptp(table.values(name)):
            raise table.error("corners lie along theta alone; keep the rows of one cut", name)
    steps = np.diff(corners[:, 0])
    if (steps <= 0).all():
        return corners[::-1]
    # The order of rows at one angle says which way a step goes, so only others can be sorted.
    if (steps < 0).any() and len(set(corners[:, 0])) < len(corners):
        raise table.error("list the corners in the order of their angles", "theta")
    return corners[np.argsort(corners[:, 0], kind="stable")]


def _pieces(table: Numbers, levels: list[str]) -> Floats:
    ends = [_levels_db(table, name) for name in levels]
    if table.has("theta_from", "theta_to"):
        band = [table.degrees("theta_from"), table.degrees("theta_to")]
    elif table.has("elevation_from", "elevation_to"):
        band = [_from_elevation(table, f"elevation_{end}") for end in ("to", "from")]
        ends.reverse()
    else:
        raise table.incomplete()
    around = next((n for n in ("phi", "azimuth") if table.has(f"{n}_from", f"{n}_to")), None)
    if around:
        band += [table.degrees(f"{around}_from"), table.degrees(f"{around}_to")]
    for name in () if around else ("phi", "azimuth"):
        for part in (name, f"{name}_from", f"{name}_to"):
            if table.has(part):
                raise table.error(f"a sector needs {name}_from and {name}_to", part)
            table.refuse_lookalikes(part)
    return np.column_stack([*band, *ends])


def _levels_db(table: Numbers, quantity: str) -> Floats:
    heading, levels = table.heading(quantity), table.values(quantity, "dB")
    if quantity == "suppression":
        return -np.abs(levels)
    is_fraction = 0 <= levels.min() < levels.max() <= 1
    if not heading.unit and heading.text and is_fraction:
        raise table.error("the levels could be linear or in dB; add (linear) or (dB)", quantity)
    if not heading.unit or heading.unit.kind == "dB":
        return levels
    if levels.min() < 0:
        raise table.error(f"the linear level {levels.min():g} is negative", quantity)
    is_power = heading.word in ("power", "gain", "directivity")
    return np.asarray((10 if is_power else 20) * np.log10(np.maximum(levels, 1e-15)))
