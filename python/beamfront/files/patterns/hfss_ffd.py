"""HFSS far field data (.ffd): a theta axis, a phi axis, then r E with phi running fastest."""

import re

import numpy as np

from ...errors import InputError
from .numbers import NUMBER, count, number, rows_between
from .samples import Samples, from_pairs, refuse_oversized

NAME = "HFSS .ffd"
_AXIS = rf"({NUMBER})[ \t]+({NUMBER})[ \t]+(\d+)[ \t]*\n\s*"
_HEADER = re.compile(
    rf"\s*{_AXIS}{_AXIS}(?:Frequencies[ \t]+(\S+)|(?={NUMBER}(?:[ \t]+{NUMBER}){{3}}[ \t]*\n))",
    re.IGNORECASE,
)
_FREQUENCY = re.compile(r"[ \t]+(\S+)[ \t]*\n")


def recognizes(head: str) -> bool:
    return bool(_HEADER.match(_spaced(head)))


def read(text: str) -> list[Samples]:
    text = _spaced(text)
    header = _HEADER.match(text)
    assert header
    values = [number("the header", word) for word in header.groups()[:6]]
    thetas, phis = count("the number of thetas", values[2]), count("the number of phis", values[5])
    tones = count("the number of frequencies", number("Frequencies", header[7] or "1"))
    refuse_oversized(2.0 * thetas * phis * tones)
    blocks = _blocks(text, header.end()) if header[7] else [(None, header.end(), len(text))]
    if len(blocks) != tones:
        raise InputError(
            f"the header promises {tones} frequencies and {len(blocks)} follow: "
            "the file is cut short or damaged"
        )
    tables = [rows_between(text, start, end, 4, thetas * phis) for _, start, end in blocks]
    theta, phi = np.linspace(values[0], values[1], thetas), np.linspace(values[3], values[4], phis)
    return [
        Samples(theta, phi, from_pairs(table).reshape(thetas, phis, 2), hertz, in_volts=True)
        for table, (hertz, _, _) in zip(tables, blocks, strict=True)
    ]


def _spaced(text: str) -> str:
    """HFSS also takes commas or semicolons between numbers. Any other comma is a decimal one."""
    first_line = text[:200].strip().partition("\n")[0]
    commas_separate = "," in first_line and ";" not in first_line
    return text.replace(",", " " if commas_separate else ".").replace(";", " ")


def _blocks(text: str, start: int) -> list[tuple[float | None, int, int]]:
    """Each frequency, and where its rows start and end."""
    lowered, word = text.lower(), "frequency"
    blocks: list[tuple[float | None, int, int]] = []
    at = lowered.find(word, start)
    while at >= 0 and (line := _FREQUENCY.match(text, at + len(word))):
        at = lowered.find(word, line.end())
        blocks.append((number("Frequency", line[1]), line.end(), len(text) if at < 0 else at))
    return blocks
