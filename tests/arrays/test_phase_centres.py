"""Patterns whose phase turns fast, against the closed forms that were sampled to make them."""

import pickle

import numpy as np
import pytest

import beamfront as bf
from beamfront import layouts
from beamfront.arrays.directions import unit_vectors
from beamfront.arrays.imported import Imported

pytestmark = pytest.mark.filterwarnings("error::beamfront.errors.PatternWarning")

ANGLES = np.random.default_rng(1).uniform(0, [[180], [360]], (2, 300))
TOWARD = unit_vectors(*ANGLES)
SHAPES = {
    "horn": lambda d: (1 + d[..., 2]) ** 2 / 4 + 0j,
    "narrow beam": lambda d: ((1 + d[..., 2]) / 2) ** 20 + 0j,
    "null on the axis": lambda d: d[..., 0] + 1j * d[..., 1],
    "changing sign": lambda d: d[..., 0] * d[..., 2] + 0j,
    "facing sideways": lambda d: (1 + d[..., 1]) ** 4 / 16 + 0j,
}


def source(toward, centre, shape="horn", tone=1.0):
    return SHAPES[shape](toward) * np.exp(2j * np.pi * tone * toward @ centre)


def sampled(function, step=5, count=1, tones=(1.0,), **options):
    """Of function(directions, element, tone)."""
    theta, phi = np.arange(0, 181, step), np.arange(0, 360, step)
    toward = unit_vectors(theta[:, None], phi)
    fields = [[function(toward, n, tone)[..., None] for n in range(count)] for tone in tones]
    return Imported(theta, phi, fields, tones=tones, **options)


def check(array, expected, within=1e-3):
    assert abs(array.pattern(*ANGLES) - expected).max() < within * abs(expected).max()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("centre", [(0, 0, 0.4), (3.3, -1, 0), (0, 0, -14), (-21, 13, 9)])
def test_one_pattern_keeps_its_phase_between_samples(shape, centre):
    element = sampled(lambda d, *_: source(d, centre, shape))
    check(bf.Array([0], element=element), source(TOWARD, centre, shape))


def test_a_tabulated_pattern_keeps_its_phase_between_samples():
    theta, phi = np.arange(0, 181, 5), np.arange(0, 360, 5)
    table = source(unit_vectors(theta[:, None], phi), (4, 0, 2))
    element = bf.elements.Tabulated(theta, phi, table)
    check(bf.Array([0], element=element), source(TOWARD, (4, 0, 2)), 3e-3)


def test_one_cut_stays_a_body_of_revolution():
    theta = np.arange(0, 181, 5)
    element = Imported(
        theta, [0], source(unit_vectors(theta, 0), (0, 0, 3))[None, None, :, None, None]
    )
    check(bf.Array([0], element=element), source(TOWARD, (0, 0, 3)))


def turned_horns(toward, array, centre, tone=1.0):
    """Each site's own axes see the direction; the centre lies in those axes."""
    return sum(
        weight * source(toward @ axes.T, centre, tone=tone) * np.exp(2j * np.pi * toward @ site)
        for weight, axes, site in zip(
            array.weights, array._mount.frames, array.positions_wl, strict=True
        )
    )


@pytest.mark.parametrize("centre", [(0, 0, 0.55), (0.4, -0.3, 1), (0, 0, 4)])
def test_turned_elements_take_their_phase_centre_along(centre):
    element = sampled(lambda d, *_: source(d, centre))
    sites = layouts.arc(9, 1.5, 120)
    array = bf.Array(
        sites, None, element, normals="outward", roll_deg=10 * np.arange(9), view="cut"
    ).steered(10)
    check(array, turned_horns(TOWARD, array, centre))
    check(pickle.loads(pickle.dumps(array)), turned_horns(TOWARD, array, centre))

    heights, shares = np.polynomial.legendre.leggauss(80)
    sphere = unit_vectors(np.degrees(np.arccos(heights))[:, None], np.arange(0, 360, 2.0))
    mean = shares @ (abs(turned_horns(sphere, array, centre)) ** 2).mean(axis=1) / 2
    assert array._native().mean_power() == pytest.approx(mean, rel=1e-3)

    cut = np.arange(-4500, 4501) / 50
    conditions, sidelobe = bf.Conditions(band=[0.8, 1.3]), bf.MaskExcess([40, 90, -60])
    levels = []
    for tone in np.linspace(0.8, 1.3, 51):
        there = conditions.apply(array, None, tone)
        power = abs(turned_horns(unit_vectors(cut, 0), there, centre, tone)) ** 2
        levels.append(60 + 10 * np.log10(power[cut >= 40].max() / power.max()))
        assert sidelobe(there) == pytest.approx(levels[-1], abs=0.01)
    assert -0.01 < sidelobe(array, conditions) - max(levels) < 0.3


