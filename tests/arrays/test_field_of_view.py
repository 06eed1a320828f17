"""Beams and sidelobes within a field of view, against a plain sweep."""

import numpy as np
import pytest

import beamfront as bf


def directions_in(field_deg, count):
    """Places in sine space over a disc or a rectangle, with its rim."""
    sines = np.sin(np.radians(field_deg))
    axis = np.linspace(-1, 1, count)
    places = (axis + 1j * axis[:, None]).ravel()
    if np.ndim(sines):
        return sines[0] * places.real + 1j * sines[1] * places.imag
    rim = np.exp(2j * np.pi * np.arange(4 * count) / (4 * count))
    return sines * np.append(places[np.abs(places) < 1], rim)


def toward(places):
    return np.degrees(np.arcsin(np.abs(places).clip(0, 1))), np.angle(places, deg=True)


def swept(array, beams, places, beyond):
    worst = 0
    for beam in beams:
        steered = array.steered(*map(float, toward(beam)))
        power = steered._power(*toward(np.append(places, beam)))
        near = beam + 0.05 * directions_in(90, 21)
        peak = max(power.max(), steered._power(*toward(near)).max())
        worst = max(worst, power[:-1][np.abs(places - beam) >= beyond].max() / peak)
    return 10 * np.log10(worst)


@pytest.mark.parametrize("element", [None, "cosine"])
@pytest.mark.parametrize("field_deg", [25, (40, 10)])
def test_a_plane_agrees_with_a_sweep(field_deg, element):
    array = bf.Array(np.random.default_rng(3).uniform(-2, 2, (12, 2)), None, element)
    found = bf.PeakSidelobe(beyond_uv=0.3)(array, bf.Conditions(field_of_view_deg=field_deg))
    sampled = swept(array, directions_in(field_deg, 9), directions_in(field_deg, 81), 0.3)
    assert sampled - 0.02 <= found <= sampled + 0.25


@pytest.mark.parametrize("element", [None, "cosine"])
@pytest.mark.parametrize("beyond", [None, 0.2])
def test_a_grating_lobe_counts_once_its_flank_is_in_view(beyond, element):
    # The lobe is 1 / 1.25 = 0.8 from the beam, and beam and rim are up to twice the field apart.
    array, metric = (
        bf.Array(bf.layouts.linear(8, 1.25), None, element),
        bf.PeakSidelobe(beyond_uv=beyond),
    )
    for sine in (0.3, 0.37, 0.41):
        over = bf.Conditions(field_of_view_deg=np.degrees(np.arcsin(sine)))
        places = np.linspace(-sine, sine, 2001) + 0j
        sampled = swept(array, places[::50], places, beyond or 0.1)
        assert metric(array, over) == pytest.approx(sampled, abs=0.03)
    assert array.analyze(bf.Conditions(field_of_view_deg=15)).psll_db < -12


def test_a_plane_leaves_out_grating_lobes_beyond_the_field():
    array = bf.Array(bf.layouts.rectangular((6, 6), (0.5, 2)))
    assert array.analyze(bf.Conditions(field_of_view_deg=(50, 10))).psll_db == pytest.approx(
        -12.43, abs=0.01
    )
    assert array.analyze(bf.Conditions(field_of_view_deg=(10, 50))).psll_db == pytest.approx(
        0, abs=0.01
    )


@pytest.mark.parametrize("shape", [(8, 1), (5, 5)])
def test_a_mean_is_over_the_field_alone(shape):
    array = bf.Array(bf.layouts.rectangular(shape, 0.9))
    over = bf.Conditions(0, field_of_view_deg=40)
    theta, phi = np.meshgrid(np.linspace(15, 40, 400), np.arange(0.0, 360 if shape[1] > 1 else 1))
    weights = np.sin(np.radians(theta)) if shape[1] > 1 else None
    mean = np.average(array._power(theta, phi), weights=weights) / len(array) ** 2
    assert bf.MeanSidelobe(beyond_deg=15)(array, over) == pytest.approx(
        10 * np.log10(mean), abs=0.02
    )


@pytest.mark.parametrize(
    "space",
    [
        bf.SpacedLinear(10, (0.7, 2)),
        bf.SpacedPlanar(12, size_wl=(5, 5), min_spacing_wl=0.9),
        bf.Thinned(bf.layouts.linear(24, 1.0), 14),
        bf.FreeWeights(bf.layouts.rectangular((5, 5), 1.1)),
        bf.QuantizedPhase(12, 3, spacing_wl=1.2),
    ],
    ids=lambda space: space.kind,
)
def test_every_space_gains_by_a_narrow_field(space):
    metric, narrow = bf.PeakSidelobe(beyond_uv=0.22), bf.Conditions(field_of_view_deg=14)
    result = bf.optimize(bf.Synthesis(space, metric, conditions=narrow), seed=1, effort=0.02)
    assert metric(result.pick(), narrow) == pytest.approx(result.F[0, 0], abs=1e-6)
    assert result.F[0, 0] < min(-12, metric(result.pick(), bf.Conditions(14)) - 3)


def test_beams_outside_the_field_are_refused():
    with pytest.raises(bf.InputError, match="beams outside field_of_view_deg"):
        bf.Array([0, 1]).analyze(bf.Conditions(30, field_of_view_deg=20))
    with pytest.raises(bf.InputError, match="field_of_view_deg"):
        bf.Conditions(field_of_view_deg=[60, 15, 3])
