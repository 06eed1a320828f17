"""Free complex weights on a given layout."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ..arrays.array import Array
from .base import SitedSpace, position_rows, site_list


@dataclass(frozen=True)
class FreeWeights(SitedSpace):
    """Any complex weights on a given layout.

    With `elements`, only that many sites may radiate, those in `keep_on` among them. The decision
    vector holds the real parts of the weights and then their imaginary parts, each within +-1.
    """

    kind = "free-weights"
    moves_beam = True
    positions_wl: Any = field(repr=False)
    elements: int | None = None
    keep_on: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(positions_wl=position_rows(self.positions_wl))
        sites = len(self.positions_wl)
        self._set(keep_on=site_list("keep_on", self.keep_on, sites))
        if self.elements is not None:
            least = max(len(self.keep_on), 1)
            self._set(elements=_checks.integer("elements", self.elements, least, sites))
        self._check_keep_off(self.keep_on, self.elements)
        self._check_beam()

    @property
    def site_positions_wl(self) -> Floats:
        return np.array(self.positions_wl)

    @property
    def is_sparse(self) -> bool:
        return self.elements is not None and self.elements < int(self._live.sum())

    def encode(self, weights: ArrayLike) -> Floats:
        """The decision vector of some weights, scaled so that the largest has magnitude 1."""
        flat = Array(self.positions_wl, weights, self.element).weights.ravel()
        parts: Floats = np.concatenate([flat.real, flat.imag]) / np.abs(flat).max()
        return parts.clip(-1, 1)

    @property
    def _tapers_freely(self) -> bool:
        return True

    def _encode(self, array: Array) -> Floats:
        weights = self._weights_of(array)
        strength = np.linalg.norm(weights, axis=1)
        strength[list(self.keep_on)] = np.inf
        weights[np.argsort(-strength, kind="stable")[self.elements or len(weights) :]] = 0
        return self.encode(weights.reshape(self._layout.weights.shape))

    def _native(self) -> _core.Space:
        return _core.Space.weighted(
            self.site_positions_wl, self.element.ports, self._mounting, self.keep_off or ()
        )
