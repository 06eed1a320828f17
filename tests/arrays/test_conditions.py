"""Worst cases over a scan range and a band, against a sweep of beams and frequencies."""

import itertools
import json

import numpy as np
import plain
import pytest

import beamfront as bf
from beamfront import layouts

THETAS = np.arange(0, 181, 5.0)
TABLE = bf.elements.Tabulated(THETAS, [0], (0.55 + 0.45 * np.cos(np.radians(THETAS)))[:, None])
QUICK = bf.algorithms.Memetic(effort=0.03)
CONE = bf.Conditions(45, [0.9, 1.1])


def at(array, theta, phi, tone, steering):
    """The array at one condition, built without the core's help."""
    sine, turn = np.sin(np.radians(theta)), np.radians(phi)
    beam = np.array([sine * np.cos(turn), sine * np.sin(turn), np.cos(np.radians(theta))])
    delayed = steering == "delay"
    weights = array.weights * np.exp(
        -2j * np.pi * (tone if delayed else 1) * array.positions_wl @ beam
    )
    aim = theta if delayed else np.degrees(np.arcsin(np.clip(sine / tone, -1, 1)))
    return bf.Array(tone * array.positions_wl, weights, array.element, beam_deg=(aim, phi))


def check_against_a_sweep(metric, array, conditions, thetas, phis, tones):
    """The worst case is a value that occurs, and no value of the sweep is worse."""
    sign, worst = -1 if metric == bf.Directivity() else 1, metric.worst(array, conditions)
    there = at(array, *worst.beam_deg, worst.frequency, conditions.steering)
    assert metric(there) == pytest.approx(worst.value, abs=0.002)
    grid = itertools.product(thetas, phis, tones)
    swept = max(sign * metric(at(array, *own, conditions.steering)) for own in grid)
    assert sign * worst.value >= swept - 0.01


METRICS = [
    bf.PeakSidelobe(),
    bf.PeakSidelobe(beyond_uv=0.22),
    bf.PeakSidelobe(beyond_deg=22),
    bf.NullDepth(at_deg=[70]),
    bf.Beamwidth(),
]


@pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")
@pytest.mark.parametrize("steering", ["delay", "phase"])
@pytest.mark.parametrize(
    "element", ["isotropic", "cosine", TABLE], ids=["isotropic", "cosine", "table"]
)
def test_a_line_agrees_with_a_sweep(element, steering):
    x = np.cumsum(np.random.default_rng(5).uniform(0.35, 0.8, 18))
    array, conditions = (
        bf.Array(x, np.hanning(22)[2:-2], element),
        bf.Conditions([-25, 40], [0.9, 1.15], steering),
    )
    for metric in [*METRICS, bf.NullDepth(bands_deg=[-70, -60]), bf.Directivity()]:
        # A table is slow to read.
        beams, tones = (9, 3) if element is TABLE else (27, 6)
        check_against_a_sweep(
            metric,
            array,
            conditions,
            np.linspace(-25, 40, beams),
            [0],
            np.linspace(0.9, 1.15, tones),
        )


@pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")
@pytest.mark.parametrize(
    ("element", "steering", "height"),
    [
        ("isotropic", "delay", 0),
        ("cosine", "phase", 0),
        (TABLE, "delay", 0),
        ("cosine", "delay", 0.2),
    ],
    ids=["isotropic", "cosine", "table", "uneven"],
)
def test_a_plane_agrees_with_a_sweep(element, steering, height):
    sites = layouts.sunflower(36, 2.4) + np.random.default_rng(2).normal(size=(36, 3)) * [
        0.1,
        0.1,
        height / 4,
    ]
    array, conditions = bf.Array(sites, None, element), bf.Conditions(35, [0.9, 1.1], steering)
    for metric in METRICS:
        check_against_a_sweep(
            metric, array, conditions, [20, 35], np.arange(0, 360, 30), [0.9, 1.1]
        )


