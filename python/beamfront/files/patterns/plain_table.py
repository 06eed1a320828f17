"""A plain table: theta, phi, and a scalar field, a level in dB, or complex E-theta and E-phi."""

import re
from dataclasses import replace

import numpy as np

from ... import _checks
from ..._checks import Complexes
from ...arrays.pattern_grid import refuse_decibels
from ...errors import InputError
from .columns import Column, by_frequency, find_header, name_and_unit, read_rows, refuse_repeats
from .numbers import HEAD_CHARACTERS
from .samples import Level, Samples, from_decibels, from_polar

NAME = "pattern table"
_UNTITLED = {
    3: ["theta", "phi", "field"],
    4: ["theta", "phi", "field", "phase"],
    6: ["theta", "phi", "re_etheta", "im_etheta", "re_ephi", "im_ephi"],
}
_LEVELS: dict[str, Level] = {
    "realizedgain": "realized gain",
    "gain": "gain",
    "directivity": "directivity",
}
_SPELLINGS = {"real": "re", "imag": "im", "magnitude": "mag", "amplitude": "mag", "abs": "mag"}
_SPELLINGS |= dict.fromkeys(["field", "level", "pattern", ""], "mag")
_TOUCHSTONE = re.compile(r"^# *[kmg]?hz +[syz] ", re.IGNORECASE | re.MULTILINE)
_PART = "(re|real|im|imag|mag|magnitude|amplitude|abs|phase|)"


def recognizes(head: str) -> bool:
    """Only by its titles, because bare numbers may as well be a layout."""
    header = find_header(head)
    names = {_name(title)[0] for title in header.titles} if header else set()
    has_position = any(re.fullmatch(r"(pos(ition)?)?[xyz](wl|[cmu]?m|in)?", name) for name in names)
    has_field = names & {*_LEVELS, "mag", "re", "magetheta", "reetheta"}
    return "theta" in names and bool(has_field) and not has_position


def read(text: str) -> list[Samples]:
    header = find_header(text)
    if _TOUCHSTONE.search(text, 0, HEAD_CHARACTERS):
        raise InputError("this is a Touchstone file, which holds S-parameters and no pattern")
    if not header:
        raise InputError(
            "this is none of the pattern formats (HFSS .ffd, index or report; CST .ffs or ASCII; "
            "FEKO .ffe; NEC output; GRASP .cut; MSI Planet; a table of theta, phi and the field), "
            "or it is cut short"
        )
    table = read_rows(text, header)
    titles = header.titles or _UNTITLED.get(table.shape[1], [])
    if not titles:
        raise InputError(
            f"{table.shape[1]} columns with no titles: name them, as in theta, phi, gain_dbi"
        )
    names = [_name(title) for title in titles]
    refuse_repeats([name for name, _ in names])
    columns = {name: Column(table[:, at], unit) for at, (name, unit) in enumerate(names)}
    unread = dict(columns)
    fields, level = _fields(unread)
    if "theta" not in columns or fields is None:
        raise InputError(
            f"its columns are {_checks.show(titles)}; a pattern needs theta and phi, then field "
            "or gain_dbi (and phase), or re_etheta, im_etheta, re_ephi and im_ephi"
        )
    notes = [] if header.titles else [f"the columns are taken as {', '.join(titles)}"]
    if ignored := sorted(set(unread) - {"theta", "phi", "freq", "frequency"}):
        notes.append(f"these columns are ignored: {', '.join(ignored)}")
    return by_frequency(columns, fields, level=level, notes=tuple(notes))


def _name(title: str) -> tuple[str, str]:
    """One spelling for Re(Etheta), etheta_real and the like."""
    name, unit = name_and_unit(title)
    if parts := re.fullmatch(f"{_PART}(etheta|ephi){_PART}", name):
        part = parts[1] or parts[3]
        return _SPELLINGS.get(part, part) + parts[2], unit
    return _SPELLINGS.get(name, name) if name or unit else "", unit


def _fields(columns: dict[str, Column]) -> tuple[Complexes | None, Level | None]:
    """The field, taking the columns that it uses out of `columns`."""
    vector = dict(columns)
    along, across = _complex(vector, "etheta"), _complex(vector, "ephi")
    if along is not None and across is not None:
        for name in set(columns) - set(vector):
            del columns[name]
        return np.stack([along, across], axis=1), None
    level = None
    for name in [name for name in _LEVELS if name in columns][:1]:
        gain = columns.pop(name)
        if not gain.unit.startswith("db"):
            raise InputError(f"the column {name} needs its unit: give it in dB, as {name}_dbi")
        columns["mag"], level = replace(gain, unit="db"), _LEVELS[name]
    scalar = _complex(columns, "")
    return None if scalar is None else scalar[:, None], level


def _complex(columns: dict[str, Column], name: str) -> Complexes | None:
    if f"mag{name}" in columns:
        size, phase = columns.pop(f"mag{name}"), columns.pop(f"phase{name}", None)
        if name and not phase:
            raise InputError(f"the magnitude of {name} needs a column phase_{name}")
        if not size.unit.startswith("db"):
            refuse_decibels("the field column (name it field_db if it is in dB)", size.values)
        magnitude = from_decibels(size.values) if size.unit.startswith("db") else size.values
        return from_polar(magnitude, phase.degrees if phase else np.zeros(1))
    if {f"re{name}", f"im{name}"} <= set(columns):
        return columns.pop(f"re{name}").values + 1j * columns.pop(f"im{name}").values
    return None
