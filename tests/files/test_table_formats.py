"""Tables in workbooks, MATLAB files and NumPy files."""

import contextlib
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from beamfront import limits
from beamfront.errors import InputError
from beamfront.files.design import read_table

POSITIONS = np.array([[-1.125, 0.25, 0], [0, 0.5, 0], [2.25, -1, 0.5], [1 / 3, 2, 0]])
AMPLITUDES, PHASES = np.array([1, 0.5, 0.25, 1]), np.array([0, 90, 180, 270])
WEIGHTS = np.array([1, 0.5j, -0.25, -1j])
DESIGN = np.column_stack([POSITIONS, AMPLITUDES, PHASES])
HEADER = ["x", "y", "z", "amplitude", "phase_deg"]
X, Y, Z = POSITIONS.T


def assert_reads(path, weights=WEIGHTS, **options):
    array, reading = read_table(path, wavelength=1, **options)
    np.testing.assert_allclose(array.positions_wl, POSITIONS, atol=1e-12)
    np.testing.assert_allclose(array.weights, weights, atol=1e-12)
    return reading


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
        book.save(tmp_path / "array.xlsx")
        return tmp_path / "array.xlsx"

    return workbook


def rewrite_sheet(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data) if name.endswith("sheet1.xml") else data)


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *DESIGN],
        DESIGN,
        [["Panel A, as built"], [], *([None, *row] for row in [HEADER, *DESIGN])],
        [["x\n(m)", "y\n(m)", "z\n(m)", "Amplitude", "Phase\n(°)"], *DESIGN.astype(str)],
        [[name, *column] for name, column in zip(HEADER, DESIGN.T, strict=True)],
        [[",".join(map(str, row))] for row in [HEADER, *DESIGN]],
        [[*"xyzw"], *([*p, w] for p, w in zip(POSITIONS, ["1", "0.5i", -0.25, "-i"], strict=True))],
    ],
    ids=["headed", "bare", "offset", "text", "transposed", "pasted", "complex"],
)
def test_workbooks(workbook, rows):
    assert_reads(workbook(Array=rows))


def test_names_begin_at_a_workbooks_first_filled_column(workbook):
    assert_reads(workbook(A=[[None, None, *row] for row in DESIGN]), columns=HEADER)


def test_the_sheet_is_named_and_can_be_chosen(workbook):
    path = workbook(Notes=[["Frequency", 150]], Built=[HEADER, *DESIGN], Flat=[HEADER, *DESIGN[:2]])
    assert "read sheet 'Built' and ignored 'Notes', 'Flat'" in assert_reads(path).doubts[0]
    array, reading = read_table(path, wavelength=1, station="flat")
    assert (len(array), reading.doubts) == (2, ())


def test_formulas_give_their_stored_results(workbook):
    path = workbook(A=[["x_wl"], [0], ["=A2+0.5"]])
    with pytest.raises(InputError, match=r"sheet 'A': line 3: .*no stored result"):
        read_table(path)
    rewrite_sheet(path, lambda xml: xml.replace(b"</f>", b"</f><v>0.5</v>"))
    assert read_table(path)[0].positions_wl[:, 0].tolist() == [0, 0.5]


def test_bad_workbooks(workbook):
    with pytest.raises(InputError, match=r"line 3: y = '#REF!'"):
        read_table(workbook(A=[["x", "y"], [0, 0], [1, "#REF!"]]), unit="wl")
    path = workbook(A=[HEADER, *DESIGN])
    rewrite_sheet(path, lambda xml: xml[:-30])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)
    rewrite_sheet(path, lambda xml: b" " * (limits.TEXT_FILE_BYTES + 1))
    with pytest.raises(InputError, match="32 MiB"):
        read_table(path)


MATLAB = {
    "matrix": {"data": DESIGN},
    "vectors": {"x": X, "y": Y[:, None], "z": Z, "amp": AMPLITUDES, "phase_deg": PHASES},
    "positions": {"pos": POSITIONS, "w": WEIGHTS, "fc": 3e8, "title": "A"},
    "three by n": {"ElementPosition_mm": 1000 * POSITIONS.T, "weights": WEIGHTS},
    "any name": {"P": POSITIONS, "w": WEIGHTS},
    "meshes": {k: v.reshape(2, 2) for k, v in {"X": X, "Y": Y, "Z": Z, "W": WEIGHTS}.items()},
    "struct": {"array": {"xyz": POSITIONS, "taper": WEIGHTS}},
    "struct array": {"elements": np.rec.fromarrays([X, Y, Z, WEIGHTS], names="x,y,z,w")},
    "complex matrix": {"data": np.column_stack([POSITIONS, WEIGHTS])},
}


