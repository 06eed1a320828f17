"""Tables of states, beams, masks, shapes and patterns mean what their headings say."""

import csv
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import beamfront as bf
from beamfront.reading.angle_tables import read_beams

HALF_DB = 20 * np.log10(0.5)
CHIP = [[0, 0], [-6, 90]]
CORNERS = [[10, 30, -20, -30], [30, 90, -30, -40]]
SHAPE = [[10, 0], [40, HALF_DB]]
READERS = {
    "states": lambda path: bf.SteppedWeights([0, 0.5], states=path).states,
    "beams": read_beams,
    "mask": lambda path: bf.MaskExcess(path).mask,
    "floor": lambda path: bf.MaskShortfall(path).mask,
    "shape": lambda path: bf.Ripple([10, 40], shape=path).shape,
}
# A slash parts the lines.
UNDERSTOOD = [
    ("states", "Attenuation (dB),Phase (deg)/0,0/6,90", CHIP),
    ("states", "Phase [°];Insertion loss [dB]/0;0/90,0;6,0", CHIP),
    ("states", "phase,gain/deg,dB/0,0/90,-6", CHIP),
    ("states", "gain,phase/0 dB,0 deg/-6 dB,90 deg", CHIP),
    ("states", "# S21_mag_dB S21_phase_deg/0 0/-6 90", CHIP),
    ("states", "Chip 7, at 28 GHz//State,Notes,Gain (dB),Phase/1,worst,-6,90/0,,0,0", CHIP),
    ("states", "code,gain_db,phase_deg/0x1,-6,90/0x0,0,0", CHIP),
    ("states", "No.,gain_db,phase_deg/1,0,0/2,-6,90", CHIP),
    ("states", "gain_db,0,-6/phase_deg,0,90", CHIP),
    ("states", "code,phase_deg/00,0/10,180/01,90", [[0, 0], [0, 90], [0, 180]]),
    ("states", "code,atten/0,0/1,0.5", [[0, 0], [-0.5, 0]]),
    ("states", "gain_db,phase_rad/0,0/0,3.14159265359", [[0, 0], [0, 180]]),
    ("states", "amplitude (%),phase/100,0/50,90", [[0, 0], [HALF_DB, 90]]),
    ("states", "∠S21 (deg),|S21| (dB)/0,0/90,-6", CHIP),
    ("states", "index,Power (dBm),phase/1,-6,90/0,0,0", CHIP),
    ("states", "index,gain,phase/1,0,0/2,-6,90", CHIP),
    ("beams", "#,theta/1,10/2,20", [[10, 0], [20, 0]]),
    ("states", "re,im/1,0/0,0.5", [[0, 0], [HALF_DB, 90]]),
    ("beams", "beam,theta_deg/1,-30/2,30", [[-30, 0], [30, 0]]),
    ("beams", "phi_deg,theta_deg/45,20", [[20, 45]]),
    ("beams", "az,el/30,70", [[20, 30]]),
    ("beams", "Name\tElevation (°)\tAzimuth (°)/north gate\t70\t90", [[20, 90]]),
    ("beams", "θ (rad),φ (rad)/0.5,1", np.degrees([[0.5, 1]])),
    ("beams", "u,v/0,0.5", [[30, 90]]),
    ("beams", "u/-0.5", [[-30, 0]]),
    ("beams", "Scan angle/-12,5/20", [[-12.5, 0], [20, 0]]),
    ("mask", ",angle,level/0,10,-20/1,30,-30/2,90,-40", CORNERS),
    ("mask", "Level (dB),Theta (deg),Why/-40,90,rim/-30,30,/-20,10,first lobe", CORNERS),
    ("mask", "angle,suppression_db/10,20/30,30/90,40", CORNERS),
    ("mask", "level_db,stop,start/-20,30,10", [[10, 30, -20]]),
    ("mask", "phi_min,phi_max,theta_min,theta_max,limit/0,90,10,30,-20", [[10, 30, 0, 90, -20]]),
    (
        "mask",
        "az from,az to,el from,el to,level from,level to/-45,45,0,20,-30,-20",
        [[70, 90, -45, 45, -20, -30]],
    ),
    ("shape", "amplitude (linear),theta/1,10/0.5,40", SHAPE),
    ("shape", "theta,power (linear)/40,0.25/10,1", SHAPE),
]
DOUBTED = [
    ("states", "0,0/-6,90", CHIP, "no header, so the columns were taken as gain, phase"),
    ("states", "0,1/0.0,0.0/-6.0,90.0", CHIP, "line 1 only numbers the columns"),
    ("states", "0,0,0/1,-6,90", CHIP, "taken as code, gain, phase"),
    ("states", "gain_db,phase_deg,temp_C/0,0,25/-6,90,26", CHIP, "ignored the numbers in 'temp_C'"),
    ("states", "amplitude,phase/1,0/0.5,90", [[0, 0], [HALF_DB, 90]], "taken as linear"),
    ("beams", "theta,priority/10,3/20,1", [[10, 0], [20, 0]], "ignored the numbers in 'priority'"),
    ("beams", "theta/0.1745/0.349", [[0.1745, 0], [0.349, 0]], "taken as degrees"),
    ("mask", "theta,lower,upper/10,-50,-20/30,-50,-30/90,-50,-40", CORNERS, "numbers in 'lower'"),
    ("floor", "theta,upper,lower/10,0,-20/30,0,-30/90,0,-40", CORNERS, "numbers in 'upper'"),
    ("mask", "Angolo,Livello/10,-20/30,-30/90,-40", CORNERS, "not every heading is known"),
    ("beams", "az/10/20", [[10, 0], [20, 0]], "one angle alone counts from broadside"),
    ("mask", "elevation,level/10,-20/30,-30/90,-40", CORNERS, "taken as theta, level"),
    ("mask", "el_from,el_to,level/10,30,-20", [[10, 30, -20]], "one angle alone"),
    ("mask", "10,30,-20,first", [[10, 30, -20]], "taken as theta_from, theta_to, level"),
]
REFUSED = [
    ("states", "gain,phase/0,0/0,1.571/0,3.142", "degrees or radians"),
    ("states", "gain,phase/1,0/0.5,90", "say what these levels are"),
    ("states", "Verlust,Winkel2/0,0/6,90", "say what these levels are"),
    ("states", "Verlust (dB),phase/0,0/6,90", "'Verlust .dB.' is not understood"),
    ("states", "code,gain_db,phsae/0,0,0/1,-6,90", "may be the phase"),
    ("states", "attenuation,phase/0,0/-6,90", "counts upward"),
    ("states", "gain_db,atten_db/0,0/-6,6", "both give"),
    ("states", "gain_db,phase (turns)/0,0/0,0.5", "may be the phase"),
    ("states", "gain (deg),phase/0,0/-6,90", "deg is no unit of gain"),
    ("states", "code,phase_deg/1,0/2,90", "line 3: code = '2'.*from 0 to 1"),
    ("states", "gain_db,phase_deg/0,0/-6,5,90", "line 3: .*3 cell"),
    ("states", "gain_db,phase_deg/0,0/-6,", "line 3: .*missing"),
    ("states", "gain_db,phase_deg/0,0/-6,1 rad", "line 3: .*in deg"),
    ("states", "Insertion loss Phase/0 0/6 90", "line 2: .*2 cell"),
    ("mask", "theta,level (dBm)/10,-20/30,-30", "dBm is no unit of level"),
    ("mask", "theta,level/10,-20", "two angles or more"),
    ("beams", "theta,el/10,80", "do not describe a beam"),
    ("beams", "az,el/0,120", "within ±90"),
    ("beams", "u,v/0.9,0.9", "not visible"),
    ("beams", "theta (arcmin),phi/10,20", "do not describe a beam"),
    ("beams", "theta,angle/10,20", "both give theta"),
    ("mask", "u,level/0.2,-20/1,-30", "do not describe"),
    ("mask", "theta,phi,level/10,0,-20/30,90,-30", "one cut"),
    ("mask", "from,to,phi,level/10,30,0,-20", "needs phi_from and phi_to"),
    ("floor", "theta,upper/10,-20/30,-30", "no column gives the lower mask"),
    ("shape", "theta,amplitude/10,1/40,0.5", "linear or in dB"),
]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_text(text.replace("/", "\n") + "\n", encoding)
        return tmp_path / "t.csv"

    return save


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "text", "right"), UNDERSTOOD)
def test_headings_and_units_count(kind, text, right, saved):
    for encoding in ("utf-8", "utf-16"):
        np.testing.assert_allclose(READERS[kind](saved(text, encoding)), right, atol=1e-9)


