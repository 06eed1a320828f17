"""Turned, polarized and embedded elements, against sums written out in NumPy."""

import pickle

import numpy as np
import pytest

import beamfront as bf
from beamfront import layouts
from beamfront.arrays.directions import unit_vectors
from beamfront.arrays.imported import Imported

THETA, PHI = np.arange(0, 181, 3.0), np.arange(0, 360, 3.0)
FINE = np.arange(0.375, 180, 0.75)[:, None], np.arange(0, 360, 1.0)
QUICK = bf.algorithms.Memetic(effort=0.2)


def coupled(positions, theta, phi, tone=1.0):
    """Each port's (E theta, E phi) about the origin, with a part re-radiated by its neighbours."""
    d = unit_vectors(theta, phi)
    t, p = np.radians(np.broadcast_arrays(theta, phi))
    along_x = np.stack([np.cos(t) * np.cos(p), -np.sin(p)], axis=-1) * (1.2 + d[..., 2:]) / 2.2
    along_y = np.stack([np.cos(t) * np.sin(p), np.cos(p)], axis=-1) * (1.2 + d[..., 2:]) / 2.2
    apart = np.linalg.norm(positions[:, None] - positions, axis=-1)
    leak = 0.2 * np.exp(-2j * np.pi * apart) * (apart > 0) / (1 + 4 * apart**2)
    phases = np.exp(2j * np.pi * tone * d @ positions.T)
    own, leaked = (
        np.moveaxis(phases @ m, -1, 0)[..., None] for m in (np.eye(len(leak)) + leak, leak)
    )
    return own * along_x + 0.5 * leaked * along_y


def embedded(positions, tones=(1.0,), **options):
    fields = [coupled(positions, THETA[:, None], PHI, tone) for tone in tones]
    return Imported(THETA, PHI, fields, tones=tones, **{"origin": "array"} | options)


def check_figures(array, power):
    figures, solid = array.analyze(), np.sin(np.radians(FINE[0]))
    mean = (power * solid).mean() / solid.mean()
    assert figures.directivity_dbi == pytest.approx(10 * np.log10(power.max() / mean), abs=0.015)
    beam = unit_vectors(figures.peak_theta_deg, figures.peak_phi_deg)
    far = (unit_vectors(*FINE) @ beam <= np.cos(0.9)) & ((FINE[0] < 90) | (array.view == "sphere"))
    sampled = 10 * np.log10(power[far].max() / power.max())
    assert -0.01 <= bf.PeakSidelobe(beyond_deg=np.degrees(0.9))(array) - sampled < 0.3


def test_outward_cosine_elements_on_a_cylinder():
    sites = layouts.cylinder((8, 3), 1.5, arc_deg=130)
    normals, toward = sites * [1, 1, 0] / 1.5, unit_vectors(*FINE)
    array = bf.Array(sites, None, "cosine", normals="outward").steered(*bf.azel(15, 10))
    field = (
        np.maximum(toward @ normals.T, 0) * np.exp(2j * np.pi * toward @ sites.T)
    ) @ array.weights
    assert np.abs(array.pattern(*FINE) - field).max() < 1e-10
    check_figures(array, np.abs(field) ** 2)
    assert array.analyze().peak_az_deg == pytest.approx(15, abs=2)


def test_embedded_patterns_hold_between_their_samples():
    sites = layouts.rectangular((4, 3)) + np.array([6, 0, 0])
    array = bf.Array(sites, np.linspace(1, 0.5, 12), embedded(sites)).steered(25, 40)
    field = np.tensordot(array.weights, coupled(sites, *FINE), 1)
    assert np.abs(array.pattern(*FINE) - field).max() < 5e-4 * np.abs(field).max()
    check_figures(array, (np.abs(field) ** 2).sum(axis=-1))
    assert pickle.loads(pickle.dumps(array)).analyze() == array.analyze()


def test_the_origin_of_the_phases_is_found_or_doubted():
    sites = layouts.linear(6)
    with pytest.warns(bf.PatternWarning, match='no origin was given.*"array"'):
        bf.Array(sites, None, embedded(sites, origin=None))
    with pytest.warns(bf.PatternWarning, match='origin = "element" was used'):
        bf.Array(sites, None, embedded(sites, origin="element"))


