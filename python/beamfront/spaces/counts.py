"""Moving elements whose count is a range."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError
from .base import DesignSpace


@dataclass(frozen=True)
class CountedSpace(DesignSpace):
    """Base of the spaces that have a space of their own kind for each count in a range."""

    elements: Any

    @property
    def _has_range(self) -> bool:
        return isinstance(self.elements, tuple)

    @property
    def _designs_differ_in_kind(self) -> bool:
        return self._has_range

    def _takes_count(self, count: int) -> bool:
        """Whether the symmetry can give so many elements."""
        raise NotImplementedError

    def _check_count(self) -> bool:
        """True if it is a range. All other keys are then checked too, on its largest count."""
        if (
            not isinstance(self.elements, list | tuple | np.ndarray)
            or not _checks.floats("elements", self.elements).ndim
        ):
            self._set(elements=_checks.integer("elements", self.elements, 2, limits.ELEMENTS))
            return False
        _checks.interval("elements", self.elements)
        low, high = (_checks.integer("elements", n, 2, limits.ELEMENTS) for n in self.elements)
        _checks.integer("the number of counts in elements", high - low + 1, 1, limits.COUNTS)
        counts = [n for n in range(low, high + 1) if self._takes_count(n)] or [high]
        largest = dataclasses.replace(self, elements=counts[-1])
        self._set(**{key.name: getattr(largest, key.name) for key in dataclasses.fields(self)})
        if len(counts) == 1:
            return False
        self._set(elements=(low, high))
        self._native()
        return True

    @property
    def _counts(self) -> list[int]:
        low, high = self.elements
        return [n for n in range(low, high + 1) if self._takes_count(n)]

    def _with_count(self, count: int) -> "CountedSpace":
        return dataclasses.replace(self, elements=count)

    @property
    def _least_aperture_wl(self) -> float:
        space = self._with_count(self._counts[0]) if self._has_range else self
        return space._least_aperture_at_count

    @property
    def _least_aperture_at_count(self) -> float:
        raise NotImplementedError

    def _encode(self, array: Array) -> Floats:
        if not self._has_range:
            return self._encode_at_count(array)
        count = int(array.active.sum())
        if count not in self._counts:
            raise InputError(
                f"start has {count} elements, which elements = {list(self.elements)} cannot give"
            )
        return self._native().from_member(count, self._with_count(count)._encode(array))

    def _encode_at_count(self, array: Array) -> Floats:
        raise NotImplementedError

    def _native(self) -> _core.Space:
        return _of_all_counts(self) if self._has_range else self._native_at_count()

    def _native_at_count(self) -> _core.Space:
        raise NotImplementedError


@lru_cache(maxsize=4)
def _of_all_counts(space: CountedSpace) -> _core.Space:
    members = [(count, space._with_count(count)._native()) for count in space._counts]
    return _core.Space.counted(members, space._mounting)
