"""Telling apart patterns that their files do not: several in one file, or one file a frequency."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...reading.units import frequency_hz
from .samples import Samples

_IN_NAME = re.compile(r"(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?([kMGT]Hz)", re.IGNORECASE)
# CST names its exports like "farfield (f=2.4) [1]", in the unit of the project.
_IN_CST_NAME = re.compile(r"\(f=(\d+(?:\.\d+)?)\)")


def as_datasets(found: list[Samples]) -> list[list[Samples]]:
    """A pattern of a port and a frequency that came before belongs to the next dataset."""
    datasets: list[list[Samples]] = []
    seen: dict[tuple[str, float | None], int] = {}
    for one in found:
        at = seen[one.port, one.frequency_hz] = seen.get((one.port, one.frequency_hz), -1) + 1
        if at == len(datasets):
            datasets.append([])
        datasets[at].append(one)
    return datasets


def chosen(datasets: list[list[Samples]], dataset: int | str | None) -> list[list[Samples]]:
    """By default the one with the most directions, and the first of equals."""
    if dataset == "each" or (dataset is None and len(datasets) == 1):
        return datasets
    if isinstance(dataset, int):
        if dataset > len(datasets):
            raise InputError(f"dataset = {dataset}, but the file holds {len(datasets)}")
        return [datasets[dataset - 1]]
    at = max(range(len(datasets)), key=lambda k: datasets[k][0].fields.size)
    doubt = (
        f"it holds {len(datasets)} sets of patterns that no frequency or source tells apart, and "
        f'set {at + 1} is used; give their frequencies, dataset = a number, or dataset = "each" '
        "for one element each"
    )
    return [[replace(one, doubts=(*one.doubts, doubt)) for one in datasets[at]]]


def labelled(
    datasets: list[list[Samples]], hertz: Sequence[float], file: int, files: int
) -> list[Samples]:
    """With the frequencies that the user gave: one for each set of a file, or for each file."""
    if any(one.frequency_hz for found in datasets for one in found):
        raise InputError("it states its own frequencies; leave out frequencies")
    expected = len(datasets) if len(datasets) > 1 else files
    if len(hertz) != expected:
        counted = "set(s) in the file" if len(datasets) > 1 or files == 1 else "files"
        raise InputError(f"frequencies has {len(hertz)} entries, for {expected} {counted}")
    own = hertz if len(datasets) > 1 else [hertz[file]]
    if len(set(own)) < len(own):
        raise InputError("frequencies holds one twice; each set of a file needs its own")
    return [
        replace(one, frequency_hz=frequency)
        for found, frequency in zip(datasets, own, strict=True)
        for one in found
    ]


def frequencies_in_names(paths: Sequence[Path], design_hz: float | None) -> list[float]:
    """One for each file, if every name holds one and they are not all the same."""
    with_unit = [found[-1] for path in paths if (found := _IN_NAME.findall(path.name))]
    if len(with_unit) == len(paths):
        hertz = [frequency_hz(f"{re.sub('[,pP]', '.', size)} {unit}") for size, unit in with_unit]
        return hertz if len(set(hertz)) > 1 else []
    sizes = [float(named[1]) for path in paths if (named := _IN_CST_NAME.search(path.name))]
    if len(sizes) < len(paths) or len(set(sizes)) == 1:
        return []
    for unit in (1e9, 1e6, 1e12, 1e3, 1.0):
        if design_hz and 0.999 * min(sizes) <= design_hz / unit <= 1.001 * max(sizes):
            return [size * unit for size in sizes]
    raise InputError(
        f"the files are named for f = {min(sizes):g} to {max(sizes):g}, with no unit; give a "
        "design frequency in that range as frequency, or each file's as frequencies"
    )
