"""Which coordinate system a table is in, and its positions as local east, north and up."""

import re
from dataclasses import dataclass

import numpy as np

from ..._checks import Bools, Floats
from ...errors import InputError
from ...reading.numerals import rough_value
from ...reading.table import Table
from .. import geodesy

EARTH_CENTRED, UTM, GEODETIC, LOCAL = "Earth-centred", "UTM", "latitude and longitude", "local"

_DECLARATION = re.compile(r"(?i)(?:coord\w*[-_ ]?sys\w*|coordinates|frame|\bcrs)\s*[=:](.*)")
_NAMES = {
    LOCAL: r"loc|local|enu",
    UTM: r"utm|epsg\W*(?:32[67]|258)\d\d",
    EARTH_CENTRED: r"ecef|[ie]tr[sf]|geocentric|earth.cent(?:re|er)e?d|epsg\W*4978",
    GEODETIC: r"wgs|geodetic|geographic|gps|lla|llh|lat\w*\W*lon\w*|lon\w*\W*lat\w*|epsg\W*4326",
}
_SURFACE_M = (6.34e6, 6.40e6)
_HIGHEST_GROUND_M = 9000


@dataclass(frozen=True)
class Placed:
    """Positions in metres. `normals` have been turned with them."""

    positions: Floats
    normals: Floats | None
    frame: str
    doubts: tuple[str, ...] = ()


def declared(table: Table) -> str | None:
    """The system given by a comment such as CASA's "coordsys=XYZ"."""
    for note in table.notes[-1000:]:
        if match := _DECLARATION.search(note.text[:500]):
            is_casa = re.search(r"(?i)coordsys\s*=\s*xyz", match[0])
            if system := EARTH_CENTRED if is_casa else next(iter(mentioned(match[1])), None):
                return system
    return None


def mentioned(text: str) -> list[str]:
    pattern = "(?i)(?<![a-z])(?:{})(?![a-z])"
    return [system for system, names in _NAMES.items() if re.search(pattern.format(names), text)]


def begins_with_site_positions(table: Table, start: int) -> bool:
    """Whether the numbers after the third are a dish's diameter or the like, and no weights."""
    is_casa = any("coordsys" in note.text.casefold() for note in table.notes)
    return is_casa or declared(table) not in {None, LOCAL} or is_earth_centred(table, start)


def is_earth_centred(table: Table, start: int) -> bool:
    """Whether three columns, from `start` on, put the first rows on the Earth's surface."""
    rows = [row.cells[start : start + 3] for row in table.rows[:100]]
    points = np.array([[rough_value(cell) for cell in (row + [""] * 3)[:3]] for row in rows])
    return bool(_on_the_surface(points).all())


def from_lengths(
    points: Floats, normals: Floats | None, system: str | None, remarks: str, zones: list[str]
) -> Placed | None:
    """Earth-centred or UTM metres as local ones. None if they are local already.

    `system` is what the file declares, and `remarks` are its name, comments and headings.
    """
    named = mentioned(remarks)
    if system != LOCAL or EARTH_CENTRED in named:
        grounded = _on_the_surface(points)
        if 0.5 < grounded.mean() < 1 and _lies_level(points[grounded]):
            raise InputError(
                f"element {grounded.argmin() + 1} is not on the Earth's surface, though the "
                "others are Earth-centred positions; correct its row, or start it with #"
            )
        if system != UTM and grounded.all():
            if system == EARTH_CENTRED or EARTH_CENTRED in named:
                return _from_earth_centred(points, normals, ())
            if _lies_level(points):
                doubt = "the positions lie on the Earth's surface, so were taken as Earth-centred"
                return _from_earth_centred(points, normals, (doubt,))
        is_said = system == UTM or UTM in named or bool(zones)
        east, north = points[:, 0], points[:, 1]
        in_range = east.min() > 1e5 and east.max() < 9e5 and 0 <= north.min() <= north.max() <= 1e7
        if in_range and (is_said or (north.min() > 1e5 and np.ptp(points, axis=0).max() < 1e5)):
            return _from_utm(points, normals, remarks, zones, is_said)
    return None


def from_angles(
    latitude: Floats, longitude: Floats, height: Floats, normals: Floats | None
) -> Placed:
    """Each normal is given in the east, north and up of its own element."""
    if np.abs(latitude).max() > 90 or np.abs(height).max() > 1e6:
        raise InputError("a latitude lies within ±90°, and a height within 1000 km")
    if normals is not None:
        normals = np.einsum("ni,nij->nj", normals, geodesy.local_axes(latitude, longitude))
    positions, normals, site = _local(geodesy.earth_centred(latitude, longitude, height), normals)
    return Placed(positions, normals, f"WGS 84 {GEODETIC}, as east, north, up at {site}")


def could_be_degrees(points: Floats, share: float) -> bool:
    """Whether two columns lie as close together as the latitudes and longitudes of one site."""
    smaller, larger = sorted(np.abs(points[:, :2]).max(axis=0))
    spread = np.ptp(points[:, :2], axis=0).max()
    return bool(
        0 < smaller <= 90 and larger <= 360 and 0 < spread < min(share * larger, 100 * share)
    )


