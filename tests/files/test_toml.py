"""TOML as it arrives from a word processor, a web page or Windows."""

import pytest

from beamfront.errors import InputError
from beamfront.files.toml import parse_toml, toml_text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a = \u201cdata/pos.csv\u201d", "data/pos.csv"),
        ('a = "pos.csv\u201d', "pos.csv"),
        ("a = [\u2018x\u2019, \u201ey\u201c]", ["x", "y"]),
        ("a = [\u221240, 1e\u22123, \u20132]", [-40, 0.001, -2]),
        ("\u00a0a\u00a0=\u202f1\u200b", 1),
        ('a = "\u201cA\u201d\u00a0\u2212" # it\u2019s', "\u201cA\u201d\u00a0\u2212"),
        ('a = """\n\u201cA\u201d \\\n  b"""', "\u201cA\u201d b"),
        (r"a = 'C:\Users\new.csv'", r"C:\Users\new.csv"),
        (r'a = "data\\new.csv"', r"data\new.csv"),
        (r'a = "one\ntwo"', "one\ntwo"),
    ],
)
def test_values(text, value):
    assert parse_toml(text) == {"a": value}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\nlayout = "C:\\Users\\me\\pos.csv"', r'line 2: .*backslash.*"C:/Users/me/pos.csv"'),
        (r'layout = "data\new.csv"', r"backslash.*single quotes, 'data\\new.csv'"),
        (r'layout = { file = "data\table" }', "backslash"),
        (r'element = { files = ["a.out", "b\ref.out"] }', "backslash"),
        ("layout = \u201cdata\\new.csv\u201d", "backslash"),
        ('layout = "data\\"', "backslash"),
        ("a = \u201copen\nb = 1", r"line 1.*smart quote .* \(U\+201C"),
        ("a = 30°\nb = 1", "degree sign"),
        ("a = [1\uff0c2]\n", "fullwidth comma.*type , in"),
        ("a = 1\nb = = 2\n", r"not valid TOML: .*line 2.*'b = = 2'"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(11),
)
def test_the_cause_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_toml(text)


def test_what_is_written_reads_back():
    tables = {"title": "a\\b\n\u201cc\u201d.txt", "array": {"layout": "C:\\new\\table.csv"}}
    assert parse_toml(toml_text(tables)) == tables


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "[[{}]]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a.", '"a b" . ', "'1'."])
def test_a_long_dotted_key_is_refused_before_it_is_parsed(form, part):
    with pytest.raises(InputError, match="line 2: a key is nested more than 16 deep"):
        parse_toml("# a.b\n" + form.format(part * 4000 + "a"))


def test_dots_in_text_and_numbers_are_no_key():
    dots = "a." * 50
    tables = parse_toml(f'title = "{dots}"  # {dots}\nx = {[0.5] * 50}')
    assert tables == {"title": dots, "x": [0.5] * 50}
