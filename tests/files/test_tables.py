"""Reading tables as people save them, and writing design files."""

import contextlib
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from beamfront import limits
from beamfront.arrays.array import Array
from beamfront.errors import InputError
from beamfront.files.design import read_design, write_design
from beamfront.reading.text import csv_safe, read_text
from beamfront.reading.units import length_wl, wavelength_m

pytestmark = pytest.mark.filterwarnings("ignore::beamfront.errors.TableWarning")

LAYOUTS = Path(__file__).parents[3] / "shared" / "layouts"
CLEAN = "x_m,y_m,z_m,amplitude,phase_deg\n-1.5,0.25,0,1,0\n0,0.5,0,0.1,90\n2.25,-1,0.5,0.01,180\n"
HEADER, _, BODY = CLEAN.partition("\n")
POSITIONS_M = np.array([[-1.5, 0.25, 0], [0, 0.5, 0], [2.25, -1, 0.5]])
WEIGHTS = np.array([1, 0.1j, -0.01])
XML = """<?xml version="1.0" encoding="utf-8"?>
<MicArray name="three">
  <pos Name="Point 1" x="\t-1.5" y="0.25" z="0"/>
  <pos Name="Point 2" x="0" y="0.5" z="0"/>
  <pos Name="Point 3" x="2.25" y="-1" z="0.5"/>
</MicArray>
"""
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=250,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "array.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_design(path, **(options or {"wavelength": 0.5}))

    return read


def assert_is_the_sample(array, weights=WEIGHTS):
    np.testing.assert_allclose(array.positions_wl, POSITIONS_M / 0.5, atol=1e-12)
    np.testing.assert_allclose(array.weights, weights, atol=1e-9)


def each_row(form, text=BODY):
    return "".join(form.format(row, n=i + 1) + "\n" for i, row in enumerate(text.splitlines()))


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligning tabs": HEADER.replace(",", "\t") + "\n" + BODY.replace(",", "\t\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", " , "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "markdown": each_row("|{}|", f"{HEADER}\n---,---,---,---,---\n{BODY}").replace(",", " | "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": each_row('"{}"', CLEAN).replace(",", '","').replace(".", ","),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "trailing delimiters": each_row("{},,", CLEAN),
    "leading delimiters": each_row(",{}", CLEAN),
    "titles": "sep=,\nPhase 2 of the x array,,,,\nFrequency,150\n\n,,,,\n" + CLEAN + ",,,,\n",
    "comments": f"# one\n{HEADER}\n% two\n// three\n" + each_row("{} # row {n}"),
    "no header": BODY,
    "title and no header": "Station 12, as built\n" + BODY,
    "title that mentions x": "X band array\n" + BODY.replace(",", " "),
    "names and no header": each_row("Ant {n},{}"),
    "savetxt header": "# " + HEADER.replace(",", " ") + "\n" + BODY,
    "comment that names fewer columns": "# x y z amplitude\n" + BODY.replace(",", " "),
    "numbered rows": f"#,{HEADER}\n" + each_row("{n},{}"),
    "pandas index": f",{HEADER}\n" + each_row("{n},{}"),
    "extras": f"N,{HEADER},x error,Note\n" + each_row('{n},{},0.1,"a, ""b"";\nc"'),
    "absent remarks": f"{HEADER},remark\n" + BODY.replace("90", "90,spare"),
    "unit row": "x,y,z,amplitude,phase\nm,m,m,,deg\n" + BODY,
    "typeset signs": CLEAN.replace("-", "\u2212").replace("90", "90°"),
    "units in cell": CLEAN.replace("2.25", "2.25 m"),
    "fortran": CLEAN.replace("2.25", "+0.225D+01"),
    "units between spaces": "X (m) Y (m) Z (m) Amp Phase [°]\n" + BODY.replace(",", " "),
    "other order and units": (
        "Phase [rad];Amplitude (dB);Z in cm;Y/m;X (mm)\n"
        "0;0;0;0,25;-1500\n1,5707963268;-20;0;0,5;0\n3,1415926536;-40;50;-1;2.250,0\n"
    ),
    "real and imaginary": "E N U Re Im\n-1.5 .25 0 1 0\n0 .5 0 0 .1\n2.25 -1 .5 -.01 0\n",
    "attenuation": (
        "PosX,PosY,Height,Attenuation (dB),PhaseDeg\n"
        "-1.5,.25,0,0,0\n0,.5,0,20,90\n2.25,-1,.5,40,180"
    ),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_every_form_gives_the_clean_result(read, form):
    assert_is_the_sample(read(SAME_AS_CLEAN[form]))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
