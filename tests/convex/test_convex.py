"""The convex solver against closed forms and a brute-force pattern."""

import _thread
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from threadpoolctl import threadpool_limits

import beamfront as bf
from beamfront.convex import cones, dense_interior_point
from beamfront.convex.runner import ConvexRunner, full_array_weights
from beamfront.convex.support import why_not_convex
from beamfront.errors import InputError
from beamfront.solve.algorithms import Convex

JUDGE = Path(__file__).parents[3] / "shared" / "judge.py"
LINE = bf.layouts.linear(16)
THETA = np.linspace(-90, 90, 18001)


def finish(runner):
    while not runner.finished:
        runner.advance(1)
    return runner


def designs(problem, seed=1, **settings):
    runner = finish(ConvexRunner(problem, Convex(**settings), seed))
    return [problem.design(x) for x in runner.solutions()], runner.note()


def solve(problem, **settings):
    (array,), note = designs(problem, **settings)
    assert note == ""
    for requirement in problem.requirements:
        assert requirement.miss(requirement.metric(array)) == 0, requirement
    return array


def toward(theta_deg, phi_deg=0):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def factor(array, theta_deg, phi_deg=0):
    return np.exp(2j * np.pi * toward(theta_deg, phi_deg) @ array.positions_wl.T) @ array.weights


def level_db(array, theta_deg, phi_deg=0):
    """Of isotropic elements, against the beam direction."""
    return 20 * np.log10(np.abs(factor(array, theta_deg, phi_deg) / factor(array, *array.beam_deg)))


def two_port_field(array, theta_deg, phi_deg=0):
    first, second = np.moveaxis(factor(array, theta_deg, phi_deg), -1, 0)
    across = np.sin(np.radians(phi_deg))
    along = np.cos(np.radians(theta_deg)) * np.cos(np.radians(phi_deg))
    return np.array([-across * first + along * second, along * first + across * second])


def ellipse_deg(field):
    cross, power = 2 * field[0].conj() * field[1], np.abs(field) ** 2
    tilt = np.arctan2(cross.real, power[0] - power[1])
    return np.degrees([tilt, np.arcsin(cross.imag / power.sum(axis=0))]) / 2


def chebyshev_db(elements, beyond_deg):
    edge = 1 / np.cos(np.pi / 2 * np.sin(np.radians(beyond_deg)))
    return -20 * np.log10(np.cosh((elements - 1) * np.arccosh(edge)))


def lowest_sidelobes(layout, beyond_deg, require=(), **space):
    sidelobe = bf.PeakSidelobe(beyond_deg=beyond_deg)
    return bf.Synthesis(bf.FreeWeights(layout, **space), sidelobe, require=require)


def sparse_problem():
    require = [bf.NullDepth(at_deg=[[50, 30]]).at_most(-50), bf.WeightPower().at_most(0.1)]
    layout = bf.layouts.rectangular((6, 6))
    return lowest_sidelobes(layout, 25, require, elements=26, keep_on=[0, 35], steer_deg=(10, 0))


@pytest.mark.parametrize(("elements", "beyond_deg"), [(8, 20), (21, 8), (20, 25), (150, 1.2)])
def test_half_wave_line_reaches_dolph_chebyshev(elements, beyond_deg):
    array = solve(lowest_sidelobes(bf.layouts.linear(elements), beyond_deg))
    reached = level_db(array, np.r_[beyond_deg, THETA[np.abs(THETA) >= beyond_deg]]).max()
    assert reached == pytest.approx(chebyshev_db(elements, beyond_deg), abs=0.02)


def test_line_along_y_is_measured_in_its_own_cut():
    array = solve(lowest_sidelobes(LINE[:, [1, 0, 2]], 10))
    reached = level_db(array, THETA[np.abs(THETA) >= 10], 90).max()
    assert reached == pytest.approx(chebyshev_db(16, 10), abs=0.02)


