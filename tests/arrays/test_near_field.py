"""Near fields against closed forms and plain sums."""

import pickle

import numpy as np
import pytest
from scipy import optimize, special

import beamfront as bf


def unit(theta_deg, phi_deg):
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def waves(positions, points, q=0):
    ways = points[..., None, :] - positions
    lengths = np.linalg.norm(ways, axis=-1)
    return (ways[..., 2] / lengths) ** q * np.exp(-2j * np.pi * lengths) / lengths


@pytest.fixture
def scattered():
    rng = np.random.default_rng(3)
    return np.c_[rng.uniform(-1.6, 1.6, (11, 2)), np.zeros(11)]


@pytest.mark.parametrize("surface", ["sphere", "plane"])
@pytest.mark.parametrize("q", [0, 1.5])
def test_the_pattern_is_the_sum_at_the_points_of_the_surface(scattered, surface, q):
    rng = np.random.default_rng(1)
    weights = rng.normal(size=11) + 1j * rng.normal(size=11)
    element = bf.elements.Cosine(q) if q else None
    array = bf.Array(scattered, weights, element, distance_wl=4, surface=surface)
    theta, phi = rng.uniform(0, 85, 50), rng.uniform(0, 360, 50)
    toward = unit(theta, phi)
    distances = 4 / (toward[:, 2] if surface == "plane" else np.ones(50))
    plain = waves(scattered, distances[:, None] * toward, q) @ weights
    assert array.field_at(distances[:, None] * toward) == pytest.approx(plain, abs=1e-11)
    scaled = plain * distances * np.exp(2j * np.pi * distances)
    assert array.pattern(theta, phi) == pytest.approx(scaled, abs=1e-10)


@pytest.mark.parametrize("element", [None, "patch", {"kind": "piston", "radius_wl": 0.7}])
def test_far_away_it_is_the_far_field(scattered, element):
    far, near = (
        bf.Array(scattered, None, element, distance_wl=d).steered(20, 40) for d in (None, 1e9)
    )
    theta = np.linspace(0, 89, 30)
    assert near.pattern(theta, 70) == pytest.approx(far.pattern(theta, 70), abs=1e-6)
    one, other = near.analyze(), far.analyze()
    assert (one.psll_db, one.hpbw_deg) == pytest.approx((other.psll_db, other.hpbw_deg), abs=1e-3)
    assert one.spot_width_wl == pytest.approx(
        2e9 * np.sin(np.radians(other.hpbw_deg) / 2), rel=1e-4
    )


def test_a_focused_disc_has_the_axial_field_of_the_closed_form():
    # In the Fresnel approximation it is sinc(a^2 (1 / z - 1 / f) / 2) / z.
    radius, focus = 200, 10_000
    array = bf.Array(bf.layouts.sunflower(3000, radius)).focused([0, 0, focus])

    def closed(z):
        return np.abs(np.sinc(radius**2 * (1 / z - 1 / focus) / 2)) * focus / z

    z = np.linspace(7000, 22_000, 40)
    field = np.abs(array.field_at(z[:, None] * [0, 0, 1])) * focus / 3000
    assert field == pytest.approx(closed(z), abs=0.002)


def test_the_spot_and_the_depth_of_focus_are_the_half_power_lengths():
    array = bf.Array(bf.layouts.sunflower(150, 6), distance_wl=15, surface="plane").steered(0)
    figures = array.analyze()
    places = array.positions_wl

    def power(x, z):
        return abs(waves(places, np.array([x, 0, z])) @ array.weights) ** 2

    top = optimize.minimize_scalar(lambda z: -power(0, z), bounds=(10, 20))
    ends = [optimize.brentq(lambda z: power(0, z) + top.fun / 2, top.x, end) for end in (9, 30)]
    assert figures.depth_of_focus_wl == pytest.approx(ends[1] - ends[0], abs=0.01)
    sides = [optimize.brentq(lambda x: power(x, 15) - power(0, 15) / 2, 0, end) for end in (-1, 1)]
    assert figures.spot_width_wl == pytest.approx(sides[1] - sides[0], abs=0.01)
    assert figures.directivity_dbi == array.far().analyze().directivity_dbi
    assert [line.split()[0] for line in str(figures).splitlines() if "far-field" in line] == [
        "directivity_dbi"
    ]


