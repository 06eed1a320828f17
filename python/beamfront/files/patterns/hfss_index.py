"""The index that HFSS writes beside its embedded patterns: source, .ffd file and position."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ... import _checks
from ..._checks import Floats
from ...errors import InputError
from .numbers import number

NAME = "HFSS index"


@dataclass(frozen=True)
class Index:
    sources: list[str]
    files: list[Path]
    positions_m: Floats


def recognizes(head: str) -> bool:
    return bool(re.match(r"\s*Source\s+Name\s+File\s+Name\b", head, re.IGNORECASE))


def read(text: str, folder: Path) -> Index:
    lines = [(at, line) for at, line in enumerate(text.split("\n"), 1) if line.strip()][1:]
    if not lines:
        raise InputError("the index lists no sources")
    sources, files, positions = [], [], []
    for at, line in lines:
        words = line.strip().rsplit(maxsplit=4)
        if len(words) != 5:
            raise InputError(
                f"line {at} must hold a source, a file, X, Y and Z: {_checks.show(line.strip())}"
            )
        positions.append([number(f"line {at}", word) for word in words[2:]])
        # The patterns lie beside the index, whatever folder they were first written to.
        name = re.split(r"[/\\]", words[1])[-1]
        file = folder / (name if name.lower().endswith(".ffd") else f"{name}.ffd")
        if len(name) > 200 or not file.is_file():
            raise InputError(
                f"line {at} names {_checks.show(file.name)}, which is not beside the index"
            )
        sources.append(words[0])
        files.append(file)
    return Index(sources, files, np.array(positions))
