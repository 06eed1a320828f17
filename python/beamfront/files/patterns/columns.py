"""Tables with named columns: finding the header, the delimiter, and each column's unit."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...errors import InputError
from .numbers import HEAD_CHARACTERS, NUMBER, rows
from .samples import Level, Samples, gridded

_ROW = re.compile(rf'[ \t"]*{NUMBER}[ \t",;]+[-+]?[\d.]')
_UNIT = re.compile(r"(.*?)[\s_]*[\[(]?(?<![a-z])(deg|degrees|°|rad|dbi?|[kmgt]?hz|[mkuµ]?v)[\])]?")
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}


@dataclass(frozen=True)
class Column:
    values: Floats
    unit: str

    @property
    def degrees(self) -> Floats:
        # Radians are printed to a few digits, so pi comes out just off 180 degrees.
        return np.degrees(self.values).round(2) if self.unit == "rad" else self.values


@dataclass(frozen=True)
class Header:
    titles: list[str]
    delimiter: str | None
    first_row: int


def find_header(text: str) -> Header | None:
    """The first row of numbers, and the titles above it, if a line there names theta or phi."""
    lines = text[:HEAD_CHARACTERS].split("\n")
    first = next((at for at, line in enumerate(lines) if _ROW.match(line)), None)
    if first is None:
        return None
    delimiter = next((mark for mark in ";\t" if mark in lines[first].strip()), None)
    if not delimiter and "," in lines[first] and not re.search(r"\d +[-+\d]", lines[first]):
        delimiter = ","
    above = [line for line in lines[:first] if re.search("theta|phi|θ|φ", line, re.IGNORECASE)]
    line = above[-1].strip().lstrip("#%!/ \t") if above else ""
    if delimiter and delimiter in line:
        titles = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        titles = re.sub(r"\s+(?=[\[(])", "", line).split()
    while titles and not titles[-1].strip():
        titles.pop()
    return Header([" ".join(title.split()) for title in titles], delimiter, first)


def read_rows(text: str, header: Header) -> Floats:
    delimiter = None if header.delimiter == "\t" else header.delimiter
    text = text.replace('"', "").replace("\u2212", "-")
    lines = (text if delimiter == "," else text.replace(",", ".")).split("\n")[header.first_row :]
    width = len(header.titles) or len(lines[0].strip(",; \t").split(delimiter))
    return rows(lines, header.first_row + 1, width, delimiter=delimiter)


def name_and_unit(title: str) -> tuple[str, str]:
    """("retheta", "mv") from "Re(Theta) [mV]"."""
    plain = title.lower().replace("θ", "theta").replace("φ", "phi").removesuffix("[]").strip()
    parts = _UNIT.fullmatch(plain) if len(plain) < 200 else None
    name, unit = parts.groups() if parts else (plain, "")
    return re.sub(r"[\W_]", "", name), unit


def refuse_repeats(names: list[str]) -> None:
    for name in {name for name in names if names.count(name) > 1}:
        raise InputError(f"several columns are named {_checks.show(name)}; keep one")


def by_frequency(
    columns: dict[str, Column],
    fields: _checks.Complexes,
    *,
    level: Level | None = None,
    in_volts: bool = False,
    notes: tuple[str, ...] = (),
) -> list[Samples]:
    """The rows as one grid for each value of the frequency column, if there is one."""
    theta = columns["theta"].degrees
    phi = columns["phi"].degrees if "phi" in columns else np.zeros_like(theta)
    groups: list[tuple[float | None, _checks.Indices]] = [(None, np.arange(len(theta)))]
    if stated := columns.get("freq") or columns.get("frequency"):
        if stated.unit not in _HERTZ:
            raise InputError("the frequency column needs a unit in its name, as in frequency_ghz")
        order = np.argsort(stated.values, kind="stable")
        tones, starts = np.unique(stated.values[order], return_index=True)
        groups = list(zip(tones * _HERTZ[stated.unit], np.split(order, starts[1:]), strict=True))
    return [
        Samples(
            *gridded(theta[at], phi[at], fields[at]),
            hertz,
            level=level,
            in_volts=in_volts,
            notes=notes,
        )
        for hertz, at in groups
    ]