def swept_sidelobe(positions, sine, distance, frequency):
    """Of a line, beyond 0.2 from a focus, in its cut."""
    u = np.r_[np.linspace(-1, 1, 1501), sine - 0.2, sine + 0.2, sine]
    points = distance * np.c_[u, 0 * u, np.sqrt(1 - u**2)]
    terms = waves(frequency * positions, frequency * points)
    level = np.abs(terms @ np.exp(-1j * np.angle(terms[-1])))
    return 20 * np.log10(level[np.abs(u - sine) >= 0.2 - 1e-12].max() / level.max())


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_case_over_foci_and_distances_is_that_of_a_sweep(seed):
    x = np.cumsum(np.random.default_rng(seed).uniform(0.5, 1.1, 10))
    array = bf.Array(x - x.mean())
    worst = bf.PeakSidelobe(beyond_uv=0.2).worst(array, bf.Conditions(25, distance_wl=(8, 30)))
    sines = np.sin(np.radians(np.linspace(-25, 25, 31)))
    swept = max(
        swept_sidelobe(array.positions_wl, sine, 1 / nearness, 1)
        for sine in sines
        for nearness in np.linspace(1 / 8, 1 / 30, 13)
    )
    there = swept_sidelobe(
        array.positions_wl, np.sin(np.radians(worst.beam_deg[0])), worst.distance_wl, 1
    )
    assert worst.value >= swept - 0.01
    assert worst.value == pytest.approx(there, abs=0.01)


def test_points_and_a_band_are_conditions_too():
    array, metric = bf.Array(bf.layouts.linear(9, 0.7)), bf.PeakSidelobe(beyond_uv=0.2)
    foci = [[3, 0, 4], [0, 0, 9], [-2, 0, 12]]
    swept = max(
        swept_sidelobe(array.positions_wl, x / np.hypot(x, z), np.hypot(x, z), tone)
        for x, _, z in foci
        for tone in (0.8, 1.1)
    )
    conditions = bf.Conditions(frequencies=[0.8, 1.1], foci_wl=foci)
    assert metric(array, conditions) == pytest.approx(swept, abs=0.01)
    worst = metric.worst(array, conditions)
    applied = conditions.apply(array, worst.beam_deg, worst.frequency, worst.distance_wl)
    assert metric(applied) == pytest.approx(swept, abs=0.01)
    assert array.analyze(conditions).worst["spot_width_wl"].distance_wl == pytest.approx(
        np.hypot(2, 12)
    )


def test_a_two_way_near_field_is_the_product_of_its_groups(scattered):
    roles = ["tx"] * 4 + ["rx"] * 7
    element = {"tx": {"kind": "cosine", "q": 2}, "rx": {"kind": "cosine", "q": 0.5}}
    array = bf.Array(scattered, None, element, roles=roles).focused([1, 0.5, 5])
    points = np.random.default_rng(0).uniform(1, 5, (9, 3))
    tx, rx = waves(scattered[:4], points, 2), waves(scattered[4:], points, 0.5)
    assert array.field_at(points) == pytest.approx(
        (tx @ array.weights[:4]) * (rx @ array.weights[4:])
    )
    plain = bf.Array(scattered, None, element, roles=roles, distance_wl=array.distance_wl)
    metric = bf.PeakSidelobe(beyond_uv=0.3)
    assert metric(plain, bf.Conditions([array.beam_deg])) == pytest.approx(metric(array), abs=0.005)


