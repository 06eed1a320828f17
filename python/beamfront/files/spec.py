"""Spec files: a Synthesis in TOML. docs/spec.md lists the keys."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks, limits, metrics, spaces
from .._atomic import PathLike
from .._described import build
from ..arrays import layouts
from ..arrays.build_errors import ERRORS, Errors
from ..arrays.conditions import KEYS as CONDITION_KEYS
from ..arrays.conditions import Conditions
from ..arrays.mount import unit_normals
from ..arrays.view import angles_deg
from ..errors import InputError, InputTypeError
from ..reading import units
from ..reading.account import Account, collecting_accounts, warn_of_doubts
from ..reading.text import read_text
from ..solve import algorithms
from ..synthesis.pick import as_pick
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from ..synthesis.zdt import Zdt
from .design import Reading, read_table
from .element_table import element_from
from .spec_unit import unit_of_spec
from .toml import parse_toml

_KEYS = (
    *("title", "frequency", "wavelength", "speed", "test_problem", "array", "conditions"),
    *("minimize", "maximize", "require", "pick", "algorithm", "algorithms", "tolerance"),
)
_LENGTHS = (
    *("spacing", "centre_spacing", "min_spacing", "positions", "position", "out_of_plane"),
    *("radius", "radii", "size", "polygon", "keep_out", "fixed", "length", "width"),
    *("span", "element_size", "grid", "fixed_tx", "fixed_rx"),
    *("distance", "focus", "foci", "cap_radius"),
)
_SIDES = ("at_most", "at_least")
_DEEPEST = 8


@dataclass(frozen=True)
class Spec:
    problem: BaseProblem
    tolerance: dict[str, Any]
    """Keywords for `tolerance`."""
    wave: dict[str, Any]
    """Keywords for `read_design`."""
    readings: list[tuple[Path, Reading | Account]]
    """How each table was read."""


def read_spec(path: PathLike) -> BaseProblem:
    """The problem that a spec file describes, ready for `optimize`."""
    spec = load(path)
    for name, reading in spec.readings:
        warn_of_doubts(name, reading.doubts, stacklevel=2)
    return spec.problem


def load(path: PathLike) -> Spec:
    text = read_text(path)
    with _at(f"{path}:"):
        return from_tables(parse_toml(text), Path(path).parent)


def element_of(table: Mapping[str, Any], folder: Path, wave: Mapping[str, Any]) -> Any:
    """An element as a spec gives it: it may name files, and lengths in physical units."""
    return _Reader(units.wavelength_m(**wave), dict(wave), folder, False).element(table)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place} {error}") from None


def _table(name: str, value: object) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputTypeError(f"{name} = {_checks.show(value)}: must be a table, [{name}]")
    return dict(value)


def _check_depth(value: object, depth: int = 0) -> None:
    if depth > _DEEPEST:
        raise InputError(f"a value is nested more than {_DEEPEST} deep")
    for item in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        if isinstance(item, list | dict):
            _check_depth(item, depth + 1)


def from_tables(
    tables: Mapping[str, Any], folder: Path | None = None, stored: bool = False
) -> Spec:
    """A spec from parsed TOML. Without a `folder` to look in, it may name no layout file.

    That of a `stored` result may name metrics that were written in Python.
    """
    _check_depth(tables)
    for key in tables:
        _checks.choice("key", key, _KEYS)
    wave = {key: tables[key] for key in ("frequency", "wavelength", "speed") if key in tables}
    reader = _Reader(units.wavelength_m(**wave), wave, folder, stored)
    with collecting_accounts() as accounts:
        problem = _test_problem(tables) if "test_problem" in tables else reader.synthesis(tables)
    with _at("[pick]"):
        problem.pick = as_pick(reader.pick(problem, tables.get("pick", {}))).check(problem.names)
    _read_algorithms(tables, problem)
    if isinstance(problem, Synthesis):
        problem.length_unit = unit_of_spec(tables, wave)
    with _at("[tolerance]"):
        study = reader.tolerance(tables.get("tolerance", {}))
    study.pop("design_yield", None)
    return Spec(problem, study, wave, [*reader.readings.items(), *accounts])


def _scaled(name: str, value: object, factor: float) -> object:
    # Keep-out areas are lists of unequal depth.
    if name.startswith("keep_out") and isinstance(value, list):
        return [_scaled(f"an entry of {name}", item, factor) for item in value]
    return (_checks.floats(name, value).clip(-1e100, 1e100) * factor).tolist()


def _test_problem(tables: Mapping[str, Any]) -> Zdt:
    for key in ("array", "conditions", "minimize", "maximize", "require"):
        if key in tables:
            raise InputError(
                f"test_problem brings its own variables and objectives; remove [{key}]"
            )
    problem = Zdt(tables["test_problem"])
    problem.title = str(tables.get("title", ""))
    return problem


def _read_algorithms(tables: Mapping[str, Any], problem: BaseProblem) -> None:
    presets = {
        name: _table(f"algorithms.{name}", preset)
        for name, preset in _table("algorithms", tables.get("algorithms", {})).items()
    }
    if "algorithm" in tables:
        given = tables["algorithm"]
        chosen = {"name": given} if isinstance(given, str) else _table("algorithm", given)
        with _at("[algorithm]"):
            problem.algorithm = _checks.choice(
                "algorithm", chosen.pop("name", "memetic"), algorithms.KINDS
            )
        presets[problem.algorithm] = presets.get(problem.algorithm, {}) | chosen
    for name, preset in presets.items():
        with _at("[algorithm]" if name == problem.algorithm else f"[algorithms.{name}]"):
            build("algorithm", algorithms.KINDS, preset | {"name": name})._check_fit(problem)
    problem.presets = presets


@dataclass(frozen=True)
class _Reader:
    """Reads the tables that may hold physical lengths or name a file."""

    wavelength_m: float | None
    wave: dict[str, Any]
    folder: Path | None
    stored: bool
    readings: dict[Path, Reading] = field(default_factory=dict)

    def synthesis(self, tables: Mapping[str, Any]) -> Synthesis:
        if "array" not in tables:
            raise InputError(
                'the table [array] is missing; "beamfront cases han2017" prints an example'
            )
        with _at("[array]"):
            array = self.in_wavelengths(_table("array", tables["array"]))
            if isinstance(array.get("distance_wl"), list):
                given = _table("conditions", tables.get("conditions", {}))
                tables = {**tables, "conditions": given | {"distance_wl": array.pop("distance_wl")}}
            space = self.space(array)
        minimize, maximize, require = (
            self.entries(tables, key) for key in ("minimize", "maximize", "require")
        )
        with _at("[conditions]"):
            conditions = self.conditions(tables["conditions"]) if "conditions" in tables else None
        with _at("[tolerance]"):
            sizes = self.tolerance(tables.get("tolerance", {}))
            sizes.pop("trials", None)
            errors = Errors(**sizes) if "design_yield" in sizes else None
        title = tables.get("title", "")
        return Synthesis(
            space, minimize, maximize, require, title=title, conditions=conditions, errors=errors
        )

    def conditions(self, given: object) -> Conditions:
        table = self.in_wavelengths(_table("conditions", given))
        for key in table:
            _checks.choice("key", key, CONDITION_KEYS)
        return Conditions(**table, frequency=units.design_frequency_hz(**self.wave))

    def space(self, table: dict[str, Any]) -> spaces.DesignSpace:
        kind = str(table.get("kind"))
        fields = spaces.KINDS[kind].__dataclass_fields__ if kind in spaces.KINDS else {}
        if isinstance(table.get("element"), Mapping):
            table["element"] = self.element(table["element"])
        if isinstance(table.get("feed"), Mapping):
            feed = table["feed"] = self.in_wavelengths(dict(table["feed"]))
            if isinstance(feed.get("element"), Mapping):
                feed["element"] = self.element(feed["element"])
        if "states" in table:
            table["states"] = self.located(table["states"])
        own_sites = getattr(table.get("element"), "positions_wl", None)
        if (
            own_sites is not None
            and "positions_wl" in fields
            and not table.keys() & {"layout", "positions_wl", "spacing_wl"}
        ):
            table["positions_wl"] = own_sites
        if "layout" in table:
            if "positions_wl" in table:
                raise InputError("layout and positions_wl: give only one")
            if fields and "positions_wl" not in fields:
                hint = '; kind = "thinned" does' * kind.startswith("thinned")
                raise InputError(f"{kind} lays out its own elements and takes no layout{hint}")
            table = (
                self.layout(table.pop("layout"), "subarrays" in fields, table.get("element"))
                | table
            )
        elif (
            kind in ("free-weights", "stepped-weights", "thinned", "tiled")
            and "positions_wl" not in table
        ):
            for key in table:
                _checks.choice("key", key, ["kind", "layout", *fields])
            raise InputError(f'{kind} needs the key "layout" or "positions_wl"')
        return build("kind", spaces.KINDS, table)

    def located(self, value: Any) -> Any:
        """Text that names a file becomes its path."""
        if not isinstance(value, str):
            return value
        if "\0" in value or self.folder is None:
            raise InputError(f"{_checks.show(value)}: must be a file's name")
        return self.folder / value

    def element(self, table: Mapping[str, Any]) -> Any:
        if table.keys() & {"tx", "rx"}:
            return {
                key: self.element(own) if isinstance(own, Mapping) else own
                for key, own in table.items()
            }
        if not table.keys() & {"file", "files"}:
            return self.in_wavelengths(dict(table))
        return element_from(table, self.located, units.design_frequency_hz(**self.wave))

    def layout_file(self, table: dict[str, Any], groups: bool, element: Any) -> dict[str, Any]:
        for key in table:
            _checks.choice("layout key", key, ["file", "unit", "columns", "station"])
        name = table.pop("file")
        if not isinstance(name, str) or "\0" in name or self.folder is None:
            raise InputError(f"layout file = {_checks.show(name)}: must be a file's name")
        path = self.folder / name
        embedded = element if getattr(element, "_count", 1) > 1 else None
        try:
            found, reading = read_table(path, element=embedded, **table, **self.wave)
        except OSError as error:
            raise InputError(f'layout "{path}": {error.strerror}') from None
        keys = {key: getattr(found, key) for key in ("normals", "roll_deg", "subarrays")}
        if not groups and keys.pop("subarrays") is not None:
            doubt = "subarrays ignored, as this kind of array has none"
            reading = replace(reading, doubts=(*reading.doubts, doubt))
        if found.roles is not None:
            raise InputError(
                f'layout "{path}" has roles; to improve a radar, use kind = "mimo" with --start'
            )
        self.readings[path] = reading
        return {"positions_wl": found.positions_wl} | {
            key: value for key, value in keys.items() if value is not None
        }

    def layout(self, given: object, groups: bool, element: Any) -> dict[str, Any]:
        """The keys of a design space that a layout stands for. `groups` if it takes subarrays."""
        table = {"file": given} if isinstance(given, str) else _table("layout", given)
        if "file" in table:
            return self.layout_file(table, groups, element)
        make = layouts.KINDS[_checks.choice("layout kind", table.pop("kind", None), layouts.KINDS)]
        normal = table.pop("facing", None)
        table, parameters = self.in_wavelengths(table), inspect.signature(make).parameters
        for key in table:
            _checks.choice("layout key", key, parameters)
        for key, parameter in parameters.items():
            if parameter.default is parameter.empty and key not in table:
                raise InputError(f'a {make.__name__} layout needs the key "{key}"')
        positions = make(**table)
        keys: dict[str, Any] = {"positions_wl": positions}
        if make.__name__ in layouts.CURVED:
            keys["normals"] = unit_normals("outward", positions)
        if normal is not None:
            keys = {key: layouts.facing(vectors, normal) for key, vectors in keys.items()}
            front = unit_normals(normal, positions[:1])[0]
            keys = {"normals": front, "steer_deg": np.round(angles_deg(front), 9).tolist()} | keys
        return keys

    def entries(self, tables: Mapping[str, Any], key: str) -> list[Any]:
        given = tables.get(key, [])
        entries = []
        for number, entry in enumerate(given if isinstance(given, list) else [given], 1):
            with _at(f"[[{key}]] {number}:"):
                table = {"metric": entry} if isinstance(entry, str) else _table(key, entry)
                entries.append(self.requirement(table) if key == "require" else self.metric(table))
        return entries

    def metric(self, table: dict[str, Any], also: tuple[str, ...] = ()) -> metrics.Metric:
        if self.stored and table.get("metric") == metrics.CustomMetric.kind:
            return metrics.CustomMetric.from_stored(table)
        for key in ("mask", "touchstone", "shape"):
            if isinstance(table.get(key), str) and (key != "shape" or "." in table[key]):
                table[key] = self.located(table[key])
        if "touchstone" in table:
            table.setdefault("frequency", units.design_frequency_hz(**self.wave))
        return build("metric", metrics.KINDS, table, also)

    def requirement(self, table: dict[str, Any]) -> metrics.Requirement:
        bounds = {side: table.pop(side) for side in _SIDES if side in table}
        metric = self.metric(table, also=_SIDES)
        return metrics.Requirement(
            metric, **{side: self.limit(side, metric, bounds[side]) for side in bounds}
        )

    def limit(self, name: str, metric: metrics.Metric | None, value: Any) -> Any:
        is_length = metric is not None and metric.unit == "wl" and isinstance(value, str)
        return units.length_wl(name, value, self.wavelength_m) if is_length else value

    def pick(self, problem: BaseProblem, given: object) -> dict[str, Any]:
        table = _table("pick", given)
        known = problem.metrics if isinstance(problem, Synthesis) else {}
        for side in _SIDES:
            if isinstance(table.get(side), dict):
                table[side] = {
                    n: self.limit(n, known.get(n), limit) for n, limit in table[side].items()
                }
        return table

    def tolerance(self, given: object) -> dict[str, Any]:
        table = self.in_wavelengths(_table("tolerance", given))
        for key in table:
            _checks.choice("key", key, [*ERRORS, "design_yield", "trials"])
        trials = {}
        if "trials" in table:
            trials["trials"] = _checks.integer("trials", table.pop("trials"), 1, limits.TRIALS)
        errors = Errors(**table)
        return {name: getattr(errors, name) for name in table} | trials

    def in_wavelengths(self, table: dict[str, Any]) -> dict[str, Any]:
        """Turns spacing_mm = 12 and spacing = "12 mm" into spacing_wl, and so for every length."""
        converted: dict[str, Any] = {}
        for key, value in table.items():
            stem, _, unit = key.rpartition("_")
            if key in _LENGTHS:
                key, value = f"{key}_wl", self.lengths(key, value)
            elif stem in _LENGTHS and unit in units.METRES:
                per_unit = units.length_wl(key, f"1 {unit}", self.wavelength_m)
                key, value = f"{stem}_wl", _scaled(key, value, per_unit)
            if key in converted:
                raise InputError(f"{key} is given twice, in different units")
            converted[key] = value
        return converted

    def lengths(self, name: str, value: object) -> object:
        if isinstance(value, list):
            return [self.lengths(name, item) for item in value]
        if not isinstance(value, str):
            raise InputError(
                f'{name} = {_checks.show(value)} has no unit: write {name}_wl, {name}_mm or "12 mm"'
            )
        return units.length_wl(name, value, self.wavelength_m)