@pytest.mark.parametrize("step", [2, 6, 10])
@pytest.mark.parametrize("offset", [(-3.3, 0.8, 0), (-7.75, 0, 1)])
@pytest.mark.parametrize(
    ("origin", "given"), [(o, g) for o in ("array", "element") for g in (1, 0)]
)
def test_embedded_patterns_may_share_any_offset(step, offset, origin, given):
    sites = np.c_[np.arange(0, 40, 2.5), np.zeros((16, 2))]
    own = 0.05 * np.random.default_rng(2).normal(size=sites.shape) + offset
    centres = own + sites * (origin == "array")
    element = sampled(
        lambda d, n, _: source(d, centres[n]), step, 16, origin=origin if given else None
    )
    if given:
        array = bf.Array(sites, None, element).steered(22)
    else:
        with pytest.warns(bf.PatternWarning, match=f'no origin was given.*"{origin}"'):
            array = bf.Array(sites, None, element).steered(22)
    check(array, array.weights @ [source(TOWARD, centre) for centre in own + sites])


def test_a_shared_offset_changes_no_design():
    sites, beam = layouts.linear(12), bf.Ripple(band_deg=[-12, 12]).at_most(1)
    levels = []
    for offset in (0, 3.3):
        element = sampled(lambda d, *_, x=offset: source(d, (x, 0, 0)), 6, 12, origin="element")
        space = bf.FreeWeights(sites, element=element)
        problem = bf.Synthesis(space, bf.PeakSidelobe(outside_deg=[-24, 24]), require=beam)
        levels.append(bf.optimize(problem, seed=1).F[0, 0])
    assert levels[1] == pytest.approx(levels[0], abs=0.1)


def test_a_shared_offset_changes_no_slope():
    weights, slopes = [-1, -1, -1, 1.2j**0.1, 1, 1], []
    for offset in (0, 3.3):
        element = sampled(lambda d, *_, x=offset: source(d, (x, 0, 0)), 6, 6, origin="element")
        array = bf.Array(layouts.linear(6), weights, element, beam_deg=0)
        slopes.append(bf.DifferenceSlope()(array))
    assert slopes[1] == pytest.approx(slopes[0], rel=1e-4)


def test_centres_and_delays_move_between_frequencies():
    sites = np.c_[layouts.linear(4)[:, :1], np.zeros((4, 2))]

    def port(toward, n, tone):
        """The centre climbs with the frequency, and each port has a longer cable."""
        delay = np.exp(-2j * np.pi * tone * (1 + 0.8 * n))
        return delay * source(toward, sites[n] + (2, 0, 5 - 3 / tone), tone=tone)

    array = bf.Array(sites, None, sampled(port, 5, 4, (0.9, 1.0, 1.1), origin="array"))
    for tone in (0.9, 0.94, 1.0, 1.07):
        there = bf.Conditions(band=(0.9, 1.1)).apply(array, None, tone)
        check(there, sum(port(TOWARD, n, tone) for n in range(4)))


@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize("apart", [0.4, 0.8, 2.5, 6])
def test_a_grid_is_called_too_coarse_when_it_is(apart, axis, recwarn):
    def pair(toward, *_):
        return sum(
            source(toward, (3, 1, 0) + side * apart * np.eye(3)[axis]) for side in (-0.5, 0.5)
        )

    error = bf.Array([0], element=sampled(pair, 10)).pattern(*ANGLES) - pair(TOWARD)
    is_coarse = np.linalg.norm(error) > 0.01 * np.linalg.norm(pair(TOWARD))
    assert is_coarse == (apart > 1)
    assert ["too fast for its 10 degree" in str(w.message) for w in recwarn] == [True] * int(
        is_coarse
    )


def test_patterns_out_of_order_are_doubted():
    sites = np.c_[np.arange(6.0), np.zeros((6, 2))]
    element = sampled(lambda d, n, _: source(d, sites[5 - n]), 5, 6)
    with pytest.warns(bf.PatternWarning, match="order of the layout"):
        bf.Array(sites, None, element)