def test_encodings(read, tmp_path, encoding):
    text = "Größe\n" + CLEAN.replace("phase_deg", "Phase (°)")
    assert_is_the_sample(read(text.encode(encoding)))
    assert read_text(tmp_path / "array.csv") == text


REFUSED = [
    (CLEAN.replace("0.1,", "0.l,"), r"line 3: amplitude = '0.l': not a number"),
    (CLEAN.replace("0.1,", ","), r"line 3: amplitude = '': the value is missing"),
    (CLEAN.replace("0.1,", ""), r"line 3: .* has 4 cell.s., but the table has 5"),
    (CLEAN.replace("0.1,", "0,1,"), r"line 3: .* has 6 cell"),
    (CLEAN.replace("-1.5", "#REF!"), r"line 2: x_m = '#REF!'"),
    (CLEAN.replace("-1.5", "nan"), r"line 2: x_m = 'nan'"),
    (CLEAN.replace("-1.5", "1e999"), r"line 2: .*finite"),
    (CLEAN + "Total,1\n", r"line 5"),
    ("name,x\na,1\nb,2\nTotal,3\n", r"line 4: .* sums up"),
    (CLEAN.replace("2.25", "2.25 mm"), r"line 4: x_m = '2.25 mm'"),
    (CLEAN + CLEAN, r"line 5: .*not a number"),
    (BODY.replace("-1.5", "oops"), r"line 1: x = 'oops'"),
    ("0.x\n1.5\n2.5\n", r"line 1: x = '0.x'"),
    ("x,y,id\n0,1,7\n2,8\n", r"line 3: .* has 2 cell"),
    ("x\ty\tz\n0\t\t1\n2\t3\t4\n", r"line 2: y = '': the value is missing"),
    ("0,5\n1,5\n2\n", r"line 1: '0,5' could be one number .* add the header"),
    ("x\ty\n1,250\t0\n2,500\t0\n", r"line 2: x = '1,250': .* decimals or thousands"),
    ("x;y\n0,5;0\n1.5;0\n", r"line 3: x = '1.5': its decimal mark differs"),
    ("0.5 1 2 3\n1.5 1 2 3\n", r"4 columns of numbers are ambiguous"),
    ("1 0.5 0\n2 1.5 0\n3 2.5 0\n", r"x or a row number"),
    ("row,col\n52.1,4.3\n52.2,4.4\n", r"line 1: no column .* is named x"),
    ("x (yd),y (yd)\n0,0\n1,1\n", r"line 1: column 'x \(yd\)': 'yd' is not a known unit"),
    ("x (mm),y\n0,0\n1,1\n", r"column 'y': give it a unit"),
    ("x,X\n0,0\n1,1\n", r"both give x"),
    ("x,amplitdue\n0,1\n1,2\n", r'did you mean "amplitude"'),
    ("x,phase\n0,0\n1,1.57\n", r"line 3: phase = '1.57': .* degrees or radians"),
    ("x,amplitude\n0,0\n1,-3\n", r"line 3: amplitude = '-3': .* dB"),
    ("x,gain\n0,1\n1,3\n", r"column 'gain': .*\(dB\)"),
    ("x,real\n0,1\n1,3\n", r"real and imaginary"),
    ("x,re,im,amp\n0,3,4,5\n1,3,4,6\n", r"line 3: amp = '6': .* disagree"),
    ("x,amplitude_1\n0,1\n1,3\n", r"two ports need"),
    ("x,amplitude\n0,0\n1,0\n", r"no element radiates"),
    ("# positions in mm\n0.5 0\n1.5 0\n", r'line 1: .* mentions mm.* unit = "mm"'),
    ("X band array\n0.5 0 0\n1.5 1 0\n", r"line 1: .* a title or a header"),
    ("x,mag,angle\n0,1,10\n1,1,20\n", r"""column 'angle'; did you mean "phase\""""),
    ("x,y,unit\n1,2,mm\n3,4,mm\n", r"line 2: .* mentions mm"),
    (HEADER, r"no rows of numbers"),
    ("", r"no rows of numbers"),
    (XML.replace(' y="0.5"', ""), r"line 4: y \(m\) = ''"),
    (XML[:-8], r"line 6: the XML is damaged"),
    ('<!DOCTYPE a [<!ENTITY b "1">]><a><pos x="&b;" y="0" z="0"/></a>', r"entities are not"),
    (b"PK\x03\x04\x14\x00", r"workbook"),
    (bytes(range(256)), r"binary"),
    (CLEAN.encode("utf-16")[:-1], r"not valid UTF-16"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=range(len(REFUSED)))
def test_damaged_and_ambiguous_tables_are_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=rf"array\.csv: .*{message}"):
        read(content)


