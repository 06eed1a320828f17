"""The array and the conditions that a command's flags describe."""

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
from ..reading.units import design_frequency_hz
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
    return array._aimed(array.beam_deg, options.view or array._asked_view)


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
    if scan is None and band is None and field is None:
        return None
    frequency = design_frequency_hz(**wave_of(options))
    return Conditions(scan, band, options.steering, None, frequency, field_of_view_deg=field)


def _values(words: list[str] | None) -> list[float | str] | None:
    return None if words is None else list(map(_number_or_text, ",".join(words).split(",")))


def _number_or_text(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word
