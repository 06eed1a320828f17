"""Spec files and stored results."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import beamfront as bf
from beamfront.files.spec import from_tables
from beamfront.files.toml import toml_text

HAN = bf.cases.spec("han2017")
fuzz = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "radar.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return bf.read_spec(path)

    return read


def test_a_spec_says_what_python_says(read):
    problem = read(HAN)
    assert problem.space == bf.SpacedLinear(elements=28, spacing_wl=(0.25, 1.0), symmetric=True)
    assert problem.minimize[1] == bf.NullDepth(at_deg=[30, 32.5, 35], combine="sum")
    assert problem.pick == bf.Pick("peak-sidelobe", at_most={"null-depth": -60})


@pytest.mark.parametrize("name", bf.cases.names())
def test_every_case_survives_being_written_out(name, read):
    tables = bf.cases.load(name).describe()
    assert read(toml_text(tables)).describe() == tables


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(encoding, newline, read):
    text = HAN.replace("degrees", "°").replace("\n", newline)
    assert read(text, encoding).describe() == read(HAN.replace("degrees", "°")).describe()


@pytest.mark.parametrize(
    "spacing",
    ["spacing_mm = [25, 100]", "spacing_m = [0.025, 0.1]", 'spacing = ["2.5 cm", "1 wl"]'],
)
def test_physical_units(spacing, read):
    text = HAN.replace("spacing_wl = [0.25, 1.0]", spacing)
    limit = '[[require]]\nmetric = "aperture"\nat_most = "1.5 m"\n'
    problem = read('frequency = "2.99792458 GHz"\n' + text + limit)
    assert problem.space.spacing_wl == pytest.approx((0.25, 1))
    assert problem.require[0].at_most == pytest.approx(15)
    with pytest.raises(ValueError, match="give a frequency"):
        read(text)


def test_a_layout_file_lies_beside_its_spec(read, tmp_path):
    (tmp_path / "sites.txt").write_text("X (cm);Y (cm)\n0;0\n12,5;0\n0;25\n")
    problem = read(
        'wavelength = "25 cm"\nminimize = ["peak-sidelobe"]\n'
        '[array]\nkind = "quantized-phase"\nlayout = "sites.txt"'
    )
    assert problem.space.site_positions_wl.tolist() == [[0, 0, 0], [0.5, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[0.25, 1.0]",
            "[1.0, 0.25]",
            "[array] spacing_wl = [1.0, 0.25]: the lower bound is above",
        ),
        ('metric = "peak-sidelobe"', 'metric = "peak-sidelob"', 'did you mean "peak-sidelobe"?'),
        ("symmetric", "symetric", 'unknown key "symetric"; did you mean "symmetric"?'),
        ("[[minimize]]", "[[minimise]]", 'did you mean "minimize"?'),
        ('"sum"', '"summ"', 'did you mean "sum"?'),
        ("kind =", "knd =", 'did you mean "kind"?'),
        ("elements = 28", "", 'needs the key "elements"'),
        ("elements = 28", "elements = 28,", "line 5"),
        ("spacing_wl", "spacing", "has no unit"),
        ("null-depth = -60", "nul-depth = -60", '[pick] unknown metric "nul-depth"'),
        ("moead = { population", "moead = { popsize", '[algorithms.moead] unknown key "popsize"'),
    ],
)
def test_errors_name_the_file_the_place_and_the_way_out(old, new, message, read):
    with pytest.raises(bf.InputError, match=r"radar\.toml: .*" + re.escape(message)):
        read(HAN.replace(old, new))


@settings(fuzz, max_examples=300)
@given(st.integers(0, len(HAN)), st.integers(0, 30), st.binary(max_size=12))
def test_damaged_text_gives_a_problem_or_our_error(read, start, length, junk):
    data = HAN.encode()
    try:
        assert read(data[:start] + junk + data[start + length :]).n_objectives >= 1
    except bf.InputError as error:
        assert "radar.toml" in str(error)


VOCABULARY = """
    kind metric name layout file unit element q elements slots keep_on positions_wl spacing_mm
    shape rings radii_wl rectangular cosine tabulated two-port point mask mask-excess bands_deg
    at_most label scope steer_deg amplitude algorithm tolerance frequency 1GHz maximize
"""
WORDS = st.sampled_from(VOCABULARY.split())
VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(-3, 40), st.integers(), st.floats(), WORDS, st.dates()),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


def tables_in(value):
    if isinstance(value, dict):
        yield value
    for item in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        yield from tables_in(item)


@settings(fuzz, max_examples=1500)
@given(st.sampled_from(bf.cases.names()), st.data())
def test_any_value_anywhere_gives_a_problem_or_our_error(name, data):
    tables = tomllib.loads(bf.cases.spec(name))
    table = data.draw(st.sampled_from(list(tables_in(tables))))
    table[data.draw(st.sampled_from(list(table)) | WORDS)] = data.draw(VALUES)
    try:
        assert from_tables(tables, Path("absent")).problem.n_objectives >= 1
    except bf.InputError as error:
        assert str(error)


@pytest.mark.parametrize(
    "problem",
    [
        bf.cases.load("dong-sparse"),
        bf.cases.load("zdt4"),
        bf.Problem(lambda X: (X, X[:, 0] - 0.5), [0, 0], [1, 1], 2, 1),
        bf.Synthesis(
            bf.ThinnedPlanar((4, 3), element=bf.elements.Tabulated([0, 90], [0], [[1], [0.3j]])),
            bf.ElementCount(label="cost €"),
            bf.Directivity(),
        ),
    ],
)
def test_a_stored_result_comes_back_whole(problem, tmp_path):
    result = bf.optimize(problem, bf.algorithms.INSGA2SC(generations=30), seed=2**63 + 1)
    path = tmp_path / "result.npz"
    bf.save_result(path, result)
    with np.load(path, allow_pickle=False) as parts:
        assert parts["format_version"] == 2
        assert all(parts[name].dtype != object for name in parts)
    loaded = bf.load_result(path)
    assert (loaded.seed, loaded.algorithm, loaded.index()) == (
        result.seed,
        result.algorithm,
        result.index(),
    )
    assert np.array_equal(loaded.X, result.X) and np.array_equal(loaded.F, result.F)
    assert list(loaded.values) == list(result.values)
    if not isinstance(problem, bf.Problem):
        assert loaded.problem.measure(loaded.X)[0] == pytest.approx(result.measured)
    with pytest.raises(FileExistsError):
        bf.save_result(path, result)


def test_a_newer_format_is_refused(tmp_path):
    np.savez(tmp_path / "new.npz", format_version=3)
    with pytest.raises(ValueError, match="format version 3 comes from a newer"):
        bf.load_result(tmp_path / "new.npz")
