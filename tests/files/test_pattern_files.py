"""Every pattern format gives back the closed-form field that was written into it."""

import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest

import beamfront as bf
from beamfront.arrays.pattern_grid import completed_grid, refuse_decibels
from beamfront.errors import InputError
from beamfront.files.patterns import format_of, read_element
from beamfront.files.sources import write_sources

SHARED = Path(__file__).parents[3] / "shared" / "patterns"
THETA, PHI = np.arange(0, 181, 15.0), np.arange(0, 361, 15.0)
SIGNED, HALF = np.arange(-180, 181, 15.0), np.arange(0, 180, 15.0)
PROBES = np.array([[0, 15, 45, 60, 90, 135], [0, 345, 210, 90, 285, 165]], float)
VOLTS = np.sqrt(376.730313 / (2 * np.pi))  # r E of unit gain at 1 W


def field(theta_deg, phi_deg, moment=(1, 0.5j, 0.3), offset=(0.05, 0.1, 0)):
    """A tilted, elliptical dipole off the origin, so that no symmetry hides a wrong sign."""
    t, p = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    outward = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1)
    along = np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], -1)
    across = np.stack([-np.sin(p), np.cos(p), 0 * p], -1)
    shape = (1.2 + np.cos(t)) / 2 * np.exp(2j * np.pi * outward @ offset)
    return np.stack([along @ moment, across @ moment], -1) * shape[..., None]


def grid(theta=THETA, phi=PHI, fastest="theta"):
    t, p = np.meshgrid(theta, phi, indexing="xy" if fastest == "theta" else "ij")
    return t.ravel(), p.ravel(), field(t.ravel(), p.ravel())


def lines(*columns, mark=" "):
    table = np.column_stack([c.view(float) if c.dtype == complex else c for c in columns])
    return "".join(mark.join(f"{value:.8e}" for value in row) + "\n" for row in table)


def polar(e, size=np.abs):
    return [part(e[:, i]) for i in (0, 1) for part in (size, lambda z: np.angle(z, deg=True))]


def db(e):
    return 20 * np.log10(np.abs(e) + 1e-12)


def ffd(theta=THETA, phi=PHI, hertz=(1e9,), size=1):
    head = "".join(f"{axis[0]:g} {axis[-1]:g} {len(axis)}\n" for axis in (theta, phi))
    e = size * VOLTS * grid(theta, phi, "phi")[2]
    blocks = "".join(f"Frequency {f:e}\n" + lines(e * f / 1e9) for f in hertz)
    return head + (f"Frequencies {len(hertz)}\n{blocks}" if hertz else lines(e))


def ffs(hertz=(1e9,)):
    t, p, e = grid()
    return (
        f"// CST Farfield Source File\n\n// Version:\n3.0\n\n// #Frequencies\n{len(hertz)}\n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency\n"
        + "".join(f"0.1\n0.2\n0.25\n{f:e}\n\n" for f in hertz)
        + "".join(
            f"// >> Total #phi samples, total #theta samples\n{len(PHI)} {len(THETA)}\n\n"
            "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
            + lines(p, t, e * VOLTS / 2 * f / 1e9)
            for f in hertz
        )
    )


def cst(quantity="Grlz", unit="dBi", size=db, theta=THETA, phi=PHI):
    t, p, e = grid(theta, phi)
    return (
        f"Theta [deg.]  Phi   [deg.]  Abs({quantity})[{unit}]  Abs(Theta)[{unit}]  "
        f"Phase(Theta)[deg.]  Abs(Phi  )[{unit}]  Phase(Phi  )[deg.]  Ax.Ratio[dB ]\n{'-' * 90}\n"
    ) + lines(t, p, 0 * t, *polar(e, size), 0 * t)