def test_uneven_steered_line_matches_a_linear_program():
    x = np.cumsum(np.random.default_rng(3).uniform(0.45, 0.7, 8))
    problem = lowest_sidelobes(x, 16, bf.PointingLoss().at_most(6), steer_deg=15)
    region = THETA[np.abs(THETA - 15) >= 16 - 1e-9]
    rows = np.exp(2j * np.pi * np.outer(np.sin(np.radians(np.r_[15, region[::40], -1, 31, 90])), x))
    # A polygon of 48 sides stands in for each circle, which costs 0.02 dB.
    sides = np.kron(np.exp(2j * np.pi * np.arange(48) / 48)[:, None], rows[1:])
    beam = np.array([rows[0], -1j * rows[0]])
    least = linprog(
        np.eye(17)[16],
        np.c_[sides.real, -sides.imag, -np.ones(len(sides))],
        np.zeros(len(sides)),
        np.c_[beam.real, -beam.imag, [0, 0]],
        [1, 0],
        bounds=(None, None),
    ).fun
    assert level_db(solve(problem), region).max() == pytest.approx(20 * np.log10(least), abs=0.03)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_highest_directivity_is_the_closed_form(dimensions):
    sites = np.random.default_rng(dimensions).uniform(0, 6 / dimensions, (9, dimensions))
    space = bf.FreeWeights(sites, steer_deg=20)
    loose = [bf.PointingLoss().at_most(20), bf.WeightPower().at_most(1e6)]
    array = solve(bf.Synthesis(space, maximize=bf.Directivity(), require=loose))
    coupling = np.sinc(2 * np.linalg.norm(sites[:, None] - sites, axis=2))
    steering = np.exp(2j * np.pi * array.positions_wl @ toward(20))
    reached = abs(factor(array, 20)) ** 2 / (array.weights.conj() @ coupling @ array.weights).real
    best = (steering @ np.linalg.solve(coupling, steering.conj())).real
    assert reached == pytest.approx(best, rel=1e-3)


def test_least_weight_power_with_nulls_is_the_pseudoinverse():
    nulls = [30, 30.5, 31, 31.5]
    require = bf.NullDepth(at_deg=nulls).at_most(-200)
    array = solve(bf.Synthesis(bf.FreeWeights(LINE), bf.WeightPower(), require=require))
    rows = np.exp(2j * np.pi * toward([0, *nulls]) @ LINE.T)
    np.testing.assert_allclose(
        array.weights / factor(array, 0), np.linalg.pinv(rows)[:, 0], atol=1e-4
    )


def test_lowest_mean_sidelobe_is_the_closed_form():
    array = solve(bf.Synthesis(bf.FreeWeights(LINE), bf.MeanSidelobe(beyond_deg=10)))
    region = THETA[np.abs(THETA) >= 10]
    rows = np.exp(2j * np.pi * toward(region) @ LINE.T)
    least = 1 / np.linalg.solve(rows.conj().T @ rows / len(rows), np.ones(16)).sum().real
    assert np.mean(10 ** (level_db(array, region) / 10)) == pytest.approx(least, rel=5e-3)


def test_directivity_under_a_mask_touches_the_mask():
    mask = bf.MaskExcess([[-90, -12, -35], [-12, 12, 0], [12, 90, -22]])
    problem = bf.Synthesis(bf.FreeWeights(LINE), maximize=bf.Directivity(), require=mask.at_most(0))
    array = solve(problem)
    assert -35.01 < level_db(array, THETA[THETA <= -12]).max() <= -35
    assert -22.01 < level_db(array, THETA[THETA >= 12]).max() <= -22


def test_lowest_excess_over_a_flat_mask_is_dolph_chebyshev():
    mask = bf.MaskExcess([[-90, -10, -20], [10, 90, -20]])
    array = solve(bf.Synthesis(bf.FreeWeights(LINE), mask))
    assert mask(array) == pytest.approx(chebyshev_db(16, 10) + 20, abs=0.02)


def test_summed_null_over_points_and_a_band():
    null = bf.NullDepth(at_deg=[-20, 50], bands_deg=[[25, 32]], combine="sum")
    array = solve(lowest_sidelobes(LINE, 10, null.at_most(-45)))
    parts = [*level_db(array, [-20, 50]), level_db(array, np.linspace(25, 32, 701)).max()]
    assert -45.02 < 20 * np.log10(np.sum(10 ** (np.array(parts) / 20))) <= -45