def latitude_comes_first(points: Floats, remarks: str, has_header: bool) -> bool:
    first, second = np.abs(points[:, :2]).max(axis=0)
    if max(first, second) > 90:
        return bool(second > 90)
    # GIS programs put the longitude under x, and OSKAR's layout_wgs84.txt begins with it.
    if has_header or "layout_wgs84" in remarks.casefold():
        return False
    if order := re.search(
        r"(?i)(lat)(?:itude)?[\W_]*(?:and )?lon|lon[a-z]*[\W_]*(?:and )?lat", remarks
    ):
        return bool(order[1])
    raise InputError(
        f"{points[0, 0]:g} and {points[0, 1]:g} look like latitude and longitude, in either order; "
        'name the columns (--columns lat,lon,height), or give unit = "m" if they are metres'
    )


def _on_the_surface(points: Floats) -> Bools:
    radii = np.linalg.norm(points, axis=1)
    return np.asarray((_SURFACE_M[0] < radii) & (radii < _SURFACE_M[1]))


def _lies_level(points: Floats) -> bool:
    """A map's easting, northing and height can pass for a place on the equator, stood on edge."""
    is_far_from_equator = np.abs(points[:, 2]).max() > _HIGHEST_GROUND_M
    return bool(
        is_far_from_equator or np.ptp(np.linalg.norm(points, axis=1)) < np.ptp(points[:, 2])
    )


def _local(
    points: Floats, normals: Floats | None, *, sphere: bool = False
) -> tuple[Floats, Floats | None, str]:
    centre = points.mean(axis=0)
    latitude, longitude = geodesy.latitude_longitude(centre, sphere=sphere)
    axes = geodesy.local_axes(latitude, longitude)
    site = f"{abs(latitude):.4f}°{'NS'[latitude < 0]} {abs(longitude):.4f}°{'EW'[longitude < 0]}"
    return (points - centre) @ axes.T, None if normals is None else normals @ axes.T, site


def _from_earth_centred(points: Floats, normals: Floats | None, doubts: tuple[str, ...]) -> Placed:
    positions, turned, site = _local(points, normals)
    # A simulation may use a spherical Earth, whose vertical is up to 0.19° off the ellipsoid's.
    relief = np.ptp(np.linalg.norm(points, axis=1))
    if relief < 0.003 and np.ptp(_local(points, None, sphere=True)[0][:, 2]) * 5 < np.ptp(
        positions[:, 2]
    ):
        positions, turned, site = _local(points, normals, sphere=True)
        site += " on a spherical Earth, where they lie level"
    return Placed(positions, turned, f"{EARTH_CENTRED}, as east, north, up at {site}", doubts)


def _from_utm(
    points: Floats, normals: Floats | None, remarks: str, cells: list[str], is_said: bool
) -> Placed:
    parsed = [_zone(f"zone {cell}\n{remarks}") for cell in dict.fromkeys(cells)] or [_zone(remarks)]
    by_cell = dict(zip(dict.fromkeys(cells), parsed, strict=False))
    zones = [by_cell[cell] for cell in cells] or parsed
    is_known = all(south is not None for _, south in parsed)
    if len(set(parsed)) > 1 and not (is_known and all(number for number, _ in parsed)):
        raise InputError("the positions lie in several UTM zones; write each as 33N or 33S")
    # The zone only turns the Earth about its axis, and the hemisphere hardly changes the scale.
    numbers = np.array([number or 31 for number, _ in zones], float)
    is_south = [points[:, 1].max() > 9e6 if south is None else south for _, south in zones]
    grid = points - np.outer(is_south, [0, geodesy.UTM_SOUTHERN_NORTHING, 0])
    centred = geodesy.from_utm(grid, numbers)
    if normals is not None:
        size = np.linalg.norm(normals, axis=1, keepdims=True)
        moved = geodesy.from_utm(grid + normals / size, numbers) - centred
        normals = moved * size / np.linalg.norm(moved, axis=1, keepdims=True)
    positions, normals, site = _local(centred, normals)
    if is_known:
        place = site if parsed[0][0] else site.split()[0]
        return Placed(positions, normals, f"{UTM}, as east, north, up at {place}")
    step = geodesy.from_utm(grid.mean(axis=0) + np.array([[0, 0, 0], [0, 1, 0]]), numbers[:1])
    axes = geodesy.local_axes(*geodesy.latitude_longitude(centred.mean(axis=0)))
    east, north, _ = axes @ (step[1] - step[0])
    cosine, sine = np.array([north, east]) / np.hypot(east, north)
    turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    doubt = "" if is_said else "the positions were taken as UTM by their size; "
    doubt += 'no hemisphere is given, so y is grid north (add a comment such as "# UTM zone 33N")'
    turned = None if normals is None else normals @ turn
    return Placed(positions @ turn, turned, f"{UTM}, as grid east, grid north, up", (doubt,))


def _zone(text: str) -> tuple[int | None, bool | None]:
    """The zone's number, and whether it is southern. S is south, and never the band S."""
    if code := re.search(r"(?i)epsg\W*(326|327|258)(\d\d)", text):
        return int(code[2]), code[1] == "327"
    zone = re.search(r"(?i)(?:zone|utm)[ =:_-]*(\d\d?)(?!\d) ?(north|south|[c-x](?![a-z]))?", text)
    side = re.search(r"(?i)hemisphere\W*([ns])|\b([ns])(?:or|ou)th(?:ern)? hemisphere", text)
    letter = ((side[1] or side[2]) if side else (zone[2] or "")[:1] if zone else "").upper()
    if zone and not 1 <= int(zone[1]) <= 60:
        raise InputError(f"UTM zone {zone[1]}: must be from 1 to 60")
    return int(zone[1]) if zone else None, (letter == "S" or letter < "N") if letter else None