def cst_in(angles, pair, first, second):
    """From Cartesian unit vectors, which are the derivatives of the direction by its two angles."""

    def toward(a, b):
        s, c = np.sin, np.cos
        return np.stack(
            {
                "Theta": (s(a) * c(b), s(a) * s(b), c(a)),
                "Elev.": (c(a) * s(b), s(a), c(a) * c(b)),
                "Alpha": (s(a), c(a) * s(b), c(a) * c(b)),
            }[angles[0]],
            -1,
        )

    a, b = (angle.ravel() for angle in np.meshgrid(first, second))
    u, v = np.radians([a, b])
    along = toward(u + np.pi / 2, v)
    across = toward(0 * u + np.pi / 2 * (angles[0] == "Theta"), v + np.pi / 2)
    x, y = (across, along) if angles[0] == "Elev." else (along, across)
    if "Ludwig" in pair:
        cos, sin = np.cos(v)[:, None], np.sin(v)[:, None]
        x, y = cos * x - sin * y, sin * x + cos * y
    d = toward(u, v)
    whole = (1.2 + d[:, 2:]) / 2 * np.exp(2j * np.pi * d @ (0.05, 0.1, 0))[:, None] * (1, 0.5j, 0.3)
    ex, ey = (whole * x).sum(axis=1), (whole * y).sum(axis=1)
    e = np.c_[ex - 1j * ey, ex + 1j * ey] / np.sqrt(2) if "Left" in pair else np.c_[ex, ey]
    titles = "".join(f"Abs({name})[V     ]  Phase({name})[deg.]  " for name in pair[:2])
    header = f"{angles[0]} [deg.]  {angles[1]} [deg.]  Abs(V   )[V     ]  {titles}Ax.Ratio[  ]\n"
    return header + "-" * 90 + "\n" + lines(a, b, 0 * a, *polar(VOLTS * e), 0 * a)


def ffe(hertz=(1e9,), level="Gain", size=1):
    t, p, e = grid()
    return "##File Type: Far field\n##File Format: 8\n** A comment\n" + "".join(
        f"\n#Frequency: {f:E}\n#No. of Theta Samples: {len(THETA)}\n#No. of Phi Samples: {len(PHI)}"
        f'\n#Result Type: {level}\n# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"'
        f' "{level}(Total)"\n' + lines(t, p, 7 * size * e, db(np.linalg.norm(e, axis=1) * f / 1e9))
        for f in hertz
    )


def nec(hertz=(1e9,), tag=1):
    """A source of 2j V that takes 4 W."""
    t, p, e = grid()
    runs = "".join(
        f" FREQUENCY= {f / 1e6:.4E} MHZ\n\n - - - ANTENNA INPUT PARAMETERS - - -\n\n TAG SEG.\n"
        "  1  6 0.0E+00 2.0E+00 1.0E-02-1.0E-02 5.0E+01 0.0E+00 2.0E-02 0.0E+00 4.0E+00\n\n"
        " - - - RADIATION PATTERNS - - -\n\n THETA PHI\n"
        + lines(t, p, *[0 * t] * 5, *polar(2j * VOLTS * e * f / 1e9))
        + "\n"
        for f in hertz
    )
    cards = f" ***** DATA CARD NO.  1   EX   0  {tag}  6  0\n"
    return f" NUMERICAL ELECTROMAGNETICS CODE\n{cards}{runs} RUN TIME = 0.1\n"


def cut(components=1, conical=False, hertz=(None,)):
    text = ""
    for f in hertz:
        for constant in THETA if conical else HALF:
            swept = PHI if conical else SIGNED
            t, p = np.broadcast_arrays(*((constant, swept) if conical else (swept, constant)))
            e, turn = field(t, p) * (f or 1e9) / 1e9, np.radians(p)
            co = e[:, 0] * np.cos(turn) - e[:, 1] * np.sin(turn)
            cross = e[:, 0] * np.sin(turn) + e[:, 1] * np.cos(turn)
            circular = np.column_stack([co + 1j * cross, co - 1j * cross]) / np.sqrt(2)
            text += f"Field data in cuts{f' at {f / 1e9} GHz' if f else ''}\n"
            text += f"{swept[0]} 15.0 {len(swept)} {constant} {components} {1 + conical} 2\n"
            text += lines([e, circular, np.column_stack([co, cross])][components - 1])
    return text


def report(hertz=(1e9,)):
    t, p, e = grid(THETA, PHI - 180, "phi")
    return (
        '"Freq [GHz]","Phi [deg]","Theta [deg]","re(rEPhi) [mV]","im(rEPhi) [mV]",'
        '"mag(rETheta) [V]","ang_rad(rETheta) [rad]"\n'
    ) + "".join(
        lines(
            0 * t + f / 1e9, p, t, 1e3 * v[:, [1]].copy(), abs(v[:, 0]), np.angle(v[:, 0]), mark=","
        )
        for f in hertz
        for v in [VOLTS * e * f / 1e9]
    )


def report_in(names, circular):
    t, p, e = grid()
    cos, sin = np.cos(np.radians(p)), np.sin(np.radians(p))
    ludwig = np.c_[e[:, 0] * cos - e[:, 1] * sin, e[:, 0] * sin + e[:, 1] * cos]
    pair = e @ [[1, 1], [1j, -1j]] / np.sqrt(2) if circular else ludwig
    titles = "".join(f",abs({name}) [V],ang_deg({name}) [deg]" for name in names)
    return f"Theta [deg],Phi [deg]{titles}\n" + lines(t, p, *polar(VOLTS * pair), mark=",")