@pytest.mark.parametrize("steer_deg", [0, 35])
def test_beamwidth_limit_is_used_to_the_full(steer_deg):
    width = 7.5 / np.cos(np.radians(steer_deg))
    problem = lowest_sidelobes(LINE, 20, bf.Beamwidth().at_most(width), steer_deg=steer_deg)
    (array,), _ = designs(problem)
    levels = level_db(array, THETA)
    assert width - 0.15 < np.ptp(THETA[levels >= levels.max() - 3.0103]) <= width


def test_mirror_symmetry_does_not_change_the_optimum():
    square, cap = bf.layouts.rectangular((6, 6)), bf.WeightPower().at_most(0.1)
    nudged = square + np.random.default_rng(0).normal(0, 1e-7, square.shape) * [1, 1, 0]
    theta, phi = np.meshgrid(np.linspace(25, 90, 131), np.arange(0, 360, 0.5))
    even, general = (
        level_db(solve(lowest_sidelobes(layout, 25, cap)), theta, phi).max()
        for layout in (square, nudged)
    )
    assert even == pytest.approx(general, abs=0.01)


def test_volume_array_holds_its_bounds_on_the_whole_sphere():
    sites = np.random.default_rng(5).uniform(0, 1.6, (30, 3))
    require = [bf.PeakSidelobe(beyond_deg=50).at_most(-14), bf.Directivity().at_least(10)]
    array = solve(bf.Synthesis(bf.FreeWeights(sites), bf.WeightPower(), require=require))
    theta, phi = np.meshgrid(np.linspace(50, 180, 131), np.arange(360))
    assert -14.05 < level_db(array, theta, phi).max() <= -14


@pytest.mark.parametrize("split", [False, True])
def test_line_has_the_polarizations_and_the_null(split):
    array = solve(bf.cases.load("chen2020-linear"), split=split)
    beam, band = two_port_field(array, 0), two_port_field(array, np.linspace(20, 25, 501))
    np.testing.assert_allclose(ellipse_deg(beam), [10, 20], atol=1e-3)
    np.testing.assert_allclose(ellipse_deg(band[:, ::100]).T, [[-10, 25]] * 6, atol=1e-3)
    assert np.linalg.norm(band, axis=0).max() <= 10 ** (-50 / 20) * np.linalg.norm(beam)


def test_the_papers_linear_variants_rank_by_what_they_ask():
    names = ["chen2020-linear-polarization", "chen2020-linear-null", "chen2020-linear"]
    arrays = [solve(bf.cases.load(name)) for name in names]
    assert (np.diff([bf.PeakSidelobe(beyond_deg=8)(array) for array in arrays]) > 0).all()
    everywhere = ellipse_deg(two_port_field(arrays[0], np.arange(-80, 81)))
    np.testing.assert_allclose(everywhere.T, [[-10, 25]] * 161, atol=1e-3)


def test_a_null_in_the_orthogonal_polarization_keeps_a_field():
    targets = bf.PolarizationError([[0, 0, 0, 0], [40, 0, 90, 0]], "worst")
    require = [targets.at_most(0.01), bf.NullDepth(at_deg=40).at_most(-70)]
    array = solve(lowest_sidelobes(LINE, 10, require, element="two-port"))
    across, along = np.abs(two_port_field(array, 40)) / np.linalg.norm(two_port_field(array, 0))
    assert 1e-6 < along <= 10 ** (-70 / 20)
    assert across < 1e-5 * along


def test_two_objectives_give_a_front_with_the_picks_limit_on_it():
    goals = [bf.PeakSidelobe(beyond_deg=10), bf.WeightPower()]
    pick = {"lowest": "peak-sidelobe", "at_most": {"weight-power": 0.066}}
    arrays, _ = designs(bf.Synthesis(bf.FreeWeights(LINE), goals, pick=pick))
    power, sidelobe = np.transpose(sorted((goals[1](a), goals[0](a)) for a in arrays))
    assert len(arrays) == 10
    assert (np.diff(sidelobe) < 0).all()
    assert power[0] == pytest.approx(1 / 16, rel=1e-3)
    assert sidelobe[-1] == pytest.approx(chebyshev_db(16, 10), abs=0.02)
    assert power[power <= 0.066].max() > 0.0659


