"""Sites that are each on or off."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from .._checks import Complexes, Floats, Indices
from ..arrays import layouts
from ..errors import InputError
from .base import DesignSpace, site_list


def thinning_space(
    space: DesignSpace,
    twins: Indices,
    keep_on: tuple[int, ...],
    elements: int | None,
    weights: Complexes | None = None,
) -> _core.Space:
    """On/off switches over a space's sites. Sites with the same `twins` entry switch together.

    `weights` are what the sites radiate when on, steering included; the default is a plain beam.
    """
    sites = space.site_positions_wl
    assert sites is not None
    free = ~np.isin(twins, twins[list(keep_on)])
    _, switch, sizes = np.unique(twins[free], return_inverse=True, return_counts=True)
    if not free.any():
        raise InputError(f"keep_on = {_checks.show(list(keep_on))}: it leaves nothing to switch")
    count = None
    if elements is not None:
        kept = len(sites) - int(free.sum())
        count = _checks.integer("elements", elements, max(kept, 1), len(sites)) - kept
        reachable = 1
        for size in sizes.tolist():
            reachable |= reachable << size
        if not reachable >> count & 1:
            raise InputError(
                f"elements = {elements}: symmetry switches sites in groups of "
                f"{' and '.join(map(str, np.unique(sizes)))}, which cannot give this count"
            )
    variables = np.full(len(sites), -1)
    variables[free] = switch
    base = np.ones((len(sites), 1), np.complex128) if weights is None else weights
    return _core.Space.thinned(sites, base, space._mounting, weights is None, variables, count)


@dataclass(frozen=True)
class ThinnedLinear(DesignSpace):
    """Evenly spaced slots, each on or off. `elements` fixes how many are on; None leaves it free.

    `keep_on` lists slots that stay on, counted from 0 along +x, or from -1 at the far end.
    """

    kind = "thinned-linear"
    slots: int
    elements: int | None = None
    spacing_wl: float = 0.5
    symmetric: bool = False
    keep_on: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        slots = _checks.integer("slots", self.slots, 2, limits.ELEMENTS)
        self._set(
            slots=slots,
            spacing_wl=_checks.positive(
                "spacing_wl", self.spacing_wl, limits.LINE_APERTURE_WL / slots
            ),
            symmetric=_checks.flag("symmetric", self.symmetric),
            keep_on=site_list("keep_on", self.keep_on, slots),
        )
        if self.elements is not None:
            self._set(elements=_checks.integer("elements", self.elements, 1, slots))
        self._check_one_port()
        self._check_beam()
        self._native()

    @property
    def site_positions_wl(self) -> Floats:
        return layouts.linear(self.slots, self.spacing_wl)

    @property
    def _tapers_freely(self) -> bool:
        return self.elements is None

    def _native(self) -> _core.Space:
        slot = np.arange(self.slots)
        twins = np.maximum(slot, slot[::-1]) if self.symmetric else slot
        return thinning_space(self, twins, self.keep_on, self.elements)


@dataclass(frozen=True)
class ThinnedPlanar(DesignSpace):
    """A rectangular grid of `slots` = (along x, along y), each on or off.

    `symmetric=True` mirrors the choice in both axes, and "point" through the centre. `keep_on`
    numbers the slots as `layouts.rectangular` does.
    """

    kind = "thinned-planar"
    slots: tuple[int, int]
    elements: int | None = None
    spacing_wl: Any = 0.5
    symmetric: bool | str = False
    keep_on: tuple[int, ...] = ()
    keep_corners: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(slots=layouts.grid_shape("slots", self.slots))
        if min(self.slots) < 2:
            raise InputError(f"slots = {list(self.slots)}: one row is a line; use thinned-linear")
        sites = len(self.site_positions_wl)
        spacing = _checks.floats("spacing_wl", self.spacing_wl).tolist()
        self._set(
            spacing_wl=tuple(spacing) if isinstance(spacing, list) else spacing,
            keep_on=site_list("keep_on", self.keep_on, sites),
            keep_corners=_checks.flag("keep_corners", self.keep_corners),
        )
        if isinstance(self.symmetric, str):
            _checks.choice("symmetry", self.symmetric, ["point"])
        else:
            self._set(symmetric=_checks.flag("symmetric", self.symmetric))
        if self.elements is not None:
            self._set(elements=_checks.integer("elements", self.elements, 1, sites))
        self._check_one_port()
        self._check_beam()
        self._native()

    @property
    def site_positions_wl(self) -> Floats:
        return layouts.rectangular(self.slots, self.spacing_wl)

    @property
    def _tapers_freely(self) -> bool:
        return self.elements is None

    def _native(self) -> _core.Space:
        slot = np.arange(self.slots[0] * self.slots[1]).reshape(self.slots[::-1])
        images = [slot, slot[::-1, ::-1], slot[::-1], slot[:, ::-1]]
        twins = np.max(images[: {False: 1, "point": 2, True: 4}[self.symmetric]], axis=0)
        corners = tuple(image[0, 0] for image in images) if self.keep_corners else ()
        return thinning_space(self, twins.ravel(), self.keep_on + corners, self.elements)
