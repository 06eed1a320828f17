"""Element patterns from the files that field solvers and antenna makers write."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks, limits
from ..._atomic import PathLike
from ...arrays.imported import Imported
from ...arrays.pattern_grid import SYMMETRIES
from ...errors import InputError, InputTypeError, PatternWarning
from ...reading import units
from ..sources import are_terminals
from .collection import format_of, joined_ports, naming, read_indexes
from .frames import in_shared_axes, show_point
from .ports import refuse_mismatch, show_frequencies
from .scaling import doubt_of_gain, scaling

__all__ = ["format_of", "read_element"]


def read_element(
    path_or_paths: PathLike | Sequence[PathLike],
    *,
    frequency: float | str | None = None,
    origin: str | None = None,
    symmetry: str | None = None,
    power_w: float | None = None,
    port_ohms: float | None = None,
    frequencies: Sequence[float | str] | None = None,
    dataset: int | str | None = None,
) -> Imported:
    """One pattern for all elements, or one for each from a list of files or an HFSS index.

    `frequency` is the design frequency. `origin` says whether phases count from the "array"
    origin or from each "element". `symmetry` ("xz", "yz", "both" or "rotational") completes part
    of the circle of phi. Realized gain needs the incident `power_w` for HFSS fields, and the
    `port_ohms` in series with each source for NEC runs.

    Files at different frequencies are joined. Where files state none, `frequencies` has one for
    each file, or for each set of cuts in a file. Of sets that nothing tells apart, `dataset`
    picks one by its number from 1, or is "each" for one element each.
    """
    source = _source(path_or_paths, frequency, origin, symmetry, power_w, port_ohms)
    source |= _set_options(frequencies, dataset)
    paths = [Path(name) for name in source.get("files") or [source["file"]]]
    power_w, port_ohms = source.get("power_w"), source.get("port_ohms")
    indexes = read_indexes(paths)
    index = indexes[0] if indexes else None
    ports, notes = joined_ports(paths, indexes, source)
    if index and power_w is None:
        # An incident wave of 1 V peak on 50 ohms carries 0.01 W.
        power_w, drive = (0.01, "1 V on 50 ohms") if are_terminals(index.sources) else (1.0, "1 W")
        notes.append(f"each source is taken to be driven with {drive}; give power_w if it was not")
    if symmetry:
        notes.append(f'the pattern is taken to have symmetry = "{symmetry}"')
    with naming(paths[0]):
        framed = in_shared_axes([port.patterns for port in ports])
    ports = [replace(p, patterns=own) for p, own in zip(ports, framed.patterns, strict=True)]
    for port in ports:
        refuse_mismatch(port, ports[0])
    patterns = [one for tone in zip(*framed.patterns, strict=True) for one in tone]
    hertz = ports[0].frequencies_hz
    with naming(paths[0]):
        design_hz = _design_frequency(frequency, hertz)
        scaled = scaling(patterns, embedded=len(ports) > 1, power_w=power_w, port_ohms=port_ohms)
        if index and not design_hz:
            raise InputError("its patterns state no frequency; give frequency")
    fields = np.stack([one.fields for one in patterns])
    fields *= np.array(scaled.factors)[:, None, None, None]
    notes += [note for one in patterns for note in one.notes] + [*scaled.notes, *framed.notes]
    notes += _origin_notes(framed.origins_m, origin)
    doubts = {d: port.path for port in ports[::-1] for one in port.patterns for d in one.doubts}
    if scaled.is_gain and (loudest := doubt_of_gain(patterns, scaled.factors)):
        doubts[loudest[1]] = ports[loudest[0] % len(ports)].path
    names = index.sources if index else [port.name for port in ports]
    is_nec_array = len(ports) > 1 and patterns[0].source_volts is not None
    if is_nec_array and len(set(names)) < len(names):
        twice = next(port for port in ports if names.count(port.name) > 1)
        raise InputError(f"{twice.path}: another run drives the same source, {twice.name}")

    def in_wavelengths(metres: _checks.Floats | None) -> _checks.Floats | None:
        return (
            None if metres is None or not design_hz else metres * design_hz / units.SPEED_OF_LIGHT
        )

    element = Imported(
        patterns[0].theta_deg,
        patterns[0].phi_deg,
        fields.reshape(-1, len(ports), *fields.shape[1:]),
        tones=tuple(f / design_hz for f in hertz) if hertz and design_hz else (1.0,),
        frequency_hz=design_hz,
        origin=origin or ("element" if index else "array" if is_nec_array else None),
        is_gain=scaled.is_gain,
        port_names=tuple(names) if all(names) and len(set(names)) == len(names) else (),
        positions_wl=in_wavelengths(index.positions_m if index else None),
        notes=tuple(dict.fromkeys(notes + [doubt.partition(";")[0] for doubt in doubts])),
        source=source,
        origins_wl=in_wavelengths(framed.origins_m),
    )
    for doubt, path in doubts.items():
        warnings.warn(f"{path}: {doubt}", PatternWarning, stacklevel=2)
    # Where no layout is needed, a grid that is too coarse is warned of now.
    if len(ports) == 1:
        element.notes += element._notes_on_centre()
    elif element.positions_wl is not None:
        element._placed(element.positions_wl)
    return element


def _origin_notes(origins_m: _checks.Floats | None, origin: str | None) -> list[str]:
    if origins_m is None or not origins_m.any():
        return []
    if origin == "element":
        return ['the origin that the file states is not used, as origin = "element" is given']
    if np.ptp(origins_m, axis=0).any():
        return ["each file counts its phases from an origin that it states"]
    stated = f"the file counts its phases from {show_point(origins_m[0])} m"
    return [stated + ", and each site holds the origin of the model" * (len(origins_m) == 1)]


def _set_options(frequencies: object, dataset: object) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if isinstance(frequencies, np.ndarray):
        frequencies = frequencies.tolist()
    if frequencies is not None:
        if not isinstance(frequencies, list | tuple):
            raise InputTypeError(f"frequencies = {_checks.show(frequencies)}: must be a list")
        options["frequencies"] = [units.frequency_hz(frequency) for frequency in frequencies]
    if isinstance(dataset, str):
        options["dataset"] = _checks.choice("dataset", dataset, ["each"])
    elif dataset is not None:
        options["dataset"] = _checks.integer("dataset", dataset, 1, limits.ELEMENTS)
    return options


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