@pytest.mark.parametrize("layout", [LINE, bf.layouts.linear(120)], ids=["direct", "dense"])
def test_infeasible_request_names_only_the_conflict(layout):
    require = [
        bf.PeakSidelobe(beyond_deg=160 / len(layout)).at_most(-25),
        bf.WeightPower().at_most(1.01 / len(layout)),
        bf.NullDepth(at_deg=-60).at_most(-10),
    ]
    problem = bf.Synthesis(bf.FreeWeights(layout), maximize=bf.Directivity(), require=require)
    (array,), note = designs(problem)
    assert "infeasible" in note
    assert [str(requirement) in note for requirement in require] == [True, True, False]
    assert -25 < require[0].metric(array) < -24


def test_nearest_design_keeps_the_requirements_outside_the_conflict():
    impossible, cap = bf.MaskExcess([-5, 5, -20]).at_most(0), bf.WeightPower().at_most(0.2)
    (array,), note = designs(lowest_sidelobes(LINE, 10, [impossible, cap]))
    assert str(impossible) in note
    assert str(cap) not in note
    assert cap.metric(array) <= 0.2


def test_a_bottomless_null_objective_gives_tame_weights():
    array = solve(bf.Synthesis(bf.FreeWeights(LINE), bf.NullDepth(bands_deg=[40, 43])))
    assert level_db(array, np.linspace(40, 43, 301)).max() < -159
    assert np.sum(np.abs(array.weights) ** 2) / abs(factor(array, 0)) ** 2 < 1.2 / 16


def test_contradictory_polarizations_are_named():
    targets = bf.PolarizationError([[0, 0, 10, 20], [30, 0, 0, 0], [30, 0, 45, 0]]).at_most(1)
    arrays, note = designs(lowest_sidelobes(LINE, 10, targets, element="two-port"))
    assert len(arrays) == 1
    assert "no design was found" in note
    assert str(targets) in note


def test_guard_holds_superdirective_weights():
    space = bf.FreeWeights(bf.layouts.linear(12, 0.1))
    (array,), note = designs(bf.Synthesis(space, maximize=bf.Directivity()))
    power = np.sum(np.abs(array.weights) ** 2) / abs(factor(array, 0)) ** 2
    assert power == pytest.approx(1e4 / 12, rel=1e-2)
    assert "superdirective" in note


def test_sparse_choice_beats_random_ones():
    problem = sparse_problem()
    array, sidelobe = solve(problem, effort=0.3), problem.minimize[0]
    assert array.active.sum() == 26
    assert array.active[[0, 35]].all()
    random = np.random.default_rng(0)
    for _ in range(3):
        sites = array.positions_wl[[0, 35, *random.choice(np.arange(1, 35), 24, replace=False)]]
        (rival,), _ = designs(lowest_sidelobes(sites, 25, problem.require, steer_deg=(10, 0)))
        assert sidelobe(array) < sidelobe(rival)


@pytest.mark.parametrize("elements", [1, 2, 15])
def test_sparse_line_has_the_count_asked_for(elements):
    (array,), _ = designs(lowest_sidelobes(LINE, 10, elements=elements), effort=0.1)
    assert array.active.sum() == elements


def test_full_array_weights_ignore_the_count():
    array = bf.Array(LINE, full_array_weights(lowest_sidelobes(LINE, 10, elements=9)), beam_deg=0)
    reached = level_db(array, THETA[np.abs(THETA) >= 10]).max()
    assert reached == pytest.approx(chebyshev_db(16, 10), abs=0.02)


