"""The view, the main lobe, and figures of arrays that are turned, rounded or surveyed."""

import numpy as np
import plain
import pytest
from scipy.integrate import dblquad
from scipy.spatial.transform import Rotation

import beamfront as bf
from beamfront import elements

PANEL = bf.layouts.rectangular((8, 8))
THETA, PHI = np.arange(0, 181, 3.0), np.arange(0, 360, 3.0)
SHAPES = {"line": [3, 0, 0], "plane": [1.8, 1.2, 0], "volume": [1.3, 1, 0.6]}
KINDS = ["isotropic", "cosine", "dipole", "half-wave", "two-port", "tabulated"]
# Turns the x axis to y, y to z, and z to x.
CYCLE = np.roll(np.eye(3), 1, axis=0)


def angles(toward):
    x, y, z = np.moveaxis(toward, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def lopsided(turn):
    x, y, z = np.moveaxis(plain.unit(THETA[:, None], PHI) @ turn, -1, 0)
    return elements.Tabulated(THETA, PHI, 0.2 + (1 + 0.9 * z + 0.2 * x - 0.1 * y) ** 2)


def twins(shape, kind, seed):
    """A random steered array, and the same one turned in a way that its element can follow."""
    rng = np.random.default_rng(seed)
    count, anyhow = rng.integers(7, 16), Rotation.random(random_state=seed).as_matrix()
    about = {axis: Rotation.from_euler(axis, rng.uniform(0.3, 6)).as_matrix() for axis in "xz"}
    element, other, turn = {
        "isotropic": (None, None, anyhow),
        "cosine": ("cosine", "cosine", about["z"]),
        "dipole": (elements.Dipole("x"), elements.Dipole("y"), CYCLE @ about["x"]),
        "half-wave": (elements.Dipole("z", True), elements.Dipole("x", True), CYCLE @ about["z"]),
        "two-port": ("two-port", "two-port", about["x"]),
        "tabulated": (lopsided(np.eye(3)), lopsided(anyhow), anyhow),
    }[kind]
    tilt = Rotation.from_rotvec(rng.normal(0, 0.2, 3) * (seed % 2)).as_matrix()
    sites = rng.uniform(-1, 1, (count, 3)) * SHAPES[shape] @ tilt.T
    size = (count, 2) if kind == "two-port" else count
    weights = rng.uniform(0.4, 1, size) * np.exp(0.2j * rng.normal(size=size))
    beam = plain.unit(rng.uniform(10, 55), rng.uniform(0, 360))
    return (
        bf.Array(sites, weights, element).steered(*angles(beam)),
        bf.Array(sites @ turn.T, weights, other).steered(*angles(turn @ beam)),
    )


def figures(array):
    found = array.analyze()
    widths = sorted([found.hpbw_deg, found.hpbw_cross_deg or 0])
    metrics = [bf.PeakSidelobe(beyond_deg=50), bf.MeanSidelobe(beyond_deg=50), bf.PointingLoss()]
    levels = [found.psll_db, found.directivity_dbi, min(found.front_to_back_db or 0, 60)]
    return [*levels, *widths, *(metric(array) for metric in metrics)]


def moved(array, shifts):
    return bf.Array(
        array.positions_wl + shifts, array.weights, array.element, beam_deg=array.beam_deg
    )


every_array = pytest.mark.parametrize(
    ("shape", "kind", "seed"), [(s, k, seed) for s in SHAPES for k in KINDS for seed in range(3)]
)
pytestmark = pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")


@every_array
def test_turning_array_element_and_beam_changes_no_figure(shape, kind, seed):
    array, turned = twins(shape, kind, seed)
    assert turned.view == array.view
    assert figures(turned) == pytest.approx(figures(array), abs=0.005)


@every_array
def test_a_tiny_move_changes_no_figure_by_more_than_the_field(shape, kind, seed):
    array = twins(shape, kind, seed)[seed % 2]
    shifts = 1e-4 * Rotation.random(len(array), random_state=seed).apply([1, 0, 0])
    near = moved(array, shifts)
    before, after = figures(array), figures(near)
    # No term's phase changes by more than 2 pi 1e-4, and the peak is at least half their sum.
    change = 2 * 2 * np.pi * 1e-4
    assert near.view == array.view
    for k in (0, 5, 6):
        assert abs(10 ** (after[k] / 20) - 10 ** (before[k] / 20)) <= change
    assert after == pytest.approx(before, abs=0.05, rel=1e-3)


@every_array
def test_levels_match_a_dense_sum_over_the_view(shape, kind, seed):
    array = twins(shape, kind, seed)[1]
    array = moved(array, np.random.default_rng(seed).normal(0, 0.01 * seed, (len(array), 3)))
    view = array._view
    if view.is_cut:
        local = plain.unit(np.linspace(-90, 90, 9001), 0)
    else:
        last = 90 if view.name == "front" else 180
        local = plain.unit(np.linspace(0, last, 2 * last + 1)[:, None], np.arange(0, 360, 0.5))
    toward = local.reshape(-1, 3) @ view.axes
    power = np.abs(array.element.response(*angles(toward))) ** 2 if kind == "tabulated" else 1
    power = power * plain.power(array, *angles(toward))
    sampled = plain.db(power[toward @ view.beam <= np.cos(np.radians(50))].max() / power.max())
    assert sampled - 0.01 <= bf.PeakSidelobe(beyond_deg=50)(array) <= sampled + 0.1


@pytest.mark.parametrize(("shape", "kind"), [(s, k) for s in SHAPES for k in KINDS])
def test_convex_is_never_worse_than_plain_steering_or_memetic(shape, kind):
    array = twins(shape, kind, 1)[1]
    space = bf.FreeWeights(array.positions_wl, steer_deg=array.beam_deg, element=array.element)
    beam = angles(space._layout._view.beam)
    steered = space._layout.steered(*beam)
    sidelobe, power = bf.PeakSidelobe(beyond_deg=35), bf.WeightPower()
    problem = bf.Synthesis(space, sidelobe, require=power.at_most(3 * power(steered)))
    convex = bf.optimize(problem, "convex", seed=1)
    memetic = bf.optimize(problem, bf.algorithms.Memetic(effort=0.01, population=12), seed=1)
    rivals = [*memetic.F[memetic.feasible, 0]]
    rivals += [sidelobe(steered)] * (bf.PointingLoss()(steered) <= 0.5)
    assert convex.feasible.all() or not rivals
    assert convex.F[0, 0] <= min(rivals, default=np.inf) + 0.03


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("error", ["exact", "4 decimals", "2 decimals", "surveyed"])
def test_a_turned_panel_or_line_keeps_its_view(error, seed):
    rng = np.random.default_rng(seed)
    for sites, view in ((PANEL, "front"), (bf.layouts.linear(8), "cut")):
        sites = Rotation.random(random_state=seed).apply(sites)
        sites = sites + rng.normal(0, 0.02, sites.shape) * (error == "surveyed")
        found = bf.Array(sites.round(int(error[0]) if error[0].isdigit() else 15)).analyze()
        slack = {"exact": 1e-3, "4 decimals": 0.01, "2 decimals": 0.5, "surveyed": 2}[error]
        assert (found.view, found.psll_db) == (view, pytest.approx(-12.797, abs=slack))


def test_a_turned_grid_has_the_beamwidths_of_its_rows_and_columns():
    sites = bf.layouts.rectangular((8, 3))
    widths = [bf.Array(bf.layouts.linear(count)).analyze().hpbw_deg for count in (8, 3)]
    for seed in range(4):
        found = bf.Array(Rotation.random(random_state=seed).apply(sites)).analyze()
        assert sorted([found.hpbw_deg, found.hpbw_cross_deg]) == pytest.approx(widths, abs=1e-3)
    # A wall steered sideways still has its elevation plane upright.
    wall = bf.Array(sites[:, [2, 0, 1]]).steered(90, 30).analyze()
    assert wall.hpbw_deg == pytest.approx(widths[1], abs=1)


def test_the_planes_are_the_peaks_also_near_broadside():
    aimed = bf.Array(bf.layouts.rectangular((8, 3))).steered(2.5, 90)
    unaimed = bf.Array(aimed.positions_wl, aimed.weights)
    assert unaimed.analyze().hpbw_deg == pytest.approx(aimed.analyze().hpbw_deg) != 12.8


def test_view_overrides_the_default():
    weights, line = bf.tapers.chebyshev((8, 8), -30), bf.layouts.linear(8)
    found = {view: bf.Array(PANEL, weights, view=view).analyze() for view in ("cut", "sphere")}
    assert (found["cut"].psll_db, found["sphere"].psll_db) == pytest.approx((-30, 0), abs=1e-6)
    assert (found["cut"].hpbw_cross_deg, found["cut"].view) == (None, "cut")
    assert found["cut"].directivity_dbi == pytest.approx(found["sphere"].directivity_dbi)
    for view in ("front", "sphere"):
        cone = bf.Array(line, view=view).steered(20)
        assert (cone.view, cone.analyze().psll_db) == (view, pytest.approx(-12.797, abs=1e-3))
    with pytest.raises(ValueError, match='unknown view "half"'):
        bf.Array(line, view="half")


def test_specs_results_and_commands_name_the_view(cli, tmp_path):
    spec = '[array]\nkind = "thinned-planar"\nslots = [4, 4]\nelements = 12\nview = "cut"\n'
    (tmp_path / "a.toml").write_text(spec + '[[minimize]]\nmetric = "peak-sidelobe"\n')
    status, out, _ = cli("run", "a.toml", "--effort", 0.01, "--out", "out")
    assert (status, bf.load_result("out/result.npz").view) == (0, "cut")
    assert "half plane along +x and through +z" in out
    assert "view: cut" in (tmp_path / "out/report.html").read_text("utf-8")
    assert '"view": "sphere"' in cli("analyze", "out/best.csv", "--view", "sphere", "--json")[1]


def test_ridges_and_crests_are_main_lobe_but_grating_lobes_are_not():
    one_row = np.zeros((3, 8))
    one_row[1] = 1
    for element in (None, elements.Dipole("x")):
        ridge = bf.Array(bf.layouts.rectangular((8, 3)), one_row.ravel(), element).steered(10)
        row = bf.Array(bf.layouts.linear(8), None, element).steered(10)
        assert ridge.analyze().psll_db == pytest.approx(row.analyze().psll_db)
    sites = bf.layouts.linear(32)
    chirp = np.exp(4j * (sites[:, 0] / 7.75) ** 2)
    cut = plain.Cut(bf.Array(sites, chirp))
    for shift in (0, 1e-7):
        flat_top = bf.Array(sites + np.outer(np.cos(np.arange(32)), [0, 0, shift]), chirp)
        assert flat_top.analyze().psll_db == pytest.approx(cut.psll(), abs=1e-3) != 0
    square = bf.Array(bf.layouts.rectangular((32, 6)), np.tile(chirp, 6))
    assert square.analyze().psll_db == pytest.approx(cut.psll(), abs=1e-3)
    assert bf.Array(PANEL * 1.6).steered(30).analyze().psll_db == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("beam_deg", [(0, 0), (60, 30), (150, 0)])
@pytest.mark.parametrize("side", [4, 16])
def test_a_region_hides_no_mirror_image(beam_deg, side):
    layer = bf.layouts.rectangular((side, side))
    array = bf.Array(np.vstack([layer, layer + np.array([0, 0, 0.1])])).steered(*beam_deg)
    mirror = bf.NullDepth(at_deg=[[180 - beam_deg[0], beam_deg[1]]])(array)
    assert array.view == "sphere"
    assert bf.PeakSidelobe(beyond_uv=0.6)(array) >= mirror - 1e-9 > -4


def test_a_back_lobe_is_reported():
    cosine = np.cos(np.radians(THETA))
    table = elements.Tabulated(THETA, [0], np.where(cosine > 0, cosine, -0.3 * cosine)[:, None])
    for sites in (PANEL, bf.layouts.linear(8)):
        found = bf.Array(sites, None, table).analyze()
        assert found.front_to_back_db == pytest.approx(-20 * np.log10(0.3), abs=1e-3)
    assert bf.Array(PANEL).analyze().front_to_back_db is None


def test_one_element_is_cut_where_its_beam_is_narrowest():
    for axis in "xyz":
        width = bf.Array([0], element=elements.Dipole(axis, True)).analyze().hpbw_deg
        assert width == pytest.approx(78.078, abs=1e-3)
    monopole = elements.Tabulated(THETA[:31], [0], np.sin(np.radians(THETA[:31, None])))
    assert bf.Array([0], element=monopole).analyze().psll_db == -300


def test_thetas_of_nulls_and_masks_lie_in_a_turned_cut():
    row = bf.layouts.linear(16)
    for metric in (
        bf.NullDepth(at_deg=[10, -33], bands_deg=[40, 44]),
        bf.MaskExcess([-60, -20, -9]),
    ):
        assert metric(bf.Array(row, None, elements.Dipole("z"))) == pytest.approx(
            metric(bf.Array(row))
        )


@pytest.mark.parametrize("tilt_deg", [0, 25, 90])
def test_directivity_heeds_the_edge_of_a_table(tilt_deg):
    sites = np.outer(np.arange(6) * 0.5, plain.unit(tilt_deg, 0))
    table = elements.Tabulated([0, 60, 120], [0], np.ones((3, 1)))
    array = bf.Array(sites, None, table).steered(119)
    nodes, weights = np.polynomial.legendre.leggauss(80)
    rings = np.abs(plain.factor(array, np.degrees(np.arccos(0.25 + 0.75 * nodes))[:, None], PHI))
    mean = (rings**2).mean(axis=1) @ weights * 0.75 / 2
    assert bf.Directivity()(array) == pytest.approx(plain.db(36 / mean), abs=1e-3)


def test_lobes_at_endfire_of_a_tilted_line_are_found():
    pair = [[0, 0, 0], [-0.21594735, 0.10975766, -0.06180615]]
    array = bf.Array(pair, None, elements.Dipole("y")).steered(85)
    assert bf.MeanSidelobe()(array) == pytest.approx(-21.290, abs=2e-3)
    sites = np.outer(np.arange(12) * 0.5, [1, 0, 1]) / np.sqrt(2)
    space, sidelobe = bf.FreeWeights(sites, steer_deg=-45, element="cosine"), bf.PeakSidelobe(14)
    array = bf.optimize(bf.Synthesis(space, sidelobe, require=bf.WeightPower().at_most(0.4))).pick()
    theta = np.linspace(-90, 45, 13501)
    power = plain.power(array, theta)
    assert sidelobe(array) == pytest.approx(
        plain.db(power[abs(theta + 45) >= 14].max() / power.max()), abs=2e-3
    )


def test_mean_sidelobe_of_a_beam_on_the_horizon():
    array = bf.Array(bf.layouts.rectangular((3, 3), 0.4)).steered(90, 0)

    def power(turn, polar):
        toward = [np.cos(polar), np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn)]
        return plain.power(array, *angles(np.array(toward))) * np.sin(polar) / 81

    total = dblquad(power, np.pi / 6, np.pi, 0, np.pi, epsabs=1e-6)[0]
    mean = plain.db(total / np.pi / (1 + np.cos(np.pi / 6)))
    assert bf.MeanSidelobe(beyond_deg=30)(array) == pytest.approx(mean, abs=1e-3)


