"""Earth-centred, UTM and geodetic positions become local east, north and up."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from beamfront.errors import InputError
from beamfront.files import geodesy
from beamfront.files.design import read_table

LAYOUTS = Path(__file__).parents[3] / "shared" / "layouts"
A, B = 6_378_137.0, 6_356_752.314245
E2 = 1 - (B / A) ** 2
LOCAL = np.array([[-30, -10, 0.2], [25, -20, -0.1], [10, 35, 0.3], [-5, -5, -0.4]])


@pytest.fixture
def read(tmp_path):
    def read(head, rows, name="array.txt", **options):
        body = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_text(head + body, "utf-8")
        return read_table(tmp_path / name, **({"wavelength": 1} | options))

    return read


def radii(latitude):
    """Of curvature, along the meridian and across it."""
    w = np.sqrt(1 - E2 * np.sin(latitude) ** 2)
    return A * (1 - E2) / w**3, A / w


def site(latitude_deg, longitude_deg):
    """A point of the ellipsoid by its reduced latitude, and its axes from the gradient."""
    reduced, lon = np.arctan(B / A * np.tan(np.radians(latitude_deg))), np.radians(longitude_deg)
    point = np.array([np.cos(lon), np.sin(lon), 0]) * A * np.cos(reduced)
    point[2] = B * np.sin(reduced)
    up = point / [A**2, A**2, B**2]
    up /= np.linalg.norm(up)
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    return point, np.array([east, np.cross(up, east), up])


def angles(latitude_deg, longitude_deg):
    along, across = radii(np.radians(latitude_deg))
    latitude = latitude_deg + np.degrees(LOCAL[:, 1] / along)
    longitude = longitude_deg + np.degrees(LOCAL[:, 0] / across / np.cos(np.radians(latitude_deg)))
    return np.column_stack([latitude, (longitude + 180) % 360 - 180, LOCAL[:, 2]])


def utm(places, meridian_deg):
    """The series in longitude of Snyder (1987), eq. 8-9 and 8-10, on an integrated meridian."""
    lat = np.radians(places[:, 0])
    arc = np.array([quad(lambda t: radii(t)[0], 0, end)[0] for end in lat])
    second = E2 / (1 - E2)
    n, t, c = radii(lat)[1], np.tan(lat) ** 2, second * np.cos(lat) ** 2
    a = np.radians(places[:, 1] - meridian_deg) * np.cos(lat)
    east = a + (1 - t + c) * a**3 / 6 + (5 - 18 * t + t**2 + 72 * c - 58 * second) * a**5 / 120
    north = a**2 / 2 + (5 - t + 9 * c + 4 * c**2) * a**4 / 24
    north = 0.9996 * (arc + n * np.tan(lat) * north) + 1e7 * (lat < 0)
    return np.column_stack([5e5 + 0.9996 * n * east, north, places[:, 2]])


def assert_is_local(array):
    np.testing.assert_allclose(array.positions_wl, LOCAL, atol=1e-3)


@pytest.mark.parametrize("place", [(52.9, 6.9), (-26.8, 116.8), (0.01, -78.5), (-89.9, 45)])
@pytest.mark.parametrize(
    ("head", "scale", "extra"),
    [
        ("", 1, []),
        ("", 1, [25, 7]),
        ("x,y,z\n", 1, []),
        ("ITRF2014_X (km),ITRF2014_Y (km),ITRF2014_Z (km)\n", 1e-3, []),
        ("# coordsys=XYZ\n", 1, [25.0, "W01"]),
    ],
)
def test_earth_centred(read, place, head, scale, extra):
    point, axes = site(*place)
    array, reading = read(head, [[*row, *extra] for row in (point + LOCAL @ axes) * scale])
    assert_is_local(array)
    assert "Earth-centred" in reading.frame
    assert (array.weights == 1).all()


def test_earth_centred_behind_a_row_number_and_with_a_stray_row(read):
    point, axes = site(50, 10)
    rows = point + LOCAL @ axes
    assert_is_local(read("", [[i, *row] for i, row in enumerate(rows)])[0])
    with pytest.raises(InputError, match="element 5 is not on the Earth's surface"):
        read("x,y,z\n", [*rows, [0, 0, 0]])


def test_headings_that_count_south_and_west(read):
    head = "Lat (deg S),Lon (°W),Height above sea level (m)\n"
    assert_is_local(read(head, angles(-23, -67) * [-1, -1, 1])[0])


def test_a_layout_made_on_a_spherical_earth_is_level(read):
    _, axes = site(50, 10)
    grid = np.array([[2.5 * i, 2.5 * j, 6_371_000] for i in range(8) for j in range(8)])
    array, reading = read("x,y,z\n", (grid @ axes).round(3), wavelength=5)
    assert array.analyze().peak_theta_deg < 0.01
    assert "spherical" in reading.frame


def test_normals_turn_with_the_positions(read):
    point, axes = site(-30, 21)
    normals = np.array([[0, 0, 1], [1, 0, 0], [0, 0.6, 0.8], [0, -1, 0]])
    _, reading = read("x,y,z,nx,ny,nz\n", np.hstack([point + LOCAL @ axes, normals @ axes]))
    np.testing.assert_allclose(reading.extras["normals"], normals, atol=1e-8)
    _, reading = read("lat,lon,h,nx,ny,nz\n", np.hstack([angles(-30, 21), normals]))
    np.testing.assert_allclose(reading.extras["normals"], normals, atol=1e-5)
    points = utm(angles(60, 17.5), 15)
    normals = np.tile((points[1] - points[0]) / 50, (4, 1))
    _, reading = read("# UTM zone 33N\nE,N,h,nx,ny,nz\n", np.hstack([points, normals]))
    np.testing.assert_allclose(reading.extras["normals"][0], (LOCAL[1] - LOCAL[0]) / 50, atol=1e-3)


@pytest.mark.parametrize(
    ("head", "order", "place", "options"),
    [
        ("lat,lon,height\n", [0, 1, 2], (52.9, 6.9), {}),
        ("Longitude (°),Latitude (°),Elevation (m)\n", [1, 0, 2], (-30.7, 21.4), {}),
        ("lat,long,alt\n", [0, 1, 2], (-17, 180), {}),
        ("# lon lat alt (WGS84)\n", [1, 0, 2], (52.9, 6.9), {}),
        ("# Positions are WGS84 latitude, longitude and height\n", [0, 1, 2], (52.9, 6.9), {}),
        ("X,Y,Z\n", [1, 0, 2], (52.9, 6.9), {}),
        ("", [1, 0, 2], (-26.8, 116.8), {}),
        ("", [0, 1, 2], (34.1, -107.6), {}),
        ("", [1, 0, 2], (52.9, 6.9), {"name": "layout_wgs84.txt"}),
        ("", [0, 1, 2], (52.9, 6.9), {"columns": "lat,lon,height"}),
    ],
)
def test_latitude_and_longitude(read, head, order, place, options):
    assert_is_local(read(head, angles(*place)[:, order], **options)[0])


@pytest.mark.parametrize(
    "form", ["{}°{}'{:.6f}\"{}", "{3} {0}:{1}:{2:.6f}", "{}° {}\u2032 {:.6f}\u2033 {}"]
)
def test_degrees_minutes_and_seconds(read, form):
    def written(angle, side):
        minutes, seconds = divmod(-angle * 3600, 60)
        return form.format(int(minutes // 60), int(minutes % 60), seconds, side)

    rows = [[written(a, "S"), written(b, "W"), h] for a, b, h in angles(-23.02, -67.75)]
    assert_is_local(read("lat,lon,height\n", rows)[0])


@pytest.mark.parametrize(
    ("head", "place", "meridian", "extra"),
    [
        ("# UTM zone 32N\nEasting,Northing,Height\n", (57.2, 6.9), 9, []),
        ("# EPSG:32750\nx,y,z\n", (-26.8, 119.5), 117, []),
        ("# coordsys=UTM\n# zone=19\n# hemisphere=S\n", (-23.0, -67.7), -69, [12, "A1"]),
        ("UTM_E,UTM_N,height,zone\n", (-30.7, 23.4), 21, ["34J"]),
    ],
)
def test_utm(read, head, place, meridian, extra):
    array, reading = read(head, [[*row, *extra] for row in utm(angles(*place), meridian)])
    assert_is_local(array)
    assert f"{abs(place[1]):.4f}°" in reading.frame


def test_utm_of_no_known_hemisphere_keeps_grid_north(read):
    points = utm(angles(57.2, 6.9), 9)  # As far from the origin as the Earth's surface is.
    array, reading = read("x,y,z\n", points)
    scale = 0.9996 * (1 + ((points[0, 0] - 5e5) / A) ** 2 / 2)
    np.testing.assert_allclose(array.positions_wl, (points - points.mean(0)) / scale, atol=1e-3)
    assert "taken as UTM" in reading.doubts[0]


def test_utm_far_from_the_meridian():
    places = np.array([[10.0, 12, 0], [45, 18, 0], [75, 12, 0]])
    expected = [site(latitude, longitude)[0] for latitude, longitude, _ in places]
    np.testing.assert_allclose(
        geodesy.from_utm(utm(places, 15), np.array([33.0])), expected, atol=5e-3, rtol=0
    )


def test_local_positions_stay_as_they_are(read):
    for head, points in [
        ("# centre at latitude, longitude 52.9, 6.9 (WGS84)\n", LOCAL),
        ("# coordsys=LOC\n", LOCAL / 1000 + [50, 10, 0]),
        ("x_m,y_m,z_m\n", LOCAL / 1000 + [50, 10, 0]),
        ("east,north,up\n", LOCAL / 1000 + [50, 10, 0]),
        ("# lat/lon of the centre: 52.9, 6.9\nx,y,z\n", LOCAL / 100 + [20, 30, 0]),
        ("# coordsys=XYZ\n", LOCAL),
    ]:
        array, reading = read(head, points)
        assert (array.positions_wl == points).all()
    assert "not turned" in str(reading)
    both = np.hstack([angles(52, 6)[:, :2], LOCAL])
    array, reading = read("lat,lon,east,north,up\n", both)
    assert (array.positions_wl == LOCAL).all()
    assert reading.ignored == ("'lat'", "'lon'")


@pytest.mark.parametrize(
    ("head", "rows", "options", "message"),
    [
        ("", angles(52.9, 6.9), {}, "in either order"),
        ("lat,lon\n", [[116.7, -26.8], [116.8, -26.8]], {}, "line 2: lat .* within ±90°"),
        ("lat,lon\n", [["52.1E", 6], [52.2, 6]], {}, "must be an angle"),
        ("lat,lon,h\n", angles(52, 6), {"wavelength": None}, "give a frequency"),
        ("lat,lon,h\n", angles(52, 6), {"unit": "wl"}, "latitudes and longitudes"),
        ("# UTM zone 99N\n", utm(angles(52, 6), 9), {}, "from 1 to 60"),
    ],
)
def test_refusals(read, head, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(head, rows, **options)


@pytest.mark.skipif(not LAYOUTS.is_dir(), reason="the surveyed layouts are not in the repository")
def test_surveyed_layouts():
    lofar = LAYOUTS / "lofar_etrs-antenna-positions.csv"
    figures = read_table(lofar, frequency="60MHz", station="CS001 LBA")[0].analyze()
    assert (figures.elements, figures.peak_theta_deg < 0.01) == (96, True)
    assert figures.psll_db == pytest.approx(-11.94, abs=0.01)
    for name, count in [("casa_vla.d.cfg", 27), ("casa_WSRT.cfg", 14), ("casa_aca.cycle8.cfg", 10)]:
        array, _ = read_table(LAYOUTS / name, wavelength=1)
        extent = np.ptp(array.positions_wl, axis=0)
        assert (len(array), extent[2] < 0.01 * extent.max()) == (count, True)