def test_a_shared_pattern_about_a_far_origin_is_interpolated_truly():
    far = np.array([[5.0, -3, 2]])
    element = embedded(far)
    true = np.linalg.norm(coupled(far, 41.3, 17.9)[0])
    assert np.linalg.norm(element.response(41.3, 17.9)) == pytest.approx(true, rel=1e-4)


@pytest.mark.parametrize("element", ["cosine", "patch", "3gpp", "dipole"])
def test_a_panel_has_the_same_figures_in_any_plane(element):
    flat, normal = layouts.rectangular((6, 4)), [1, 2, 0.4]
    level = bf.Array(flat, None, element).analyze()
    turned = bf.Array(layouts.facing(flat, normal), None, element, normals=normal).analyze()
    assert (turned.psll_db, turned.directivity_dbi) == pytest.approx(
        (level.psll_db, level.directivity_dbi), abs=0.005
    )


def test_the_3gpp_element_has_its_tabled_gain_and_width():
    figures = bf.Array([0], None, "3gpp", view="front").analyze()
    assert (figures.realized_gain_dbi, figures.front_to_back_db) == pytest.approx(
        (8, 12 * (90 / 65) ** 2), abs=0.01
    )
    edges = np.linalg.norm(bf.elements.Sector().response(32.5, [0, 90]), axis=-1)
    assert 20 * np.log10(edges) == pytest.approx([5, 5])
    assert bf.Eirp(20)(bf.Array(layouts.linear(4), None, "3gpp")) == pytest.approx(
        28 + 20 * np.log10(4)
    )


def test_polarizations_of_a_dipole_and_of_crossed_ones():
    dipole = bf.Array([0], None, "dipole", beam_deg=0, view="front")
    cross = 20 * np.log10((1 - np.cos(np.radians(60))) / 2)
    assert bf.NullDepth([[60, 45]], polarization="cross")(dipole) == pytest.approx(cross)
    assert bf.NullDepth([[60, 90]], polarization="phi")(dipole) == pytest.approx(0, abs=1e-9)
    right = bf.Array(np.zeros((2, 3)), [1, -0.5j], "dipole", roll_deg=[0, 90], beam_deg=0)
    assert bf.AxialRatio()(right) == pytest.approx(20 * np.log10(2))
    assert np.abs(right.pattern(0, 0, "rhcp") / right.pattern(0, 0, "lhcp")) == pytest.approx(3)


@pytest.mark.parametrize("conformal", [False, True])
def test_convex_and_memetic_agree(conformal, tmp_path):
    if conformal:
        space = bf.FreeWeights(
            layouts.arc(14, 4, 95), element="cosine", normals="outward", steer_deg=10, view="cut"
        )
    else:
        space = bf.FreeWeights(
            layouts.linear(10), element=embedded(layouts.linear(10)), steer_deg=10
        )
    null = bf.NullDepth([-41.3]).at_most(-50)
    problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_deg=17), require=null)
    solved = bf.optimize(problem)
    assert solved.algorithm.name == "convex"
    assert null.metric(solved.pick()) <= -50
    assert bf.optimize(problem, "memetic", seed=1).F[0, 0] == pytest.approx(
        solved.F[0, 0], abs=0.05
    )
    bf.save_result(tmp_path / "r.npz", solved)
    assert bf.load_result(tmp_path / "r.npz").pick().analyze() == solved.pick().analyze()
    bf.plot.report(tmp_path / "r.html", solved)


def test_a_cross_polar_limit_is_held():
    sites = layouts.rectangular((4, 4))
    space, cross = (
        bf.FreeWeights(sites, element=embedded(sites)),
        bf.PeakSidelobe(beyond_deg=1, polarization="cross"),
    )
    free = bf.optimize(bf.Synthesis(space, bf.PeakSidelobe(beyond_deg=40))).pick()
    limit = cross.at_most(cross(free) - 0.5)
    for algorithm in ("convex", QUICK):
        problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_deg=40), require=limit)
        assert not limit.miss(cross(bf.optimize(problem, algorithm, seed=1).pick()))


