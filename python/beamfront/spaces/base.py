"""What all design spaces share."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Bools, Complexes, Floats
from .._described import Described
from ..arrays.array import Array, as_direction, as_positions
from ..arrays.elements import as_element
from ..arrays.feed import as_feed
from ..arrays.near_field import SURFACES, beam_toward, checked_distance
from ..arrays.view import checked_view
from ..errors import InputError, PatternWarning
from .starts import weights_on_sites


@dataclass(frozen=True)
class DesignSpace(Described):
    """Base of the design spaces. `steer_deg` is theta or, unless on a line, [theta, phi].

    `distance_wl`, `surface` and `feed` are as in Array. A point `focus_wl` gives both the beam and
    the distance.
    """

    moves_beam: ClassVar[bool] = False
    steer_deg: Any = field(default=0.0, kw_only=True)
    element: Any = field(default=None, kw_only=True)
    view: str | None = field(default=None, kw_only=True)
    normals: Any = field(default=None, kw_only=True, repr=False)
    roll_deg: Any = field(default=None, kw_only=True, repr=False)
    distance_wl: float | None = field(default=None, kw_only=True, repr=False)
    surface: str | None = field(default=None, kw_only=True, repr=False)
    focus_wl: Any = field(default=None, kw_only=True, repr=False)
    feed: Any = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        self._check_focus()
        theta, phi = as_direction("steer_deg", self.steer_deg)
        self._set(feed=as_feed(self.feed))
        if self.feed is not None and not self._takes_feed:
            raise InputError(
                f"{self.kind} moves or groups its elements, and a feed lights fixed cells"
            )
        self._set(steer_deg=(theta, phi) if phi else theta, element=as_element(self.element))
        checked_view(self.view)
        if self.element.kind == "two-way" and self.kind != "mimo":
            raise InputError(f'an element for each role needs kind = "mimo", not "{self.kind}"')
        for name in ("normals", "roll_deg"):
            if not isinstance(value := getattr(self, name), str | None):
                self._set(**{name: _frozen(_checks.floats(name, value).tolist())})
        if self.element._count > 1 and not self._keeps_every_site:
            raise InputError(
                f"{self.kind} moves or removes elements, but embedded patterns hold only with "
                "every neighbour in place; give one pattern for all"
            )

    def _check_focus(self) -> None:
        if self.distance_wl is not None:
            self._set(distance_wl=checked_distance("distance_wl", self.distance_wl))
        if self.focus_wl is not None:
            beam = beam_toward("focus_wl", self.focus_wl)
            if self.distance_wl is not None or self.beam_deg not in (beam, (0, 0)):
                raise InputError(
                    "focus_wl gives the beam and its distance; drop steer_deg and distance_wl"
                )
            self._set(steer_deg=beam, focus_wl=tuple(map(float, self.focus_wl)))
        if self.surface is not None:
            _checks.choice("surface", self.surface, SURFACES)

    @property
    def _takes_feed(self) -> bool:
        return False

    @property
    def _farthest_places(self) -> Floats:
        """Points as far from the origin, and from its plane, as any element can be."""
        return self._layout.positions_wl

    @property
    def _keeps_every_site(self) -> bool:
        return False

    @property
    def _designs_differ_in_kind(self) -> bool:
        """Whether positions and weights on one `_layout` do not say all about a design."""
        return False

    @property
    def _changes_only_steering(self) -> bool:
        """Whether all designs have one pattern until the beam leaves broadside."""
        return False

    @property
    def beam_deg(self) -> tuple[float, float]:
        return as_direction("steer_deg", self.steer_deg)

    @property
    def site_positions_wl(self) -> Floats | None:
        """Every place that can hold an element, or None where the positions are free."""
        return None

    @property
    def is_linear(self) -> bool:
        return self._layout.is_linear

    @cached_property
    def _layout(self) -> Array:
        """An array with the element, beam and view of every design, and with all fixed sites on."""
        sites = self.site_positions_wl
        if sites is None and (
            np.size(self.normals) > 3 or np.size(self.roll_deg) > 1 or self.normals == "outward"
        ):
            raise InputError(
                f"{self.kind} moves its elements, so all must have the same normal and roll_deg"
            )
        positions = self._outline() if sites is None else sites
        far = Array(
            positions,
            None,
            self.element,
            beam_deg=self.beam_deg,
            view=self.view,
            normals=self.normals,
            roll_deg=self.roll_deg,
            feed=self.feed,
            **self._grouping,
        )
        if self.distance_wl is None and self.focus_wl is None:
            return far
        surface = far._surface_at(self.distance_wl or 1, self.surface)
        if self.focus_wl is not None:
            along = surface.distances_of(np.array(self.focus_wl))
            surface = replace(
                surface, distance_wl=checked_distance("the distance of focus_wl", along)
            )
        return far._mounted(surface=surface)

    @property
    def _grouping(self) -> dict[str, Any]:
        """The keywords of an Array for its subarrays or roles."""
        return {}

    def _outline(self) -> Floats:
        """Where the positions are free, the fewest that have the designs' view."""
        raise NotImplementedError

    @property
    def _mounting(self) -> _core.Mounting:
        mount = self._layout._mount
        lit = mount.illumination(self._layout.positions_wl)
        return _core.Mounting(
            self._native_element, self.beam_deg, self.view, mount.native_subarrays, lit
        )

    @property
    def _native_element(self) -> _core.Element:
        return self._layout._mount.native_element

    @property
    def _tapers_freely(self) -> bool:
        """Whether a design can widen its beam until no sidelobe is left."""
        return False

    @property
    def _can_silence_elements(self) -> bool:
        """Whether the amplitudes of moving elements may fall to 0."""
        amplitude = getattr(self, "amplitude", None)
        return amplitude is not None and amplitude[0] == 0

    def _typical_vector(self, seed: int = 0) -> Floats:
        native = self._native()
        return np.random.default_rng(seed).uniform(native.lower, native.upper)

    @property
    def _least_aperture_wl(self) -> float:
        """A limit on the aperture below this is refused at once."""
        return 0.0

    def _at_full_level(self, X: Floats) -> Floats:
        """The same patterns, as strong as the hardware can radiate them."""
        return X

    def _backoff_db(self, x: Floats) -> float:
        """How far the strongest element lies below the most that the hardware can give it."""
        return 0.0

    def _encode(self, array: Array) -> Floats:
        """The decision vector of the design nearest to an array. It may be out of bounds."""
        raise NotImplementedError

    def design(self, x: ArrayLike) -> Array:
        """The array that a decision vector stands for."""
        native = self._native()
        positions, weights = next(self._decoded([self._checked_vector(x, native)], native))
        return self._layout._with(weights, positions)

    def _checked_vector(self, x: ArrayLike, native: _core.Space | None = None) -> Floats:
        vector, native = _checks.floats("x", x), native or self._native()
        if vector.ndim != 1:
            raise InputError(f"x has shape {vector.shape}: must be one decision vector")
        return _checks.within("x", vector, native.lower, native.upper)

    def _decoded(
        self, X: Iterable[Floats], native: _core.Space | None = None
    ) -> Iterator[tuple[Floats, Complexes]]:
        """The positions, and the weights by port, of valid decision vectors."""
        native, sites = native or self._native(), self.site_positions_wl
        for x in X:
            positions, radiating, used = native.decode(x)
            if sites is None:
                yield positions, radiating
            else:
                weights = np.zeros((len(sites), self.element.ports), np.complex128)
                weights[used] = radiating
                yield sites, weights

    def _check_beam(self) -> None:
        """Call last in a subclass's validation: the beam must lie where the pattern is measured."""
        if surface := self._layout._mount.surface:
            self._check_one_port()
            moves = self.site_positions_wl is None
            surface.check_clear_of(np.vstack([self._farthest_places, np.zeros((int(moves), 3))]))
        theta, phi = self.beam_deg
        sites = self._layout.virtual().positions_wl
        hint = "; for a scan range use scan_deg of Conditions, or [conditions] in a spec"
        on_x = not np.ptp(sites[:, 1:], axis=0).any()
        if on_x and phi and not self._layout._mount.is_turned and self.element._count == 1:
            raise InputError(
                f"steer_deg = {[theta, phi]}: a line on x takes a signed theta alone{hint}"
            )
        if theta < 0 < phi == -theta:
            warnings.warn(
                f"steer_deg = {[theta, phi]} is one beam, [theta, phi]{hint}",
                PatternWarning,
                stacklevel=2,
            )
        if abs(theta) > 90 and not np.ptp(sites[:, 2]) and not self._layout._mount.is_turned:
            raise InputError(f"steer_deg = {theta:g}: theta must lie within +-90")

    def _check_one_port(self) -> None:
        if self.element.ports != 1:
            raise InputError(f'element = "two-port" needs free weights, not {self.kind}')

    def _native(self) -> _core.Space:
        raise NotImplementedError


