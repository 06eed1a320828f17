"""Which direction each figure counts from, against closed forms and plain sums."""

import numpy as np
import plain
import pytest

import beamfront as bf
from beamfront import layouts


def in_phase(turns):
    """The loss in dB of equal terms with these phases."""
    return -20 * np.log10(abs(np.exp(2j * np.pi * turns).mean()))


@pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")
def test_gain_counts_in_the_commanded_direction():
    line, sine = layouts.linear(48), np.sin(np.radians(45))
    array, squinting = bf.Array(line, None, "3gpp"), bf.Conditions([[45, 0]], None, "phase", [1.04])
    loss = in_phase(0.04 * sine * line[:, 0])
    gain = 10 * np.log10(48) + 8 - 12 * (45 / 65) ** 2 - loss
    assert bf.RealizedGain()(array, squinting) == pytest.approx(gain, abs=1e-6)
    assert array.analyze(squinting).realized_gain_dbi == pytest.approx(gain, abs=1e-6)
    bare = bf.Array(line)
    assert bf.PointingLoss()(bare, squinting) == pytest.approx(loss, abs=1e-6)
    assert bf.WeightPower()(bare, squinting) == pytest.approx(10 ** (loss / 10) / 48)
    assert bf.TaperEfficiency()(bare, squinting) == pytest.approx(1)


def sequential(turn):
    roll = np.arange(4) * 90.0
    square = [[0, 0], [0.5, 0], [0.5, 0.5], [0, 0.5]]
    return bf.Array(square, np.exp(turn * np.radians(roll)), "patch", roll_deg=roll, beam_deg=0)


@pytest.mark.parametrize(("turn", "own", "other"), [(-1j, "rhcp", "lhcp"), (1j, "lhcp", "rhcp")])
def test_the_other_hand_misses_an_axial_ratio(turn, own, other):
    array, tilted = sequential(turn), bf.Conditions([[25, 10]], None, "phase", [0.8])
    assert [bf.AxialRatio(hand)(array) for hand in (own, None, other)] == pytest.approx(
        [0, 0, 300], abs=1e-6
    )
    there = tilted.apply(array, (25, 10), 0.8)
    strong, weak = (abs(there.pattern(25, 10, hand)) for hand in (own, other))
    ratio = 20 * np.log10((strong + weak) / (strong - weak))
    assert [bf.AxialRatio(hand)(array, tilted) for hand in (own, None, other)] == pytest.approx(
        [ratio, ratio, 300], abs=1e-6
    )


@pytest.mark.parametrize(("view", "theta"), [("front", 40), ("sphere", 40), ("sphere", 140)])
def test_a_panel_squints_in_every_view(view, theta):
    array = bf.Array(layouts.rectangular((8, 8)), view=view).steered(theta, 30)
    beam = bf.Conditions(steering="phase").apply(array, None, 0.9).beam_deg
    expected = plain.unit(theta, 30)
    assert plain.unit(*beam)[:2] == pytest.approx(expected[:2] / 0.9)
    assert plain.unit(*beam)[2] * expected[2] > 0


@pytest.mark.parametrize("tone", [0.93, 1.06])
def test_the_beam_of_a_curved_array_is_the_peak_of_its_factor(tone):
    sites = layouts.cylinder((14, 6), 4, 0.5, 100)
    array = bf.Array(sites, np.tile(np.hanning(16)[1:-1], 6)).steered(65, 25)
    changed = bf.Conditions(steering="phase").apply(array, None, tone)
    theta, phi = np.meshgrid(*(at + np.linspace(-1, 1, 101) for at in changed.beam_deg))
    top = np.abs(plain.factor(changed, theta, phi)).argmax()
    assert (theta.flat[top], phi.flat[top]) == pytest.approx(changed.beam_deg, abs=0.021)
    assert abs(changed.beam_deg[0] - 65) > 1


