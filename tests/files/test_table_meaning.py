"""What a table's numbers are taken for, and that the reader says so."""

import warnings

import numpy as np
import pytest

from beamfront.errors import InputError, TableWarning
from beamfront.files.design import read_design, read_table

X = [-1, -0.5, 0.25, 1]
WEIGHTS = [0.5 + 0.2j, -1j, 1, -0.25 - 0.75j]
PANEL = np.array([[0.5 * i, 0.5 * j, 0] for j in range(3) for i in range(4)])
PHASES = np.array([[10, 200, 35, 80], [300, 15, 170, 90], [45, 250, 120, 330]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "array.csv"


@pytest.fixture
def read(path):
    def read(text, **options):
        path.write_text(text, "utf-8")
        return read_table(path, **({"wavelength": 1} | options))

    return read


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,Delay (ps)\n0,1\n1,2\n", r"ignored the numbers in 'Delay \(ps\)'"),
        ("x,loss\n0,3 dB\n1,2 dB\n", "ignored the numbers in 'loss'"),
        ("x,drive\n0,1+2i\n1,2i\n", "ignored the numbers in 'drive'"),
        ("x,y,\n0,1,5\n1,2,7\n", "ignored the numbers in column 3"),
        ("x,amplitude,atten (dB)\n0,1,3\n1,1,0\n", "ignored the numbers in 'atten"),
        ("x,y,nx,ny\n0,0,0,0\n1,0,1,0\n", "'nx', 'ny'"),
        ("x,0,1\ndelay,3,4\n", "ignored the numbers in 'delay'"),
        ("0.5,1\n1.5,2\n", "no header, so the columns were taken as x, y"),
        ("0 1\n1 1\n3 0\n", "line 1 was read as an element"),
        ("# x y z diam pad\n0 0 0 7 1\n2 1 0 7 2\n", "'diam', 'pad'"),
        ("# x y z diam\n0 0 0 7 10\n2 1 0 7 20\n", "'diam', column 5"),
        ("# x y z diam pad\n0 0 0 7\n2 1 0 7\n", "ignored the numbers in 'diam'"),
        ("# coordsys=LOC\n0 0 0 7 10\n2 1 0 7 20\n", "column 4, column 5"),
    ],
)
def test_ignored_numbers_and_assumptions_are_warned_of(path, text, said):
    path.write_text(text)
    with pytest.warns(TableWarning, match=rf"array\.csv: .*{said}") as caught:
        array = read_design(path, wavelength=1)
    assert [warning.filename for warning in caught] == [__file__]
    assert (array.weights == 1).all()


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x_wl,y_wl,z_wl,amplitude,phase_deg\n0,0,0,1,0\n1,0,0,1,90\n", None),
        ("name,x,y\nA1,0,0\nA2,1,0\n", None),
        ("# east north\n0 0\n1 0\n", None),
        ("# Column 1: x (m)\n# Column 2: y (m)\n0 0\n1 0\n", None),
        ("7,0,0\n8,1,0\n", "skip,x,y"),
    ],
)
def test_plain_tables_are_silent(path, text, columns):
    path.write_text(text)
    with warnings.catch_warnings(action="error"):
        array = read_design(path, wavelength=1, columns=columns)
    assert array.positions_wl.tolist() == [[0, 0, 0], [1, 0, 0]]


def test_the_reading_gives_columns_units_frame_and_count(read):
    _, reading = read("name,E (mm),N (mm),Atten (dB),phase,cable\na,0,0,3,10,7\nb,5,0,0,20,9\n")
    assert str(reading).splitlines() == [
        "read 2 elements: x (mm) from 'E (mm)', y (mm) from 'N (mm)', attenuation (dB), "
        "phase (deg); local east, north, up; not used: 'name'",
        "note: ignored the numbers in 'cable'",
    ]


@pytest.mark.parametrize("heading", ["Atten (dB)", "attn_db", "Attenuator setting [dB]"])
def test_attenuation(read, heading):
    array, _ = read(f"x_wl,{heading}\n0,10\n0.5,4\n1,0\n1.5,0\n2,4\n2.5,10\n")
    np.testing.assert_allclose(array.weights, 10 ** (-np.array([10, 4, 0, 0, 4, 10]) / 20))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1,500,20\n2,1500,0\n", "skip,x_mm,atten_db"),
        ("1,500,20\n2,1500,0\n", [None, "x (mm)", "attenuation (dB)"]),
        ("a,b,c\n1,500,20\n2,1500,0\n", "-, x_mm, atten_db"),
        ("y,x\n0.5,0.1\n1.5,1\n", "x,amplitude"),
        ("Abstand (mm);Pegel (dB)\n500;-20\n1500;0\n", "x,amplitude"),
        ("0.5 0.1 4 4\n1.5 1 4 4\n", "x,amplitude"),
        ("0.5,1.5\n0.1,1\n", "rows:x,amplitude"),
        ("first,0.5,1.5\nsecond,0.1,1\n", "rows:x,amplitude"),
    ],
)
def test_the_user_names_the_columns(read, text, columns):
    array, _ = read(text, columns=columns)
    np.testing.assert_allclose(array.positions_wl, [[0.5, 0, 0], [1.5, 0, 0]])
    np.testing.assert_allclose(array.weights, [0.1, 1])


