"""Element patterns from the files that field solvers and antenna makers write."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks, limits
from ..._atomic import PathLike
from ...arrays.imported import Imported
from ...arrays.pattern_grid import SYMMETRIES
from ...errors import InputError, InputTypeError
from ...reading import units
from ..sources import are_terminals
from . import (
    cst_ascii,
    cst_ffs,
    feko_ffe,
    grasp_cut,
    hfss_ffd,
    hfss_index,
    hfss_report,
    msi_planet,
    nec_output,
    plain_table,
)
from .numbers import HEAD_CHARACTERS, read_head, read_pattern_text, refuse_unreadable
from .ports import Port, as_ports, refuse_mismatch, show_frequencies
from .samples import Samples, refuse_oversized
from .scaling import scaling

__all__ = ["format_of", "read_element"]

# Each has a NAME, recognizes(head) and read(text). The loosest tests come last.
_FORMATS = (
    hfss_ffd,
    cst_ffs,
    feko_ffe,
    nec_output,
    cst_ascii,
    msi_planet,
    grasp_cut,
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


def read_element(
    path_or_paths: PathLike | Sequence[PathLike],
    *,
    frequency: float | str | None = None,
    origin: str | None = None,
    symmetry: str | None = None,
    power_w: float | None = None,
    port_ohms: float | None = None,
) -> Imported:
    """One pattern for all elements, or one for each from a list of files or an HFSS index.

    `frequency` is the design frequency. `origin` says whether phases count from the "array"
    origin or from each "element". `symmetry` ("xz", "yz", "both" or "rotational") completes part
    of the circle of phi. Realized gain needs the incident `power_w` for HFSS fields, and the
    `port_ohms` in series with each source for NEC runs.
    """
    source = _source(path_or_paths, frequency, origin, symmetry, power_w, port_ohms)
    paths = [Path(name) for name in source.get("files") or [source["file"]]]
    power_w, port_ohms = source.get("power_w"), source.get("port_ohms")
    notes = []
    index = _index(paths)
    ports = _read_ports(index.files if index else paths, symmetry)
    if index and len(ports) != len(index.sources):
        raise InputError(f"{paths[0]}: each file of an index must hold one source")
    if index and power_w is None:
        # An incident wave of 1 V peak on 50 ohms carries 0.01 W.
        power_w, drive = (0.01, "1 V on 50 ohms") if are_terminals(index.sources) else (1.0, "1 W")
        notes.append(f"each source is taken to be driven with {drive}; give power_w if it was not")
    if len(ports) > len(paths) and not index:
        notes.append(f"{len(ports)} runs with different sources are taken as one element each")
    if symmetry:
        notes.append(f'the pattern is taken to have symmetry = "{symmetry}"')
    patterns = [
        one for tone in zip(*(port.patterns for port in ports), strict=True) for one in tone
    ]
    hertz = ports[0].frequencies_hz
    with _naming(paths[0]):
        design_hz = _design_frequency(frequency, hertz)
        scaled = scaling(patterns, embedded=len(ports) > 1, power_w=power_w, port_ohms=port_ohms)
        if index and not design_hz:
            raise InputError("its patterns state no frequency; give frequency")
    fields = np.stack([one.fields for one in patterns])
    fields *= np.array(scaled.factors)[:, None, None, None]
    notes += [note for one in patterns for note in one.notes] + list(scaled.notes)
    names = index.sources if index else [port.name for port in ports]
    is_nec_array = len(ports) > 1 and patterns[0].source_volts is not None
    if is_nec_array and len(set(names)) < len(names):
        twice = next(port for port in ports if names.count(port.name) > 1)
        raise InputError(f"{twice.path}: another run drives the same source, {twice.name}")
    return Imported(
        patterns[0].theta_deg,
        patterns[0].phi_deg,
        fields.reshape(-1, len(ports), *fields.shape[1:]),
        tones=tuple(f / design_hz for f in hertz) if hertz and design_hz else (1.0,),
        frequency_hz=design_hz,
        origin=origin or ("element" if index else "array" if is_nec_array else None),
        is_gain=scaled.is_gain,
        port_names=tuple(names) if all(names) and len(set(names)) == len(names) else (),
        positions_wl=(
            index.positions_m * design_hz / units.SPEED_OF_LIGHT if index and design_hz else None
        ),
        notes=tuple(dict.fromkeys(notes)),
        source=source,
    )


def _source(
    paths: object,
    frequency: float | str | None,
    origin: str | None,
    symmetry: str | None,
    power_w: float | None,
    port_ohms: float | None,
) -> dict[str, Any]:
    """The checked arguments, as the spec table that reads the element again."""
    source: dict[str, Any]
    if isinstance(paths, str | os.PathLike):
        source = {"file": os.fspath(paths)}
    elif isinstance(paths, Sequence) and all(isinstance(p, str | os.PathLike) for p in paths):
        _checks.integer("the number of pattern files", len(paths), 1, limits.ELEMENTS)
        source = {"files": [os.fspath(path) for path in paths]}
    else:
        raise InputTypeError(
            f"path_or_paths = {_checks.show(paths)}: must be a path, or a list of paths in the "
            "order of the elements"
        )
    if frequency is not None:
        hertz = units.frequency_hz(frequency)
        source["frequency"] = frequency if isinstance(frequency, str) else hertz
    if origin is not None:
        source["origin"] = _checks.choice("origin", origin, ("array", "element"))
    if symmetry is not None:
        source["symmetry"] = _checks.choice("symmetry", symmetry, SYMMETRIES)
    for name, value in (("power_w", power_w), ("port_ohms", port_ohms)):
        if value is not None:
            source[name] = _checks.number(name, _checks.positive(name, value), 1e-30, 1e30)
    return source


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _index(paths: list[Path]) -> hfss_index.Index | None:
    if len(paths) > 1 or format_of(paths[0]) != hfss_index.NAME:
        return None
    text = read_pattern_text(paths[0])
    with _naming(paths[0]):
        return hfss_index.read(text, paths[0].parent)


def _reader(head: str) -> Callable[[str], list[Samples]]:
    if hfss_index.recognizes(head):
        raise InputError("this is an HFSS index, which lists every element; give it alone")
    return next((kind.read for kind in _FORMATS if kind.recognizes(head)), plain_table.read)


def _read_ports(paths: list[Path], symmetry: str | None) -> list[Port]:
    for path in paths:
        refuse_unreadable(path)
    ports: list[Port] = []
    values = 0
    for done, path in enumerate(paths, 1):
        text = read_pattern_text(path)
        with _naming(path):
            found = as_ports(path, _reader(text[:HEAD_CHARACTERS])(text), symmetry)
            values += sum(one.fields.size for port in found for one in port.patterns)
            refuse_oversized(values / done * len(paths))
        ports += found
        for port in found:
            refuse_mismatch(port, ports[0])
    return ports


def _design_frequency(frequency: float | str | None, hertz: list[float]) -> float | None:
    if frequency is None:
        if len(hertz) > 1:
            raise InputError(
                f"it holds {show_frequencies(hertz)}; give the design frequency as frequency"
            )
        return float(hertz[0]) if hertz else None
    asked = units.frequency_hz(frequency)
    slack = 0.01 if len(hertz) == 1 else 1e-9
    if hertz and not hertz[0] * (1 - slack) <= asked <= hertz[-1] * (1 + slack):
        raise InputError(
            f"frequency = {_checks.show(frequency)}, but the file holds {show_frequencies(hertz)}; "
            "export the pattern at the design frequency"
        )
    return asked
