"""The quantities that one kind of table may hold, and which of them a heading names."""

import difflib
import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .headings import Vocabulary, words_in


class Unit(NamedTuple):
    """`factor` turns a number into the unit that `kind` names."""

    kind: str
    shown: str
    factor: float = 1.0


def _spelt(spellings: str, kind: str, shown: str, factor: float = 1.0) -> dict[str, Unit]:
    return dict.fromkeys(spellings.split(), Unit(kind, shown, factor))


UNITS = {
    **_spelt("deg degs degree degrees grad", "deg", "deg"),
    **_spelt("rad rads radian radians", "deg", "rad", 180 / math.pi),
    **_spelt("mrad", "deg", "mrad", 0.18 / math.pi),
    **_spelt("db", "dB", "dB"),
    **_spelt("dbc dbr", "dB", "dBc"),
    **_spelt("dbi", "dB", "dBi"),
    **_spelt("dbm", "dBm", "dBm"),
    **_spelt("linear lin", "linear", "linear"),
    **_spelt("percent", "linear", "%", 0.01),
    **_spelt("v volt volts", "linear", "V"),
    **_spelt("mv", "linear", "mV", 1e-3),
    **_spelt("uv μv", "linear", "uV", 1e-6),
    **_spelt("kv", "linear", "kV", 1e3),
    **{f"{p}hz".lower(): Unit("Hz", f"{p}Hz", 1e3**k) for k, p in enumerate(["", *"kMGT"])},
}
ANGLE, LEVEL = ("deg",), ("dB", "linear")

_FILLERS = {"in", "of", "value", "values", "measured", "relative", "rel", "normalized"}
_FILLERS |= {"normalised", "norm", "angle", "angles", "beam", "scan", "steer", "steering"}
_LETTERS = str.maketrans({"θ": "theta", "ϑ": "theta", "φ": "phi", "ϕ": "phi", "ä": "a"})
_ROW_NUMBERS = re.compile(r"|unnamed\d*|n|i|k|no|nr|num|number|id|idx|index|row|point|beam")


class Quantity(NamedTuple):
    names: str
    """Headings without their units, spaces and signs."""
    kinds: tuple[str, ...] = ()
    """Those of the units that it may have."""


def paired(firsts: str, seconds: str) -> str:
    """The names made of one word of each list, in either order."""
    pairs = itertools.product(firsts.split(), seconds.split())
    return " ".join(f"{first}{second} {second}{first}" for first, second in pairs)


class Heading(NamedTuple):
    """`quantity` is empty if the heading is not known."""

    text: str
    quantity: str
    word: str
    unit: Unit | None
    rank: int = 0

    @property
    def numbers_the_rows(self) -> bool:
        return bool(self.text and not self.unit and _ROW_NUMBERS.fullmatch(self.word))

    @property
    def has_unknown_unit(self) -> bool:
        return not self.unit and bool(re.search(r"[(\[/] *[^\W\d]", self.text))


@dataclass(frozen=True)
class TableKind:
    row: str
    """What one row describes."""
    quantities: Mapping[str, Quantity]
    by_place: Mapping[int, str]
    """For each number of columns, what they are if no heading says."""
    enough: tuple[str, ...]
    """The headings must give all the quantities of one of these, or they go by place."""
    example: str
    """A good header."""
    names_of_theta: tuple[str, ...] = ()
    """Quantities that stand for theta where the columns go by place."""

    @cached_property
    def vocabulary(self) -> Vocabulary:
        def plain(text: str) -> Heading | None:
            return heading if (heading := self.heading(text)).quantity else None

        def count_known(cells: list[str]) -> int:
            return len({heading.quantity for heading in map(plain, cells[:200]) if heading})

        forms = " or ".join(f'"{self.by_place[n].replace(" ", ",")}"' for n in self.by_place)
        return Vocabulary(self.row, count_known, _is_unit, plain, forms * (1 in self.by_place))

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for key, quantity in self.quantities.items():
            for name in quantity.names.split():
                found.setdefault(name, []).append(key)
        return found

    def heading(self, text: str) -> Heading:
        words = _words(text)
        # A lone "v" may be a name, and is then no unit.
        is_name = "".join(words) in self._by_name
        places = [i for i, word in enumerate(words) if word in UNITS and not is_name]
        unit = UNITS[words.pop(places[-1])] if places else None
        bare = [word for word in words if word not in _FILLERS]
        for name in ["".join(words), "".join(bare), *([] if bare else words[::-1])]:
            if keys := self._by_name.get(name):
                # Only its unit says whether "S21" is a gain or a phase.
                fitting = [key for key in keys if unit and unit.kind in self.quantities[key].kinds]
                return Heading(text, (fitting or keys)[0], name, unit)
        return Heading(text, "", "".join(bare), unit)

    def resembles(self, heading: Heading) -> set[str]:
        """The quantities that an unknown heading mentions, or misspells."""
        names = [name for name in self._by_name if len(name) > 2]
        close = (difflib.get_close_matches(word, names, 1, 0.8) for word in _words(heading.text))
        return {self._by_name[name][0] for found in close for name in found if name not in _FILLERS}


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=dB)", " ", text[:200])
    return [word.translate(_LETTERS) for word in words_in(spaced)]


def _is_unit(text: str) -> bool:
    words = _words(text)
    return len(words) == 1 and words[0] in UNITS
