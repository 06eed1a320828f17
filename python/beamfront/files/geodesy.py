"""Earth-centred, geodetic and UTM coordinates on the WGS 84 ellipsoid, in metres and degrees."""

import numpy as np

from .._checks import Floats

_RADIUS = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_2 = _FLATTENING * (2 - _FLATTENING)
_UTM_SCALE = 0.9996
_UTM_FALSE_EASTING = 500_000.0
UTM_SOUTHERN_NORTHING = 10_000_000.0


def earth_centred(latitude_deg: Floats, longitude_deg: Floats, height: Floats) -> Floats:
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    across = _RADIUS / np.sqrt(1 - _ECCENTRICITY_2 * np.sin(latitude) ** 2)
    ring = (across + height) * np.cos(latitude)
    z = (across * (1 - _ECCENTRICITY_2) + height) * np.sin(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), z])


def latitude_longitude(point: Floats, *, sphere: bool = False) -> tuple[float, float]:
    x, y, z = point
    ring = np.hypot(x, y)
    latitude = np.arctan2(z, ring)
    # Near the surface each pass gains over two digits.
    for _ in range(0 if sphere else 6):
        across = _RADIUS / np.sqrt(1 - _ECCENTRICITY_2 * np.sin(latitude) ** 2)
        latitude = np.arctan2(z + _ECCENTRICITY_2 * across * np.sin(latitude), ring)
    return float(np.degrees(latitude)), float(np.degrees(np.arctan2(y, x)))


def local_axes(latitude_deg: float | Floats, longitude_deg: float | Floats) -> Floats:
    """East, north and up as the rows of a matrix, or of one matrix for each place."""
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    east = np.stack([-np.sin(longitude), np.cos(longitude), 0 * longitude], axis=-1)
    ring = np.cos(latitude)
    up = np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)


def from_utm(points: Floats, zone: Floats) -> Floats:
    """Earth-centred positions of easting, northing from the equator, and height.

    Krüger's series in the third flattening (1912), to third order: good to a millimetre.
    """
    n = _FLATTENING / (2 - _FLATTENING)
    meridian_radius = _RADIUS / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    to_sphere = (n / 2 - 2 * n**2 / 3 + 37 * n**3 / 96, n**2 / 48 + n**3 / 15, 17 * n**3 / 480)
    to_latitude = (2 * n - 2 * n**2 / 3 - 2 * n**3, 7 * n**2 / 3 - 8 * n**3 / 5, 56 * n**3 / 15)
    plane = (points[:, 1] + 1j * (points[:, 0] - _UTM_FALSE_EASTING)) / _UTM_SCALE / meridian_radius
    sphere = plane - sum(c * np.sin(2 * k * plane) for k, c in enumerate(to_sphere, 1))
    conformal = np.arcsin(np.sin(sphere.real) / np.cosh(sphere.imag))
    latitude = conformal + sum(c * np.sin(2 * k * conformal) for k, c in enumerate(to_latitude, 1))
    from_meridian = np.degrees(np.arctan2(np.sinh(sphere.imag), np.cos(sphere.real)))
    return earth_centred(np.degrees(latitude), 6 * zone - 183 + from_meridian, points[:, 2])
