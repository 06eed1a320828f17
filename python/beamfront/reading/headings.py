"""What a column's heading says: the quantity, the port and the unit."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from .. import _checks
from ..errors import InputError
from .units import LENGTH_SPELLINGS

AXES = ("x", "y", "z")
GEODETIC = ("latitude", "longitude")
NORMALS = ("nx", "ny", "nz")
WEIGHTS = ("amplitude", "phase", "real", "imaginary", "on")
ATTENUATIONS = ("attenuation", "attenuations", "attenuator", "atten", "attn", "att")

_NAMES = {
    "x": "x xpos posx xcoord",
    "y": "y ypos posy ycoord",
    "z": "z zpos posz zcoord",
    "amplitude": "amplitude amplitudes amplitud amp ampl magnitude mag abs betrag",
    "phase": "phase phases pha phs fase",
    "real": "real re wr",
    "imaginary": "imaginary imag im wi",
    "on": "on active enabled",
    "latitude": "latitude lat",
    "longitude": "longitude lon long lng",
    "nx": "nx",
    "ny": "ny",
    "nz": "nz",
    "roll": "roll",
    "subarray": "subarray",
    "zone": "zone",
    "role": "role roles",
}
# These often mean something else, so they count only where no name above gives the quantity.
_SECOND_NAMES = {
    "x": "e east easting position positions pos",
    "y": "n north northing",
    "z": "u up height h elevation altitude alt elev",
    "amplitude": "weight weights w a taper excitation excitations current gain power level "
    + "complex "
    + " ".join(ATTENUATIONS),
    "phase": "ph arg",
    "real": "i",
    "imaginary": "q",
}
_ROLES = {
    word: (role, rank)
    for rank, names in enumerate([_NAMES, _SECOND_NAMES])
    for role, words in names.items()
    for word in words.split()
}
_LAST_RESORT = {"roll", "subarray", "zone", "role"}
_FILLERS = {
    *("position", "positions", "pos", "coordinate", "coord", "location", "loc", "offset", "axis"),
    *("element", "antenna", "ant", "weight", "weights", "w", "excitation", "port", "part"),
    *("shift", "value", "relative", "rel", "normalized", "normalised", "norm", "local"),
    *("setting", "settings", "shifter", "decimal", "ellipsoidal", "amsl", "msl", "asl"),
}
_LINEAR = dict.fromkeys(["linear", "lin", "v", "volt", "volts"], "linear")
_ANGLES = dict.fromkeys(["deg", "degs", "degree", "degrees", "grad"], "deg") | dict.fromkeys(
    ["rad", "rads", "radian", "radians"], "rad"
)
_UNITS = dict.fromkeys(AXES, LENGTH_SPELLINGS) | {
    "amplitude": _LINEAR | {"db": "db", "dbi": "db", "dbm": "db", "percent": "percent"},
    **dict.fromkeys(["phase", "roll", *GEODETIC], _ANGLES),
    "real": _LINEAR,
    "imaginary": _LINEAR,
    **{role: {} for role in ("on", "subarray", "zone", "role", *NORMALS)},
}
_FRAME = re.compile(
    r"(?<![a-z])(?:(?:[ei]tr[sf]|wgs|nad|gda)[-_ ]?\d*|ecef|utm(?:[-_ ]?\d\d?[ns]?)?|enu|gps"
    r"|geocentric|geodetic)(?![a-z])",
    re.IGNORECASE,
)
# The ordinal sign, and the degree sign of UTF-8, GBK, Shift JIS and DOS read as Windows-1252.
_DEGREE_SIGN = re.compile("º|Â°|¡ã|\ufffd\u2039|(?<=[(\\[])ø")
_UNIT_WORDS = {word for units in _UNITS.values() for word in units}


@dataclass(frozen=True)
class Column:
    """`port` is 0 unless the heading numbers it, and `unit` is "" unless the heading gives it."""

    index: int
    heading: str
    role: str
    port: int = 0
    unit: str = ""
    word: str = ""
    unknown: tuple[str, ...] = ()

    @property
    def rank(self) -> int:
        return 2 if self.unknown else _ROLES[self.word][1]


class Named(Protocol):
    @property
    def word(self) -> str: ...

    @property
    def rank(self) -> int:
        """0 unless the word often means something else."""


class Vocabulary(NamedTuple):
    """What tells the headings of one kind of table from its titles and its data."""

    row: str
    """What one row describes."""
    count_known: Callable[[list[str]], int]
    is_unit: Callable[[str], bool]
    plain: Callable[[str], Named | None]
    one_or_two: str
    """Headers that say whether "0,5" is one number or two; empty if it can only be two."""


def is_unit(text: str) -> bool:
    words = words_in(text)
    return len(words) == 1 and words[0] in _UNIT_WORDS


def unit_in(text: str, role: str) -> str:
    """The last word of `text` that is a unit of the quantity, or nothing."""
    found = [word for word in words_in(text)[1:] if word in _UNITS[role]]
    return _UNITS[role][found[-1]] if found else ""


def counts_south_or_west(column: Column) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])(?:[sw]|south|west)(?![a-z])", column.heading))


def plain(heading: str) -> Column | None:
    """What a heading names, if every word of it is understood."""
    column = _column(0, heading)
    return column if column and not column.unknown else None


def count_known(cells: list[str]) -> int:
    """How many different quantities the cells plainly name.

    None unless they give a position, or weights and nothing else.
    """
    columns = [plain(cell) for cell in cells[:200] if cell]
    roles = {column.role for column in columns if column}
    only_weights = all(c and c.role in WEIGHTS and len(c.word) > 1 for c in columns)
    return len(roles) if "x" in roles or roles >= {*GEODETIC} or only_weights else 0


LAYOUT = Vocabulary("element", count_known, is_unit, plain, '"x" or "x,y"')


def interpret(headings: list[str]) -> dict[tuple[str, int], Column]:
    """The columns to read, by quantity and port. Any other column is an extra."""
    columns = [column for i, text in enumerate(headings) if (column := _column(i, text))]
    columns = _one_set_of_positions(_without_lookalikes(columns))
    words = {column.word for column in columns if not column.unknown}
    if "x" in words and words & {"e", "east", "easting"} and words & {"n", "north", "northing"}:
        raise InputError("both x and east, north columns give positions; remove or rename one set")
    idle = _idle_letters(words)
    columns = [column for column in columns if column.word not in idle]

    chosen: dict[tuple[str, int], Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        if column.rank and _is_given(column, chosen):
            continue
        if column.unknown:
            raise InputError(
                f"column {_checks.show(column.heading)}: {_checks.show(column.unknown[0])} is not "
                f"a known unit of {column.role}; write a heading such as {_example(column.role)}"
            )
        if (rival := chosen.setdefault((column.role, column.port), column)) is not column:
            raise InputError(
                f"columns {_checks.show(rival.heading)} and {_checks.show(column.heading)} both "
                f"give {column.role}; remove or rename one"
            )
    _refuse_misspelt(headings, chosen)
    return chosen


def _without_lookalikes(columns: list[Column]) -> list[Column]:
    """Alone, nx counts the columns of a grid; "long cable" and "roll number" are extras."""
    optional = {*GEODETIC, *NORMALS, "roll", "subarray", "zone", "role"}
    columns = [c for c in columns if c.role not in optional or not (c.unknown or c.port)]
    roles = {column.role for column in columns}
    for together in (GEODETIC, NORMALS):
        if not roles >= {*together}:
            columns = [column for column in columns if column.role not in together]
    return columns


def _one_set_of_positions(columns: list[Column]) -> list[Column]:
    """Local coordinates go before Earth-centred or UTM ones, and those before latitudes."""
    firsts = [column for column in columns if column.role == "x" and not column.unknown]
    framed = [bool(_FRAME.search(column.heading)) for column in firsts]
    if any(framed) and not all(framed):
        columns = [c for c in columns if c.role not in AXES or not _FRAME.search(c.heading)]
    if not any(column.role in GEODETIC for column in columns):
        return columns
    has_pair = firsts and any(column.role == "y" and not column.unknown for column in columns)
    unused = GEODETIC if has_pair or any(column.word == "x" for column in firsts) else ("x", "y")
    return [column for column in columns if column.role not in unused]


def words_in(heading: str) -> list[str]:
    """In lower case, with signs such as ° and % spelt out."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _DEGREE_SIGN.sub("°", heading[:200]))
    text = re.sub(r"(?i)^(?:normals?|n)[-_ ]?([xyz])$", r"n\1", _FRAME.sub(" ", text).strip())
    text = re.sub(r"(?i)^sub[-_ ]?arrays?(?:[-_ ]?(?:id|index|number|no\.?))?$", "subarray", text)
    text = re.sub(r"(?i)^roll[-_ ]angle", "roll", text)
    text = re.sub(r"(?i) above (?:the )?(?:(?:mean )?sea level|ground|ellipsoid)", "", text)
    if re.match("(?i)lat|lon", text):
        text = re.sub(r"(?i)(?<![a-z])(?:[nsew]|north|south|east|west)(?![a-z])", "", text)
    text = re.sub(r"(?i)\bd b\b", "db", text)
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"(λ|lambda)_?0", r"\1", re.sub(r"^([xyz])([cmk]?m|wl)$", r"\1 \2", text))
    text = text.replace("°", " deg ").replace("%", " percent ").replace("\ufffd", " unreadable ")
    return re.findall(r"[^\W\d_]+|\d+|\?", text)


