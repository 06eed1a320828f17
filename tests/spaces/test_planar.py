"""Free positions in a plane keep their rules, and the new layouts are what they say."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

import beamfront as bf

ELL = [[0, 0], [8, 0], [8, 3], [3, 3], [3, 8], [0, 8]]
QUICK = bf.algorithms.Memetic(effort=0.01)


def designs(space):
    """Random ones, those at the corners of the bounds, and an optimized one."""
    problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_uv=0.3))
    random = np.random.default_rng(1).uniform(problem.lower, problem.upper, (3, len(problem.lower)))
    found = bf.optimize(problem, QUICK, seed=1).X
    return [space.design(x).positions_wl[:, :2] for x in [*random, problem.lower, *found]]


def test_every_design_keeps_its_area_spacing_and_fixed_elements():
    hole = [[5, 1], [6, 1], [6, 2]]
    space = bf.SpacedPlanar(
        61,
        polygon_wl=ELL,
        min_spacing_wl=0.6,
        keep_out_wl=[[1.5, 1.5, 0.8], hole],
        fixed_wl=[[8, 0]],
    )
    for xy in designs(space):
        assert xy.shape == (61, 2)
        assert xy[0].tolist() == [8, 0]
        assert pdist(xy).min() >= 0.6 - 1e-9
        assert Outline(ELL).contains_points(xy, radius=1e-6).all()
        assert not Outline(hole).contains_points(xy, radius=-1e-6).any()
        assert np.hypot(*(xy - 1.5).T).min() >= 0.8 - 1e-9


@pytest.mark.parametrize(
    ("count", "keys", "matrix"),
    [
        (21, {"symmetric": "x"}, [[-1, 0], [0, 1]]),
        (21, {"symmetric": "y"}, [[1, 0], [0, -1]]),
        (23, {"symmetric": True}, [[-1, 0], [0, 1]]),
        (21, {"symmetric": "point"}, [[-1, 0], [0, -1]]),
        (22, {"folds": 3}, [[-0.5, 0.75**0.5], [-(0.75**0.5), -0.5]]),
    ],
)
def test_symmetry_holds(count, keys, matrix):
    for xy in designs(bf.SpacedPlanar(count, radius_wl=2.5, **keys)):
        assert len(xy) == count
        assert KDTree(xy).query(xy @ matrix)[0].max() < 1e-9
        assert pdist(xy).min() >= 0.5 - 1e-9
        assert np.hypot(*xy.T).max() <= 2.5 + 1e-9


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"radius_wl": 1}, "at most 21 fit"),
        ({"radius_wl": 1.3}, "no way was found"),
        ({}, "one of radius_wl"),
        ({"polygon_wl": [[0, 0], [9, 9], [9, 0], [0, 9]]}, "edges cross"),
        ({"radius_wl": 5, "folds": 4}, "must be a multiple"),
        ({"radius_wl": 5, "fixed_wl": [[0, 0], [0.1, 0]]}, "closer than"),
        ({"radius_wl": 5, "keep_out_wl": [[1, 2]]}, r"keep_out_wl\[0\]"),
        ({"radius_wl": 5, "keep_out_wl": [[0, 0, 6]]}, "no way was found"),
    ],
)
def test_a_layout_that_cannot_exist_is_refused(keys, message):
    with pytest.raises(bf.InputError, match=message):
        bf.SpacedPlanar(30, **keys)


def test_an_aperture_that_cannot_hold_the_elements_is_refused():
    with pytest.raises(bf.InputError, match=r"span at least 199\.5"):
        bf.Synthesis(
            bf.SpacedLinear(400, (0.5, 2)), bf.PeakSidelobe(), (), bf.Aperture().at_most(150)
        )


def test_a_spec_takes_the_area_in_physical_units(tmp_path):
    path = Path(tmp_path, "s.toml")
    path.write_text(
        'wavelength = "10 mm"\nminimize = "peak-sidelobe"\n[array]\nkind = "spaced-planar"\n'
        'elements = 9\nsize_mm = [40, 30]\nmin_spacing = "6 mm"\n'
        "keep_out_mm = [[0, 0, 5], [[10, 0], [15, 0], [15, 5]]]"
    )
    space = bf.read_spec(path).space
    assert (*space.size_wl, space.min_spacing_wl) == pytest.approx((4, 3, 0.6))
    assert space.keep_out_wl[1][2] == pytest.approx((1.5, 0.5))


def test_layouts():
    assert len(bf.layouts.disc(12.5)) == 1976
    hexagon = bf.layouts.hexagon(3, 0.6)
    assert len(hexagon) == 37
    assert (pdist(hexagon).min(), pdist(hexagon).max()) == pytest.approx((0.6, 3.6))
    assert np.linalg.norm(bf.layouts.sunflower(50, 4), axis=1).max() == pytest.approx(4)