@pytest.mark.parametrize(("kind", "text", "right", "doubt"), DOUBTED)
def test_what_was_assumed_or_ignored_is_said(kind, text, right, doubt, saved):
    with pytest.warns(bf.TableWarning, match=f"t.csv: .*{doubt}"):
        np.testing.assert_allclose(READERS[kind](saved(text)), right, atol=1e-9)


@pytest.mark.parametrize(("kind", "text", "cause"), REFUSED)
def test_what_is_unclear_is_refused(kind, text, cause, saved):
    with pytest.raises(bf.InputError, match=f"t.csv: .*{cause}"):
        READERS[kind](saved(text))


def test_a_masks_headings_stand_in_for_its_keys(saved):
    path = saved("Off-axis angle (deg),Gain (dBi)/9,5/36,-10")
    assert bf.MaskExcess(path) == bf.MaskExcess([9, 36, 5, -10], levels="dBi", off_axis=True)
    with pytest.raises(bf.InputError, match='in dBi, but levels = "dB"'):
        bf.MaskExcess(path, levels="dB")


def test_workbooks_and_numpy_files_are_tables_too(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("chip")
    for row in [["Phase (deg)", "Attenuation (dB)", "Notes"], [0, 0], [90, 6, "hot"]]:
        sheet.append(row)
    book.save(tmp_path / "chip.xlsx")
    np.save(tmp_path / "chip.npy", np.array([(0, 0), (90, -6)], [("phase", "f"), ("gain", "f")]))
    for name in ("chip.xlsx", "chip.npy"):
        np.testing.assert_allclose(READERS["states"](tmp_path / name), CHIP)


def test_commands_say_how_they_read_each_table(cli):
    Path("chip.csv").write_text("Loss (dB),phase_deg,temp\n0,0,25\n0,120,25\n1,240,25\n")
    Path("mask.csv").write_text("theta,level,why\n60,-1,rim\n90,-1,\n")
    Path("list.csv").write_text("az,el\n0,80\n180,80\n")
    Path("a.toml").write_text(
        '[array]\nkind = "stepped-weights"\npositions_wl = [0, 0.5, 1, 1.5]\nstates = "chip.csv"\n'
        '[[minimize]]\nmetric = "mask-excess"\nmask = "mask.csv"\n'
    )
    errors = cli("beams", "a.toml", "--list", "list.csv", "--effort", 0.01)[2]
    assert "chip.csv: read 3 states: attenuation (dB) from 'Loss (dB)', phase (deg)" in errors
    assert "chip.csv: note: ignored the numbers in 'temp'" in errors
    assert "mask.csv: read 2 mask rows: theta (deg), level (dB); not used: 'why'" in errors
    assert "list.csv: read 2 beams: azimuth (deg) from 'az', elevation (deg) from 'el'" in errors
    rows = list(csv.reader(Path("beams.csv").read_text().splitlines()))
    assert [row[:2] for row in rows[1:]] == [["10.0", "0.0"], ["10.0", "180.0"]]
    with pytest.warns(bf.TableWarning, match="chip.csv: ignored the numbers in 'temp'"):
        bf.read_spec("a.toml")


def pattern(header, row, step=10):
    """A level that falls by 0.1 dB a degree, and a phase of theta / 2."""
    rows = [
        row.format(t=t, p=p, db=20 - t / 10, field=10 ** (-t / 200), phase=t / 2, rad=t / 114.59156)
        for t in range(0, 181, step)
        for p in range(0, 360, step)
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize("step", [10, 4], ids=["short", "long"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("theta,phi,amplitude,phase\ndeg,deg,dB,rad", "{t},{p},{db},{rad}"),
        ("Range B, theta and phi\nNote,Phase,Phi,Level (dB),Theta", "ok,{phase},{p},{db},{t}"),
        ("theta,phi,field,phase,remark", '{t},{p},{field},{phase},"one, two"'),
        ("θ\tφ\tfield (mV)\tphase", "{t}°\t{p}°\t{field}\t{phase}"),
        ("theta;phi;level;phase\n°;°;dB;°", "{t};{p};{db};{phase}"),
    ],
)
def test_a_pattern_table_gets_the_same_reader(header, row, step, tmp_path):
    text = pattern(header, row, step)
    (tmp_path / "p.csv").write_text(text.replace(".", ",") if ";" in row else text, "utf-8")
    with warnings.catch_warnings(action="ignore", category=bf.PatternWarning):
        element = bf.read_element(tmp_path / "p.csv", origin="element")
    far, near = bf.Array([0], element=element).pattern([120, 0])
    assert far / near == pytest.approx(10 ** (-12 / 20) * np.exp(1j * np.pi / 3), abs=1e-5)
    assert f"read {(180 // step + 1) * 360 // step:,} directions: " in element.notes[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("176,0,1,5,0", "has 5 cell"), ("176,0,nan,0", "not a number"), ("176,0", "has 2 cell")],
)
def test_damage_deep_in_a_long_table_is_named_by_its_line(row, cause, tmp_path):
    lines = pattern("theta,phi,field,phase", "{t},{p},{field},{phase}", 4).split("\n")
    lines[3999] = row
    (tmp_path / "p.csv").write_text("\n".join(lines))
    with pytest.raises(bf.InputError, match=f"line 4000: .*{cause}"):
        bf.read_element(tmp_path / "p.csv")


def test_a_decimal_mark_that_first_shows_late_is_no_thousands_separator(saved):
    whole = "/".join(["theta;phi", *["10;0"] * 1500])
    for last in ("12.5;0", "12,5;0"):
        assert read_beams(saved(f"{whole}/{last}"))[-1].tolist() == [12.5, 0]


@pytest.mark.filterwarnings("ignore::beamfront.TableWarning")
@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("-0.25,0,0.25/0.25,0,0.25", [-0.25, 0.25]),
        ("-0.5,0,0,1,0/0,0,0,0,0/0.5,0,0,1,0", [-0.5, 0, 0.5]),
        ("0,0.5,1/0,0,0", [0, 0.5, 1]),
        ("0,0.4,1,1.7,2/0,0,0,0,0", [0, 0.4, 1, 1.7, 2]),
    ],
)
def test_a_few_elements_are_told_from_a_transposed_table(text, x, saved):
    assert bf.read_design(saved(text), unit="wl").positions_wl[:, 0].tolist() == x
