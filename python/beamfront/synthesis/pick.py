"""The rule that takes one design from a front."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .. import _checks
from ..errors import InputError, InputTypeError


@dataclass(frozen=True)
class Pick:
    """Among the designs within `at_most` and `at_least`, the `lowest` or `highest` in one metric.

    With neither of the two, it is the one that best balances the objectives.
    """

    lowest: str | None = None
    highest: str | None = None
    at_most: Mapping[str, float] = field(default_factory=dict)
    at_least: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.lowest is not None and self.highest is not None:
            raise InputError(f"lowest = {self.lowest!r}, highest = {self.highest!r}: give only one")
        for side in ("at_most", "at_least"):
            given = getattr(self, side)
            if not isinstance(given, Mapping):
                raise InputTypeError(f"{side} = {_checks.show(given)}: must map metrics to limits")
            limits = {name: _checks.number(f"{side}.{name}", given[name]) for name in given}
            object.__setattr__(self, side, limits)
        for name, (low, high) in self.bounds.items():
            if low > high:
                raise InputError(f"{name}: at_least = {low:g} is above at_most = {high:g}")

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return {
            name: (self.at_least.get(name, -math.inf), self.at_most.get(name, math.inf))
            for name in [*self.at_most, *self.at_least]
        }

    def check(self, names: list[str]) -> "Pick":
        for name in [self.lowest, self.highest, *self.bounds]:
            if name is not None:
                _checks.choice("metric", name, names)
        return self

    def describe(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value}


def as_pick(pick: object) -> Pick:
    if pick is None or isinstance(pick, Pick):
        return pick or Pick()
    if not isinstance(pick, Mapping):
        raise InputTypeError(f"pick = {_checks.show(pick)}: must be a Pick or a table of its keys")
    for key in pick:
        _checks.choice("key", key, [entry.name for entry in fields(Pick)])
    return Pick(**pick)