def test_a_stray_quote_swallows_no_row(read):
    assert len(read('x,y,note\n0,0,"\n1,0,same\n2,0,"\n')) == 3


def test_one_column(read):
    for text in [
        "x\n0,5\n1,5\n2,0\n",
        "# x\n0,5\n1,5\n2\n",
        "0.5\n1.5\n2\n",
        "Position (m)\n0.5\n1.5\n2\n",
    ]:
        assert read(text).positions_wl[:, 0].tolist() == [1, 3, 4]


def test_switched_off_and_signed_elements(read):
    assert read("x,amp (dB)\n0,0\n1,-inf\n").weights.tolist() == [1, 0]
    assert read("x,active\n0,no\n1,TRUE\n").weights.tolist() == [0, 1]
    assert read("x,weight\n0,-2\n1,2\n").weights.tolist() == [-2, 2]


def test_a_length_unit_is_never_guessed(read):
    with pytest.raises(InputError, match=r'no unit; give a frequency .* unit = "wl"'):
        read(BODY, unit=None)
    with pytest.raises(InputError, match="in m; give a frequency"):
        read(CLEAN, unit=None)
    with pytest.raises(InputError, match="in mm; give a frequency"):
        read(BODY, unit="mm")
    with pytest.raises(InputError, match='it is in m; leave out unit = "wl"'):
        read(CLEAN, unit="wl")
    assert read(BODY, unit="wl").positions_wl[0, 0] == -1.5
    assert read(BODY, frequency=299_792_458 * 2).positions_wl[0, 0] == -3
    assert read(BODY, unit="inches", wavelength="2.54 cm").positions_wl[0, 0] == pytest.approx(-1.5)
    assert read(CLEAN.replace("_m", "_wl"), frequency="1 GHz").positions_wl[0, 0] == -1.5


def test_acoular_needs_the_speed_of_sound(read):
    assert_is_the_sample(read(XML, frequency="686 Hz", speed=343), np.ones(3))
    assert_is_the_sample(read(XML.replace("utf-8", "utf-16").encode("utf-16")), np.ones(3))
    with pytest.raises(InputError, match="speed = 343"):
        read(XML, frequency="4 kHz")


@pytest.mark.skipif(not LAYOUTS.is_dir(), reason="the surveyed layouts are not in the repository")
@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("acoular_tub_vogel64.xml", 64, [0.171669218, 0.017056542, 0]),
        ("mwa_128T_layout.csv", 128, [-79.305, 6.8975, 1.259]),
        ("oskar_station_layout.txt", 2587, [-9, -38.97114, 0]),
        ("skalow_AA4_layout.txt", 512, [124.047234, -159.553047, -17.965578]),
    ],
)
def test_real_layouts(name, count, first):
    array = read_design(LAYOUTS / name, wavelength=1)
    assert (len(array), array.positions_wl[0].tolist()) == (count, first)


def test_what_is_not_a_small_file_is_refused_at_once(tmp_path, read):
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(FileNotFoundError):
        read_text(tmp_path / "absent")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        with pytest.raises(InputError, match="pipe"):
            read_text(tmp_path / "pipe")
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.TEXT_FILE_BYTES + 1)
    with pytest.raises(InputError, match="32 MiB"):
        read_text(tmp_path / "large")
    with pytest.raises(InputError, match="limit is 65,536 elements"):
        read("0.5\n" * (limits.ELEMENTS + 1))


@pytest.mark.parametrize("filler", ["1", " ", '"', "1 ", "(", "#", "1,"])
def test_long_lines_of_junk_are_refused(read, filler):
    with pytest.raises(InputError):
        read(("x" + filler * 9000 + "?\n") * 5 + "1 2 3 5\n5 1 9 7\n")


def test_written_file_is_the_documented_csv(tmp_path):
    weights = [1, -2, complex(1, -1e-17), complex(-0.0, -0.0), -0.5j]
    write_design(tmp_path / "a.csv", Array([-0.0, 0.1, 1 / 3, 2, 3], weights))
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "x_wl,y_wl,z_wl,amplitude,phase_deg",
        "0,0,0,1,0",
        "0.1,0,0,2,180",
        "0.3333333333333333,0,0,1,0",
        "2,0,0,0,0",
        "3,0,0,0.5,270",
    ]
    assert read_design(tmp_path / "a.csv").weights.tolist() == [1, -2, 1, 0, -0.5j]
    with pytest.raises(FileExistsError):
        write_design(tmp_path / "a.csv", Array([0]))