@pytest.mark.parametrize(
    "text",
    [
        "# columns are x, y, amplitude\n0.5,0,0.1\n1.5,0,1\n",
        "# The columns are x (m), amplitude and phase (deg) of each element\n.5 .1 0\n1.5 1 0\n",
        "# x y positions of the array\n0.5 0 0 0.1 0\n1.5 0 0 1 0\n",
        "# coordinates: ENU\n0.5 0 0 0.1 0\n1.5 0 0 1 0\n",
        "# x y z in mm\n500 0 0\n1500 0 0\n",
        "# x, y (cm)\n50,0\n150,0\n",
    ],
)
def test_a_comment_names_the_columns(read, text):
    array, reading = read(text)
    np.testing.assert_allclose(array.positions_wl, [[0.5, 0, 0], [1.5, 0, 0]])
    assert array.weights[0] == (0.1 if "amplitude" in reading.columns else 1)
    assert not reading.ignored


def test_names_settle_a_lone_comma(read):
    assert read("0,5\n1,5\n", columns="x")[0].positions_wl[1].tolist() == [1.5, 0, 0]
    assert read("0,5\n1,5\n", columns="x,y")[0].positions_wl[1].tolist() == [1, 5, 0]


@pytest.mark.parametrize(
    "cells",
    [
        ["0.5+0.2i", "-1i", "1", "-0.25-0.75i"],
        ["(0.5+0.2j)", "(-0-1j)", "(1+0j)", "(-2.5e-01+-7.5e-01j)"],
        ["0.5 + 0.2i", "0 - 1i", "1 + 0i", "-0.25 - 0.75i"],
        ["0.5+j0.2", "-j", "1+0*I", "\u22120.25\u2212j0.75"],
        ["0.53851648∠21.801409°", "1∠-90°", "1∠0", "0.79056942∠251.565051"],
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t", "  "])
@pytest.mark.parametrize("header", [[], [["x", "weight"]], [["x", "complex_weight"]]])
def test_complex_cells(read, cells, delimiter, header):
    array, _ = read(lines([*header, *zip(X, cells, strict=True)], delimiter))
    np.testing.assert_allclose(array.weights, WEIGHTS, atol=1e-7)
    assert array.positions_wl[:, 0].tolist() == X


def test_a_complex_matrix_from_savetxt(path):
    np.savetxt(path, np.column_stack([X, X, WEIGHTS]))
    array, _ = read_table(path, unit="wl")
    assert (array.weights.tolist(), array.positions_wl[:, 1].tolist()) == (WEIGHTS, X)


@pytest.mark.parametrize(
    "text",
    [
        "0,1,2\n-1.0,0.0,0.0\n-0.5,0.0,0.0\n0.25,0.0,0.0\n1.0,0.0,0.0\n",
        "0,1\n-1.0,0\n-0.5,0\n0.25,0\n1.0,0\n",
        "0\n-1.0\n-0.5\n0.25\n1.0\n",
        ",0,1\n0,-1,0\n1,-0.5,0\n2,0.25,0\n3,1,0\n",
        '"","V1","V2"\n"1",-1,0\n"2",-0.5,0\n"3",0.25,0\n"4",1,0\n',
        "0,1,2,3\n-1.0,-0.5,0.25,1.0\n0.0,0.0,0.0,0.0\n",
        "-1,-0.5,0.25,1\n0,0,0,0\n0,0,0,0\n",
        "-1 -0.5 0.25 1\n",
        "x,-1,-0.5,0.25,1\n",
        "Panel A\nElement,1,2,3,4\nx (mm),-1000,-500,250,1000\ny (mm),0,0,0,0\n",
        ",A,B,C,D\nx,-1,-0.5,0.25,1\ny,0,0,0,0\namplitude,1,1,1,1\n",
        ",0,1,2,3\nx,-1,-0.5,0.25,1\ny,0,0,0,0\n",
        "x (m) -1 -0.5 0.25 1\nphase deg 0 0 0 0\n",
        "x;cm;-100;-50;25;100\nphase;deg;0;0;0;0\n",
        "-1\t0\t0   7.  P1\n-0.5\t0\t0   7.  P2\n0.25\t0\t0   7.  P3\n1\t0\t0   7.  P4\n".join(
            ["# x y z diam pad#\n", ""]
        ),
        "-1 0\t0\n-0.5\t0 0\n0.25\t0\t0\n1 0 0\n",
        "A -1.0\t0\nB -0.5\t0\nC 0.25\t0\nD 1.0\t0\n",
        "name\tx y\nA\t-1\t0\nB\t-0.5\t0\nC\t0.25\t0\nD\t1\t0\n",
        "name\tx\ty\nAnt 1\t-1\t0\nAnt 2\t-0.5\t0\nAnt 3\t0.25\t0\nAnt 4\t1\t0\n",
        "Ant 1\t-1\t0\nAnt 2\t-0.5\t0\nAnt 3\t0.25\t0\nAnt 4\t1\t0\n",
        "x\ty\tnote\n-1\t0\trev 1.2\n-0.5\t0\trev 1.2\n0.25\t0\trev 1.2\n1\t0\trev 1.2\n",
        "Element #\tx\ty\n1\t-1\t0\n2\t-0.5\t0\n3\t0.25\t0\n4\t1\t0\n",
        "E,-1,0\nN,-0.5,0\nW,0.25,0\nS,1,0\n",
    ],
)
def test_every_arrangement_gives_the_same_line(read, text):
    array, _ = read(text)
    np.testing.assert_allclose(array.positions_wl, [[x, 0, 0] for x in X])
    assert (array.weights == 1).all()


def test_five_columns_are_five_elements_only_with_reason(read):
    assert len(read("-1,-0.5,0,0.5,1\n0,0,0,0,0\n0,0,0,0,0\n")[0]) == 5
    assert len(read("-1,0,0,1,0\n0,0,0,1,90\n1.5,0,0,1,180\n")[0]) == 3


def test_long_rows_of_numbers(path):
    positions = np.random.default_rng(0).normal(size=(2000, 3))
    np.savetxt(path, positions.T)
    assert (read_table(path, unit="wl")[0].positions_wl == positions).all()


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Phase (deg)\n" + lines(PHASES), None),
        ("# Phases of panel 2 at 28 GHz, in degrees\n" + lines(PHASES, " "), None),
        ("Phase (rad)\n" + lines(np.radians(PHASES)), None),
        (lines(PHASES), "grid:phase_deg"),
        (lines(PHASES), "phase_deg"),
        (",0,1,2,3\n" + lines([i, *row] for i, row in enumerate(PHASES)), "grid:phase"),
        ("y/x,0,5,10,15\n" + lines([5 * i, *row] for i, row in enumerate(PHASES)), "grid:phase"),
        ("Phase,C1,C2,C3,C4\n" + lines([f"R{i}", *row] for i, row in enumerate(PHASES)), None),
        (lines(np.exp(1j * np.radians(PHASES))), None),
    ],
)
def test_a_grid_lies_on_the_layout_in_either_order(read, text, columns):
    expected = np.exp(1j * np.radians(PHASES))
    array, reading = read(text, columns=columns, layout=PANEL)
    np.testing.assert_allclose(array.weights, expected.ravel(), atol=1e-12)
    assert "rows run toward +x" in str(reading)
    by_columns = PANEL.reshape(3, 4, 3).transpose(1, 0, 2).reshape(-1, 3)
    array, _ = read(text, columns=columns, layout=by_columns)
    np.testing.assert_allclose(array.weights, expected.T.ravel(), atol=1e-12)


