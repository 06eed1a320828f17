"""Which physical unit a spec is written in."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from .. import _checks
from ..arrays.length_unit import LengthUnit
from ..reading import units

_LONGEST_WAVE_IN_MM = 0.3
_AFTER_A_NUMBER = re.compile(r"[\s+\-.,0-9]*[0-9.](?:[eE][+-]?[0-9]+)?\s*(\w+)\s*")


def unit_of_spec(tables: Mapping[str, Any], wave: dict[str, Any]) -> LengthUnit | None:
    """The unit that its array is given in, or else one that suits the wavelength, if it has one."""
    metres = units.wavelength_m(**wave)
    if metres is None:
        return None
    for part in (
        tables.get("array"),
        [v for k, v in tables.items() if k not in ("title", "speed")],
    ):
        if used := Counter(name for name in _units_in(part) if name in units.METRES):
            return named_unit(used.most_common(1)[0][0], wave)
    return named_unit("mm" if metres < _LONGEST_WAVE_IN_MM else "m", wave)


def named_unit(name: str, wave: dict[str, Any]) -> LengthUnit | None:
    metres, size = (
        units.wavelength_m(**wave),
        units.METRES[_checks.choice("unit", name, units.METRES)],
    )
    return None if metres is None else LengthUnit(name, metres / size, wave)


def _units_in(value: object) -> Iterator[str | None]:
    """What may be a unit in spacing_mm = 12, spacing = "12 mm" and unit = "mm"."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield key.rpartition("_")[2]
            if key == "unit":
                yield units.LENGTH_SPELLINGS.get(str(item).strip().casefold())
            elif key != "label":
                yield from _units_in(item)
    elif isinstance(value, list):
        for item in value:
            yield from _units_in(item)
    elif (
        isinstance(value, str) and len(value) < 200 and (found := _AFTER_A_NUMBER.fullmatch(value))
    ):
        yield units.LENGTH_SPELLINGS.get(found[1].casefold())