def _column(index: int, heading: str) -> Column | None:
    words = words_in(heading)
    named = [word for word in words if word in _ROLES]
    if not named:
        return None
    word = min(named, key=lambda w: (_ROLES[w][0] in _LAST_RESORT, _ROLES[w][1], w in _FILLERS))
    role = _ROLES[word][0]
    words.remove(word)
    others = [other for other in words if _ROLES.get(other, ("",))[0] != role]
    rest = [other for other in others if other not in _FILLERS]
    if "in" in rest[:-1]:
        rest.remove("in")
    port = next((other for other in rest if other in {"1", "2"} and role not in AXES), "0")
    unit = next((other for other in rest if other in _UNITS[role]), "")
    unknown = tuple(other for other in rest if other not in {port, unit} or other == "0")
    # "Serial n. of unit" is an extra column, while "N (yd)" is a position in an unknown unit.
    if unknown and _ROLES[word][1] and not re.match(rf"\s*{word}\s*[(\[]", heading.casefold()):
        return None
    return Column(index, heading, role, int(port), _UNITS[role].get(unit, ""), word, unknown)


def _idle_letters(words: set[str]) -> set[str]:
    """Names that mean a quantity only beside their partners: alone, n and i number the rows."""
    idle = set() if {"i", "q"} <= words else {"i", "q"}
    has_latitude = words & {"lat", "latitude"}
    if not words & {"e", "east", "easting"}:
        idle |= {"n", "u"} if has_latitude else {"n", "u", "h", "elevation"}
    if not (has_latitude or "easting" in words) or words & {"u", "up", "h", "height"}:
        idle.add("elev")
    return idle


