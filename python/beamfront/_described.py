"""Frozen settings that convert to and from the plain data of spec files and stored results."""

import dataclasses
import difflib
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from . import _checks
from .errors import InputError, InputTypeError


class Described:
    """Base of frozen dataclasses whose fields are the keys of a spec table."""

    kind: ClassVar[str]
    kind_key: ClassVar[str] = "kind"
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def describe(self) -> dict[str, Any]:
        """Plain data from which `build` makes an equal object. None is left out."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        given = {key: _plain(value) for key, value in values.items() if value is not None}
        return {self.kind_key: self.kind} | given

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def _plain(value: object) -> object:
    if isinstance(value, Described):
        return value.describe()
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


T = TypeVar("T", bound=Described)


def build(what: str, kinds: Mapping[str, type[T]], table: object, also: tuple[str, ...] = ()) -> T:
    """Make the object that a table describes, refusing unknown and missing keys.

    `also` lists keys that the caller has taken out, so that they can be suggested.
    """
    key = next(iter(kinds.values())).kind_key
    if not isinstance(table, Mapping):
        raise InputTypeError(f'{what} = {_checks.show(table)}: must be a table with a "{key}" key')
    if key not in table:
        for typo in difflib.get_close_matches(key, [str(name).lower() for name in table], 1, 0.7):
            raise InputError(f'unknown key "{typo}"; did you mean "{key}"?')
        raise InputError(f'the key "{key}" is missing; choose from {", ".join(kinds)}')
    cls = kinds[_checks.choice(what, table[key], kinds)]
    fields = {field.name: field for field in dataclasses.fields(cls)}
    values = {name: value for name, value in table.items() if name != key}
    for name in values:
        _checks.choice("key", name, [*fields, *also])
    for name, field in fields.items():
        if field.default is dataclasses.MISSING and name not in values:
            raise InputError(f'{cls.kind} needs the key "{name}"')
    return cls(**values)
