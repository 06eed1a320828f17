"""The Matplotlib figures, checked against closed forms through the data that they draw."""

import subprocess
import sys
import tracemalloc

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import beamfront as bf
from beamfront.analysis.study import Study
from beamfront.arrays import layouts
from beamfront.arrays.elements import Cosine
from beamfront.arrays.polarization import jones
from beamfront.errors import InputError

matplotlib.use("Agg")
NOT_MATHTEXT = r"_cost $\frac{$"


@pytest.fixture(autouse=True)
def leaves_matplotlib_as_it_was():
    before = matplotlib.rcParams.copy()
    yield
    pyplot.close("all")
    assert matplotlib.rcParams == before


def uniform_field(count, u):
    return np.abs(np.sinc(count * u / 2) / np.sinc(u / 2))


def field(levels_db):
    return 10 ** (np.asarray(levels_db) / 20)


def drawn(ax):
    return [line.get_xydata().round(6).tolist() for line in ax.lines]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def result_of(F):
    F = np.array(F, float)
    problem = bf.Problem(lambda X: X, np.zeros(F.shape[1]), 1, F.shape[1])
    no_constraints = np.empty((len(F), 0))
    return bf.Result(problem, bf.algorithms.NSGA2(), 1, F, F, no_constraints, 1, 1.0, True, "1")


def test_importing_beamfront_leaves_matplotlib_out():
    code = "import sys, beamfront; beamfront.plot.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_long_line_shows_every_lobe():
    figure = bf.plot.pattern(bf.Array(layouts.linear(1000)))
    theta, level = figure.axes[0].lines[0].get_data()
    expected = uniform_field(1000, np.sin(np.radians(theta)))
    np.testing.assert_allclose(field(level), expected, atol=1e-7)
    tops = level[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])]
    assert len(tops) == 999
    assert np.sort(tops)[-2] == pytest.approx(-13.26, abs=0.05)
    assert figure.number in pyplot.get_fignums()


def test_a_line_off_the_x_axis_is_cut_along_itself():
    array = bf.Array(layouts.linear(8)[:, [1, 0, 2]])
    angle, level = bf.plot.pattern(array).axes[0].lines[0].get_data()
    np.testing.assert_allclose(field(level), uniform_field(8, np.sin(np.radians(angle))), atol=1e-7)


def test_regions_and_limits_follow_the_steered_beam():
    problem = bf.Synthesis(
        bf.SpacedLinear(16, (0.4, 0.6), steer_deg=10),
        minimize=bf.NullDepth(at_deg=[40], bands_deg=[[-50, -45]], label=NOT_MATHTEXT),
        require=[
            bf.PeakSidelobe(beyond_deg=8).at_most(-20),
            bf.MaskExcess([[60, 90, -30]]).at_most(0),
            bf.Beamwidth().at_most(7),
        ],
        pick={"at_most": {NOT_MATHTEXT: -70}},
    )
    array = problem.design(np.full(15, 0.5))
    figure = bf.plot.pattern(array, problem, compare={NOT_MATHTEXT: bf.Array([0, 0.5])})
    figure.canvas.draw()
    ax = figure.axes[0]
    for limit in (
        [[-90, -20], [2, -20]],
        [[18, -20], [90, -20]],
        [[-50, -70], [-45, -70]],
        [[40, -70]],
        [[60, -30], [90, -30]],
        [[6.5, -3.0103], [13.5, -3.0103]],
    ):
        assert limit in drawn(ax)
    assert ax.get_ylim()[0] < -80
    assert legend(ax)[1] == NOT_MATHTEXT.replace("$", r"\$")
    assert "peak-sidelobe ≤ -20 dB" in legend(ax)


def test_map_includes_the_element_and_the_regions():
    sites = layouts.rectangular((8, 4))
    problem = bf.Synthesis(
        bf.FreeWeights(sites), [bf.PeakSidelobe(beyond_uv=0.3), bf.NullDepth(at_deg=[[30, 90]])]
    )
    ax = bf.plot.pattern(bf.Array(sites, element=Cosine(2)), problem, floor_db=-200).axes[0]
    levels = ax.images[0].get_array()
    u, v = np.meshgrid(*[np.linspace(-1, 1, len(levels))] * 2)
    expected = uniform_field(8, u) * uniform_field(4, v) * np.maximum(1 - u * u - v * v, 0)
    np.testing.assert_allclose(field(levels), expected, atol=1e-6)
    np.testing.assert_allclose(np.hypot(*ax.lines[0].get_data()), 0.3, atol=1e-4)
    assert [[0, 0.5]] in drawn(ax)


