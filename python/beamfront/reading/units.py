"""Physical lengths and frequencies, and their conversion to wavelengths."""

import re
from collections.abc import Mapping

from .. import _checks
from ..errors import InputError

__all__ = ["METRES", "length_wl", "wavelength_m"]

SPEED_OF_LIGHT = 299_792_458.0
METRES: dict[str, float] = {
    "m": 1.0,
    "cm": 1e-2,
    "mm": 1e-3,
    "um": 1e-6,
    "km": 1e3,
    "in": 0.0254,
    "ft": 0.3048,
}
_HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}
_METRES_PER_SECOND = {"m/s": 1.0, "km/s": 1e3, "ft/s": 0.3048}

_PREFIXES = {"": "m", "centi": "cm", "milli": "mm", "micro": "um", "kilo": "km"}
LENGTH_SPELLINGS: dict[str, str] = (
    {unit: unit for unit in METRES}
    | {
        prefix + word: unit
        for prefix, unit in _PREFIXES.items()
        for word in ("metre", "metres", "meter", "meters")
    }
    | dict.fromkeys(["\u03bcm", "micron", "microns"], "um")
    | dict.fromkeys(["inch", "inches"], "in")
    | dict.fromkeys(["foot", "feet"], "ft")
    | dict.fromkeys(["wl", "λ", "lambda", "lambdas", "wavelength", "wavelengths"], "wl")
)
"""Each way to write a length unit, case-folded, and its key in METRES, or "wl"."""

_QUANTITY = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)\s*(.*)")


def wavelength_m(
    frequency: float | str | None = None,
    wavelength: float | str | None = None,
    speed: float | str | None = None,
) -> float | None:
    """The wavelength in metres, or None when neither it nor a frequency is given.

    Numbers are in Hz, m and m/s, and text may name its unit. `speed` defaults to that of light.
    """
    if frequency is not None and wavelength is not None:
        raise InputError(
            f"frequency = {_checks.show(frequency)} and wavelength = {_checks.show(wavelength)}: "
            "give only one"
        )
    travel = SPEED_OF_LIGHT if speed is None else _in_si("speed", speed, _METRES_PER_SECOND)
    if frequency is not None:
        return travel / frequency_hz(frequency)
    return None if wavelength is None else _in_si("wavelength", wavelength, METRES)


def design_frequency_hz(
    frequency: float | str | None = None,
    wavelength: float | str | None = None,
    speed: float | str | None = None,
) -> float | None:
    """The frequency that these stand for, if any."""
    metres, at_one_hertz = wavelength_m(frequency, wavelength, speed), wavelength_m(1, None, speed)
    return at_one_hertz / metres if metres and at_one_hertz else None


def frequency_hz(frequency: float | str) -> float:
    return _in_si("frequency", frequency, _HERTZ)


def length_wl(name: str, value: object, wavelength_m: float | None) -> float:
    """Text such as "12 mm" or "0.5 wl" in wavelengths. A plain number is in wavelengths already."""
    if not isinstance(value, str):
        return _checks.number(name, value)
    place = f"{name} = {_checks.show(value)}"
    size, written = _split(place, value, '"12 mm" or "0.5 wl"')
    if not written:
        raise InputError(f'{place}: give a unit, as in "12 mm" or "0.5 wl"')
    unit = _unit(place, written, ["wl", *METRES])
    if unit == "wl":
        return _checks.number(name, size)
    if wavelength_m is None:
        raise InputError(f"{place}: give a frequency or a wavelength to convert it to wavelengths")
    return _checks.number(name, size * METRES[unit] / wavelength_m)


def length_unit(unit: object) -> str:
    """The key in METRES, or "wl", of a unit in any spelling."""
    return _unit(f"unit = {_checks.show(unit)}", str(unit).strip(), ["wl", *METRES])


def _in_si(name: str, value: object, units: Mapping[str, float]) -> float:
    place = f"{name} = {_checks.show(value)}"
    if isinstance(value, str):
        size, written = _split(place, value, f"a number and one of {', '.join(units)}")
        size *= units[_unit(place, written, list(units))] if written else 1
    else:
        size = _checks.number(name, value)
    if not 1e-30 <= size <= 1e30:
        raise InputError(f"{place}: must be {'above 0' if size <= 0 else 'from 1e-30 to 1e30'}")
    return size


def _split(place: str, text: str, form: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.strip().replace("\u2212", "-")) if len(text) < 200 else None
    if not match:
        raise InputError(f"{place}: must be like {form}")
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", match[1]):
        raise InputError(
            f"{place}: the comma is ambiguous; "
            f"write {match[1].replace(',', '.')} or {match[1].replace(',', '')}"
        )
    return float(match[1].replace(",", ".")), match[2]


def _unit(place: str, written: str, known: list[str]) -> str:
    folded = LENGTH_SPELLINGS.get(written.casefold(), written.casefold())
    for unit in known:
        if unit.casefold() == folded:
            return unit
    raise InputError(f"{place}: unknown unit {_checks.show(written)}; use {', '.join(known)}")