def test_a_peak_inside_the_sidelobe_region_is_warned_of():
    with pytest.warns(bf.PatternWarning, match="peaks inside the sidelobe region"):
        bf.PeakSidelobe(beyond_deg=10)(bf.Array(bf.layouts.linear(16), None, "cosine").steered(85))


@pytest.mark.parametrize("sites", [PANEL, bf.layouts.linear(16)], ids=["plane", "line"])
def test_tolerance_moves_elements_out_of_their_plane(sites):
    array = bf.Array(sites)
    null = bf.NullDepth(at_deg=30)
    found = bf.tolerance(array, [null], out_of_plane_wl=0.02, trials=400, seed=1).samples[null.name]
    # Each term turns by an independent phase, and their errors add in power.
    expected = (2 * np.pi * 0.02 * np.cos(np.pi / 6)) ** 2 / len(sites)
    assert np.mean(10 ** (found / 10)) == pytest.approx(expected, rel=0.2)


def test_beamwidth_planes_of_a_staggered_grid_do_not_depend_on_its_order():
    columns = np.array([[i / 2 + j % 2 / 4, 0.433 * j] for i in range(12) for j in range(4)])
    by_column = bf.Array(columns, None, "cosine").analyze()
    by_row = bf.Array(bf.layouts.triangular((12, 4)), None, "cosine").analyze()
    assert by_column.hpbw_deg == pytest.approx(by_row.hpbw_deg, abs=0.01)
    assert by_column.hpbw_cross_deg == pytest.approx(by_row.hpbw_cross_deg, abs=0.01)


@pytest.mark.parametrize("axis", [[0, 1, 0], [0.8, 0.6, 0], [0.8, 0, 0.6]])
def test_a_null_at_a_theta_alone_lies_at_phi_0_unless_the_cut_was_turned(axis):
    array = bf.Array(np.outer(np.arange(12) / 2, axis), bf.tapers.chebyshev(12, -30), "cosine")
    assert bf.NullDepth(at_deg=60)(array) == pytest.approx(bf.NullDepth(at_deg=[[60, 0]])(array))


def test_the_cut_of_an_arc_runs_along_it():
    x = np.arange(12) / 2 - 2.75
    arc = np.column_stack([x, 0 * x, -0.02 * x**2])
    figures = (
        bf.Array(arc, bf.tapers.chebyshev(12, -30), "cosine", view="cut").steered(20).analyze()
    )
    assert figures.psll_db == pytest.approx(-29.38, abs=0.01)
    assert figures.hpbw_deg == pytest.approx(11.353, abs=0.01)


def test_a_beam_on_the_edge_of_the_view_is_not_its_own_back_lobe():
    endfire = bf.Array(np.outer(np.arange(12) / 4, [0, 0, 1]), None, "cosine").steered(0)
    assert endfire.analyze().front_to_back_db > 100