def test_two_ports_in_metres_read_back(tmp_path):
    random = np.random.default_rng(1)
    array = Array(random.normal(size=(9, 3)), random.normal(size=(9, 2, 2)) @ [1, 1j])
    write_design(tmp_path / "a.csv", array, frequency="1715 Hz", speed=343)
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert ",".join(table.dtype.names) == (
        "x_m,y_m,z_m,amplitude_1,phase_1_deg,amplitude_2,phase_2_deg"
    )
    np.testing.assert_allclose(table["y_m"], array.positions_wl[:, 1] * 0.2, rtol=1e-15)
    back = read_design(tmp_path / "a.csv", wavelength="20 cm")
    assert back.element.kind == "two-port"
    np.testing.assert_allclose(back.positions_wl, array.positions_wl, rtol=1e-15)
    np.testing.assert_allclose(back.weights, array.weights, rtol=1e-14)
    with pytest.raises(InputError, match="weights for 2 port"):
        read_design(tmp_path / "a.csv", wavelength=1, element="cosine")


def test_units():
    assert wavelength_m() is None
    assert wavelength_m("150MHz") == wavelength_m(150e6) == wavelength_m("1.5e8")
    assert wavelength_m("2,4 ghz") == pytest.approx(0.124913524)
    assert wavelength_m("1 kHz", speed="1.5 km/s") == 1.5
    assert wavelength_m(wavelength="12.5 cm") == 0.125
    assert length_wl("gap", "12 mm", 0.024) == length_wl("gap", "0.5λ", None) == 0.5
    assert length_wl("gap", "3 µm", 1e-6) == pytest.approx(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wavelength_m(1, 1), "only one"),
        (lambda: wavelength_m("0 Hz"), "above 0"),
        (lambda: wavelength_m("1e999"), "1e30"),
        (lambda: wavelength_m("3 m"), "unknown unit 'm'; use Hz"),
        (lambda: wavelength_m("1,500 MHz"), "1.500 or 1500"),
        (lambda: wavelength_m(True), "must be a number"),
        (lambda: length_wl("gap", "12 mm", None), "gap = '12 mm': give a frequency"),
        (lambda: length_wl("gap", "12", 1.0), "give a unit"),
    ],
)
def test_bad_quantities(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_csv_safe():
    for formula in ["=1+1", "+1", "-1", "@SUM(A1)", "  =1"]:
        assert csv_safe(formula) == "'" + formula
    assert csv_safe("a;=1") == "a;'=1"
    assert csv_safe("peak-sidelobe") == "peak-sidelobe"


PIECES = [*",;\t|\"'#%\n\n \r.-+eE019()<>°", "x", "y", "amp", "phase", "re", "im", "_1", "_2"]
PIECES += ["dB", "mm", "nan", "1e308", "1,234", "on", "\x00", "\u00a0", "²"]


@seeded
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_input_gives_an_array_or_our_error(read, content):
    with contextlib.suppress(InputError):
        assert np.isfinite(read(content).positions_wl).all()


@seeded
@given(st.sampled_from([*SAME_AS_CLEAN.values(), XML]), st.data())
def test_any_edit_gives_an_array_or_our_error(read, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 4))
        text = text[:at] + data.draw(st.sampled_from(PIECES)) + text[at + cut :]
    with contextlib.suppress(InputError):
        assert np.isfinite(read(text).weights).all()


@seeded
@given(
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from([HEADER + "\n", ""]),
    st.integers(0, 2),
    st.integers(0, 4),
    st.sampled_from(["", "?", "abc", "1.2.3", "--1", "NaN", "#N/A", "1_0", "0x1", "1e"]),
)
def test_a_damaged_cell_is_never_passed_over(read, delimiter, header, row, column, damage):
    cells = [line.split(",") for line in BODY.splitlines()]
    cells[row][column] = damage
    with pytest.raises(InputError, match=f"line {row + 1 + bool(header)}"):
        read((header + "\n".join(map(",".join, cells))).replace(",", delimiter))


@seeded
@given(
    st.text(max_size=12) | st.from_regex(r"-?\d{1,4}[.,e]?\d{0,3} ?[kMG]?(Hz|m)", fullmatch=True)
)
def test_any_quantity_gives_a_number_or_our_error(text):
    with contextlib.suppress(InputError):
        assert 0 < wavelength_m(text) < np.inf
    with contextlib.suppress(InputError):
        assert np.isfinite(length_wl("gap", text, 1.0))
