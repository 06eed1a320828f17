"""Subarrays whose grouping is searched."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats, Indices
from ..arrays.array import Array, unit_vectors
from ..errors import InputError
from . import polyominoes
from .base import SitedSpace, position_rows
from .starts import amplitudes_within, weights_on_sites
from .stepped import SteppedWeights

_CHIP = ("bits", "step_db", "range_db", "states")
# Less range than this is the loss of a phase shifter, and no attenuator.
_LEAST_TAPER = 10 ** (-2 / 20)


@dataclass(frozen=True, kw_only=True)
class Tiled(SitedSpace):
    """A layout in subarrays that are searched. Each has one weight, and is steered to its middle.

    On a line, `groups` is how many runs of neighbours there are. On a grid, `tiles` is "domino",
    "tromino", "tetromino", "l-tromino", "l-tetromino", "t-tetromino" or "single", a shape as its
    cells [x, y], or a list of those. They may `turn` and be mirrored. Shapes of different sizes
    need `groups`.

    The weights are equal, unless `amplitude` = (low, high) or `phases` frees them, or the keys of
    SteppedWeights give them states. With `shifters`, every site is steered by itself.
    """

    kind = "tiled"
    positions_wl: Any = field(repr=False, kw_only=False)
    tiles: Any = field(default=None, kw_only=False)
    groups: int | None = None
    turn: bool = True
    amplitude: tuple[float, float] | None = None
    phases: bool = False
    bits: int | None = None
    step_db: float | None = None
    range_db: float | None = None
    states: Any = field(default=None, repr=False)
    shifters: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(positions_wl=position_rows(self.positions_wl))
        self._set(**{k: _checks.flag(k, getattr(self, k)) for k in ("turn", "phases", "shifters")})
        if self.groups is not None:
            sites = len(self.positions_wl)
            if _checks.integer("groups", self.groups, 1, 2**31) > sites:
                raise InputError(f"groups = {self.groups}: there are only {sites} elements")
            self._set(groups=int(self.groups))
        if self.tiles is not None:
            self._set(tiles=polyominoes.checked_tiles(self.tiles))
        elif self.groups is None or not self.is_linear:
            raise InputError('tiled needs tiles, such as "domino"; on a line, groups will do')
        if self.amplitude is not None:
            self._set(amplitude=_checks.interval("amplitude", self.amplitude, 0, 1e6))
            _checks.positive("the upper amplitude", self.amplitude[1])
        if chip := self._chip:
            if self.amplitude or self.phases:
                raise InputError(
                    "stepped weights take no amplitude or phases; their states do both"
                )
            self._set(**{key: getattr(chip, key) for key in _CHIP})
        self._check_keep_off()
        self._check_one_port()
        self._check_beam()
        self._native()

    @cached_property
    def _chip(self) -> SteppedWeights | None:
        keys = {key: value for key in _CHIP if (value := getattr(self, key)) is not None}
        return SteppedWeights([0.0], **keys) if keys else None

    @property
    def moves_beam(self) -> bool:  # type: ignore[override]
        return self.phases or self._chip is not None

    @property
    def site_positions_wl(self) -> Floats:
        return self._listed_sites.copy()

    @property
    def _takes_feed(self) -> bool:
        return False

    @property
    def _keeps_every_site(self) -> bool:
        return True

    @property
    def _designs_differ_in_kind(self) -> bool:
        return True

    @property
    def _tapers_freely(self) -> bool:
        return self.amplitude is not None and self.amplitude[0] == 0

    @property
    def _changes_only_steering(self) -> bool:
        return not self.moves_beam and np.ptp(self.amplitude or 0) == 0

    @cached_property
    def _cells(self) -> Indices:
        places = self.site_positions_wl @ self._layout._view.axes[:2].T
        if not self.is_linear:
            return polyominoes.grid_cells(places)
        column = np.argsort(np.argsort(places[:, 0], kind="stable"))
        return np.column_stack([column, np.zeros_like(column)])

    def design(self, x: ArrayLike) -> Array:
        """The array that a decision vector stands for, with its `subarrays`."""
        labels = self._native().tiles(self._checked_vector(x))
        return super().design(x)._mounted(subarrays=labels, shifters=self.shifters)

    def codes(self, x: ArrayLike) -> dict[str, Indices]:
        """What to program each subarray with, as for SteppedWeights."""
        if self._chip is None:
            raise InputError("codes need stepped weights: give bits or states")
        vector = self._checked_vector(x)
        labels = self._native().tiles(vector)
        order = np.lexsort(self._cells.T)
        firsts = order[np.unique(labels[order], return_index=True)[1]]
        each = replace(self._chip, positions_wl=np.arange(len(firsts)))
        return each.codes(vector[len(labels) + firsts])

    def _encode(self, array: Array) -> Floats:
        if array.subarrays is None:
            raise InputError("start has no subarrays; give them in its column subarray")
        sites = self.site_positions_wl
        numbered = array._with((array.subarrays + 1).astype(complex))
        numbers = weights_on_sites(numbered, sites, 1)[:, 0].real
        labels = np.unique(numbers, return_inverse=True)[1]
        count = _covering(self)[1]
        if not numbers.all() or labels.max() + 1 != count:
            raise InputError(f"start must have all {len(sites)} sites in {count} subarrays")
        allowed = self.tiles and polyominoes.shapes_of(self.tiles, self.turn)
        for label in range(count):
            shape = polyominoes.normalized(self._cells[labels == label])
            if shape not in allowed if allowed else shape[-1][0] != len(shape) - 1:
                raise InputError(f"start: subarray {label} is no allowed tile of neighbours")
        mount = replace(self._layout._mount, subarrays=labels, shifters=self.shifters)
        own = self._weights_of(array)[:, 0] / mount.steering(sites, unit_vectors(*self.beam_deg))
        gains = np.zeros(count, complex)
        np.add.at(gains, labels, own if self.moves_beam else np.abs(own))
        gains /= np.maximum(np.bincount(labels, self._live), 1)
        sizes = np.abs(gains)
        top = np.abs(self._chip._gains).max() if self._chip else 1
        scaled = amplitudes_within(sizes, self.amplitude or (0, top))
        return self._native().from_tiles(labels.tolist(), gains * scaled.max() / sizes.max())

    def _native(self) -> _core.Space:
        return _covering(self)[0]


# Building one proves that the layout can be covered, which can take seconds.
@lru_cache(maxsize=4)
def _covering(space: Tiled) -> tuple[_core.Space, int]:
    """The space in the core, and its number of tiles."""
    cells = space._cells
    if space.tiles is None:
        count = space.groups or 1
        runs = [[(0, 0, length)] for length in range(1, len(cells) - count + 2)]
        tiler = _core.Tiler(cells[:, ::-1].tolist(), runs, count)
        known = (cells[:, 0] * count // len(cells)).tolist()
    else:
        shapes = polyominoes.shapes_of(space.tiles, space.turn)
        count = polyominoes.tile_count(cells, shapes, space.groups)
        tiler = polyominoes.native_tiler(cells, shapes, count)
        known = polyominoes.first_tiling(tiler, cells, shapes, count)
    states = space._chip._gains if space._chip else np.empty(0, complex)
    amplitude = space.amplitude
    if space._chip:
        low, high = np.abs(states).min(), np.abs(states).max()
        amplitude = (low, high) if low < _LEAST_TAPER * high else None
    native = _core.Space.tiled(
        space.site_positions_wl,
        space._live.astype(complex),
        tiler,
        known,
        space.shifters,
        amplitude,
        space.phases,
        states,
        space._mounting,
    )
    return native, count
