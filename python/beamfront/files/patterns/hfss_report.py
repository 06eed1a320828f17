"""A far field report exported from HFSS as CSV: complex rETheta and rEPhi, or a total gain."""

import re

import numpy as np

from ... import _checks
from ..._checks import Complexes, Floats
from ...errors import InputError
from .columns import Column, by_frequency, find_header, name_and_unit, read_rows, refuse_repeats
from .numbers import NUMBER, number
from .samples import Level, Samples, from_decibels, from_polar

NAME = "HFSS report"
_QUANTITY = re.compile(r"\b(rE(Theta|Phi|Total|[LR]HCP|L3[XY])|(Realized)?GainTotal|DirTotal)\b")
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
    along, across = _component(columns, "retheta"), _component(columns, "rephi")
    if along is not None and across is not None:
        return by_frequency(columns, np.stack([along, across], axis=1), in_volts=True)
    for name, level in _TOTALS.items():
        if f"db{name}" in columns:
            field = from_decibels(columns[f"db{name}"].values)
        elif name in columns and columns[name].values.min() >= 0:
            field = np.sqrt(columns[name].values)
        else:
            continue
        note = "the report holds a total level, with no phase or polarization"
        return by_frequency(columns, field[:, None].astype(complex), level=level, notes=(note,))
    raise InputError(
        f"its columns are {_checks.show(header.titles)}; export re() and im() of both rETheta and "
        "rEPhi, or dB(RealizedGainTotal)"
    )


def _stacked(titles: list[str], table: Floats) -> dict[str, Column]:
    """Traces titled like "re(rEPhi) [V] - Phi='5deg'", set one below the other."""
    families: dict[str, list[tuple[str, Column]]] = {}
    for title, values in zip(titles, table.T, strict=True):
        quantity, _, variation = title.partition(" - ")
        name, unit = name_and_unit(quantity)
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