def test_map_of_a_volume_shows_the_half_space_of_the_peak():
    positions = np.random.default_rng(1).uniform(-1, 1, (30, 3))
    ax = bf.plot.uv_map(bf.Array(positions).steered(150, 0), span_uv=0.1).axes[0]
    assert ax.get_title("left") == "half space z < 0"
    assert np.mean(ax.get_xlim()) == pytest.approx(0.5, abs=1e-3)
    assert ax.images[0].get_array().max() == pytest.approx(0, abs=1e-4)


def test_a_large_array_takes_little_memory():
    array = bf.Array(layouts.rectangular((64, 64)))
    tracemalloc.start()
    levels = bf.plot.uv_map(array).axes[0].images[0].get_array()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 100e6
    assert levels[len(levels) // 2, len(levels) // 2 + 8 :].max() == pytest.approx(-13.26, abs=0.3)


def test_cuts_are_the_principal_planes():
    elevation, cross = bf.plot.cuts(bf.Array(layouts.rectangular((8, 4)))).axes
    for ax, count in ((elevation, 8), (cross, 4)):
        angle, level = ax.lines[0].get_data()
        expected = uniform_field(count, np.sin(np.radians(angle)))
        np.testing.assert_allclose(field(level), expected, atol=1e-6)
    steered = bf.plot.cuts(bf.Array(layouts.rectangular((8, 4))).steered(25, 40)).axes
    assert steered[0].get_title("left").endswith("φ = 40°")
    peaks = [line.get_xdata()[line.get_ydata().argmax()] for ax in steered for line in ax.lines]
    assert peaks == pytest.approx([25, 0], abs=0.06)


def test_the_surface_reaches_its_peak_in_the_beam_direction():
    array = bf.Array(layouts.rectangular((12, 12))).steered(30, 0)
    ax = bf.plot.pattern_3d(array).axes[0]
    assert ax.get_zlim()[1] == pytest.approx(np.cos(np.radians(30)), abs=0.03)
    with pytest.raises(InputError, match="3d"):
        bf.plot.pattern_3d(array, ax=pyplot.subplots()[1])


def test_layout_shows_what_varies():
    amplitude, phase = bf.plot.layout(bf.Array([0, 1, 2, 3], [1, 0, 0.5j, -1])).axes
    assert drawn(amplitude) == [[[0, 1], [2, 0.5], [3, 1]], [[1, 0]]]
    assert drawn(phase)[0] == [[0, 0], [2, 90], [3, 180]]
    assert amplitude.get_title("left") == "3 of 4 elements on"
    figure, ax = pyplot.subplots()
    assert bf.plot.layout(bf.Array([[0, 0], [1, 0], [0, 2]], [1, 0, 1]), ax=ax) is figure
    assert [dots.get_offsets().tolist() for dots in ax.collections] == [[[1, 0]], [[0, 0], [0, 2]]]


def test_a_curved_layout_is_drawn_from_a_side_that_shows_it():
    arc = layouts.arc(9, 4)
    (ax,) = bf.plot.layout(bf.Array(arc, element="patch", normals="outward", view="cut")).axes
    assert ax.collections[1].get_offsets().data == pytest.approx(arc[:, [0, 2]])
    assert ax.get_ylabel() == "z (λ)"
    for arc_deg in (90, 360):
        (ax,) = bf.plot.layout(bf.Array(layouts.cylinder((8, 4), 2.5, 0.5, arc_deg))).axes
        assert len(np.unique(ax.collections[1].get_offsets().data.round(2), axis=0)) == 32


def test_polar_axes_give_each_region_and_mask_one_legend_entry():
    mask = bf.MaskExcess([[-90, -30, -20], [30, 90, -25]])
    space = bf.FreeWeights(layouts.linear(8))
    problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_deg=20), require=mask.at_most(0))
    (ax,) = bf.plot.polar(bf.Array(layouts.linear(8)), problem).axes
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["peak-sidelobe region", "mask-excess ≤ 0 dB"]
    assert [set(line.get_ydata().round(6)) for line in ax.lines[1:]] == [{-20}, {-25}]


