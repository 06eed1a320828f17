"""The array and the conditions that a command's flags describe."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..arrays.array import Array
from ..arrays.conditions import Conditions
from ..arrays.elements import KINDS
from ..errors import InputError
from ..files.design import read_table
from ..files.spec import element_of
from ..files.toml import parse_toml
from ..reading.units import design_frequency_hz, length_wl, wavelength_m
from .shared import say_how_read, say_notes, wave_of


def array_of(options: Namespace) -> Array:
    common = {"unit": options.unit} | wave_of(options)
    layout = None
    if options.layout:
        layout, reading = read_table(options.layout, **common)
        say_how_read(options.layout, reading)
    array, reading = read_table(
        options.file,
        element=_element(options),
        columns=options.columns,
        station=options.station,
        layout=layout,
        **common,
    )
    say_how_read(options.file, reading)
    say_notes(array.element)
    return _focused(array._aimed(array.beam_deg, options.view or array._asked_view), options)


def _element(options: Namespace) -> Any:
    """A kind, a TOML table, or pattern files."""
    words: list[str] | None = options.element
    if not words:
        return None
    first = words[0]
    if len(words) == 1 and first.lstrip().startswith("{"):
        try:
            table = parse_toml(f"element = {first}")["element"]
        except InputError as error:
            raise InputError(f"--element {first}: not a TOML table ({error})") from None
    elif len(words) == 1 and (first in KINDS or not (Path(first).suffix or Path(first).exists())):
        return first
    else:
        table = {"file": first} if len(words) == 1 else {"files": words}
    return element_of(table, Path(), wave_of(options))


def conditions_of(options: Namespace) -> Conditions | None:
    scan, band, field = map(_values, (options.scan_deg, options.band, options.field_of_view_deg))
    distances = _distances(options)
    if scan is None and band is None and field is None and len(distances) < 2:
        return None
    frequency = design_frequency_hz(**wave_of(options))
    several = {"distance_wl": distances, "surface": options.surface} if len(distances) > 1 else {}
    return Conditions(
        scan, band, options.steering, None, frequency, field_of_view_deg=field, **several
    )


def _distances(options: Namespace) -> list[float]:
    words = ",".join(getattr(options, "distance", None) or []).split(",")
    metres = wavelength_m(**wave_of(options))
    distances = [length_wl("--distance", word, metres) for word in words if word]
    if getattr(options, "surface", None) and not distances:
        raise InputError(f"--surface {options.surface} needs --distance")
    return distances


def _focused(array: Array, options: Namespace) -> Array:
    """At one distance. Weights that have no phases yet are focused at broadside."""
    if len(distances := _distances(options)) != 1:
        return array
    if array.beam_deg is None and (array.weights.imag.any() or _scans(options)):
        return array._nearby(distances[0], options.surface)
    print(f"note: the weights are focused anew, at {options.distance[0]}", file=sys.stderr)
    return Conditions(distance_wl=distances, surface=options.surface).apply(
        array, distance_wl=distances[0]
    )


def _scans(options: Namespace) -> bool:
    return bool(options.scan_deg or options.field_of_view_deg)


def _values(words: list[str] | None) -> list[float | str] | None:
    return None if words is None else list(map(_number_or_text, ",".join(words).split(",")))


def _number_or_text(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word