@pytest.mark.parametrize("form", MATLAB)
@pytest.mark.parametrize("compressed", [False, True])
def test_matlab(tmp_path, form, compressed):
    savemat(tmp_path / "a.mat", MATLAB[form], do_compression=compressed)
    reading = assert_reads(tmp_path / "a.mat")
    assert ("ignored the variables fc" in reading.doubts) == (form == "positions")


def test_matlab_variables_are_chosen_and_not_guessed(tmp_path):
    savemat(tmp_path / "a.mat", {"before": POSITIONS + 1, "after": POSITIONS})
    with pytest.raises(InputError, match="which of the variables before, after"):
        read_table(tmp_path / "a.mat", unit="wl")
    assert_reads(tmp_path / "a.mat", np.ones(4), station="after")


def test_matlab_grids(tmp_path):
    for variables, weights in [
        ({"phase_deg": PHASES.reshape(2, 2)}, WEIGHTS / AMPLITUDES),
        ({"phase_deg": PHASES.reshape(2, 2), "amplitude": AMPLITUDES.reshape(2, 2)}, WEIGHTS),
    ]:
        savemat(tmp_path / "a.mat", variables)
        assert_reads(tmp_path / "a.mat", weights, layout=POSITIONS)
        with pytest.raises(InputError, match="--layout"):
            read_table(tmp_path / "a.mat", unit="wl")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"x": X, "y": Y[:3]}, r"y has shape \(3,\): need \(4,\)"),
        ({"x": X, "y": Y * np.nan}, "not a number"),
        ({"title": "A"}, "found no numbers"),
        ({"big": np.zeros((2000, 2000), np.uint8)}, "the limit is"),
    ],
)
def test_bad_matlab_files(tmp_path, variables, message):
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.mat", unit="wl")


def test_matlab_7_3_is_refused_with_the_way_out(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match="-v7"):
        read_table(tmp_path / "a.mat")


@pytest.mark.parametrize(
    ("array", "options", "weights"),
    [
        (DESIGN, {}, WEIGHTS),
        (np.asfortranarray(DESIGN).astype(">f8"), {}, WEIGHTS),
        (POSITIONS.T, {"columns": "rows:x,y,z"}, np.ones(4)),
        (POSITIONS.reshape(2, 2, 3), {}, np.ones(4)),
        (np.rec.fromarrays([[*"abcd"], *DESIGN.T], names=["name", *HEADER]), {}, WEIGHTS),
        (WEIGHTS, {"layout": POSITIONS}, WEIGHTS),
    ],
)
def test_numpy(tmp_path, array, options, weights):
    np.save(tmp_path / "a.npy", array)
    assert_reads(tmp_path / "a.npy", weights, **options)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, 1], object), "pickled"),
        (np.zeros((2000, 2000), np.uint8), "limit is 65,536 elements"),
        (np.zeros((0, 3)), "empty"),
        (np.zeros((4, 4, 4)), "one row per element"),
        (np.array(["a"]), "not numbers"),
    ],
)
def test_bad_numpy_files(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.npy", unit="wl")


def test_damaged_bytes_give_an_array_or_our_error(tmp_path, workbook):
    np.save(tmp_path / "a.npy", DESIGN)
    savemat(tmp_path / "a.mat", MATLAB["struct"] | {"title": "A"})
    random = np.random.default_rng(0)
    for path in [tmp_path / "a.npy", tmp_path / "a.mat", workbook(A=[HEADER, *DESIGN])]:
        whole = path.read_bytes()
        for _ in range(40 if path.suffix == ".xlsx" else 200):
            data = bytearray(whole)
            data[random.integers(len(data))] = random.integers(256)
            path.write_bytes(data)
            with contextlib.suppress(InputError):
                assert np.isfinite(read_table(path, unit="wl")[0].positions_wl).all()
