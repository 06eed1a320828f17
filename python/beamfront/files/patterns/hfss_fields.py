"""The CSV of HFSS's Export Fields: a variation, two angles, and each field as "magnitude angle"."""

import re

import numpy as np

from ... import _checks
from ...errors import InputError
from ...reading.units import frequency_hz
from .columns import Column, by_frequency, name_and_unit
from .numbers import NUMBER, rows
from .samples import Samples, from_polar

NAME = "HFSS field export"
_HEADER = re.compile(r"\s*(.*\brE\w+ *\(mag ang\).*)\n", re.IGNORECASE)
_FREQUENCY = re.compile(rf"\bFreq='({NUMBER} *[kMGT]?Hz)',? *", re.IGNORECASE)
_NEEDED = ("theta", "phi", "rethetamag", "rethetaang", "rephimag", "rephiang")


def recognizes(head: str) -> bool:
    return bool(_HEADER.match(head))


def read(text: str) -> list[Samples]:
    header = _HEADER.match(text)
    assert header
    titles = [title.strip(' "') for title in re.split(r"[,;\t]", header[1].strip(",; \t"))]
    lines = text[header.end() :].split("\n")
    hertz = None
    if titles[0].lower() == "variation":
        titles = titles[1:]
        lines, hertz = _without_variation(lines)
    names = [
        name_and_unit(part)
        for title in titles
        for part in (re.sub(r"(?i)(.*)\(mag ang\)", r"\1 mag\n\1 ang", title).split("\n"))
    ]
    if not set(_NEEDED) <= {name for name, _ in names}:
        raise InputError(
            f"its columns are {_checks.show(titles)}; export rETheta and rEPhi on an infinite "
            "sphere that is defined by theta and phi"
        )
    spaced = [re.sub(r'[,;"]', " ", line) for line in lines]
    table = rows(spaced, text.count("\n", 0, header.end()) + 1, len(names))
    columns = {name: Column(table[:, at], unit) for at, (name, unit) in enumerate(names)}
    parts = np.stack([columns[name].values for name in _NEEDED[2:]], axis=1)
    in_degrees = np.abs(parts[:, 1::2]).max() > 2 * np.pi + 0.01
    if hertz:
        columns["freq"] = Column(np.array(hertz), "hz")
    return by_frequency(
        columns,
        from_polar(parts[:, 0::2], parts[:, 1::2] if in_degrees else np.degrees(parts[:, 1::2])),
        in_volts=True,
        notes=(f"the phases are taken to be in {'degrees' if in_degrees else 'radians'}",),
    )


def _without_variation(lines: list[str]) -> tuple[list[str], list[float] | None]:
    """The rest of each line, and the frequency of each row if all have one."""
    cells = [re.match(r'\s*("[^"]*"|[^,;\t]*)(.*)', line) for line in lines]
    variations = [cell[1] for cell in cells if cell and cell[2].strip(",; \t")]
    named = {variation: _FREQUENCY.search(variation) for variation in set(variations)}
    if len(others := sorted({_FREQUENCY.sub("", variation) for variation in named})) > 1:
        raise InputError(
            f"it holds {len(others)} variations, such as {_checks.show(others[0])} and "
            f"{_checks.show(others[1])}; export one"
        )
    hertz = {variation: frequency_hz(found[1]) for variation, found in named.items() if found}
    rest = [cell[2] if cell else "" for cell in cells]
    return rest, [hertz[name] for name in variations] if len(hertz) == len(named) else None
