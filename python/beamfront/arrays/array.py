"""An antenna array and the figures of its pattern."""

import warnings
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Complexes, Floats, Indices
from ..errors import InputError, PatternWarning
from .directions import as_direction as as_direction
from .directions import unit_vectors as unit_vectors
from .efficiency import doubt_of_array_gain
from .elements import Element, angles, as_element
from .feed import Feed, as_feed
from .length_unit import LengthUnit
from .mount import Mount
from .near_field import SURFACES, FocalSurface, beam_toward, checked_distance, checked_points
from .two_way import ROLES, virtual_figures
from .view import View, checked_view

if TYPE_CHECKING:
    from .conditions import Conditions

POLARIZATIONS = ("total", "theta", "phi", "ludwig-x", "ludwig-y", "rhcp", "lhcp")
"""In the order of the core's."""
FAR_FIELD_FIGURES = ("directivity_dbi", "front_to_back_db", "realized_gain_dbi")


@dataclass(frozen=True)
class Analysis:
    """Figures of the continuous pattern.

    `hpbw_deg` lies in the elevation plane, and `hpbw_cross_deg` in the plane across it. A cut has
    only the first. `front_to_back_db` is None for isotropic elements. `view` names the directions
    that were searched, and `view_extent` says where they lie.

    Where several lobes are within 3 dB of the peak, `beams` counts them and `beyond_beams_db` is
    the highest other lobe. A difference beam has `null_depth_db`, and `slope_per_deg` of its peak
    field.

    A two-way array's figures are those of its virtual array, whose span is `aperture_wl`. That has
    `virtual_elements` distinct places, and leaves `virtual_holes` of a grid of `virtual_grid_wl`.

    With a `distance_wl` the figures are those on that surface, but for directivity, gain and front
    to back, which are far-field. The spot's widths and the depth of focus are at half power.

    With a feed, `spillover_efficiency` is the share of its power that reaches the cells, and
    `illumination_efficiency` what their uneven lighting leaves of the gain.
    """

    elements: int
    aperture_wl: float
    peak_theta_deg: float
    peak_phi_deg: float
    psll_db: float
    hpbw_deg: float
    hpbw_cross_deg: float | None
    directivity_dbi: float
    front_to_back_db: float | None = None
    taper_efficiency: float = 1.0
    amplitude_range_db: float = 0.0
    view: str = ""
    view_extent: str = ""
    beams: int | None = None
    beyond_beams_db: float | None = None
    null_depth_db: float | None = None
    slope_per_deg: float | None = None
    realized_gain_dbi: float | None = None
    transmitters: int | None = field(default=None, kw_only=True)
    receivers: int | None = field(default=None, kw_only=True)
    virtual_elements: int | None = field(default=None, kw_only=True)
    virtual_holes: int | None = field(default=None, kw_only=True)
    virtual_grid_wl: tuple[float, ...] | None = field(default=None, kw_only=True)
    distance_wl: float | None = field(default=None, kw_only=True)
    spot_width_wl: float | None = field(default=None, kw_only=True)
    spot_cross_width_wl: float | None = field(default=None, kw_only=True)
    depth_of_focus_wl: float | None = field(default=None, kw_only=True)
    spillover_efficiency: float | None = field(default=None, kw_only=True)
    illumination_efficiency: float | None = field(default=None, kw_only=True)

    def _remark(self, name: str) -> str:
        return "  far-field" if self.distance_wl and name in FAR_FIELD_FIGURES else ""

    @property
    def peak_az_deg(self) -> float:
        """From +x toward +y."""
        return (self.peak_phi_deg + 180 * (self.peak_theta_deg >= 0)) % 360 - 180

    @property
    def peak_el_deg(self) -> float:
        """From the xy plane toward +z."""
        return 90 - abs(self.peak_theta_deg)

    def as_dict(self) -> dict[str, Any]:
        """Without the figures for special beams and elements that this array has not."""
        special = {key.name for key in fields(self) if key.default is None} - {"front_to_back_db"}
        return {name: v for name, v in asdict(self).items() if v is not None or name not in special}

    def _repr_html_(self) -> str:
        from ..report.notebook import analysis_html

        return analysis_html(self)

    def __str__(self) -> str:
        return "\n".join(
            f"{name:<18} {figure_text(value)}{self._remark(name)}"
            for name, value in self.as_dict().items()
            if value is not None
        )


