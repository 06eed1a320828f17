"""CST farfield source (.ffs): sections under // comments, with phi before theta in each row."""

import re

import numpy as np

from ...errors import InputError
from .numbers import count, number, rows_between
from .samples import Level, Samples, from_pairs, gain_scale, gridded, refuse_oversized

NAME = "CST .ffs"
_COMMENT = re.compile(r"//(.*)\n?")
_LEVELS: tuple[Level, ...] = ("directivity", "gain", "realized gain")


def recognizes(head: str) -> bool:
    return bool(re.match(r"\s*//\s*CST Farfield Source", head, re.IGNORECASE))


def read(text: str) -> list[Samples]:
    comments = list(_COMMENT.finditer(text))
    ends = [comment.start() for comment in comments[1:]] + [len(text)]

    def spans(title: str) -> list[tuple[int, int]]:
        pairs = zip(comments, ends, strict=True)
        return [(line.end(), end) for line, end in pairs if title.lower() in line[1].lower()]

    def values(title: str) -> list[float]:
        return [number(title, word) for a, b in spans(title) for word in text[a:b].split()]

    if any("multipole" in text[a:b].lower() for a, b in spans("Data Type")):
        raise InputError("it holds multipole coefficients; export the source as a farfield")
    powers, sizes, tables = values("Stimulated Power"), values("#phi"), spans("Re(E_Theta)")
    tones = count("#Frequencies", (values("#Frequencies") or [1])[0])
    if (len(powers), len(sizes), len(tables)) != (4 * tones, 2 * tones, tones):
        raise InputError(
            f"each of {tones} frequencies needs three powers, its frequency, two sample counts and "
            "a table: the file is cut short or older than version 3"
        )
    notes = []
    if any(position := values("Position")):
        notes.append(f"the file puts its origin at {position} m; the layout places the element")
    axes = values("zAxis") + values("xAxis")
    if len(axes) == 6 and not np.allclose(axes, [0, 0, 1, 1, 0, 0]):
        notes.append("the file's zAxis and xAxis are not applied; give the array normals")
    found = []
    for tone, (start, end) in enumerate(tables):
        phis, thetas = (count("a sample count", size) for size in sizes[2 * tone : 2 * tone + 2])
        refuse_oversized(2.0 * phis * thetas * tones)
        table = rows_between(text, start, end, 6, phis * thetas)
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
                notes=tuple(notes),
            )
        )
    return found