@dataclass(frozen=True)
class SitedSpace(DesignSpace):
    """Base of the spaces with fixed sites. Those in `keep_off` have failed, and stay silent."""

    keep_off: Any = field(default=None, kw_only=True)

    @property
    def site_positions_wl(self) -> Floats:
        raise NotImplementedError

    @property
    def _takes_feed(self) -> bool:
        return True

    @cached_property
    def _listed_sites(self) -> Floats:
        """`positions_wl` as a matrix, which is slow to make from thousands of tuples."""
        return np.array(vars(self)["positions_wl"])

    @property
    def _live(self) -> Bools:
        live = np.ones(len(self.site_positions_wl), bool)
        live[list(self.keep_off or ())] = False
        return live

    def _check_keep_off(self, keep_on: Iterable[int] = (), elements: int | None = None) -> None:
        if self.keep_off is None:
            return
        sites = len(self.site_positions_wl)
        self._set(keep_off=site_list("keep_off", self.keep_off, sites) or None)
        if both := set(keep_on) & set(self.keep_off or ()):
            raise InputError(f"site {min(both)} is both kept on and in keep_off")
        if (live := self._live.sum()) < (elements or 1):
            raise InputError(f"keep_off leaves {live} sites, and {elements or 1} must radiate")

    def _weights_of(self, array: Array) -> Complexes:
        weights = weights_on_sites(array, self.site_positions_wl, self.element.ports)
        if not weights[self._live].any():
            raise InputError("start: every element that radiates is in keep_off")
        return np.where(self._live[:, None], weights, 0)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def site_list(name: str, value: Any, sites: int) -> tuple[int, ...]:
    if _checks.floats(name, value).ndim != 1:
        raise InputError(f"{name} = {_checks.show(value)}: must be a list of site numbers, from 0")
    return tuple(sorted({_checks.integer(name, site, -sites, sites - 1) % sites for site in value}))


def position_rows(positions_wl: object) -> _checks.Rows:
    return tuple(map(tuple, as_positions(positions_wl).tolist()))