def exported_fields(hertz=(1e9,)):
    t, p, e = grid()
    return "Variation, Phi(rad), Theta(rad), rEphi(mag ang),rEtheta(mag ang)\n" + "".join(
        f"\"Freq='{f / 1e9:g}GHz', a='5mm'\",{np.radians(phi):.7f},{np.radians(theta):.7f},"
        + ",".join(f"{abs(part):.8e} {np.angle(part):.8e}" for part in VOLTS * f / 1e9 * pair[::-1])
        + "\n"
        for f in hertz
        for theta, phi, pair in zip(t, p, e, strict=True)
    )


def table(header="theta,phi,re_etheta,im_etheta,re_ephi,im_ephi\n", mark=",", **axes):
    return header + lines(*grid(**axes), mark=mark)


def msi(gain="GAIN 10 dBd\n"):
    """A beam 20 degrees to the right and 10 down, losing 0.1 and 0.2 dB a degree."""
    angle = np.arange(0, 360, 5.0)
    cuts = [abs((angle - at + 180) % 360 - 180) * slope for at, slope in ((20, 0.1), (10, 0.2))]
    return (
        f"NAME Panel\nFREQUENCY 1000\n{gain}HORIZONTAL 72\n{lines(angle, cuts[0])}"
        f"VERTICAL 72\n{lines(angle, cuts[1])}"
    )


