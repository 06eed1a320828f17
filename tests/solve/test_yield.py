"""Designs for yield, against a Monte Carlo in NumPy."""

import numpy as np
import pytest

import beamfront as bf

ERRORS = bf.Errors(amplitude_db=0.3, phase_deg=3, design_yield=0.9)
LINE = bf.layouts.linear(16, 0.5)
SIDELOBE = bf.PeakSidelobe(beyond_uv=0.18)
NULL = bf.NullDepth([40])


def built_levels(array, trials=6000, shared_deg=0, inner=0.18):
    """The sidelobe and the level at 40 degrees of copies built with ERRORS, in dB."""
    rng = np.random.default_rng(11)
    gain, turn, shared = rng.standard_normal((3, trials, len(array)))
    phase = 3 * turn + (shared_deg * shared[:, array.subarrays] if shared_deg else 0)
    weights = array.weights * 10 ** (0.3 * gain / 20) * np.exp(1j * np.radians(phase))
    side = np.linspace(inner, 1, 150)
    u = np.r_[np.sin(np.radians(40)), np.linspace(-0.02, 0.02, 9), side, -side]
    field = np.abs(weights @ np.exp(2j * np.pi * np.outer(array.positions_wl[:, 0], u)))
    levels = 20 * np.log10(field / field[:, 1:10].max(axis=1, keepdims=True))
    return levels[:, 10:].max(axis=1), levels[:, 0]


def run(*arguments, errors=ERRORS, effort=0.05, threads=None, **keys):
    return bf.optimize(
        bf.Synthesis(*arguments, errors=errors, **keys), seed=1, effort=effort, threads=threads
    )


@pytest.mark.parametrize(
    ("space", "goals", "limit", "effort"),
    [
        (bf.FreeWeights(LINE), {"maximize": bf.TaperEfficiency()}, -21, 0.05),
        (bf.SteppedWeights(LINE, 5, 0.5, 15), {"maximize": bf.TaperEfficiency()}, -20, 0.3),
        (bf.SpacedLinear(16, (0.3, 0.8), True), {"minimize": bf.Beamwidth()}, -17, 0.03),
        (bf.ThinnedLinear(40, 30, 0.25), {"minimize": bf.Beamwidth()}, -14, 1),
    ],
    ids=["weights", "stepped", "spacings", "thinning"],
)
def test_the_yield_lands_near_what_was_asked(space, goals, limit, effort):
    result = run(space, require=SIDELOBE.at_most(limit), effort=effort, **goals)
    share = np.mean(built_levels(result.pick())[0] <= limit)
    low, high = result.yield_interval(0)
    assert 0.89 <= share <= 0.94
    assert low - 0.01 <= share <= high + 0.01
    assert result.nominal[0, 1] == pytest.approx(SIDELOBE(result.pick()), abs=1e-6)


def test_two_limits_hold_together():
    limits = [SIDELOBE.at_most(-20), NULL.at_most(-28)]
    array = run(bf.FreeWeights(LINE), maximize=bf.TaperEfficiency(), require=limits).pick()
    sidelobe, null = built_levels(array)
    assert 0.89 <= np.mean((sidelobe <= -20) & (null <= -28)) <= 0.94


def test_an_objective_is_the_level_that_the_share_keeps_and_no_weights_are_superdirective():
    space, metric = bf.FreeWeights(bf.layouts.linear(16, 0.3)), bf.PeakSidelobe(beyond_uv=0.2)
    result = run(space, metric)
    assert result.F[0, 0] == pytest.approx(
        np.quantile(built_levels(result.pick(), inner=0.2)[0], 0.9), abs=0.1
    )
    assert result.F[0, 0] < -17.2
    assert "superdirective" not in result.note
    assert "superdirective" in bf.optimize(bf.Synthesis(space, metric), seed=1).note


def test_subarrays_share_an_error():
    array = bf.Array(LINE, subarrays=4)
    errors = bf.Errors(amplitude_db=0.3, phase_deg=3, subarray_phase_deg=8)
    study = bf.tolerance(array, [SIDELOBE.at_most(-11.5)], errors=errors, trials=3000, seed=1)
    assert study.overall_yield == pytest.approx(
        np.mean(built_levels(array, shared_deg=8)[0] <= -11.5), abs=0.03
    )
    assert study.costliest == "subarray_phase_deg"
    assert "subarray_phase_deg costs the most" in str(study)


def test_a_limit_below_the_floor_says_what_can_be_kept():
    result = run(bf.FreeWeights(LINE), SIDELOBE, require=NULL.at_most(-50))
    floor = 10 * np.log10(-np.log(0.1) * (0.0345**2 + 0.0524**2) / 16)
    assert not result.feasible.any()
    assert result.values["null-depth"][0] == pytest.approx(floor, abs=1.2)
    with pytest.raises(bf.InfeasibleError, match="can keep null-depth at -3") as refusal:
        result.pick()
    scale = float(str(refusal.value).split(" times as large")[0].split()[-1])
    assert scale == pytest.approx(10 ** ((-50 - floor) / 20), rel=0.5)


def test_a_scanned_design_is_the_same_on_any_threads_and_is_stored(tmp_path):
    conditions = bf.Conditions(scan_deg=20)
    space = bf.FreeWeights(bf.layouts.linear(8, 0.5), vary="amplitude")
    one, two = (
        run(space, bf.PeakSidelobe(beyond_uv=0.4), conditions=conditions, threads=n) for n in (1, 2)
    )
    assert (one.measured == two.measured).all()
    study = bf.tolerance(one.pick(), one.problem, trials=2000, seed=5)
    assert np.quantile(study.samples["peak-sidelobe"], 0.9) == pytest.approx(one.F[0, 0], abs=0.25)
    bf.save_result(tmp_path / "result.npz", one)
    copy = bf.load_result(tmp_path / "result.npz")
    assert (copy.problem.errors, copy.trials) == (ERRORS, one.trials)
    assert (copy.nominal == one.nominal).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.Errors(design_yield=0.9), "needs errors"),
        (lambda: bf.Errors(phase_deg=2, design_yield=90), "design_yield = 90"),
        (lambda: bf.Errors(phase_deg=-2), "phase_deg = -2"),
        (
            lambda: run(bf.FreeWeights(LINE), SIDELOBE, errors=bf.Errors(subarray_phase_deg=2)),
            "no subarrays",
        ),
        (
            lambda: bf.optimize(
                bf.Synthesis(bf.FreeWeights(LINE), SIDELOBE, errors=ERRORS), "convex"
            ),
            "no design_yield",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()
