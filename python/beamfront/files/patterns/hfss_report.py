"""A far field report exported from HFSS as CSV: two complex components, or a total level."""

import re

import numpy as np

from ... import _checks
from ..._checks import Complexes, Floats
from ...errors import InputError
from .bases import from_circular, from_ludwig_3, on_likelier_basis
from .columns import Column, by_frequency, find_header, name_and_unit, read_rows, refuse_repeats
from .numbers import NUMBER, number
from .samples import Level, Samples, from_decibels, from_polar

NAME = "HFSS report"
_QUANTITY = re.compile(
    r"\b(rE(Theta|Phi|Total|[LR]HCP|L3[XY])|(Realized)?GainTotal|DirTotal)\b", re.IGNORECASE
)
_VARIABLE = re.compile(rf"\b(Freq|Phi|Theta)='({NUMBER})(\w*)'")
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "kv": 1e3}
_TOTALS: dict[str, Level] = {
    "realizedgaintotal": "realized gain",
    "gaintotal": "gain",
    "dirtotal": "directivity",
}


def recognizes(head: str) -> bool:
    header = find_header(head)
    return bool(header and any(map(_QUANTITY.search, header.titles)))


def read(text: str) -> list[Samples]:
    header = find_header(text)
    assert header
    columns = _stacked(header.titles, read_rows(text, header))
    if not {"theta", "phi"} <= set(columns):
        raise InputError("the report must sweep both Theta and Phi")
    for pair in (("retheta", "rephi"), ("rel3x", "rel3y"), ("rerhcp", "relhcp")):
        first, second = (_component(columns, name) for name in pair)
        if first is None or second is None:
            continue
        fields = np.stack([first, second], axis=1)
        if "rerhcp" in pair:
            found = by_frequency(columns, from_circular(fields), in_volts=True)
            return [on_likelier_basis(samples) for samples in found]
        if "rel3x" in pair:
            fields = from_ludwig_3(fields, columns["phi"].degrees)
        return by_frequency(columns, fields, in_volts=True)
    if total := _total(columns):
        field, level, in_volts = total
        note = "the report holds a total level, with no phase or polarization"
        scalar = field[:, None].astype(complex)
        return by_frequency(columns, scalar, level=level, in_volts=in_volts, notes=(note,))
    raise InputError(
        f"its columns are {_checks.show(header.titles)}; export re() and im() of both rETheta and "
        "rEPhi, or dB(RealizedGainTotal)"
    )


def _total(columns: dict[str, Column]) -> tuple[Floats, Level | None, bool] | None:
    """The magnitude of the whole field, what its square is, and whether it is in volts."""
    for name, level in _TOTALS.items():
        if column := columns.get(f"db{name}"):
            return from_decibels(column.values), level, False
        if (column := columns.get(name) or columns.get(f"mag{name}")) and column.values.min() >= 0:
            return np.sqrt(column.values), level, False
    for name in (*(f"db10normalize{name}" for name in _TOTALS), "db20normalizeretotal"):
        if column := columns.get(name):
            return from_decibels(column.values), None, False
    column = columns.get("retotal") or columns.get("magretotal")
    return (column.values, None, True) if column and column.unit == "v" else None


def _stacked(titles: list[str], table: Floats) -> dict[str, Column]:
    """Traces titled like "re(rEPhi) [V] - Phi='5deg'", set one below the other."""
    families: dict[str, list[tuple[str, Column]]] = {}
    for title, values in zip(titles, table.T, strict=True):
        quantity, _, variation = title.partition(" - ")
        name, unit = name_and_unit(quantity.lower().replace("abs(", "mag(").replace("db10(", "db("))
        if unit in _VOLTS:
            values, unit = values * _VOLTS[unit], "v"
        families.setdefault(variation, []).append((name, Column(values, unit)))
    shared = families.pop("", [])
    traces = []
    for variation, columns in families.items() or [("", [])]:
        for name, value, unit in _VARIABLE.findall(variation):
            fixed = np.full(len(table), number(name, value))
            columns.append((name.lower(), Column(fixed, unit.lower())))
        refuse_repeats([name for name, _ in shared + columns])
        traces.append(dict(shared + columns))
    if len({frozenset((name, c.unit) for name, c in trace.items()) for trace in traces}) > 1:
        raise InputError("its traces differ in their quantities or units; export them alike")
    return {
        name: Column(np.concatenate([trace[name].values for trace in traces]), column.unit)
        for name, column in traces[0].items()
    }


def _component(columns: dict[str, Column], name: str) -> Complexes | None:
    def volts(function: str) -> Floats:
        if columns[function + name].unit != "v":
            raise InputError(f"{function}({name}) must be in V, mV, uV or kV")
        return columns[function + name].values

    if {f"re{name}", f"im{name}"} <= set(columns):
        return volts("re") + 1j * volts("im")
    for function in ("angdeg", "cangdeg", "angrad", "cangrad"):
        if f"mag{name}" in columns and (phase := columns.get(function + name)):
            in_radians = (phase.unit or function[-3:]) == "rad"
            return from_polar(
                volts("mag"), np.degrees(phase.values) if in_radians else phase.values
            )
    return None