def test_a_grating_lobe_that_enters_only_at_the_corner_is_found():
    array = bf.Array(layouts.linear(24, 0.53), bf.tapers.chebyshev(24, -30))
    assert bf.PeakSidelobe()(array, bf.Conditions(45)) == pytest.approx(-30, abs=0.01)
    assert bf.PeakSidelobe()(array, bf.Conditions(band=[0.9, 1.1])) == pytest.approx(-30, abs=0.01)
    worst = bf.PeakSidelobe().worst(array, CONE)
    assert worst.value == pytest.approx(bf.PeakSidelobe()(at(array, 45, 0, 1.1, "delay")), abs=1e-6)
    assert (abs(worst.beam_deg[0]), worst.frequency) == pytest.approx((45, 1.1))
    assert worst.value > -1


def test_scan_loss_and_squint():
    line = layouts.linear(20, 0.4)
    assert bf.ScanLoss()(bf.Array(line, None, "cosine"), bf.Conditions(60)) == pytest.approx(
        6.0206, abs=1e-3
    )
    squint = bf.Squint()(bf.Array(line), bf.Conditions(30, [0.9, 1.1], "phase"))
    assert squint == pytest.approx(np.degrees(np.arcsin(0.5 / 0.9)) - 30, abs=1e-3)
    assert bf.Squint()(bf.Array(line), CONE) == pytest.approx(0, abs=1e-4)


@pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")
def test_every_figure_of_an_analysis_is_a_worst_case():
    line = layouts.linear(12, 0.4)
    array = bf.Array(line, np.sin(2 * np.pi * line[:, 0] / 4.8), "3gpp")
    figures = array.analyze(bf.Conditions(10, [0.95, 1.05])).as_dict()
    swept = [
        at(array, theta, 0, tone, "delay").analyze().as_dict()
        for theta in (-10, -5, 0, 5, 10)
        for tone in (0.95, 1.05)
    ]
    for name, worse in [
        ("front_to_back_db", min),
        ("slope_per_deg", min),
        ("beams", max),
        ("beyond_beams_db", max),
    ]:
        assert figures[name] == pytest.approx(worse(row[name] for row in swept), abs=0.003)
    constant = {"elements", "aperture_wl", "amplitude_range_db", "peak_theta_deg", "peak_phi_deg"}
    numbers = {name for name, value in figures.items() if isinstance(value, int | float)}
    assert set(figures["worst"]) == numbers - constant


@pytest.mark.parametrize("steer_deg", [(22, 72), (29, 200)])
def test_a_mask_about_the_beam_is_searched_along_the_horizon(steer_deg):
    array = bf.Array(layouts.rectangular((8, 8), 0.56)).steered(*steer_deg)
    mask = bf.MaskExcess([[26, 120, -10, -50]], off_axis=True)
    theta, phi = np.linspace(0, 90, 31)[:, None], np.arange(0, 360, 0.05)
    off_axis = np.degrees(np.arccos(plain.unit(theta, phi) @ plain.unit(*steer_deg)))
    level = plain.db(np.abs(array.pattern(theta, phi)) ** 2 / 64**2)
    excess = np.where(abs(off_axis - 73) <= 47, level + 10 + 40 * (off_axis - 26) / 94, -300)
    assert excess.max() - 1e-6 <= mask(array) <= excess.max() + 0.05


def test_a_lobe_that_ends_where_a_patch_breaks_off_is_found():
    array = bf.Array(layouts.arc(16, 3, 170), None, "patch", normals="outward", view="cut")
    theta = np.linspace(-90, 90, 90001)
    for beam in range(0, 50, 7):
        steered = array.steered(beam)
        power = (np.abs(steered.pattern(theta)) ** 2).sum(axis=-1)
        highest = plain.db(power[abs(theta - beam) >= 50].max() / power.max())
        assert bf.PeakSidelobe(beyond_deg=50)(steered) == pytest.approx(highest, abs=0.01)


def test_a_null_stays_in_place_unless_it_follows_the_beam():
    array, first_null = bf.Array(layouts.linear(20)), np.degrees(np.arcsin(0.1))
    assert bf.NullDepth(first_null)(array, bf.Conditions(20)) == pytest.approx(0, abs=0.01)
    assert bf.NullDepth(first_null, follow_beam=True)(array, bf.Conditions(20)) < -200