def figure_text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(figure_text, value))
    return str(value) if isinstance(value, int | str) else format(value, "z.4f")


def as_positions(positions_wl: object) -> Floats:
    """Checked positions of shape (n, 3)."""
    given = _checks.floats("positions_wl", positions_wl)
    columns = given[:, None] if given.ndim == 1 else given
    if columns.ndim != 2 or not columns.size or columns.shape[1] > 3:
        raise InputError(
            f"positions_wl has shape {given.shape}: must be (n,), (n, 2) or (n, 3) with n >= 1"
        )
    _checks.integer("the number of elements", len(columns), 1, limits.ELEMENTS)
    _checks.number("the largest position", np.abs(columns).max(), 0, limits.POSITION_WL)
    return np.pad(columns, ((0, 0), (0, 3 - columns.shape[1])))


class Array:
    """Elements at `positions_wl` with complex `weights` (default 1) and one element pattern.

    Weights have shape (n,), or (n, 2) for a two-port element; an element of weight 0 is off.
    `beam_deg` says where the beam is meant to point. It changes no weight: sidelobe regions are
    measured from it, and it settles which of several equal lobes is the main one. `view` is "cut",
    "front" or "sphere"; by default it follows from the layout, the element and the beam.

    `normals` say where the +z of each element points, or of all, or are "outward"; `roll_deg` turns
    them about that. Elements with the same number in `subarrays` are steered as one, unless they
    have phase `shifters` of their own.

    With `roles`, "tx" or "rx" for each element, the pattern is the two-way one of a radar.

    With `distance_wl` it is the near field on a `surface`: the "sphere" of that radius about the
    origin, or the "plane" that far along broadside. A direction stands for its point there.
    A `feed` lights the elements, and the weights are then the cells' own.
    """

    _mount: Mount
    _asked_view: str | None = None
    _length_unit: LengthUnit | None = None

    def __init__(
        self,
        positions_wl: ArrayLike,
        weights: ArrayLike | None = None,
        element: Element | str | None = None,
        *,
        beam_deg: float | tuple[float, float] | None = None,
        view: str | None = None,
        normals: ArrayLike | str | None = None,
        roll_deg: ArrayLike | None = None,
        subarrays: Any = None,
        shifters: bool | None = None,
        roles: Any = None,
        distance_wl: float | None = None,
        surface: str = "sphere",
        feed: Feed | None = None,
    ) -> None:
        positions = as_positions(positions_wl)
        given = None if weights is None else _checks.complexes("weights", weights)
        two_columns = given is not None and given.shape == (len(positions), 2)
        pattern = as_element("two-port" if element is None and two_columns else element)
        mount = Mount.checked(pattern, positions, normals, roll_deg, subarrays, shifters, roles)
        if (source := as_feed(feed)) is not None:
            if pattern.ports > 1 or roles is not None or subarrays is not None:
                raise InputError("cells that a feed lights take no roles, subarrays or second port")
            mount = replace(mount, feed=source)
            mount.illumination(positions)
        self._fill(positions, given, mount, beam_deg, view)
        if _checks.choice("surface", surface, SURFACES) != "sphere" and distance_wl is None:
            raise InputError(f'surface = "{surface}" needs a distance_wl')
        if distance_wl is not None:
            self._mount = self._nearby(distance_wl, surface)._mount
            vars(self).pop("_view", None)

    def _surface_at(self, distance_wl: float, name: str | None) -> FocalSurface:
        """Of this kind, or else of the array's own."""
        if (name or self.surface) == "sphere":
            return FocalSurface(distance_wl)
        near = self._mounted(surface=FocalSurface(limits.POSITION_WL))
        return FocalSurface(distance_wl, tuple(near._view.broadside.tolist()))

    def _nearby(self, distance_wl: object, name: str | None = None) -> "Array":
        """A copy with the same weights, measured at this distance."""
        if self._element.ports > 1:
            raise InputError('element = "two-port" has no near field')
        surface = self._surface_at(checked_distance("distance_wl", distance_wl), name)
        surface.check_clear_of(self._positions)
        distance = surface.distance_wl / self._mount.frequency
        return self._mounted(surface=replace(surface, distance_wl=distance))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The pickles of version 0.1.0 have no mount.
        vars(self).update({"_mount": Mount(state["_element"], state["_positions"])} | state)

    def _fill(
        self,
        positions: Floats,
        given: Complexes | None,
        mount: Mount,
        beam_deg: object,
        view: str | None,
    ) -> None:
        self._positions, self._mount, self._element = positions, mount, mount.element
        count = len(positions)
        shape = (count,) if self._element.ports == 1 else (count, 2)
        self._weights = np.ones(shape, np.complex128) if given is None else given.copy()
        if self._weights.shape != shape:
            raise InputError(f"weights has shape {self._weights.shape}: need {shape}")
        largest = np.abs(self._weights).max()
        if largest == 0:
            raise InputError("weights are all 0: no element radiates")
        if (tx := mount.transmits) is not None and not (
            self.active[tx].any() and self.active[~tx].any()
        ):
            raise InputError("a two-way array needs a transmitter and a receiver that are on")
        _checks.number("the largest weight", largest, 1e-60, 1e60)
        self._beam = None if beam_deg is None else as_direction("beam_deg", beam_deg)
        self._asked_view = checked_view(view)
        self._positions.flags.writeable = self._weights.flags.writeable = False

    @property
    def positions_wl(self) -> Floats:
        """Shape (n, 3), switched-off elements included."""
        return self._positions

    @property
    def weights(self) -> Complexes:
        """Complex, of shape (n,), or (n, 2) for two ports."""
        return self._weights

    @property
    def element(self) -> Element:
        """The element pattern."""
        return self._element

    @property
    def beam_deg(self) -> tuple[float, float] | None:
        """The intended beam as (theta, phi), if one was given."""
        return self._beam

    @property
    def normals(self) -> Floats | None:
        """Shape (n, 3), if any were given."""
        given = self._mount.normals
        return None if given is None else np.broadcast_to(given, (len(self), 3))

    @property
    def roll_deg(self) -> Floats | None:
        """Each element's turn about its normal, if any was given."""
        given = self._mount.roll_deg
        return None if given is None else np.broadcast_to(given, len(self))

    @property
    def subarrays(self) -> Indices | None:
        """Each element's subarray, numbered from 0."""
        return self._mount.subarrays

    @property
    def shifters(self) -> bool:
        """Whether the elements of a subarray have phase shifters of their own."""
        return self._mount.shifters

    @property
    def roles(self) -> tuple[str, ...] | None:
        """Of a two-way array: "tx" or "rx" for each element."""
        transmits = self._mount.transmits
        return None if transmits is None else tuple(ROLES[not own] for own in transmits)

    @property
    def distance_wl(self) -> float | None:
        """That of the surface on which the pattern is measured. None for the far field."""
        surface = self._mount.surface_now
        return surface.distance_wl if surface else None

    @property
    def surface(self) -> str:
        """ "sphere" or "plane"."""
        return self._mount.surface.name if self._mount.surface else "sphere"

    @property
    def feed(self) -> Feed | None:
        """What lights the elements, if anything does."""
        return self._mount.feed

    @property
    def illumination(self) -> Complexes:
        """The feed's field at each element, or 1 where there is no feed."""
        lit = self._mount.illumination(self._positions)
        return np.ones(len(self), complex) if lit is None else lit.fields()

    @property
    def _radiated(self) -> Complexes:
        """The weights by port, with any feed's field."""
        weights = self._port_weights
        return weights if self.feed is None else weights * self.illumination[:, None]

    def far(self) -> "Array":
        """A copy with the same weights, whose pattern is the far field."""
        return self._mounted(surface=None)

    def focused(self, point_wl: ArrayLike) -> "Array":
        """A copy with the phases that focus on a point, and with its surface through that."""
        beam = beam_toward("point_wl", point_wl)
        aimed = self._aimed(beam, self._asked_view)
        distance = aimed._surface_at(1, None).distances_of(np.array(point_wl, float))
        return aimed._nearby(distance).steered(*beam)

    def field_at(self, points_wl: ArrayLike) -> Complexes:
        """The sum of w e exp(-j 2 pi d) / d at points of shape (..., 3), for their distances d.

        Polarized elements add a last axis, with the field along x, y and z.
        """
        return self._at_points(checked_points("points_wl", points_wl), True)

    def point_spread(self, source_wl: ArrayLike, points_wl: ArrayLike) -> Floats:
        """The map that delay and sum makes of one source, as power over that at the source.

        The beam is focused on each of `points_wl`, of shape (..., 3), in turn. The amplitudes of
        the weights are the taper.
        """
        beam_toward("source_wl", source_wl)
        source = np.array(source_wl, float)
        if self._mount.transmits is not None or self.feed or self._mount.pattern._polarized:
            raise InputError("point_spread needs one-way elements with no feed or polarization")
        distance = float(np.linalg.norm(source))
        near = self._with(np.abs(self._weights))._mounted(
            surface=FocalSurface(distance / self._mount.frequency)
        )
        heard = np.zeros(len(self), complex)
        heard[self.active] = near._native().field_terms(source[None] / distance, 0, False)[0, 0]
        points = np.concatenate([source, checked_points("points_wl", points_wl).ravel()])
        power = np.abs(near._with(heard.conj())._at_points(points.reshape(-1, 3), False)) ** 2
        return np.asarray(power[1:] / power[0]).reshape(np.shape(points_wl)[:-1])

    def _at_points(self, points: Floats, spreads: bool) -> Complexes:
        if self._element.ports > 1:
            raise InputError('element = "two-port" has no near field')
        _checks.integer("the number of points", points.size // 3, 0, limits.DIRECTIONS)
        near = self if self._mount.surface else self._mounted(surface=FocalSurface(1))
        parts = near._native().field_at(points.reshape(-1, 3), spreads)
        # No field is this strong farther than a rounding error from an element.
        is_apart = np.abs(parts).max(axis=1) < 1e9 * np.abs(self._weights).sum()
        for place in points.reshape(-1, 3)[~is_apart][:1]:
            raise InputError(f"the point {place.tolist()} lies on an element")
        return parts.reshape((*points.shape[:-1], *[3] * (parts.shape[1] > 1)))

    def virtual(self) -> "Array":
        """The virtual array, with an element at the sum of each transmitter's and receiver's place.

        An array with no roles is its own. That of any other holds only in the far field.
        """
        if (tx := self._mount.transmits) is None:
            return self
        first, second = self.active & tx, self.active & ~tx
        return self._as_virtual(
            (self._positions[first, None] + self._positions[second]).reshape(-1, 3),
            np.outer(self._weights[first], self._weights[second]).ravel(),
            self._beam,
            self._mount.frequency,
        )

    def _as_virtual(
        self, positions: Floats, weights: Complexes, beam: object, frequency: float
    ) -> "Array":
        copy, own = object.__new__(Array), self._mount
        mount = replace(own, element=own.pattern, transmits=None, frequency=frequency, surface=None)
        copy._fill(positions, weights.ravel(), mount, beam, self._asked_view)
        copy._length_unit = self._length_unit
        return copy

    @property
    def active(self) -> _checks.Bools:
        """Which elements radiate."""
        return np.asarray((self._port_weights != 0).any(axis=1))

    @property
    def is_linear(self) -> bool:
        """Whether the elements, on or off, lie on one line, but for small errors."""
        return self._view.dimensions == 1

    @property
    def view(self) -> str:
        """Where the pattern is measured: "cut", "front" or "sphere"."""
        return self._view.name

    @cached_property
    def _view(self) -> View:
        return View(**self._native().view())

    @property
    def _port_weights(self) -> Complexes:
        return self._weights.reshape(len(self._positions), -1)

    def _native(self) -> _core.Array:
        mount = self._mount
        return _core.Array(
            self._positions,
            self._port_weights,
            mount.native_element,
            self._beam,
            self._asked_view,
            mount.native_subarrays,
            mount.frequency,
            [] if mount.transmits is None else mount.transmits.tolist(),
            mount.illumination(self._positions),
        )

    def _mounted(self, **changes: Any) -> "Array":
        """A copy with other parts of its mount."""
        copy, mount = object.__new__(Array), replace(self._mount, **changes)
        copy._fill(self._positions, self._weights, mount, self._beam, self._asked_view)
        copy._length_unit = self._length_unit
        return copy

    def _with(
        self,
        weights: Complexes,
        positions: Floats | None = None,
        beam: tuple[float, float] | None = None,
        frequency: float | None = None,
    ) -> "Array":
        """A copy with other weights, which may have a column for a single port."""
        copy, mount = object.__new__(Array), self._mount
        copy._fill(
            self._positions if positions is None else as_positions(positions),
            _checks.complexes("weights", weights).reshape(-1, *self._weights.shape[1:]),
            mount
            if frequency in (None, mount.frequency)
            else replace(mount, frequency=frequency or 1),
            beam or self._beam,
            self._asked_view,
        )
        copy._length_unit = self._length_unit
        return copy

    def _aimed(self, beam: object, view: str | None) -> "Array":
        """A copy with this intended beam and view."""
        copy = object.__new__(Array)
        copy._fill(self._positions, self._weights, self._mount, beam, view)
        copy._length_unit = self._length_unit
        return copy

    def _with_radiating(
        self,
        positions: Floats,
        weights: Complexes,
        sites: Indices,
        beam: tuple[float, float] | None,
        frequency: float,
    ) -> "Array":
        """A copy from what the core holds, which leaves out the sites that are off."""
        if len(positions) < len(self) or self._mount.transmits is not None:
            everywhere = self._positions * (frequency / self._mount.frequency)
            on = np.zeros_like(self._port_weights)
            everywhere[sites], on[sites] = positions, weights
            positions, weights = everywhere, on
        return self._with(weights, positions, beam, frequency)

    def steered(self, theta_deg: float, phi_deg: float = 0) -> "Array":
        """A copy with the phase slope that moves a broadside beam to this direction.

        With a distance or a feed, the phases focus too, or make up for the feed's path.
        """
        beam = as_direction("the steering direction", (theta_deg, phi_deg))
        slope = self._mount.steering(self._positions, unit_vectors(*beam))
        return self._with((self._weights.T * slope).T, beam=beam)

    def pattern(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike = 0,
        polarization: str | None = None,
        *,
        accuracy: float | None = None,
    ) -> Complexes:
        """The complex field, not normalized.

        Polarized elements add a last axis, (E theta, E phi), unless a `polarization` is named or
        they are plain dipoles. A two-port array adds (H, V).

        `accuracy` is the error that the array factor may have, as a share of the summed
        amplitudes; 1e-6 is quicker than the default of about 1e-13. Turned or imported elements
        and a named `polarization` are always summed in full.
        """
        if self._mount.transmits is not None and self._mount.surface is None:
            return self.virtual().pattern(theta_deg, phi_deg, polarization, accuracy=accuracy)
        theta, phi = angles(theta_deg, phi_deg)
        allowed = _allowed_error(accuracy)
        code = self._polarization_code(polarization)
        mount = self._mount
        if code or mount.is_turned or mount.surface or self._element.kind in ("imported", "piston"):
            parts = self._native().field(theta.ravel(), phi.ravel(), code)
            return parts.reshape((*theta.shape, *[2] * (parts.shape[1] - 1)))
        factor = _core.factor(self._positions, self._radiated, theta.ravel(), phi.ravel(), allowed)
        if self._element.kind == "isotropic":
            return factor.reshape(theta.shape)
        response = self._element.response(theta, phi)
        if self._element.ports == 1:
            return response * factor.reshape((*theta.shape, *[1] * (response.ndim - theta.ndim)))
        return np.asarray(response @ factor.T.reshape(*theta.shape, 2, 1))[..., 0]

    def _power(self, theta_deg: Floats, phi_deg: Floats, polarization: str | None = None) -> Floats:
        power = np.abs(self.pattern(theta_deg, phi_deg, polarization)) ** 2
        return np.asarray(
            power.sum(axis=-1) if power.ndim > np.broadcast(theta_deg, phi_deg).ndim else power
        )

    def _polarization_code(self, name: str | None) -> int:
        """ "co" is the polarization in which the elements are strongest toward the beam."""
        if (
            name is None
            or _checks.choice("polarization", name, [*POLARIZATIONS, "co", "cross"]) == "total"
        ):
            return 0
        if not self._mount.pattern._polarized:
            raise InputError(
                f'polarization = "{name}": the element "{self._mount.pattern.kind}" has no '
                'polarization to choose; use a dipole, a patch, "3gpp" or a solver\'s pattern'
            )
        if name in POLARIZATIONS:
            return POLARIZATIONS.index(name)
        # 7 to 10 are Ludwig's pair and theta and phi, turned by the element's own slant.
        co = self._strongest([7, 8, 3, 4, 5, 6, 1, 2, 9, 10], [9, 10, 1, 2, 5, 6, 3, 4, 7, 8])
        return co if name == "co" else co + (1 if co % 2 else -1)

    def _strongest(self, high: list[int], low: list[int]) -> int:
        """Of some polarizations, in the order of preference for a high and for a low beam."""
        native = self._native()
        beam = self._view.beam if self._beam else np.array(_core.peak(native)[0])
        codes = high if beam[2] > 0.5 or self._mount.is_turned > self._mount.varies else low
        powers = np.array(
            [np.linalg.norm(native.field_terms(beam[None], code, False)) for code in codes]
        )
        return codes[int(np.argmax(powers >= 0.99 * powers.max()))]

    def factor_uv(self, u: ArrayLike, v: ArrayLike, *, accuracy: float | None = None) -> Complexes:
        """The array factor of a flat array on an evenly spaced grid, shape (len(v), len(u)).

        It leaves out the element pattern. A two-port array adds a last axis, one entry a port.
        `accuracy` is as in `pattern`.
        """
        if self._mount.surface is not None:
            raise InputError("a near field has no array factor; use pattern, or far()")
        if self._mount.transmits is not None:
            return self.virtual().factor_uv(u, v, accuracy=accuracy)
        heights = self._positions[:, 2]
        if (heights != 0).any() and (heights := heights[self.active]).any():
            raise InputError(
                f"factor_uv needs z = 0, but z reaches {np.abs(heights).max():g}; use pattern"
            )
        across, down = _even_axis("u", u), _even_axis("v", v)
        _checks.integer("the number of directions", across[2] * down[2], 1, limits.DIRECTIONS)
        allowed = _allowed_error(accuracy)
        factor = _core.factor_grid(self._positions, self._radiated, across, down, allowed)
        return factor[0] if self._element.ports == 1 else np.moveaxis(factor, 0, -1)

    def analyze(self, conditions: "Conditions | None" = None) -> Analysis:
        """The figures of the continuous pattern, or their worst cases under `conditions`."""
        if conditions is not None:
            from .worst_analysis import analyze

            return analyze(self, conditions)
        native = self._native()
        figures = native.analyze()
        if (tx := self._mount.transmits) is not None:
            axes = self._view.axes[: self._view.dimensions]
            figures |= virtual_figures(self.virtual().positions_wl @ axes.T)
            figures["transmitters"] = int(self.active[tx].sum())
            figures["receivers"] = int(self.active[~tx].sum())
        if self._mount.surface is not None:
            far = self.far().analyze()
            figures |= {name: getattr(far, name) for name in FAR_FIELD_FIGURES}
            figures = {
                name: None if v == np.inf and "spot" in name else v for name, v in figures.items()
            }
            figures["distance_wl"] = self.distance_wl
        if (lit := self._mount.illumination(self._positions)) is not None:
            sizes = np.abs(lit.fields())
            figures["illumination_efficiency"] = float(sizes.mean() ** 2 / (sizes**2).mean())
            if self.feed and self.feed.position_wl and not self.is_linear:
                figures["spillover_efficiency"] = lit.spillover_efficiency(1)
        if self._has_gain and self._mount.surface is None:
            figures["realized_gain_dbi"] = _core.measure(
                native, [_core.Metric("realized-gain", {})]
            )[0]
            if not self.feed and (
                doubt := doubt_of_array_gain(self._element, native, self._weights)
            ):
                warnings.warn(doubt, PatternWarning, stacklevel=2)
        return Analysis(**figures, view=self.view, view_extent=str(self._view))

    @property
    def _has_gain(self) -> bool:
        """Whether its field says how much of the power that it is sent goes into a direction."""
        if self.feed is not None:
            return not self.is_linear and not self._element._is_gain
        return self._element._is_gain and self._mount.transmits is None

    def _repr_html_(self) -> str:
        from ..report.notebook import array_html

        return array_html(self)

    def __len__(self) -> int:
        return len(self._positions)

    def __repr__(self) -> str:
        return f"Array({self.active.sum()} of {len(self)} elements on, {self._element!r})"


def _allowed_error(accuracy: float | None) -> float:
    return 0 if accuracy is None else _checks.number("accuracy", accuracy, 1e-12, 0.1)


def _even_axis(name: str, values: ArrayLike) -> tuple[float, float, int]:
    axis = _checks.floats(name, values)
    if axis.ndim != 1 or not axis.size:
        raise InputError(f"{name} has shape {axis.shape}: must be a list of values")
    step = (axis[-1] - axis[0]) / max(axis.size - 1, 1)
    # The slack admits an axis that was made in float32.
    if np.abs(axis[0] + step * np.arange(axis.size) - axis).max() > 2e-7 * np.abs(axis).max():
        raise InputError(f"{name} = {_checks.show(axis)}: must be evenly spaced")
    return float(axis[0]), float(step), axis.size