def test_polarization_of_a_known_ellipse():
    # In the phi = 0 cut, port 1 radiates V and port 2 radiates H.
    h, v = jones(30, -15)
    tilt, ellipticity = bf.plot.polarization(bf.Array([0, 0.1], [[v, h]] * 2)).axes
    np.testing.assert_allclose(tilt.lines[0].get_ydata(), 30)
    np.testing.assert_allclose(ellipticity.lines[0].get_ydata(), -15)
    plane = bf.plot.polarization(bf.Array(layouts.rectangular((2, 2)), [[v, h]] * 4))
    assert [ax.images[0].get_array()[150, 200] for ax in plane.axes[:2]] == pytest.approx([30, -15])
    with pytest.raises(InputError, match="two-port"):
        bf.plot.polarization(bf.Array([0, 1]))


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
def test_front_marks_the_pick(objectives):
    F = np.random.default_rng(2).uniform(1, 2, (12, objectives))
    F[0, 0], F[1, -1] = np.inf, -np.inf
    figure = bf.plot.front(result_of(F), index=4)
    figure.canvas.draw()
    ax = figure.axes[0]
    if objectives <= 3:
        assert ax.lines[-1].get_xydata()[0, :objectives].tolist() == F[4, :2].tolist()
        assert 0.9 < ax.get_xlim()[0] < ax.get_xlim()[1] < 2.1
        assert legend(ax)[1].endswith("beyond the axis")
    else:
        shares = np.array(ax.collections[0].get_segments())[:, :, 1]
        assert (shares[0, 0], shares[1, -1]) == (1, 0)
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), shares[4])


def test_front_stays_readable():
    even = np.linspace(1e-9, 1, 20)
    ax = bf.plot.front(result_of(np.column_stack([even, np.logspace(2, -9, 20)]))).axes[0]
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    limited = result_of(np.column_stack([even, even[::-1]]))
    limited.problem.pick = bf.Pick(at_most={"f2": 1e-5})
    assert bf.plot.front(limited).axes[0].get_yscale() == "log"
    problem = bf.Synthesis(bf.SpacedLinear(4, (0.4, 0.6)), [bf.PeakSidelobe(), bf.NullDepth(30)])
    levels = result_of([[-20, -40], [-19, -50], [-18, -60], [-17, -300]])
    ax = bf.plot.front(bf.Result(**vars(levels) | {"problem": problem})).axes[0]
    assert -65 < ax.get_ylim()[0] < -60
    assert "1 beyond the axis" in legend(ax)


@pytest.mark.parametrize("column", [[0, 0], [np.inf] * 2, [-1e300, 1e299], [1e-320, 0], [-1e9, 1]])
def test_front_draws_any_values(column):
    figure = bf.plot.front(result_of(np.column_stack([column, [0, 1], column])), index=0)
    figure.canvas.draw()
    low, high = figure.axes[0].get_xlim()
    assert low <= figure.axes[0].lines[-1].get_xdata()[0] <= high < np.inf


def test_study_counts_the_runs_with_no_value():
    runs = {"nsga2": np.array([1.0, 2, 6, np.inf]), NOT_MATHTEXT: np.full(4, np.nan)}
    figure = bf.plot.study(Study(dict.fromkeys(runs), None, {"igd": runs}, frozenset()))
    figure.canvas.draw()
    ax = figure.axes[0]
    assert ax.lines[0].get_xdata().tolist() == [1, 2, 6]
    assert ax.collections[-1].get_segments()[0][0, 0] == 2
    assert [label.get_text()[-17:] for label in ax.get_yticklabels()] == [
        "(1 with no value)",
        "(4 with no value)",
    ]


def test_tolerance_histogram_holds_every_trial():
    problem = bf.Synthesis(
        bf.SpacedLinear(16, (0.4, 0.6)), bf.NullDepth(30), require=bf.PeakSidelobe().at_most(-13)
    )
    spread = bf.tolerance(bf.Array(layouts.linear(16)), problem, phase_deg=3, trials=200, seed=1)
    null, sidelobe = bf.plot.tolerance(spread).axes
    assert null.patches[0].get_data().values.sum() == pytest.approx(100)
    assert null.get_xlim()[0] > -100
    assert [line.get_xdata()[0] for line in sidelobe.lines] == pytest.approx(
        [-13.15, -13], abs=0.01
    )
    share = (spread.samples["peak-sidelobe"] <= -13).mean()
    assert sidelobe.get_title("left") == f"yield {100 * share:.1f}%"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda array: bf.plot.pattern([0, 1]), "must be an Array"),
        (lambda array: bf.plot.pattern(array, "han2017"), "must be a Synthesis"),
        (lambda array: bf.plot.pattern(array, compare=[array]), "must map labels"),
        (lambda array: bf.plot.pattern(array, floor_db=40), "floor_db = 40"),
        (lambda array: bf.plot.pattern(array, ax=pyplot.subplots(2)[1]), "2 axes"),
        (lambda array: bf.plot.layout(array, show="phases"), 'did you mean "phase"'),
        (lambda array: bf.plot.front(array), "must be a Result"),
        (lambda array: bf.plot.front(result_of([[1, 2]]), index=1), "index = 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call(bf.Array([0, 0.5]))
