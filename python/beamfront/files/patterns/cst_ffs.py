"""CST farfield source (.ffs): a header, then rows of phi, theta and r E for each frequency.

The order of the lines carries their meaning. Comments after // differ from writer to writer.
"""

import re

import numpy as np

from ...errors import InputError
from .frames import axes_from
from .numbers import count, number, rows_between
from .samples import Level, Samples, from_pairs, gain_scale, gridded, refuse_oversized

NAME = "CST .ffs"
_START = re.compile(
    r"\s*//\s*CST\s+Farfield\s+Source|(?:\s*//.*\n)*\s*3\.0\s*\n(?:\s*//.*\n)*\s*(?:Farfield|Multipol)",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"//.*")
_SIZES = re.compile(r"^[ \t]*(\d+)[ \t]+(\d+)[ \t]*$", re.MULTILINE)
_MODEL_FRAME = [[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]
_LEVELS: tuple[Level, ...] = ("directivity", "gain", "realized gain")


def recognizes(head: str) -> bool:
    return bool(_START.match(head))


def read(text: str) -> list[Samples]:
    text = _COMMENT.sub("", text)
    sizes = list(_SIZES.finditer(text))
    header = text[: sizes[0].start() if sizes else None].split("\n")
    lines = [(at, line.split()) for at, line in enumerate(header, 1) if line.strip()]
    if any(words[0].lower().startswith("multipol") for _, words in lines):
        raise InputError("it holds multipole coefficients; export the source as a farfield")
    values = [
        [number(f"line {at}", word) for word in words]
        for at, words in lines
        if words[0].lower() != "farfield"
    ]
    singles = [row[0] for row in values if len(row) == 1]
    version, tones, *powers = singles + [3.0, 1.0][len(singles) :]
    if 0 < version < 3:
        raise InputError(
            f"this is a CST farfield source of version {version:g}, which beamfront does not read; "
            "export it again, as version 3"
        )
    if not sizes or (len(powers), len(sizes)) != (4 * tones, tones):
        raise InputError(
            f"each of {tones:g} frequencies needs three powers, its frequency, two sample counts "
            "and a table: the file is cut short"
        )
    vectors = [row for row in values if len(row) == 3]
    position, z, x = (vectors + _MODEL_FRAME[len(vectors) :])[:3]
    ends = [size.start() for size in sizes[1:]] + [len(text)]
    found = []
    for tone, (size, end) in enumerate(zip(sizes, ends, strict=True)):
        phis, thetas = (count("a sample count", number("a count", n)) for n in size.groups())
        refuse_oversized(2.0 * phis * thetas * tones)
        table = rows_between(text, size.end() + 1, end, 6, phis * thetas)
        *watts, hertz = powers[4 * tone : 4 * tone + 4]
        # A power that CST does not know is written as -1.
        known = [(level, power) for level, power in zip(_LEVELS, watts, strict=True) if power > 0]
        found.append(
            Samples(
                *gridded(table[:, 1], table[:, 0], from_pairs(table[:, 2:])),
                hertz,
                level=known[-1][0] if known else None,
                scale=gain_scale(known[-1][1]) if known else 1.0,
                in_volts=True,
                origin_m=tuple(position),
                axes=axes_from(np.array(x), np.array(z)) if vectors else None,
            )
        )
    return found