@pytest.mark.parametrize("view", [None, "front"])
@pytest.mark.parametrize(("rows", "turn_deg"), [(1, 0), (4, 180), (8, 0), (8, 70)])
def test_broadside_follows_the_normals(rows, turn_deg, view):
    x, y, z = layouts.cylinder((8, rows), 2, 0.5, 120).T
    ring = (x + 1j * y) * np.exp(1j * np.radians(turn_deg))
    sites, facing = np.c_[ring.real, ring.imag, z], plain.unit(90, turn_deg)
    array = bf.Array(sites, None, "cosine", normals="outward", view=view)
    assert bf.ScanLoss()(array.steered(90, turn_deg)) == pytest.approx(0, abs=1e-9)
    # In phase, the field is the sum of the elements' cosines, all of which stay in front.
    worst = bf.ScanLoss().worst(array, bf.Conditions(20))
    assert worst.value == pytest.approx(-20 * np.log10(np.cos(np.radians(20))), abs=1e-3)
    assert plain.unit(*worst.beam_deg) @ facing == pytest.approx(np.cos(np.radians(20)))


def test_the_cut_of_an_arc_lies_about_its_normals_and_not_its_beam():
    ring = layouts.cylinder((12, 1), 3, 0.5, 100)
    array = bf.Array(ring, None, "cosine", normals="outward", view="cut").steered(90, 25)
    assert bf.ScanLoss()(array) == pytest.approx(-20 * np.log10(np.cos(np.radians(25))))


def test_a_closed_surface_faces_its_beam():
    sites, mounting = layouts.cylinder((12, 3), 1), {"element": "cosine", "normals": "outward"}
    array = bf.Array(sites, **mounting).steered(70, 120)
    assert bf.ScanLoss()(array) == pytest.approx(-20 * np.log10(np.sin(np.radians(70))))
    space = bf.FreeWeights(sites, steer_deg=(90, 120), **mounting)
    with pytest.raises(bf.InputError, match="closed surface has no broadside"):
        bf.Synthesis(space, bf.Directivity(), conditions=bf.Conditions(10))


@pytest.mark.parametrize(
    ("shifters", "steering", "within", "between"),
    [(True, "delay", 0.1, 0), (True, "phase", 0.1, 0.1), (False, "delay", 1.1, 0)],
)
def test_scan_loss_counts_what_subarrays_leave_unsteered(shifters, steering, within, between):
    array, sine = bf.Array(layouts.linear(16), subarrays=4, shifters=shifters), np.sin(0.3)
    conditions = bf.Conditions([[np.degrees(0.3), 0]], None, steering, [1.1])
    loss = in_phase(within * sine * np.arange(4) / 2) + in_phase(between * sine * np.arange(4) * 2)
    assert bf.ScanLoss()(array, conditions) == pytest.approx(loss, abs=1e-9)


def test_yield_counts_only_the_limits_that_were_set():
    null = bf.NullDepth(at_deg=[0]).at_most(-30)
    problem = bf.Synthesis(
        bf.FreeWeights(layouts.linear(16)), bf.PeakSidelobe(outside_deg=[-14, 14]), require=null
    )
    array = bf.Array(layouts.linear(16), np.repeat([1, -1], 8))
    study = bf.tolerance(array, problem, amplitude_db=0.5, phase_deg=3, trials=200, seed=1)
    assert list(study.limits) == ["null-depth"]
    assert 0.5 < study.overall_yield == np.mean(study.samples["null-depth"] <= -30) < 1


@pytest.mark.parametrize("options", [{}, {"subarrays": 2}, {"subarrays": 4, "shifters": True}])
def test_a_scan_leaves_nothing_of_the_nominal_beam_in_a_tolerance_study(options):
    array = bf.Array(layouts.linear(16), bf.tapers.chebyshev(16, -35), **options)
    stored, bare = (
        bf.tolerance(
            own,
            [bf.PeakSidelobe(beyond_uv=0.25)],
            position_wl=0.03,
            conditions=bf.Conditions([[10, 0]]),
            trials=20,
            seed=1,
        ).samples["peak-sidelobe"]
        for own in (array.steered(30), array)
    )
    assert stored == pytest.approx(bare, abs=1e-6)


def test_steering_cannot_make_up_for_errors_within_a_subarray():
    # Two elements at one place, steered as one, differ in phase by their displacements alone.
    pair, sine = bf.Array([0, 0, 0.5, 0.5], subarrays=2), np.sin(np.radians(60))
    conditions = bf.Conditions([[60, 0]])
    study = bf.tolerance(pair, [bf.WeightPower()], position_wl=0.02, conditions=conditions, seed=1)
    lost = np.mean(4 * study.samples["weight-power"]) - 1
    assert lost == pytest.approx((2 * np.pi * 0.02 * sine) ** 2 / 2, rel=0.1)