def test_pistons_have_their_closed_forms_and_narrow_with_frequency():
    theta = np.linspace(1, 89, 20)
    sine = np.sin(np.radians(theta))
    disc = bf.Array([0], None, bf.elements.Piston(radius_wl=1.3))
    for tone in (1, 1.7):
        x = 2 * np.pi * 1.3 * tone * sine
        assert bf.Conditions().apply(disc, None, tone).pattern(theta) == pytest.approx(
            2 * special.j1(x) / x
        )
    strip = bf.elements.Piston(size_wl=(0.4, 3))
    assert strip.response(theta, 90) == pytest.approx(np.sinc(3 * sine))
    assert strip.response(120) == 0


def test_the_point_spread_is_delay_and_sum(scattered):
    taper, source = np.linspace(0.5, 1, 11), np.array([0.5, -0.2, 3])
    points = np.random.default_rng(2).uniform(1, 4, (4, 5, 3))
    heard = taper * waves(scattered, source)
    plain = np.abs(np.exp(-1j * np.angle(waves(scattered, points))) @ heard) / np.abs(heard).sum()
    assert bf.Array(scattered, taper).point_spread(source, points) == pytest.approx(plain**2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.Array([-3, 0, 3], distance_wl=2), "passes through the array"),
        (lambda: bf.SpacedPlanar(9, radius_wl=4, distance_wl=3), "passes through the array"),
        (lambda: bf.SpacedLinear(9, (0.5, 2), distance_wl=6), "passes through the array"),
        (lambda: bf.Array([0, 1], distance_wl=[4, 8]), "several are a condition"),
        (lambda: bf.Array([0, 1], surface="plane"), "needs a distance_wl"),
        (lambda: bf.Array([0, 1], distance_wl=-1), "distance_wl = -1"),
        (lambda: bf.Array([0, 1]).field_at([[1, 0, 0.0], [0, 0, 1]]), "lies on an element"),
        (lambda: bf.Conditions(distance_wl=(9, 4)), "distance_wl"),
        (lambda: bf.Conditions(20, foci_wl=[[0, 0, 5]]), "drop scan_deg"),
        (lambda: bf.Directivity()(bf.Array([0, 1], distance_wl=5)), "far-field figure"),
        (lambda: bf.SpacedPlanar(9, radius_wl=4, cap_radius_wl=4), "cap_radius_wl = 4"),
        (lambda: bf.elements.Piston(), "radius_wl or size_wl"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()


def test_a_near_design_is_stored_whole(scattered, tmp_path):
    array = bf.Array(scattered, distance_wl=5, surface="plane").steered(10, 30)
    bf.write_design(tmp_path / "near.npz", array)
    for copy in (bf.read_design(tmp_path / "near.npz"), pickle.loads(pickle.dumps(array))):
        assert copy.analyze() == array.analyze()


def test_acoular_gets_the_positions_in_metres(scattered, tmp_path):
    path = tmp_path / "a&b.xml"
    bf.write_design(path, bf.Array(scattered), wavelength=0.1)
    assert 'name="a&amp;b"' in path.read_text()
    assert bf.read_design(path, wavelength=0.2).positions_wl == pytest.approx(scattered / 2)
    with pytest.raises(bf.InputError, match="in metres"):
        bf.write_design(tmp_path / "other.xml", bf.Array(scattered))


def test_a_spot_with_no_end_is_absent():
    array = bf.Array([-0.1, 0.1], distance_wl=3, surface="plane")
    for figures in (array.analyze(), array.analyze(bf.Conditions(10))):
        assert (figures.spot_width_wl, figures.depth_of_focus_wl) == (None, None)


def test_turned_elements_are_each_seen_from_the_point():
    places = bf.layouts.arc(7, 3)
    normals = places / 3
    array = bf.Array(places, None, bf.elements.Cosine(2), normals=normals)
    points = np.random.default_rng(4).uniform([-2, -2, 4], [2, 2, 8], (6, 3))
    ways = points[:, None] - places
    cosines = (ways * normals).sum(axis=2) / np.linalg.norm(ways, axis=2)
    assert array.field_at(points) == pytest.approx(
        (cosines.clip(0) ** 2 * waves(places, points)).sum(axis=1)
    )