@pytest.mark.parametrize(
    ("space", "beyond", "level"),
    [
        (bf.SpacedLinear(16, (0.5, 2), element="cosine"), 0.15, -12),
        (bf.SpacedPlanar(30, radius_wl=2.5, min_spacing_wl=0.6), 0.3, -11.5),
        (bf.Thinned(layouts.disc(2.7, 0.45), 56), 0.3, -15),
        (bf.QuantizedPhase(24, spacing_wl=0.45), 0.14, -14),
        (bf.FreeWeights(layouts.linear(24, 0.45), element="cosine"), 0.15, -24),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_every_space_is_searched_for_its_worst_case(space, beyond, level, tmp_path):
    metric = bf.PeakSidelobe(beyond_uv=beyond)
    problem = bf.Synthesis(space, metric, conditions=CONE)
    result = bf.optimize(problem, QUICK, seed=1)
    assert result.F[0, 0] == pytest.approx(metric(result.pick(), CONE), abs=0.003)
    assert result.F[0, 0] < level
    evolved = bf.optimize(problem, bf.algorithms.NSGA2(population=6, generations=2), seed=1)
    assert evolved.F[0, 0] > result.F[0, 0]
    bf.save_result(tmp_path / "r.npz", result)
    assert bf.load_result(tmp_path / "r.npz").problem.conditions == CONE


def test_limits_hold_at_every_condition():
    require = [bf.Beamwidth().at_most(9), bf.NullDepth([70]).at_most(-35)]
    conditions = bf.Conditions(30, [0.95, 1.05], "phase")
    problem = bf.Synthesis(
        bf.FreeWeights(layouts.linear(20)),
        bf.PeakSidelobe(beyond_uv=0.17),
        (),
        require,
        conditions=conditions,
    )
    design = bf.optimize(problem, bf.algorithms.Memetic(effort=0.3), seed=1).pick()
    assert all(limit.miss(limit.metric(design, conditions)) < 1e-6 for limit in require)


def test_convex_finds_one_taper_for_all_beams():
    problem = bf.Synthesis(
        bf.FreeWeights(layouts.linear(24, 0.48)), bf.PeakSidelobe(beyond_uv=0.14), conditions=CONE
    )
    solved = bf.optimize(problem)
    assert solved.algorithm.name == "convex"
    assert solved.F[0, 0] == pytest.approx(bf.optimize(problem, "memetic", seed=1).F[0, 0], abs=0.1)


@pytest.mark.parametrize(
    ("scan_deg", "steering"), [((-50, 50), "delay"), ((-50, 50), "phase"), ((10, 40), "delay")]
)
def test_convex_with_an_element_matches_a_linear_program_over_all_conditions(scan_deg, steering):
    from scipy.optimize import linprog

    x, beyond, band = (np.arange(24) - 11.5) * 0.48, 0.13, (0.95, 1.05)
    problem = bf.Synthesis(
        bf.FreeWeights(x + 3, element="cosine"),
        bf.PeakSidelobe(beyond_uv=beyond),
        conditions=bf.Conditions(scan_deg, band, steering),
    )
    result = bf.optimize(problem, seed=1)
    # The element's gain over the beam's, at its highest for each offset on the array factor.
    offsets = np.linspace(-2, 2, 8001)
    gains = np.zeros_like(offsets)
    for wanted in np.sin(np.radians(np.linspace(*scan_deg, 101))):
        for f in np.linspace(*band, 11):
            beam = wanted if steering == "delay" else wanted / f
            seen = np.sqrt(np.maximum(1 - (beam + offsets / f) ** 2, 0) / (1 - beam**2))
            gains = np.maximum(gains, seen * (abs(offsets) >= beyond * f - 1e-9))
    phases = 2 * np.pi * offsets[:, None] * x[12:]
    rows = gains[:, None] * np.hstack([np.cos(phases), np.sin(phases)])
    bounds = np.column_stack([np.vstack([rows, -rows]), -np.ones(2 * len(rows))])
    best = linprog(
        np.eye(25)[24], bounds, np.zeros(len(bounds)), [[1] * 12 + [0] * 13], [1], (None, None)
    )
    assert result.algorithm.name == "convex"
    # The program counts from the beam direction, and the metric from the slightly higher peak.
    gained = 20 * np.log10(best.fun) - result.F[0, 0]
    assert -0.01 < gained < bf.PointingLoss()(result.pick(), problem.conditions) + 0.02


@pytest.mark.parametrize(
    "limit",
    [
        bf.NullDepth(at_deg=[(70, 180)]).at_most(-35),
        bf.Directivity().at_least(18),
        bf.Beamwidth().at_most(25),
    ],
)
def test_convex_holds_a_limit_over_listed_beams_and_keeps_up_with_memetic(limit):
    problem = bf.Synthesis(
        bf.FreeWeights(layouts.rectangular((6, 6)), element="patch"),
        bf.PeakSidelobe(beyond_uv=0.45),
        require=limit,
        conditions=bf.Conditions([[10, 0], [30, 60]], frequencies=[1, 1.1]),
    )
    solved, searched = (
        bf.optimize(problem, name, seed=1, effort=0.3) for name in ("convex", "memetic")
    )
    assert not limit.miss(limit.metric(solved.pick(), problem.conditions))
    assert solved.F[0, 0] < searched.F[0, 0] + 0.1


def test_convex_names_what_it_cannot_hold_under_conditions():
    def solve(metric, scan_deg, **mounting):
        space = bf.FreeWeights(layouts.linear(8), element="cosine", **mounting)
        bf.optimize(bf.Synthesis(space, metric, conditions=bf.Conditions(scan_deg)), "convex")

    sidelobe = bf.PeakSidelobe(beyond_uv=0.4)
    with pytest.raises(bf.InputError, match="no field toward the beam at theta 90"):
        solve(sidelobe, 90)
    with pytest.raises(bf.InputError, match=r"no sum of levels.*null-depth"):
        solve(bf.NullDepth(at_deg=[60, 70], combine="sum"), 20)
    with pytest.raises(bf.InputError, match="face one way"):
        solve(sidelobe, 20, normals=[[0.02 * k, 0, 1] for k in range(8)])


def test_tolerance_takes_the_worst_case_of_each_trial():
    array, metric = bf.Array(layouts.linear(24, 0.53)), bf.PeakSidelobe()
    trials = bf.tolerance(array, [metric], phase_deg=1, trials=20, seed=1, conditions=CONE)
    assert trials.samples["peak-sidelobe"] == pytest.approx(metric(array, CONE), abs=0.3)


def test_analyze_names_the_worst_beam_and_frequency(cli):
    bf.write_design("a.csv", bf.Array(layouts.linear(24, 0.53)))
    words = [
        "analyze",
        "a.csv",
        "--frequency",
        "10GHz",
        "--scan-deg",
        -10,
        45,
        "--band",
        "9GHz",
        "11GHz",
    ]
    figures = json.loads(cli(*words, "--json", "--plot", "p.png")[1])
    assert figures["psll_db"] > -1
    assert figures["worst"]["psll_db"]["beam_deg"] == pytest.approx([45, 0])
    assert "worst, at theta 45.00, phi 0.00, frequency x 0.9" in cli(*words)[1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.Conditions([1, 2, 3]), "must be an angle"),
        (lambda: bf.Conditions(band=[8e9, 12e9]), "multiples of the design frequency"),
        (lambda: bf.Conditions(band=["8 GHz", "12 GHz"]), "needs the design frequency"),
        (lambda: bf.Beamwidth()(bf.Array([0, 1]), bf.Conditions(100)), "behind this array"),
        (lambda: bf.ThinnedLinear(9, steer_deg=[-45, 45]), "scan_deg"),
        (
            lambda: bf.Synthesis(bf.ThinnedLinear(9, steer_deg=5), bf.Beamwidth(), conditions=CONE),
            "give only one",
        ),
    ],
)
def test_bad_conditions_are_refused(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()


def test_a_steering_angle_that_looks_like_a_range_gets_a_pointer():
    with pytest.warns(bf.PatternWarning, match="scan_deg"):
        bf.ThinnedPlanar((4, 4), steer_deg=[-45, 45])