def test_resumed_and_multithreaded_runs_have_the_same_bits():
    def start():
        return ConvexRunner(sparse_problem(), Convex(effort=0.1), 7)

    whole, states = start(), []
    assert whole.solutions().shape == (0, 72)
    with threadpool_limits(1):
        while not whole.finished:
            states.append(whole.state())
            whole.advance(0)
    for state in (states[0], states[len(states) // 2], states[-2], whole.state()):
        assert all(matrix.ndim == 2 and matrix.dtype == np.float64 for matrix in state.values())
        resumed = start()
        with threadpool_limits(4):
            resumed.restore(state)
            assert finish(resumed).solutions().tobytes() == whole.solutions().tobytes()


def test_ctrl_c_inside_clarabel_loses_nothing(monkeypatch, request):
    # A test runner in the background inherits an ignored SIGINT.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))
    problem = lowest_sidelobes(LINE, 10)
    expected = finish(ConvexRunner(problem, Convex(), 1)).solutions()
    stopped, real_solver = threading.Event(), cones.clarabel.DefaultSolver

    class Endless:
        def __init__(self, *_):
            pass

        def set_termination_callback(self, callback):
            self.should_stop = callback

        def solve(self):
            _thread.interrupt_main()
            for _ in range(1000):
                if self.should_stop(None):
                    return stopped.set()
                stopped.wait(0.01)

    runner = ConvexRunner(problem, Convex(), 1)
    runner.advance(0)
    monkeypatch.setattr(cones.clarabel, "DefaultSolver", Endless)
    with pytest.raises(KeyboardInterrupt):
        runner.advance(1)
    assert stopped.wait(10)
    assert runner.done == 1
    monkeypatch.setattr(cones.clarabel, "DefaultSolver", real_solver)
    assert finish(runner).solutions().tobytes() == expected.tobytes()


def test_the_dense_interior_point_method_agrees_with_clarabel():
    random = np.random.default_rng(2)
    cost, equality = np.eye(13)[12], np.eye(13)[:1]
    blocks = [(slice(0, 6), random.normal(size=(40, 2, 6)))]
    blocks.append((slice(3, 12), random.normal(size=(40, 1, 9))))
    groups = [
        cones.Cones(np.tile(cost, (40, 1)), np.zeros(40), blocks),
        cones.Cones(np.eye(13)[7:9], np.array([-0.3, 0.5]), []),
    ]
    program = cones.ConeProgram(cost, equality, np.ones(1), groups)
    ours, theirs = dense_interior_point.solve(program, 1e-6), cones.solve(program, 1e-8)
    assert ours.x[12] == pytest.approx(theirs.x[12], abs=1e-5)
    np.testing.assert_allclose(ours.pressures, theirs.pressures, atol=1e-3)


@pytest.mark.parametrize(
    ("goals", "reason"),
    [
        ({"minimize": bf.PeakSidelobe()}, "beyond_deg"),
        ({"minimize": bf.Beamwidth()}, "no convex objective"),
        ({"minimize": bf.Directivity()}, "lowering directivity"),
        ({"minimize": bf.NullDepth(at_deg=30, normalized=False)}, "normalized"),
        (
            {"minimize": bf.WeightPower(), "require": bf.Beamwidth().at_least(9)},
            "raising beamwidth",
        ),
        ({"minimize": bf.ElementCount()}, "element-count"),
    ],
)
def test_nonconvex_problems_are_refused_with_the_reason(goals, reason):
    problem = bf.Synthesis(bf.FreeWeights(LINE), **goals)
    assert reason in why_not_convex(problem)
    with pytest.raises(InputError, match=reason):
        ConvexRunner(problem, Convex(), 1)


@pytest.mark.parametrize(
    ("layout", "space", "settings", "message"),
    [
        (bf.layouts.rectangular((60, 60)), {"steer_deg": (20, 20)}, {}, "the limit is"),
        (bf.layouts.rectangular((30, 30)), {"elements": 500}, {}, "the limit is"),
        (bf.layouts.circular(7, 5000), {}, {}, "the limit is"),
        (LINE, {}, {"split": True}, "two-port"),
        (LINE, {"element": "dipole", "steer_deg": 90}, {}, "no field"),
    ],
)
def test_bad_input_is_refused_before_the_first_step(layout, space, settings, message):
    with pytest.raises(InputError, match=message):
        ConvexRunner(lowest_sidelobes(layout, 10, **space), Convex(**settings), 1)


@pytest.mark.skipif(not JUDGE.exists(), reason="needs the independent judge")
@pytest.mark.parametrize("case", ["chen2020-planar", "chen2020-sparse"])
def test_the_papers_planar_cases_meet_their_targets(case, tmp_path):
    bf.write_design(tmp_path / "best.csv", solve(bf.cases.load(case)))
    verdict = subprocess.run(
        [sys.executable, JUDGE, case, tmp_path / "best.csv"], capture_output=True, text=True
    )
    assert verdict.returncode == 0, verdict.stdout