def _is_given(column: Column, chosen: dict[tuple[str, int], Column]) -> bool:
    """Whether a plainer heading already gives what this column might."""
    forms = {"amplitude": "real", "phase": "real", "real": "amplitude", "imaginary": "amplitude"}
    roles = {column.role, forms.get(column.role)}
    return any(other.role in roles and other.rank < column.rank for other in chosen.values())


def _refuse_misspelt(headings: list[str], chosen: dict[tuple[str, int], Column]) -> None:
    """Ignoring "amplitdue" as an extra column would give a wrong pattern without a word."""
    roles = {role for role, _ in chosen}
    missing = [] if "real" in roles else sorted({"amplitude", "phase"} - roles)
    used = {column.index for column in chosen.values()}
    # A bare "angle" is an element's rotation as often as its phase, unless weights are given.
    vague = {"db": "amplitude"}
    if "amplitude" in roles:
        vague |= dict.fromkeys(["angle", "ang", "phi", "φ", "psi", "ψ", "p", "deg", "rad"], "phase")
    for index, heading in enumerate(headings):
        words = [] if index in used else words_in(heading)
        for word in [vague.get(first, first) for first in words[:1]] + words[1:]:
            for close in difflib.get_close_matches(word, missing, n=1, cutoff=0.8):
                raise InputError(
                    f'unknown column {_checks.show(heading)}; did you mean "{close}"? '
                    "If it is an extra column, give it another name"
                )


def _example(role: str) -> str:
    examples = {"amplitude": "amplitude or amplitude_db", "phase": "phase_deg or phase_rad"}
    return f"{role}_m, {role}_mm or {role}_wl" if role in AXES else examples.get(role, role)
