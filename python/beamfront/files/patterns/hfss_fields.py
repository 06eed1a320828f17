"""The CSV of HFSS's Export Fields: a variation, two angles, and each field as "magnitude angle"."""

import csv
import re

import numpy as np

from ... import _checks
from ...errors import InputError
from ...reading.units import frequency_hz
from .columns import Column, by_frequency, name_and_unit
from .numbers import NUMBER, line_at, rows
from .samples import Samples, from_polar

NAME = "HFSS field export"
_PAIR = re.compile(r"\(mag ang\)", re.IGNORECASE)
_FREQUENCY = re.compile(rf"\bFreq='({NUMBER} *[kMGT]?Hz)',? *", re.IGNORECASE)
_NEEDED = ("theta", "phi", "retheta", "rephi")


def recognizes(head: str) -> bool:
    return bool(_PAIR.search(head))


def read(text: str) -> list[Samples]:
    pair = _PAIR.search(text)
    assert pair
    first_line = line_at(text, pair.start())
    lines = text.split("\n")[first_line - 1 :]
    delimiter = max(",;\t", key=lines[0].count)
    try:
        titles, *records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"a quotation mark is never closed ({error})") from None
    named = {
        name: (at, unit)
        for at, (name, unit) in enumerate(name_and_unit(_PAIR.sub("", title)) for title in titles)
    }
    if not named.keys() >= set(_NEEDED):
        raise InputError(
            f"its columns are {_checks.show(titles)}; export rETheta and rEPhi on an infinite "
            "sphere that is defined by theta and phi"
        )

    def cells(name: str) -> list[str]:
        at = named[name][0]
        return [record[at].strip() if at < len(record) else "" for record in records]

    numbers = [" ".join(row).replace(",", ".") for row in zip(*map(cells, _NEEDED), strict=True)]
    table = rows(numbers, first_line + 1, 6)
    columns = {name: Column(table[:, at], named[name][1]) for at, name in enumerate(_NEEDED[:2])}
    if "variation" in named:
        pairs = zip(cells("variation"), numbers, strict=True)
        if hertz := _frequencies([variation for variation, row in pairs if row.strip()]):
            columns["freq"] = Column(np.array(hertz), "hz")
    magnitude, phase = table[:, 2::2], table[:, 3::2]
    in_degrees = np.abs(phase).max() > 2 * np.pi + 0.01
    notes = [f"the phases are taken to be in {'degrees' if in_degrees else 'radians'}"]
    if ignored := sorted(named.keys() - {*_NEEDED, "variation", "index", ""}):
        notes.append(f"these columns are ignored: {', '.join(ignored)}")
    fields = from_polar(magnitude, phase if in_degrees else np.degrees(phase))
    return by_frequency(columns, fields, in_volts=True, notes=tuple(notes))


def _frequencies(variations: list[str]) -> list[float]:
    """That of each row, if all have one. Nothing else may differ between them."""
    named = {variation: _FREQUENCY.search(variation) for variation in set(variations)}
    others = sorted({" ".join(_FREQUENCY.sub("", variation).split()) for variation in named})
    if len(others) > 1:
        raise InputError(
            f"it holds {len(others)} variations, such as {_checks.show(others[0])} and "
            f"{_checks.show(others[1])}; export one"
        )
    hertz = {variation: frequency_hz(found[1]) for variation, found in named.items() if found}
    return [hertz[variation] for variation in variations] if len(hertz) == len(named) else []