def test_worst_cases_of_embedded_patterns_agree_with_a_sweep():
    sites, tones = layouts.linear(8), (0.9, 0.95, 1.0, 1.05, 1.1)
    array, conditions = (
        bf.Array(sites, np.hanning(12)[2:-2], embedded(sites, tones)),
        bf.Conditions(30, (0.9, 1.1)),
    )
    for metric in (bf.PeakSidelobe(), bf.NullDepth([70])):
        swept = max(
            metric(conditions.apply(array, beam, tone))
            for beam in range(-30, 31, 3)
            for tone in tones
        )
        assert -0.01 < metric(array, conditions) - swept < 0.3
    at_edge = conditions.apply(array, 20, 1.1)
    field = np.tensordot(at_edge.weights, coupled(sites, 50, 0, 1.1), 1)
    assert np.linalg.norm(at_edge.pattern(50)) == pytest.approx(np.linalg.norm(field), abs=2e-3)
    problem = bf.Synthesis(
        bf.FreeWeights(sites, element=array.element),
        bf.PeakSidelobe(beyond_uv=0.35),
        conditions=conditions,
    )
    assert bf.optimize(problem, QUICK, seed=1).F[0, 0] < problem.minimize[0](array, conditions) - 1
    with pytest.raises(bf.InputError, match="patterns only from"):
        bf.Beamwidth()(array, bf.Conditions(band=(0.8, 1)))


def test_active_reflection_over_a_scan(tmp_path):
    (tmp_path / "pair.s2p").write_text(
        "# GHz S RI R 50\n9 .1 0 .2 0 .2 0 .1 0\n11 .1 0 .4 0 .4 0 .1 0\n"
    )
    pytest.importorskip("skrf")
    metric, array = bf.ActiveReflection(tmp_path / "pair.s2p", "10 GHz"), bf.Array([0, 0.5])
    assert metric(array) == pytest.approx(20 * np.log10(0.4))
    assert metric(array.steered(90)) == pytest.approx(20 * np.log10(0.2))
    assert metric(array, bf.Conditions(60, (0.9, 1.1))) == pytest.approx(20 * np.log10(0.5))
    apart = np.abs(np.subtract.outer(*2 * [np.arange(12)]))
    match = bf.ActiveReflection(scattering=0.15 * np.exp(-2j * apart) / (1 + apart**2))
    space, sidelobe = bf.FreeWeights(layouts.linear(12)), bf.PeakSidelobe(beyond_uv=0.25)
    limit = match.at_most(match(bf.optimize(bf.Synthesis(space, sidelobe)).pick()) - 0.2)
    result = bf.optimize(bf.Synthesis(space, sidelobe, require=limit), QUICK, seed=1)
    assert not limit.miss(match(result.pick()))
    bf.save_result(tmp_path / "r.npz", result)
    assert bf.load_result(tmp_path / "r.npz").problem.require == (limit,)


def test_conformal_arrays_are_thinned_and_phased():
    mounting = {"element": "cosine", "normals": "outward", "view": "cut"}
    sites, sidelobe = layouts.arc(40, 14, 80), bf.PeakSidelobe(beyond_deg=4.5)
    plain = sidelobe(bf.Array(sites, **mounting).steered(0))
    for space in (
        bf.Thinned(sites, 32, **mounting),
        bf.QuantizedPhase(positions_wl=sites, **mounting),
    ):
        assert bf.optimize(bf.Synthesis(space, sidelobe), QUICK, seed=1).F[0, 0] < plain - 1.5


def test_tolerances_keep_each_elements_own_pattern():
    sites = layouts.linear(8)
    array = bf.Array(sites, [0, 1, 1, 1, 1, 1, 1, 1], embedded(sites))
    trials = bf.tolerance(array, phase_deg=0.01, trials=5, seed=1)
    assert trials.samples["peak-sidelobe"] == pytest.approx(array.analyze().psll_db, abs=0.02)