@pytest.fixture
def saved(tmp_path):
    def save(text, name="pattern.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def response(element, theta=PROBES[0], phi=PROBES[1]):
    return bf.Array([0.0], element=element).pattern(theta, phi)


WATT = {"power_w": 1}
VECTORS = {
    "ffd": (ffd(), WATT, "HFSS .ffd"),
    "ffd with no frequency": (ffd(hertz=()), WATT, "HFSS .ffd"),
    "ffd with signed theta": (ffd(SIGNED, HALF), WATT, "HFSS .ffd"),
    "ffd from phi -180": (ffd(THETA, PHI - 180), WATT, "HFSS .ffd"),
    "ffd with theta to 360": (ffd(PHI, HALF), WATT, "HFSS .ffd"),
    "report": (report(), WATT, "HFSS report"),
    "ffd with commas": (ffd(hertz=()).replace(" ", ","), WATT, "HFSS .ffd"),
    "ffd with semicolons": (ffd().replace(" ", ";").replace(".", ","), WATT, "HFSS .ffd"),
    "report in Ludwig 3": (report_in(("rEL3X", "rEL3Y"), False), WATT, "HFSS report"),
    "circular report": (report_in(("rERHCP", "rELHCP"), True), WATT, "HFSS report"),
    "exported fields": (exported_fields(), WATT, "HFSS field export"),
    "exported fields from a spreadsheet": (
        "A title\n" + exported_fields().replace(", a=", " a=").replace(",", ";").replace(".", ","),
        WATT,
        "HFSS field export",
    ),
    "ffs": (ffs(), {}, "CST .ffs"),
    "ffs with no comments": (
        re.sub("//.*", "", ffs()).replace("3.0\n", "3.0\nFarfield\n", 1),
        {},
        "CST .ffs",
    ),
    "cst in dB": (cst(), {}, "CST ASCII"),
    "cst as power": (cst("Gain", " ", lambda e: abs(e) ** 2), {}, "CST ASCII"),
    "cst as field": (cst("E", "V/m", abs, SIGNED[:-1], HALF - 90), {}, "CST ASCII"),
    "ffe": (ffe(), {}, "FEKO .ffe"),
    "nec": (nec(), {}, "NEC output"),
    "polar cuts": (cut(), {}, "GRASP .cut"),
    "cuts that mention another format": (cut().replace("Field", "NSI2000"), {}, "GRASP .cut"),
    "circular cuts": (cut(2), {}, "GRASP .cut"),
    "ludwig cuts": (cut(3), {}, "GRASP .cut"),
    "conical cuts": (cut(3, conical=True), {}, "GRASP .cut"),
    "table": (table(), {}, "pattern table"),
    "table with decimal commas": (
        table("Theta (deg);Phi (deg);Re(Eθ);Im(Eθ);Re(Eφ);Im(Eφ)\n", ";").replace(".", ","),
        {},
        "pattern table",
    ),
    "bare table": (table("", " ", fastest="phi"), {}, None),
}


@pytest.mark.parametrize("name", VECTORS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_format_gives_back_its_field(name, encoding, saved):
    text, options, kind = VECTORS[name]
    path = saved(text.replace("\n", "\r\n"), encoding=encoding)
    element = read_element(path, origin="element", **options)
    assert format_of(path) == kind
    assert element.is_gain == ("table" not in name and name != "cst as field")
    np.testing.assert_allclose(response(element), field(*PROBES), atol=1e-5)


FIVE = np.arange(0, 360, 5.0)
RANGES = {"0 to 360": (0, FIVE), "signed": (0, FIVE - 180), "through the poles": (1, FIVE - 180)}


@pytest.mark.parametrize("span", RANGES)
@pytest.mark.parametrize(
    ("angles", "pair"),
    [
        (("Theta", "Phi"), ("Horiz", "Verti", "Ludwig")),
        (("Theta", "Phi"), ("Cross", "Copol", "Ludwig")),
        (("Theta", "Phi"), ("Left", "Right", "Ludwig")),
        (("Theta", "Phi"), ("Left", "Right")),
        (("Elev.", "Azim."), ("Azimu", "Eleva")),
        (("Elev.", "Azim."), ("Left", "Right")),
        (("Alpha", "Epsi."), ("Alpha", "Epsil")),
        (("Alpha", "Epsi."), ("Left", "Right")),
    ],
    ids=" ".join,
)
def test_every_coordinate_system_of_cst_gives_one_field(angles, pair, span, saved):
    is_swapped, circle = RANGES[span]
    half = FIVE[:37] - (0 if angles[0] == "Theta" and not is_swapped else 90)
    text = cst_in(angles, pair, *((circle, half) if is_swapped else (half, circle)))
    theta, phi = np.random.default_rng(1).uniform(0, [[180], [360]], (2, 200))
    element = read_element(saved(text), power_w=1)
    np.testing.assert_allclose(response(element, theta, phi), field(theta, phi), atol=5e-4)


@pytest.mark.parametrize("write", [ffd, ffs, ffe, nec, cut, report, exported_fields])
def test_the_design_frequency_picks_among_several(write, saved):
    path = saved(write(hertz=(1.2e9, 1e9, 1.1e9)))
    options = WATT if write in (ffd, report, exported_fields) else {}
    element = read_element(path, frequency="1.1 GHz", origin="element", **options)
    np.testing.assert_allclose(element.tones, np.array([1, 1.1, 1.2]) / 1.1)
    np.testing.assert_allclose(response(element), 1.1 * field(*PROBES), atol=1e-5)
    with pytest.raises(InputError, match="give the design frequency"):
        read_element(path)
    with pytest.raises(InputError, match="holds 1000, 1100, 1200 MHz"):
        read_element(path, frequency=1.21e9)


def test_scalar_tables(saved):
    t, p, e = grid()
    scalar = np.linalg.norm(e, axis=1) * np.exp(1j * np.radians(t))
    right = np.linalg.norm(field(*PROBES), axis=1) * np.exp(1j * np.radians(PROBES[0]))
    traces = "".join(f",dB(GainTotal) [] - Freq='1GHz' Phi='{phi:g}deg'" for phi in PHI)
    for text, expected, is_gain in [
        ("# phi theta gain_dbi phase\n" + lines(p, t, db(scalar), t), right, True),
        ("theta_rad phi field\n" + lines(np.radians(t), p, abs(scalar)), abs(right), False),
        (
            "Phi[deg],Theta[deg],abs(GainTotal)\n" + lines(p, t, abs(scalar) ** 2, mark=","),
            abs(right),
            True,
        ),
        (lines(t, p, abs(scalar), t, mark="\t"), right, False),
        (
            f"Theta [deg]{traces}\n" + lines(THETA, *db(scalar).reshape(len(PHI), -1), mark=","),
            abs(right),
            True,
        ),
    ]:
        element = read_element(saved(text), origin="element")
        assert element.is_gain == is_gain
        np.testing.assert_allclose(response(element), expected, atol=1e-5)


def test_msi_faces_z_with_y_up(saved):
    right, down = np.radians([20, 10])
    x, y, z = -np.sin(right) * np.cos(down), -np.sin(down), np.cos(right) * np.cos(down)
    element = read_element(saved(msi()))
    beam = response(element, np.degrees(np.arccos([z])), np.degrees(np.arctan2(y, x)))
    assert db(beam) == pytest.approx(12.15, abs=0.1)  # a cusp between 1 degree samples
    assert db(response(element, [0, 60], 0)) == pytest.approx([12.15 - 4, 12.15 - 10], abs=1e-4)
    assert not read_element(saved(msi(gain=""))).is_gain


@pytest.mark.parametrize("least", [(0, 3), (3, 0), (1, 2), (3, 3)])
def test_msi_cuts_that_cross_below_the_peak_hold_their_own_levels(least, saved):
    angle = np.arange(360.0)
    turn = np.radians(angle)
    # Both cuts lie 3 dB down at boresight and agree behind; each rises to its own side.
    cuts = [np.maximum(3 + 9 * np.sin(turn / 2) ** 2 - 9 * np.sin(turn), low) for low in least]
    text = f"GAIN 3 dBi\nHORIZONTAL 360\n{lines(angle, cuts[0])}VERTICAL 360\n"
    element = read_element(saved(text + lines(angle, cuts[1])))
    for phi, loss in zip((180, 270), cuts, strict=True):
        assert db(response(element, angle, phi)) == pytest.approx(3 - loss, abs=1e-5)


def index(saved, second=None):
    saved(ffd(), "p_1.ffd"), saved(second or ffd(size=2), "p_2.ffd")
    rows = "A[1,1]P:1 p_1 0 0 0\n-Port 2:1 p_2 0 0.149896229 0\n"
    return saved(f"Source Name  File Name  X  Y  Z\n{rows}", "index.txt")


def test_an_index_gives_one_pattern_and_position_each(saved):
    element = read_element(index(saved))
    np.testing.assert_allclose(element.positions_wl, [[0, 0, 0], [0, 0.5, 0]])
    assert element.is_gain and any("1 W" in note for note in element.notes)
    v = np.sin(np.radians(PROBES[0])) * np.sin(np.radians(PROBES[1]))
    np.testing.assert_allclose(
        bf.Array(element.positions_wl, [1, 1j], element).pattern(*PROBES),
        field(*PROBES) * (1 + 2j * np.exp(1j * np.pi * v))[:, None],
        atol=1e-5,
    )


@pytest.mark.parametrize(
    ("texts", "options", "total", "is_gain"),
    [
        ((nec(), nec(tag=2)), {}, 2 * VOLTS, False),
        ((nec(), nec(tag=2)), {"port_ohms": 50}, 2 * np.sqrt(8 * 50), True),
        ((ffe(), ffe(size=2)), {}, 7 + 14, False),
        ((ffs(), ffs()), {}, 2, True),
    ],
)
def test_embedded_patterns_keep_their_balance(texts, options, total, is_gain, saved):
    paths = [saved(text, f"{at}.txt") for at, text in enumerate(texts)]
    element = read_element(paths, origin="element", **options)
    assert element.is_gain == is_gain
    array = bf.Array([0, 0.5], element=element)
    np.testing.assert_allclose(array.pattern(45, 90), total * field(45, 90), rtol=1e-5)


def x_and_y_dipoles(theta, phi):
    return np.stack([field(theta[:, None], phi, m, (0, 0, 0.1)) for m in np.eye(3)[:2]])


@pytest.mark.parametrize(
    ("symmetry", "phi"),
    [
        ("xz", PHI[:13]),
        ("yz", PHI[:13] - 90),
        ("both", PHI[:7]),
        ("rotational", np.array([0.0, 90])),
        (None, PHI - 180),
    ],
)
@pytest.mark.parametrize("theta", [THETA, SIGNED])
def test_symmetry_completes_the_circle(symmetry, phi, theta):
    thetas, phis, fields = completed_grid(theta, phi, x_and_y_dipoles(theta, phi), symmetry)
    assert np.diff(phis, append=360).max() <= 15
    np.testing.assert_allclose(fields, x_and_y_dipoles(thetas, phis), atol=1e-12)


def test_negative_theta_may_use_either_pair_of_unit_vectors():
    reversed_behind = field(SIGNED[:, None], HALF) * np.where(SIGNED < 0, -1, 1)[:, None, None]
    theta, phi, fields = completed_grid(SIGNED, HALF, reversed_behind, None)
    np.testing.assert_allclose(fields, field(theta[:, None], phi), atol=1e-12)


@pytest.mark.parametrize("phi", [[0], [0, 180], [0, 90, 180, 270], [0, 10, 20, 90, 180, 270]])
def test_coarse_circles_are_whole(phi):
    assert completed_grid([0, 90], phi, np.ones((2, len(phi), 1)), None)[1].tolist() == phi


@pytest.mark.parametrize(
    ("theta", "phi", "symmetry", "cause"),
    [
        (THETA, PHI[:13], None, "between 180 and 360.*symmetry"),
        (SIGNED, PHI[:7], None, "between 90 and 180"),
        (THETA, PHI[:13], "xz", "no plane of symmetry"),
        (THETA, PHI[1:12], "xz", "needs samples at phi = 0"),
        (THETA, PHI[:1], "rotational", "two cuts"),
        (THETA, PHI, "rotational", "depart from it"),
        (THETA[:4], PHI, None, "too little of the sphere"),
        (np.radians(THETA), PHI, None, "theta.*radians"),
        (THETA, np.radians(PHI), None, "phi.*radians"),
        (THETA, PHI, "xy", "unknown symmetry"),
    ],
)
def test_part_of_a_sphere_is_refused_by_cause(theta, phi, symmetry, cause):
    with pytest.raises(InputError, match=cause):
        completed_grid(theta, phi, field(theta[:, None], phi), symmetry)


def test_decibels_are_told_from_a_signed_field():
    cosine = np.cos(np.radians(THETA))
    for linear in (cosine, -abs(cosine), 30 * cosine, 30 * (cosine + 0.7), 40j * cosine - 20):
        refuse_decibels("field", linear)
    for peak_db in (0, 6, 25):
        with pytest.raises(InputError, match="looks like dB"):
            refuse_decibels("field", db(abs(cosine) + 0.01) + peak_db)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (ffd().replace("0 180 13", "0 180 12"), {}, "325 rows follow line 4.*promises 300"),
        (ffd().replace("0 180 13", "0 180 9999999"), {}, "GiB"),
        (ffd().replace("Frequencies 1", "Frequencies 2"), {}, "2 frequencies and 1 follow"),
        (ffd()[:-3], {}, "cut short inside its last number"),
        (ffd() + "1 2 nan 4\n", {}, "line 330: 'nan'"),
        (ffd(), {"frequency": "1.02 GHz"}, "holds 1000 MHz"),
        (ffd(), {"port_ohms": 50}, "for NEC output"),
        (ffd(size=0), {}, "zero everywhere"),
        (ffd(SIGNED, HALF[:1]), {}, "one cut"),
        (ffs(), WATT, "gives no incident power"),
        (ffs().replace("3.0\n", "1.1\n", 1), {}, "version 1.1, which beamfront does not read"),
        (exported_fields().replace("5mm", "6mm", 1), {}, "2 variations"),
        (cst_in(("Elev.", "Azim."), ("Left", "Right"), HALF, HALF), {}, "too little of the sphere"),
        (cut().replace(" 1 1 2\n", " 4 1 2\n"), {}, "ICOMP = 4"),
        (cst().replace("(Theta)", "(Left)"), {}, "export two angles and both components"),
        (table() + "0,0,9,9,9,9\n", {}, "come twice"),
        (table() + "7,0,9,9,9,9\n", {}, "no row has theta = 7 and phi = 15"),
        (lines(*grid()[:2], db(grid()[2][:, 0])), {}, "looks like dB"),
        ("theta phi gain\n0 0 1\n90 0 1\n", {}, "needs its unit"),
        ("Range 3\n0 0 1\n5 0 1\n10 0 1\n2 cuts\n0 5 1\n", {}, "none of the other pattern formats"),
        ("Dear colleague,\n", {}, "none of the pattern formats"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_bad_files_are_refused_by_cause(text, options, cause, saved):
    with pytest.raises(InputError, match=f"pattern.txt: .*{cause}"):
        read_element(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("MINI-NUMERICAL ELECTROMAGNETICS CODE\n 0 0 -1.4 6.5 7.2\n", "MININEC output"),
        ("CM a dipole\nCE\nGW 1 9 0 0 -1 0 0 1 .01\nGE 0\nEN\n", "a NEC input deck"),
        ("Field data in grid\n++++\n1\n1 3 2 7\n0 0\n0 0 360 180\n", "a GRASP grid"),
        ("##File Type: Electric near field\n0 0 0 1 0 0\n", "a FEKO file of near fields"),
        ("x [mm]  y [mm]  z [mm]  ExRe [V/m]\n0 0 0 1\n", "a CST export of a near field"),
        ("begin_<parameters>\ntheta_inc 5\nend_<parameters>\n0 0 1 1 0 0\n", "a Remcom pattern"),
        ("stk.v.11.0\nThetaPhiPattern\nPatternData\n0 0 3\n90 0 1\n", "an STK antenna pattern"),
        ("REVNUM:,TIA/EIA-804-B\nNUPOIN:,360\n-179,-30.5,\n", "an NSMA or TIA-804 pattern"),
        ("-1.5\n" * 720, "a Radio Mobile pattern"),
        ("# GHz S MA R 50\n10 0.1 0\n", "a Touchstone file"),
        ("\x89HDF\r\n\x1a\n\0\0\1", "an HDF5 file"),
        ("PK\3\4\0\0", "a workbook"),
        (bytes(range(256)).decode("latin-1"), "a binary file"),
    ],
    ids=lambda value: value if value[0] in "aM" and "\n" not in value else "",
)
def test_other_formats_are_named_and_not_called_damaged(text, name, saved):
    with pytest.raises(InputError, match=f"pattern.txt: this is {name}.* does not read") as caught:
        read_element(saved(text, encoding="latin-1"))
    assert not re.search("damaged|cut short", str(caught.value).partition("pattern.txt")[2])


@pytest.mark.parametrize(("write", "power_w"), [(cut, None), (ffd, 1), (ffe, None)])
def test_gain_above_the_patterns_own_directivity_is_warned_of(write, power_w, saved, recwarn):
    # Gauss-Legendre in cos(theta) is exact for this field.
    heights, shares = np.polynomial.legendre.leggauss(8)
    power = abs(field(np.degrees(np.arccos(heights))[:, None], PHI[:-1])) ** 2
    efficiency = shares @ power.sum(axis=2).mean(axis=1) / 2
    lossless, louder = (1e9 * size / np.sqrt(efficiency) for size in (1, 2))
    read_element(saved(write(hertz=(lossless,))), power_w=power_w)
    assert not recwarn
    with pytest.warns(bf.PatternWarning, match=r"exceeds the pattern's own directivity by [56]"):
        element = read_element(saved(write(hertz=(louder,))), power_w=power_w)
    excess = float(re.search(r"by ([\d.]+) dB", element.notes[-1])[1])
    assert excess == pytest.approx(20 * np.log10(2), abs=0.06)


def test_a_grasp_feed_in_volts_takes_its_power(saved):
    element = read_element(saved(cut(hertz=(1e9 * VOLTS,))), power_w=1)
    np.testing.assert_allclose(response(element), field(*PROBES), atol=1e-5)
    assert not any("normalized" in note for note in element.notes)


def test_files_that_do_not_belong_together_are_refused(saved):
    for second, cause in [(ffd(hertz=(2e9,)), "same frequencies"), (ffd(THETA[::2]), "same grid")]:
        with pytest.raises(InputError, match=f"p_2.ffd .* {cause}"):
            read_element(index(saved, second))
    with pytest.raises(InputError, match="same source, 1 6"):
        read_element([saved(nec())] * 2)
    with pytest.raises(InputError, match="GiB"):
        read_element([saved(msi())] * 2000)
    huge = saved("")
    os.truncate(huge, 2**29 + 1)
    with pytest.raises(InputError, match="larger than 512 MiB"):
        read_element(huge)


def test_a_layout_is_no_pattern(saved, tmp_path):
    assert format_of(saved("x,y,amplitude,phase,theta,phi\n0,0,1,0,0,0\n")) is None
    assert format_of(saved("0 0 0\n1 0 0\n2 0 0\n")) is None
    assert format_of(tmp_path) is None
    assert format_of(index(saved)) == "HFSS index"


@pytest.mark.parametrize("write", [ffd, ffs, ffe, nec, msi])
def test_a_file_that_counts_its_rows_is_never_read_cut_short(write, saved):
    text = write()
    for end in np.random.default_rng(1).integers(0, len(text) - 40, 25):
        with pytest.raises(InputError):
            read_element(saved(text[:end]))


@pytest.mark.filterwarnings("error", "ignore::beamfront.errors.PatternWarning")
@pytest.mark.parametrize(
    "write", [ffd, ffs, cst, ffe, nec, cut, report, exported_fields, table, msi]
)
def test_a_damaged_file_is_refused_or_gives_finite_fields(write, saved):
    rng, text = np.random.default_rng(2), write()
    junk = ["", "\n", "-", "0", " 1e308 ", "9" * 30, "nan", "\0", ",", '"', "#", "é", "İ", "e-400"]
    for _ in range(40):
        at = int(rng.integers(rng.choice([60, 500, len(text)])))
        damaged = (
            text[:at] + junk[rng.integers(len(junk))] + text[at + rng.choice([0, 1, 9, 200]) :]
        )
        try:
            element = read_element(saved(damaged), origin="element")
        except InputError as error:
            assert "pattern.txt" in str(error)
        else:
            assert np.isfinite(response(element)).all()


def test_source_tables(saved, tmp_path):
    element = read_element(index(saved))
    array, path = bf.Array(element.positions_wl, [0.5j, 0], element), tmp_path / "sources"
    write_sources(path, array, "hfss")
    assert list(csv.reader(path.read_text().splitlines())) == [
        ["Source", "Magnitude", "Phase"],
        ["A[1,1]P:1", "0.25W", "90.000000000deg"],
        ["-Port 2:1", "0W", "0.000000000deg"],
    ]
    with pytest.raises(FileExistsError):
        write_sources(path, array, "cst")
    write_sources(path, array, "cst", overwrite=True)
    assert "# design frequency: 1000000000 Hz\n" in path.read_text()
    np.testing.assert_allclose(
        np.loadtxt(path, delimiter="\t")[:, :6],
        [[1, 0, 0, 0, 0.5, 90], [2, 0, 0.149896229, 0, 0, 0]],
    )
    for plain, kind, names, cause in [
        (array, "nec", None, "a tag and a segment"),
        (array, "hfss", ["a", "a"], "2 different names"),
        (bf.Array([0, 1]), "hfss", None, "give port_names"),
        (bf.Array([0, 1]), "cst", None, "give frequency"),
    ]:
        with pytest.raises(InputError, match=cause):
            write_sources(path, plain, kind, port_names=names, overwrite=True)


needs_exports = pytest.mark.skipif(not SHARED.exists(), reason="the real exports are absent")


def peak_db(element):
    fields = response(element, np.arange(181.0)[:, None], np.arange(0, 360.0, 2))
    return db(np.linalg.norm(fields.reshape(181, 180, -1), axis=-1)).max()


@needs_exports
@pytest.mark.parametrize(
    ("name", "printed_db", "within"),
    [
        ("nec2_diphalf.nout", 5.23, 0.01),
        ("nec2_helix-small.nout", 8.64, 0.05),
        ("msi_B800A065-18-4E.pln", 13.6 + 2.15, 0.05),
        ("cst_format_dipole.txt", 0, 0.01),
    ],
)
def test_real_exports_reach_their_printed_peak(name, printed_db, within):
    assert peak_db(read_element(SHARED / name)) == pytest.approx(printed_db, abs=within)


@needs_exports
@pytest.mark.parametrize(
    ("name", "dbi"),
    [
        ("hfss_report_rE.csv", 7.876),
        ("hfss_8_patches/exportelement_1.ffd", 6.613),
        ("cst_ascii_ludwig3.txt", 6.75),
        ("grasp_feed_in_volts.cut", 8.174),
    ],
)
def test_real_exports_have_their_directivity(name, dbi):
    array = bf.Array([0.0], element=read_element(SHARED / name))
    assert array.analyze().directivity_dbi == pytest.approx(dbi, abs=0.01)


@needs_exports
@pytest.mark.parametrize("name", ["cst_ascii_circular.txt", "cst_ascii_azel.txt"])
def test_real_exports_of_one_antenna_agree(name):
    theta, phi = np.random.default_rng(1).uniform(0, [[180], [360]], (2, 500))
    one, other = (
        response(read_element(SHARED / file), theta, phi)
        for file in (name, "cst_ascii_ludwig3.txt")
    )
    assert abs(one - other).max() < 1e-3 * abs(other).max()


@needs_exports
def test_a_real_msi_file_has_the_level_of_its_cuts_at_boresight():
    element = read_element(SHARED / "msi_indoor_1960.txt")
    assert db(response(element, 0, 0)) == pytest.approx(3.43 - 2.968)


@needs_exports
def test_real_embedded_patterns_on_a_coarse_grid_keep_their_sidelobe(recwarn):
    element = read_element(SHARED / "hfss_4_patches_6deg" / "exportelement.txt")
    figures = bf.Array(element.positions_wl, element=element).analyze()
    assert figures.psll_db == pytest.approx(-14.43, abs=0.01)
    assert not recwarn


@needs_exports
def test_a_real_index_steers_its_beam():
    element = read_element(SHARED / "hfss_8_patches" / "exportelement.txt")
    array = bf.Array(element.positions_wl, element=element).steered(20, 90)
    theta = np.arange(-90, 90.0)
    power = np.linalg.norm(array.pattern(theta, 90), axis=-1)
    assert theta[power.argmax()] == pytest.approx(20, abs=1)


@needs_exports
@pytest.mark.parametrize("name", ["feko_bow_tie.ffe", "grasp_polar_thetaphi.cut"])
def test_real_exports_of_a_narrow_cone_are_refused(name):
    with pytest.raises(InputError, match="too little of the sphere"):
        read_element(SHARED / name)


@pytest.mark.filterwarnings("ignore::beamfront.PatternWarning")
def test_a_horn_from_a_file_is_stored_with_its_design(saved, tmp_path):
    horn = bf.Feed([-1, 0, 4], read_element(saved(ffd())))
    array = bf.Array(bf.layouts.rectangular((4, 4), 0.5), feed=horn).steered(10)
    bf.write_design(tmp_path / "fed.npz", array)
    assert bf.read_design(tmp_path / "fed.npz").illumination == pytest.approx(array.illumination)
    assert 0 < array.analyze().spillover_efficiency < 0.1
