"""The printed output of NEC-2: a pattern for each frequency and each set of sources."""

import cmath
import re
from dataclasses import dataclass, field

import numpy as np

from ..._checks import Floats
from ...errors import InputError
from .numbers import NUMBER, line_at, number, rows_at
from .samples import Samples, from_polar, gain_scale, gridded

NAME = "NEC output"
_MARKS = re.compile(
    rf"FREQUENCY *[:=] *(?P<megahertz>{NUMBER}) *M[Hh][Zz]"
    r"|CARD N[Oo][.:] *\d+ +EX +(?P<card>\d+ +\d+ +\d+)"
    r"|- ANTENNA INPUT PARAMETERS -(?P<sources>)"
    r"|- RADIATION PATTERNS -(?P<pattern>)"
)
_FIRST_ROW = re.compile(r"^ *-?\d", re.MULTILINE)
_PAST_ROWS = re.compile(r"\n(?! *-?\d)(?=.*\n| *[A-Z*])")
_RANGE = re.compile(rf"EXP\(-JKR\)/R *[:=] *({NUMBER}) +AT PHASE *[:=]? *({NUMBER})")
# A source this far below the strongest stands for a port that is off.
_OFF = 1e-6


@dataclass
class _Run:
    frequency_hz: float
    port: str
    volts: complex | None
    power_w: float
    tables: list[Floats] = field(default_factory=list)


def recognizes(head: str) -> bool:
    return "NUMERICAL ELECTROMAGNETICS CODE" in head or "- STRUCTURE SPECIFICATION -" in head


def read(text: str) -> list[Samples]:
    hertz = 0.0
    cards: list[str] = []
    runs: list[_Run] = []
    for mark in _MARKS.finditer(text):
        if mark["megahertz"]:
            hertz = 1e6 * number("FREQUENCY", mark["megahertz"])
        elif mark["card"]:
            cards.append(" ".join(mark["card"].split()[1:]))
        elif mark["sources"] is not None:
            runs.append(_run(text, mark.end(), hertz, cards))
        elif runs:
            runs[-1].tables.append(_pattern(text, mark.end()))
    if not any(run.tables for run in runs):
        raise InputError(
            "it holds no radiation pattern of a voltage source: the file is cut short, or the "
            "deck needs an EX 0 card and an RP card, such as RP 0 37 72 1000 0 0 5 5"
        )
    if "RUN TIME" not in text[-2000:] and not re.search(r"\d +EN\b", text[-2000:]):
        raise InputError("the output stops before its EN card: the file is cut short")
    return [_samples(run) for run in runs if run.tables]


def _table(text: str, start: int) -> tuple[int, int]:
    first = _FIRST_ROW.search(text, start)
    past = _PAST_ROWS.search(text, first.start()) if first else None
    if not first or not past:
        raise InputError(f"the file is cut short in the table at line {line_at(text, start)}")
    return first.start(), past.start()


def _run(text: str, start: int, hertz: float, cards: list[str]) -> _Run:
    first, past = _table(text, start)
    # Fortran leaves no space before a minus sign, and marks a current-slope source with *.
    spaced = re.sub(r"(?<=\d)-", " -", text[first:past].replace("*", " "))
    sources = rows_at(text, first, spaced, 11)
    volts = sources[:, 2] + 1j * sources[:, 3]
    driven = np.flatnonzero(np.abs(volts) > _OFF * np.abs(volts).max())
    # The table numbers segments through the whole structure, and an EX card within its tag.
    names = cards[-len(sources) :]
    if len(names) != len(sources):
        names = [f"0 {segment:.0f}" for segment in sources[:, 1]]
    power_w = float(sources[:, 10].sum())
    if len(driven) != 1:
        return _Run(hertz, "", None, power_w)
    return _Run(hertz, names[driven[0]], complex(volts[driven[0]]), power_w)


def _pattern(text: str, start: int) -> Floats:
    """Rows of theta, phi, and the magnitude and phase of r E-theta and r E-phi."""
    first, past = _table(text, start)
    body = text[first:past].replace("LINEAR", "").replace("RIGHT", "").replace("LEFT", "")
    table = rows_at(text, first, body, 11)[:, [0, 1, 7, 8, 9, 10]]
    if at_range := _RANGE.search(text, start, first):
        spreading, delay_deg = (number("EXP(-JKR)/R", word) for word in at_range.groups())
        if spreading < 1e-30:
            raise InputError(f"EXP(-JKR)/R is {spreading:g}: must be above 0")
        table[:, 2::2] /= spreading
        table[:, 3::2] -= delay_deg
    return table


def _samples(run: _Run) -> Samples:
    if run.power_w < 1e-100:
        raise InputError(f"the input power is {run.power_w:g} W: the model is not a valid one")
    table = np.concatenate(run.tables)
    fields = from_polar(table[:, 2::2], table[:, 3::2])
    if run.volts:
        fields *= cmath.exp(-1j * cmath.phase(run.volts))
    return Samples(
        *gridded(table[:, 0], table[:, 1], fields),
        run.frequency_hz,
        port=run.port,
        level="gain",
        scale=gain_scale(run.power_w),
        in_volts=True,
        source_volts=abs(run.volts) if run.volts else None,
    )
