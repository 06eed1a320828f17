"""Several files, or several sets in one, become the right elements, frequencies and frames."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import beamfront as bf
from beamfront.arrays.directions import unit_vectors

from .test_pattern_files import PROBES, VOLTS, cut, ffd, ffs, field, lines, nec, response, table

HERTZ = (1e9, 1.1e9, 1.2e9)
WAVE_HZ = 299_792_458.0  # A metre is a wavelength.


@pytest.fixture
def files(tmp_path):
    def save(texts, names=None):
        paths = [tmp_path / name for name in names or (f"{k}.txt" for k in range(len(texts)))]
        for path, text in zip(paths, texts, strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return paths

    return save


def unnamed(hertz):
    """GRASP cuts whose size tells their frequency, though their titles do not."""
    return cut(hertz=(hertz,)).replace("GHz", "")


def check_band(element, size=1):
    """Every writer's field grows in step with the frequency."""
    np.testing.assert_allclose(element.tones, np.divide(HERTZ, 1.1e9))
    for tone in (1 / 1.1, 1, 1.05):
        array = bf.Conditions(band=[tone]).apply(bf.Array([0], element=element), None, tone)
        expected = size * 1.1 * tone * field(*PROBES)
        np.testing.assert_allclose(array.pattern(*PROBES), expected, atol=1e-5 * size)


@pytest.mark.parametrize(("write", "size"), [(ffd, VOLTS), (ffs, 1), (nec, 1), (cut, 1)])
def test_one_file_for_each_frequency(write, size, files):
    paths = files([write(hertz=(f,)) for f in HERTZ[::-1]])
    check_band(bf.read_element(paths, frequency="1.1 GHz"), size)
    with pytest.raises(bf.InputError, match="give the design frequency"):
        bf.read_element(paths)


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (None, {"frequencies": ["1 GHz", 1.1e9, "1200 MHz"]}),
        (["horn_1GHz.cut", "horn_1p1GHz.cut", "horn 1200 MHz.cut"], {}),
        ([f"farfield (f={f}) [1].txt" for f in (1000, 1100, 1200)], {}),
    ],
)
def test_files_that_state_no_frequency_take_it_from_the_user_or_their_names(names, options, files):
    paths = files([unnamed(f) for f in HERTZ], names)
    check_band(bf.read_element(paths, frequency=1.1e9, **options))


def test_names_at_one_frequency_are_elements(files):
    paths = files([table()] * 2, [f"farfield (f=2.4) [{port}].txt" for port in (1, 2)])
    assert bf.read_element(paths).fields.shape[:2] == (1, 2)


@pytest.mark.parametrize("by_port", [False, True])
def test_embedded_patterns_in_one_file_for_each_port_and_frequency(by_port, files):
    runs = [(size, f) for f in HERTZ for size in (1, 2)]
    texts = [ffd(hertz=(f,), size=size) for size, f in (sorted(runs) if by_port else runs)]
    element = bf.read_element(files(texts), frequency=1.1e9, origin="element")
    array = bf.Array([0, 0.5], [1, 1j], element)
    np.testing.assert_allclose(array.pattern(45, 90), (1 + 2j) * 1.1 * VOLTS * field(45, 90), 1e-6)
    with pytest.raises(bf.InputError, match="same frequencies"):
        bf.read_element(files(texts[:-1]), frequency=1.1e9)


def test_nec_runs_are_joined_by_their_source(files):
    texts = [nec((1e9,), 1), nec((1e9,), 2), nec((1.1e9,), 2), nec((2.2e9,), 1)]
    texts[3] = texts[3].replace("2.2000E+03", "1.1000E+03")
    element = bf.read_element(files(texts), frequency=1e9)
    assert element.port_names == ("1 6", "2 6")
    sizes = abs(element.fields).max(axis=(2, 3, 4))
    np.testing.assert_allclose(sizes / sizes[0, 0], [[1, 1], [2.2, 1.1]])


def test_one_hfss_index_for_each_frequency(files):
    index = "Source Name File Name X Y Z\nA:1 a 0 0 0\nB:1 b 0 0.15 0\n"
    indexes = [
        files(
            [index, ffd(hertz=(f,)), ffd(hertz=(f,), size=0.5)],
            [f"{f:g}/{name}" for name in ("index.txt", "a.ffd", "b.ffd")],
        )[0]
        for f in HERTZ
    ]
    element = bf.read_element(indexes, frequency=1.2e9)
    array = bf.Array(element.positions_wl, element=element)
    np.testing.assert_allclose(array.pattern(45, 0), 1.5 * 1.2 * field(45, 0), 1e-6)
    with pytest.raises(bf.InputError, match="frequencies of its own"):
        bf.read_element(indexes[:1] * 2)


