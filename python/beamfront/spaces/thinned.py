"""Sites that are each on or off."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from .._checks import Bools, Complexes, Floats, Indices
from ..arrays import layouts
from ..arrays.array import Array
from ..errors import InputError
from .base import SitedSpace, position_rows, site_list


def switches(twins: Indices, keep_on: tuple[int, ...], live: Bools) -> Indices:
    """The switch of each site, or -1 if it has none. The twins of a dead site switch alone."""
    free = ~np.isin(twins, twins[list(keep_on)]) & live
    groups = np.where(np.isin(twins, twins[~live]), len(twins) + np.arange(len(twins)), twins)
    variables = np.full(len(twins), -1)
    variables[free] = np.unique(groups[free], return_inverse=True)[1]
    return variables


def switch_settings(variables: Indices, weights: Complexes) -> Floats:
    """For each switch, how strongly its sites radiate: from 0.5 to 1 if all do."""
    strength, free = np.linalg.norm(weights, axis=1), variables >= 0
    keys = np.where(strength > 0, 0.5 + 0.5 * strength / strength.max(), 0)
    return np.asarray(np.bincount(variables[free], keys[free]) / np.bincount(variables[free]))


def thinning_space(
    space: SitedSpace,
    twins: Indices,
    keep_on: tuple[int, ...],
    elements: int | None,
    weights: Complexes | None = None,
) -> _core.Space:
    """On/off switches over a space's sites. Sites with the same `twins` entry switch together.

    `weights` are what the sites radiate when on, steering included; the default is a plain beam.
    """
    sites, live = space.site_positions_wl, space._live
    variables = switches(twins, keep_on, live)
    free = variables >= 0
    sizes = np.bincount(variables[free])
    if not free.any():
        raise InputError(f"keep_on = {_checks.show(list(keep_on))}: it leaves nothing to switch")
    count = None
    if elements is not None:
        kept = int(live.sum() - free.sum())
        count = _checks.integer("elements", elements, max(kept, 1), int(live.sum())) - kept
        reachable = 1
        for size, groups in zip(*np.unique(sizes, return_counts=True), strict=True):
            # Batches of 1, 2, 4, ... groups add up to every number of them.
            batch, left = 1, int(groups)
            while left:
                taken = min(batch, left)
                reachable |= reachable << int(size) * taken
                batch, left = 2 * batch, left - taken
        if not reachable >> count & 1:
            raise InputError(
                f"elements = {elements}: symmetry switches sites in groups of "
                f"{' and '.join(map(str, np.unique(sizes)))}, which cannot give this count"
            )
    base = (np.ones((len(sites), 1), np.complex128) if weights is None else weights) * live[:, None]
    return _core.Space.thinned(sites, base, space._mounting, weights is None, variables, count)


class _Switched(SitedSpace):
    """What the three kinds of thinning share."""

    elements: int | None
    keep_on: tuple[int, ...]

    def _twins(self) -> Indices:
        return np.arange(len(self.site_positions_wl))

    @property
    def _kept_on(self) -> tuple[int, ...]:
        return self.keep_on

    def _check_switches(self) -> None:
        sites = len(self.site_positions_wl)
        self._set(keep_on=site_list("keep_on", self.keep_on, sites))
        if self.elements is not None:
            self._set(elements=_checks.integer("elements", self.elements, 1, sites))
        self._check_keep_off(self._kept_on, self.elements)
        self._check_one_port()
        self._check_beam()
        self._native()

    @property
    def _tapers_freely(self) -> bool:
        return self.elements is None

    def _encode(self, array: Array) -> Floats:
        variables = switches(self._twins(), self._kept_on, self._live)
        return switch_settings(variables, self._weights_of(array))

    def _native(self) -> _core.Space:
        return thinning_space(self, self._twins(), self._kept_on, self.elements)


@dataclass(frozen=True)
class Thinned(_Switched):
    """The sites of any layout, each on or off. `elements` fixes how many are on.

    `keep_on` lists sites that stay on, counted from 0 in the layout's order.
    """

    kind = "thinned"
    positions_wl: Any = field(repr=False)
    elements: int | None = None
    keep_on: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(positions_wl=position_rows(self.positions_wl))
        self._check_switches()

    @property
    def site_positions_wl(self) -> Floats:
        return self._listed_sites.copy()


@dataclass(frozen=True)
class ThinnedLinear(_Switched):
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
        )
        self._check_switches()

    @property
    def site_positions_wl(self) -> Floats:
        return layouts.linear(self.slots, self.spacing_wl)

    def _twins(self) -> Indices:
        slot = np.arange(self.slots)
        return np.maximum(slot, slot[::-1]) if self.symmetric else slot


@dataclass(frozen=True)
class ThinnedPlanar(_Switched):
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
        layouts.rectangular(self.slots, self.spacing_wl)
        spacing = _checks.floats("spacing_wl", self.spacing_wl).tolist()
        self._set(
            spacing_wl=tuple(spacing) if isinstance(spacing, list) else spacing,
            keep_corners=_checks.flag("keep_corners", self.keep_corners),
        )
        if isinstance(self.symmetric, str):
            _checks.choice("symmetry", self.symmetric, ["point"])
        else:
            self._set(symmetric=_checks.flag("symmetric", self.symmetric))
        self._check_switches()

    @property
    def site_positions_wl(self) -> Floats:
        return layouts.rectangular(self.slots, self.spacing_wl)

    def _images(self) -> list[Indices]:
        slot = np.arange(self.slots[0] * self.slots[1]).reshape(self.slots[::-1])
        return [slot, slot[::-1, ::-1], slot[::-1], slot[:, ::-1]]

    def _twins(self) -> Indices:
        images = self._images()[: {False: 1, "point": 2, True: 4}[self.symmetric]]
        return np.asarray(np.max(images, axis=0).ravel())

    @property
    def _kept_on(self) -> tuple[int, ...]:
        return self.keep_on + tuple(image[0, 0] for image in self._images() if self.keep_corners)
