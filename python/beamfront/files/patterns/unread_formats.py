"""Formats that are not read, known by their first lines, so that a refusal can name them."""

import re

_SOLVER = "export the far field as text, with theta, phi and both complex components"
_PLANNER = "ask the maker for the MSI Planet file"
_TABLE = "save theta, phi and the gain as a table with the titles theta, phi and gain_dbi"

# Each has its name, what its start looks like, and the way out.
_TEXTS = (
    ("MININEC output", r"MINI-NUMERICAL ELECTROMAGNETICS CODE", "run the model in NEC-2"),
    ("an EZNEC table", r"\A\s*EZNEC\b", "run the model in NEC-2"),
    (
        "a NEC input deck",
        r"\A(?:\s*(?:C[ME]|SY)\b.*\n)*\s*G[WAH][ \t,]+\d(?s:.*)^GE\b",
        "run it, and give NEC's output",
    ),
    ("a GRASP grid (.grd)", r"^\+\+\+\+.*\n\s*1\s*\n", "export spherical cuts (.cut)"),
    (
        "a TICRA spherical wave expansion (.sph)",
        r"\A.*\n.*\n(?:[ \t]*\d+){4}[ \t]*\n(?:.*\n){5}[ \t]*0[ \t]+\S+[ \t]*\n",
        "export spherical cuts (.cut)",
    ),
    (
        "a FEKO file of near fields, currents or other results",
        r"^##\s*File Type:(?!\s*Far\s*field)",
        "export the far field (.ffe)",
    ),
    ("FEKO's printed output (.out)", r"VALUES OF THE SCATTERED|^\s*F ?E ?K ?O +Solver", _SOLVER),
    (
        "a CST export of a near field",
        r"\A[\s#]*x \[\w+\][\s;,]+y \[\w+\][\s;,]+z \[\w+\][\s;,]+[EH]x",
        "export a farfield source (.ffs)",
    ),
    ("a Remcom pattern (.uan or .fz)", r"begin_<parameters>", _SOLVER),
    ("an STK antenna pattern", r"\A\s*stk\.v\.\d", _TABLE),
    ("an NSMA or TIA-804 pattern (.adf)", r"^(?:REVNUM|ANTMAN):,", _PLANNER),
    ("an EDX pattern (.pat)", r"\A\s*'.*',[ \t]*[-\d.]+,[ \t]*[12][ \t]*\n", _PLANNER),
    ("a Radio Mobile pattern (.ant)", r"\A(?:[ \t]*-?[\d.]+[ \t]*\n){719}", _PLANNER),
    ("an NSI range listing", r"\bNSI ?2000\b", _SOLVER),
    ("a Touchstone file of S-parameters", r"^# *[kKmMgG]?[hH][zZ] +[sSyYzZ] ", _SOLVER),
    ("an XML file", r"\A\s*<\?xml", _SOLVER),
    ("a JSON file", r'\A\s*\{\s*"', "give the pattern files that it lists, or " + _SOLVER),
)
_BINARIES = {
    b"\x89HDF": "an HDF5 file",
    b"SIMPLE  =": "a FITS file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


def why_unread(start: bytes, head: str) -> str | None:
    """A refusal, if a file that begins with these bytes and this text is of another format."""
    found = [(name, _SOLVER) for mark, name in _BINARIES.items() if start.startswith(mark)]
    found += [(name, way) for name, mark, way in _TEXTS if re.search(mark, head, re.MULTILINE)]
    if len(_CONTROL.findall(head)) > len(head) / 100:
        found.append(("a binary file", _SOLVER))
    if not found:
        return None
    name, way = found[0]
    return f"this is {name}, which beamfront does not read as a pattern; {way}"
