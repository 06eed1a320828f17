"""From a list of files to one port for each element, whatever format each file has."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._atomic import PathLike
from ...errors import InputError
from ...reading import units
from . import (
    cst_ascii,
    cst_ffs,
    feko_ffe,
    grasp_cut,
    hfss_ffd,
    hfss_fields,
    hfss_index,
    hfss_report,
    msi_planet,
    nec_output,
    plain_table,
)
from .datasets import as_datasets, chosen, frequencies_in_names, labelled
from .numbers import HEAD_CHARACTERS, read_head, read_pattern_text, read_start, refuse_unreadable
from .ports import Port, as_ports, joined_over_frequency, show_frequencies
from .samples import Samples, refuse_oversized
from .unread_formats import why_unread

# Each has a NAME, recognizes(head) and read(text). The loosest tests come last.
_FORMATS = (
    hfss_ffd,
    cst_ffs,
    feko_ffe,
    nec_output,
    cst_ascii,
    msi_planet,
    grasp_cut,
    hfss_fields,
    hfss_report,
    plain_table,
)


def format_of(path: PathLike) -> str | None:
    """The name of the pattern format that a file starts like, if any."""
    try:
        head = read_head(Path(path)) if Path(path).is_file() else ""
    except OSError:
        return None
    return next((kind.NAME for kind in (hfss_index, *_FORMATS) if kind.recognizes(head)), None)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_indexes(paths: list[Path]) -> list[hfss_index.Index]:
    """HFSS writes one index for each frequency."""
    if not all(format_of(path) == hfss_index.NAME for path in paths):
        return []
    indexes = []
    for path in paths:
        text = read_pattern_text(path)
        with naming(path):
            indexes.append(hfss_index.read(text, path.parent))
            if indexes[-1].sources != indexes[0].sources:
                raise InputError(f"its sources differ from those of {paths[0]}")
    return indexes


def _reader(head: str) -> Callable[[str], list[Samples]]:
    if hfss_index.recognizes(head):
        raise InputError("this is an HFSS index, which lists every element; give it alone")
    return next((kind.read for kind in _FORMATS if kind.recognizes(head)), plain_table.read)


def _read_file(path: Path) -> list[list[Samples]]:
    # Another format may pass for a table of bare numbers, and one of ours may mention another.
    is_known = format_of(path) is not None
    if not is_known:
        _refuse_other_format(path)
    try:
        text = read_pattern_text(path)
        with naming(path):
            if found := _reader(text[:HEAD_CHARACTERS])(text):
                return as_datasets(found)
            raise InputError("it holds no pattern: the file is cut short")
    except InputError as error:
        _refuse_other_format(path)
        fault, ragged, _ = str(error).partition(", so the file is cut short or damaged")
        if is_known or not ragged:
            raise
        raise InputError(
            f"{fault}, so this is no plain table, and none of the other pattern formats: "
            f"{', '.join(kind.NAME for kind in _FORMATS[:-1])}"
        ) from None


def _refuse_other_format(path: Path) -> None:
    if refusal := why_unread(read_start(path), read_head(path)):
        raise InputError(f"{path}: {refusal}") from None


def _read_ports(paths: list[Path], source: dict[str, Any]) -> list[Port]:
    for path in paths:
        refuse_unreadable(path)
    ports: list[Port] = []
    values, dataset = 0, source.get("dataset")
    in_names: list[float] | None = None
    for at, path in enumerate(paths):
        datasets = _read_file(path)
        with naming(path):
            if "frequencies" in source:
                datasets = chosen(datasets, dataset or "each")
                datasets = [labelled(datasets, source["frequencies"], at, len(paths))]
            else:
                datasets = chosen(datasets, dataset)
            if not any(one.frequency_hz for one in datasets[0]):
                if in_names is None:
                    asked = source.get("frequency")
                    in_names = frequencies_in_names(paths, asked and units.frequency_hz(asked))
                datasets = [[_named(one, in_names, at) for one in own] for own in datasets]
            found = [p for own in datasets for p in as_ports(path, own, source.get("symmetry"))]
            values += sum(one.fields.size for port in found for one in port.patterns)
            refuse_oversized(values / (at + 1) * len(paths))
        ports += found
    return ports


def _named(one: Samples, in_names: list[float], at: int) -> Samples:
    if not in_names:
        return one
    note = f"the names of the files give their frequencies: {show_frequencies(sorted({*in_names}))}"
    return replace(one, frequency_hz=in_names[at], notes=(*one.notes, note))


def joined_ports(
    paths: list[Path], indexes: list[hfss_index.Index], source: dict[str, Any]
) -> tuple[list[Port], list[str]]:
    """One for each element, and notes on how the files were divided among them."""
    files = [file for index in indexes for file in index.files] or paths
    found = _read_ports(files, source)
    ports = found if len(indexes) == 1 else joined_over_frequency(found)
    if indexes and len(ports) != len(indexes[0].sources):
        raise InputError(
            f"{paths[0]}: each file of an index must hold one source, and each index must be at "
            "frequencies of its own"
        )
    notes = []
    if len(found) > len(files):
        parts = "sets" if source.get("dataset") == "each" else "runs with different sources"
        notes.append(f"{len(ports)} {parts} are taken as one element each")
    if len(ports) < len(found):
        hertz = show_frequencies(ports[0].frequencies_hz)
        notes.append(f"the {len(files)} files are taken as {len(ports)} element(s) at {hertz}")
    return ports, notes
