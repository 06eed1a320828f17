"""Free complex weights on a given layout."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError
from .base import site_list
from .fed import FedSpace

_FREEDOMS = ("both", "amplitude", "phase")


@dataclass(frozen=True)
class FreeWeights(FedSpace):
    """Any complex weights on a given layout, or with `vary` only their "amplitude" or "phase".

    With `elements`, only that many sites may radiate, those in `keep_on` among them. The decision
    vector holds the real parts of the weights and then their imaginary parts, each within +-1. With
    `vary` it holds the amplitudes, or the phases in turns, on top of plain steering.
    """

    kind = "free-weights"
    elements: int | None = None
    keep_on: tuple[int, ...] = ()
    vary: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        sites = len(self.positions_wl)
        self._set(keep_on=site_list("keep_on", self.keep_on, sites))
        if self.elements is not None:
            least = max(len(self.keep_on), 1)
            self._set(elements=_checks.integer("elements", self.elements, least, sites))
        self._check_keep_off(self.keep_on, self.elements)
        if self.vary is not None and _checks.choice("vary", self.vary, _FREEDOMS) == "both":
            self._set(vary=None)
        if self._is_limited:
            self._check_one_port()
        if self.is_sparse and (self._is_limited or self.element._count > 1):
            raise InputError(
                "elements: sites cannot be chosen under vary, subarrays or a feed, or with "
                "embedded patterns, which hold only with every neighbour in place"
            )
        self._check_beam()

    @property
    def _is_limited(self) -> bool:
        """Whether not every site has a complex weight of its own."""
        return self.vary is not None or self.subarrays is not None or self.feed is not None

    @property
    def is_sparse(self) -> bool:
        return self.elements is not None and self.elements < int(self._live.sum())

    def encode(self, weights: ArrayLike) -> Floats:
        """The decision vector of some weights, scaled so that the largest has magnitude 1."""
        array = Array(self.positions_wl, weights, self.element)
        if self._is_limited:
            return self._native().from_gains(self._gains_of(array))
        flat = array.weights.ravel()
        parts: Floats = np.concatenate([flat.real, flat.imag]) / np.abs(flat).max()
        return parts.clip(-1, 1)

    @property
    def _tapers_freely(self) -> bool:
        return self.vary != "phase"

    def _encode(self, array: Array) -> Floats:
        weights = self._weights_of(array)
        strength = np.linalg.norm(weights, axis=1)
        strength[list(self.keep_on)] = np.inf
        weights[np.argsort(-strength, kind="stable")[self.elements or len(weights) :]] = 0
        return self.encode(weights.reshape(self._layout.weights.shape))

    def _native(self) -> _core.Space:
        if self._is_limited:
            freedom = _FREEDOMS.index(self.vary or "both")
            return _core.Space.fed(
                self.site_positions_wl, self._base, self._mounting, self._groups, freedom
            )
        return self._weighted(self.element.ports, None)

    def _native_within_count(self, ports: int | None = None) -> _core.Space:
        """The space for a search, in which a vector stands for its strongest `elements` sites."""
        return self._weighted(ports or self.element.ports, self.elements)

    def _weighted(self, ports: int, count: int | None) -> _core.Space:
        sites, off = self.site_positions_wl, self.keep_off or ()
        return _core.Space.weighted(
            sites, ports, self._mounting, off, self.keep_on, count or np.inf
        )