def test_azimuth_and_elevation_name_the_same_directions():
    assert bf.NullDepth({"az": 30, "el": 20}) == bf.NullDepth([[70, 30]])
    assert bf.MaskExcess({"az": [-10, 10], "el": [5, 15], "level": -20}) == bf.MaskExcess(
        [75, 85, -10, 10, -20]
    )
    assert bf.Conditions({"az": [-45, 45], "el": [0, 20]}) == bf.Conditions([70, 90, -45, 45])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.ThinnedLinear(4, element=embedded(layouts.linear(4))), "every neighbour"),
        (lambda: bf.Array(layouts.linear(5), None, embedded(layouts.linear(4))), "4 embedded"),
        (lambda: bf.Array([0, 1, 3], None, "cosine", normals="outward"), "list the normals"),
        (lambda: bf.Array([0, 1], None, "cosine", normals=[0, 0, 0]), "needs a direction"),
        (lambda: bf.PeakSidelobe(polarization="co")(bf.Array([0, 1])), "no polarization"),
        (lambda: bf.RealizedGain()(bf.Array([0, 1], None, "patch")), "carries its gain"),
        (lambda: bf.elements.Tabulated([0, 90], [0, 45, 90], np.ones((2, 3))), "symmetry"),
    ],
)
def test_what_cannot_be_is_refused(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()


def test_the_view_of_one_array_does_not_linger_for_the_next():
    sites = layouts.rectangular((3, 3))
    tilts = 0.1 * np.random.default_rng(1).normal(size=(9, 3))
    up = bf.Array(sites, None, "cosine", normals=np.add(tilts, [0, 0, 1]))
    down = bf.Array(sites, None, "cosine", normals=np.add(tilts, [0, 0, -1]))
    for _ in range(2):
        assert up._aimed(None, None)._view.axes[2][2] == 1
        assert up._aimed(None, "sphere").view == "sphere"
        assert up._aimed(None, None).view == "front"
        assert up._aimed((150, 0), None).view == "sphere"
        assert up._aimed(None, None).view == "front"
        assert up._with(up.weights, np.arange(9) / 2).is_linear
        assert not up._aimed(None, None).is_linear
        assert down._aimed(None, None)._view.axes[2][2] == -1


@pytest.mark.parametrize("slant", [45, -45, 5, 60])
@pytest.mark.parametrize("mounting", ["flat", "on a wall", "cylinder", "from a file", "embedded"])
def test_co_polar_follows_the_slant_of_the_element(slant, mounting):
    sites, element, beam = layouts.rectangular((3, 2)), bf.elements.Sector(slant), (0, 0)
    if mounting in ("from a file", "embedded"):
        count = 6 if mounting == "embedded" else 1
        fields = [[element.response(THETA[:, None], PHI)] * count]
        element = Imported(THETA, PHI, fields, origin="element")
    array = bf.Array(sites, None, element)
    if mounting == "on a wall":
        array, beam = bf.Array(sites[:, ::-1], None, element, normals=[1, 0, 0]), (90, 0)
    elif mounting == "cylinder":
        array, beam = (
            bf.Array(layouts.cylinder((8, 2), 1), None, element, normals="outward"),
            (90, 30),
        )
    array = array.steered(*beam)
    co, cross = (abs(array.pattern(*beam, name)) for name in ("co", "cross"))
    # In a solver's pattern a small tilt is cross-polarization.
    tilt = slant if slant == 5 and isinstance(element, Imported) else 0
    whole = np.linalg.norm(array.pattern(*beam))
    assert (co, cross) == pytest.approx(whole * unit_vectors(tilt, 0)[[2, 0]], abs=1e-9)
    level = bf.NullDepth([beam], polarization="cross")(array)
    assert level < -200 if not tilt else level == pytest.approx(20 * np.log10(cross / whole), 1e-3)


def test_gain_above_the_directivity_of_an_array_is_warned_of(recwarn):
    # A pair of isotropic elements radiates 1 + sinc(2 d) times the power of two apart.
    with pytest.warns(bf.PatternWarning, match=f"by {10 * np.log10(1 + np.sinc(0.4)):.1f} dB"):
        bf.Eirp()(bf.Array([0, 0.2]))
    dense = layouts.rectangular((4, 4))
    for measure in (bf.Array.analyze, bf.RealizedGain(), bf.Eirp()):
        with pytest.warns(bf.PatternWarning, match="exceeds its directivity.*3GPP convention"):
            measure(bf.Array(dense, None, "3gpp"))
    problem = bf.Synthesis(bf.FreeWeights(dense, element="patch"), maximize=bf.Eirp())
    assert "exceeds its directivity" in bf.optimize(problem, seed=1).note
    bf.Eirp()(bf.Array(layouts.linear(8)))
    bf.Array(2 * dense, None, "3gpp").analyze()
    assert not recwarn
