"""Spaces in which a weight drives one site, or a whole subarray."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Complexes, Floats, Indices
from ..arrays.array import Array, unit_vectors
from ..arrays.mount import group_numbers
from .base import SitedSpace, position_rows


@dataclass(frozen=True)
class FedSpace(SitedSpace):
    """The sites of one of the `subarrays` share a weight. With `shifters`, each is steered too."""

    moves_beam = True
    positions_wl: Any = field(repr=False)
    subarrays: Any = field(default=None, kw_only=True, repr=False)
    shifters: bool | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(positions_wl=position_rows(self.positions_wl))
        if self.subarrays is not None:
            self._set(
                subarrays=tuple(group_numbers(self.subarrays, self.site_positions_wl).tolist())
            )
        if self.shifters is not None:
            self._set(shifters=_checks.flag("shifters", self.shifters) or None)

    @property
    def site_positions_wl(self) -> Floats:
        return self._listed_sites.copy()

    @property
    def _keeps_every_site(self) -> bool:
        return True

    @property
    def _grouping(self) -> dict[str, Any]:
        return {"subarrays": self.subarrays, "shifters": self.shifters}

    @property
    def _groups(self) -> Indices:
        return np.array(self.subarrays or range(len(self.positions_wl)))

    @property
    def _base(self) -> Complexes:
        """Each site's weight at unit gain: plain steering."""
        return (
            self._layout._mount.steering(self.site_positions_wl, unit_vectors(*self.beam_deg))
            * self._live
        )

    def _gains_of(self, array: Array) -> Complexes:
        gains = np.zeros(self._groups.max() + 1, complex)
        np.add.at(gains, self._groups, self._weights_of(array)[:, 0] * self._base.conj())
        return np.asarray(gains / np.maximum(np.bincount(self._groups, self._live), 1))