def test_sets_of_cuts_are_frequencies_or_elements_or_one_is_chosen(files):
    (path,) = files(["".join(unnamed(f) for f in HERTZ)])
    with pytest.warns(bf.PatternWarning, match="3 sets .* set 1 is used"):
        np.testing.assert_allclose(response(bf.read_element(path)), field(*PROBES), atol=1e-6)
    third = bf.read_element(path, dataset=3)
    np.testing.assert_allclose(response(third), 1.2 * field(*PROBES), atol=1e-6)
    each = bf.read_element(path, dataset="each", origin="element")
    together = bf.Array([0, 1, 2], [1, 1, -1], each).pattern(45, 90)
    np.testing.assert_allclose(together, (1 + 1.1 - 1.2) * field(45, 90), 1e-6)
    check_band(bf.read_element(path, frequency=1.1e9, frequencies=HERTZ))
    spec = path.with_name("spec.toml")
    spec.write_text(
        f'frequency = 1.1e9\n[array]\nkind = "free-weights"\npositions_wl = [0, 0.5]\n'
        f'element = {{ file = "{path.name}", frequencies = {list(HERTZ)} }}\n'
        '[[maximize]]\nmetric = "directivity"\n'
    )
    check_band(bf.read_spec(spec).space.element)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (unnamed(1e9) * 2, {"dataset": 3}, "the file holds 2"),
        (unnamed(1e9) * 2, {"dataset": "all"}, "unknown dataset"),
        (unnamed(1e9) * 2, {"frequencies": [1e9]}, "1 entries, for 2 set"),
        (unnamed(1e9) * 2, {"frequencies": [1e9, 1e9]}, "one twice"),
        (unnamed(1e9) * 2, {"frequencies": "1 GHz"}, "must be a list"),
        (ffs(), {"frequencies": [1e9]}, "states its own"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_sets_that_do_not_come_out_even_are_refused(text, options, cause, files):
    with pytest.raises(bf.InputError, match=cause):
        bf.read_element(files([text]), **options)


def dipole(toward, place):
    """The Cartesian field, about the model's origin, of a tilted dipole at `place`."""
    moment = np.array([0.8, 0.3j, 0.4])
    return (moment - (toward @ moment)[..., None] * toward) * np.exp(2j * np.pi * toward @ place)[
        ..., None
    ]


def in_frame(kind, place, origin, axes=None):
    """That dipole's file, with its phases counted from `origin` and its angles from `axes`."""
    x, y, z = axes = np.eye(3) if axes is None else axes
    p, t = (a.ravel() for a in np.meshgrid(np.arange(0, 361, 5.0), np.arange(0, 181, 5.0)))
    whole = VOLTS * dipole(unit_vectors(t, p) @ axes, np.subtract(place, origin))
    units = unit_vectors(t + 90, p) @ axes, unit_vectors(90, p + 90) @ axes
    e = np.stack([(whole * unit).sum(axis=1) for unit in units], axis=1)
    if kind == "ffs":
        frame = lines(*np.array([origin, z, x], float).T)
        return f"3.0\nFarfield\n1\n{frame}1\n1\n1\n{WAVE_HZ}\n73 37\n" + lines(p, t, e)
    keys = {"Origin": origin, "U-Vector": 2 * x, "V-Vector": y}
    return (
        f"##File Type: Far field\n#Frequency: {WAVE_HZ}\n"
        + "".join(f"#{key}: {tuple(map(float, point))}\n" for key, point in keys.items())
        + "#No. of Theta Samples: 37\n#No. of Phi Samples: 73\n"
        + '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"\n'
        + lines(t, p, e / VOLTS)
    )


def check_sum(array, places):
    theta, phi = np.random.default_rng(3).uniform(0, [[180], [360]], (2, 200))
    toward = unit_vectors(theta, phi)
    whole = sum(w * dipole(toward, place) for w, place in zip(array.weights, places, strict=True))
    units = unit_vectors(theta + 90, phi), unit_vectors(90, phi + 90)
    expected = np.stack([(whole * unit).sum(axis=1) for unit in units], axis=1)
    np.testing.assert_allclose(array.pattern(theta, phi), expected, atol=5e-4 * len(places))


@pytest.mark.parametrize("kind", ["ffs", "ffe"])
@pytest.mark.parametrize("frame", ["the middle", "each element", "each element's axes"])
def test_embedded_patterns_count_from_the_origin_that_their_files_state(
    kind, frame, files, recwarn
):
    sites = np.array([[0, 0, 0], [0.6, 0, 0], [1.2, 0.1, 0.2], [9, 3, 0]])
    origins = [sites.mean(axis=0)] * 4 if frame == "the middle" else sites + np.array([0, 0, 0.3])
    turns = Rotation.random(4, 1).as_matrix() if "axes" in frame else [None] * 4
    texts = [in_frame(kind, *own) for own in zip(sites, origins, turns, strict=True)]
    paths = files(texts)
    array = bf.Array(sites, [1, 1j, 0.5, -1], bf.read_element(paths))
    check_sum(array, sites)
    bf.write_design(paths[0].with_name("design.npz"), array)
    check_sum(bf.read_design(paths[0].with_name("design.npz")), sites)
    assert not recwarn


@pytest.mark.parametrize("kind", ["ffs", "ffe"])
def test_one_pattern_is_the_same_whatever_origin_it_was_exported_about(kind, files):
    place, origin, sites = np.array([0.1, 0, 0.8]), np.array([0.5, -1, 2]), np.eye(3)
    (path,) = files([in_frame(kind, place, origin)])
    element = bf.read_element(path)
    check_sum(bf.Array(sites, element=element), sites + place)
    assert "phase centre lies at [0.10, 0.00, 0.80] wavelengths" in element.notes[-1]
    as_exported = bf.read_element(path, origin="element")
    check_sum(bf.Array(sites, element=as_exported), sites + place - origin)


def test_the_files_of_a_band_may_state_different_origins(files):
    texts = [in_frame("ffs", [0, 0, 0], origin) for origin in ([0, 0, 1.0], [0.7, 0, 2.0])]
    texts[0] = texts[0].replace(str(WAVE_HZ), str(0.9 * WAVE_HZ))
    element = bf.read_element(files(texts), frequency=WAVE_HZ)
    check_sum(bf.Array([0], element=element), np.zeros((1, 3)))