def test_a_round_panel_leaves_its_corners_empty(read):
    array, _ = read("Amplitude (dB)\n,-20,\n-20,0,-20\n,-20,\n", layout=PANEL[:5])
    np.testing.assert_allclose(array.weights, [0.1, 0.1, 1, 0.1, 0.1])


@pytest.mark.parametrize(
    "text",
    [
        "amplitude,phase_deg\n1,0\n2,90\n",
        "# amp phase_deg\n1 0\n2 90\n",
        "amplitude,phase\n,deg\n1,0\n2,90\n",
        "element,re,im\n1,1,0\n2,0,2\n",
        "1+0i\n0+2i\n",
        "amplitude,1,2\nphase,0,90\n",
    ],
)
def test_weights_alone_take_a_layout(read, text):
    array, _ = read(text, layout=[0, 0.5])
    assert (array.weights.tolist(), array.positions_wl[1, 0]) == ([1, 2j], 0.5)
    with pytest.raises(InputError, match="--layout"):
        read(text)


def test_a_remark_on_phases_does_not_make_a_design_a_grid(read):
    array, _ = read("# phases in degrees\n0,0,0,1,0\n0.5,0,0,0.5,90\n")
    assert array.weights.tolist() == [1, 0.5j]


def test_normals_roll_and_subarrays(read):
    text = (
        "x,normal_x,normal_y,normal_z,roll_deg,Sub-array\n0,0,0,1,10,B\n1,1,0,0,20,A\n2,0,1,0,0,B"
    )
    _, reading = read(text)
    assert {name: values.tolist() for name, values in reading.extras.items()} == {
        "normals": [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
        "roll_deg": [10, 20, 0],
        "subarrays": [0, 1, 0],
    }
    assert not reading.doubts
    assert read("x,subarray\n0,7\n1,3\n")[1].extras["subarrays"].tolist() == [7, 3]


STATIONS = "station,type,tile,x\n" + lines(
    [f"CS00{1 + i // 4}", ["LBA", "HBA"][i // 2 % 2], i % 2, i] for i in range(8)
)


@pytest.mark.parametrize(
    ("station", "x"),
    [
        ("CS002", [4, 5, 6, 7]),
        ("CS001 HBA", [2, 3]),
        ("cs001,hba", [2, 3]),
        ("CS002LBA", [4, 5]),
        (["LBA", "CS002"], [4, 5]),
        ("CS001,tile=1", [1, 3]),
    ],
)
def test_one_station_of_many(read, station, x):
    assert read(STATIONS, station=station)[0].positions_wl[:, 0].tolist() == x


def test_stations_read_together_are_named(read):
    assert "--station CS001 chooses" in str(read(STATIONS)[1])
    assert "--station CS001,LBA chooses" in str(read(STATIONS, station="CS001")[1])
    assert len(read("station,x\n1,0\n1,1\n2,5\n", station=1)[0]) == 2
    assert len(read("1,0\n1,1\n2,5\n", station=1, columns="station,x")[0]) == 2


RAMP = np.add.outer(45 * np.arange(5), 22.5 * np.arange(5)) + 10
TAPER = np.outer(*[[0.4, 0.8, 1, 0.8, 0.4]] * 2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Phase (deg)\n" + lines(RAMP), {}, "a grid of phases .* 5 by 5.*--layout"),
        ("Phase (deg)\n" + lines(RAMP[:, :2], " "), {}, "a grid of phases"),
        ("Amplitude\n" + lines(TAPER[:, :3]), {}, "a grid of amplitudes"),
        (lines(RAMP), {}, "look like a panel's grid"),
        (lines(180 * np.eye(5)), {}, "look like a panel's grid"),
        (lines(TAPER), {}, "look like a panel's grid"),
        ("Phase\n" + lines(RAMP), {"layout": PANEL}, "25 values, but the layout has 12"),
        (lines(PHASES), {"layout": PANEL}, "grid:phase_deg"),
        ("amplitude\n1\n2\n", {"layout": PANEL}, "2 weights, but the layout has 12"),
        ("x,amp\n0,1\n1,1\n", {"layout": [0, 1]}, "positions of its own"),
        ("amp\n1\n", {"layout": "panel.csv"}, "layout"),
        ("0,1.5\n1,2.5\n", {"columns": "x,y,z"}, "names 3, but the table has 2"),
        ("0,1.5\n1,2.5\n", {"columns": "x,phse"}, 'did you mean "phase"'),
        ("0,1.5\n1,2.5\n", {"columns": "x,x"}, "both give x"),
        ("0,1.5\n1,2.5\n", {"columns": ""}, "names no position"),
        ("0,1.5\n1,2.5\n", {"columns": [0, 1]}, "must be names"),
        ("0,1.5\n1,2.5\n", {"columns": "grid:x"}, "one quantity"),
        ("x,0,1,2\ny,0,oops,0\n", {}, "line 2: y of element 2 = 'oops'"),
        ("x,0,1,2\ny,0,1\n", {}, "line 2: y of element 3 = ''"),
        ("x,y\n0,1+2i\n1,0\n", {}, "must be a real number"),
        ("x,w,phase_deg\n0,1+2i,5\n1,1,0\n", {}, "no column of phases"),
        ("x,w\n0,1e999i\n1,1\n", {}, "finite"),
        ("x,nx,ny,nz\n0,0,0,0\n", {}, "line 2: .* no direction"),
        (STATIONS, {"station": "CS009"}, "which has CS001, CS002"),
        (STATIONS, {"station": 1.5}, "must be a name"),
        ("x,y\n0,0\n1,0\n", {"station": "A"}, "no sheet, variable or column"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
