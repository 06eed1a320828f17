"""Design spaces: what the hardware lets an engineer change."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Complexes, Floats, Indices
from .._described import Described
from ..arrays import layouts
from ..arrays.array import Array, as_direction, as_positions, unit_vectors
from ..arrays.elements import as_element
from ..errors import InputError


@dataclass(frozen=True)
class DesignSpace(Described):
    """Base of the design spaces. `steer_deg` is theta or, unless on a line, [theta, phi]."""

    moves_beam: ClassVar[bool] = False
    steer_deg: Any = field(default=0.0, kw_only=True)
    element: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        theta, phi = as_direction("steer_deg", self.steer_deg)
        self._set(steer_deg=(theta, phi) if phi else theta, element=as_element(self.element))

    @property
    def beam_deg(self) -> tuple[float, float]:
        return as_direction("steer_deg", self.steer_deg)

    @property
    def site_positions_wl(self) -> Floats | None:
        """Every place that can hold an element, or None where the positions are free."""
        return None

    @property
    def is_linear(self) -> bool:
        sites = self.site_positions_wl
        return sites is None or Array(sites).is_linear

    def design(self, x: ArrayLike) -> Array:
        """The array that a decision vector stands for."""
        native = self._native()
        vector = _checks.floats("x", x)
        if vector.ndim != 1:
            raise InputError(f"x has shape {vector.shape}: must be one decision vector")
        _checks.within("x", vector, native.lower, native.upper)
        positions, weights = next(self._decoded([vector], native))
        weights = weights[:, 0] if self.element.ports == 1 else weights
        return Array(positions, weights, self.element, beam_deg=self.beam_deg)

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
        theta, phi = self.beam_deg
        sites = self.site_positions_wl
        on_x = sites is None or not np.ptp(sites[:, 1:], axis=0).any()
        if on_x and phi:
            raise InputError(f"steer_deg = {[theta, phi]}: a line on x takes a signed theta alone")
        if abs(theta) > 90 and (sites is None or not np.ptp(sites[:, 2])):
            raise InputError(f"steer_deg = {theta:g}: theta must lie within +-90")

    def _check_one_port(self) -> None:
        if self.element.ports != 1:
            raise InputError(f'element = "two-port" needs free weights, not {self.kind}')

    def _native(self) -> _core.Space:
        raise NotImplementedError


@dataclass(frozen=True)
class SpacedLinear(DesignSpace):
    """A line whose gaps, and with `amplitude` = (low, high) its amplitudes, are free.

    `centre_spacing_wl` gives the centre gap of a symmetric line with an even count its own range.
    The decision vector holds the gaps and then the amplitudes: from the centre outward when
    symmetric, else along +x.
    """

    kind = "spaced-linear"
    elements: int
    spacing_wl: tuple[float, float]
    symmetric: bool = False
    amplitude: tuple[float, float] | None = None
    centre_spacing_wl: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            elements=_checks.integer("elements", self.elements, 2, limits.ELEMENTS),
            spacing_wl=_gap_range("spacing_wl", self.spacing_wl),
            symmetric=_checks.flag("symmetric", self.symmetric),
        )
        if self.amplitude is not None:
            self._set(amplitude=_checks.interval("amplitude", self.amplitude, 0, 1e6))
            _checks.positive("the upper amplitude", self.amplitude[1])
        if self.centre_spacing_wl is not None:
            self._set(centre_spacing_wl=_gap_range("centre_spacing_wl", self.centre_spacing_wl))
            if not self.symmetric or self.elements % 2:
                raise InputError("centre_spacing_wl needs symmetric = true and an even count")
        longest = (self.elements - 1) * self.spacing_wl[1]
        _checks.number("the longest aperture in wavelengths", longest, 0, limits.LINE_APERTURE_WL)
        self._check_one_port()
        self._check_beam()

    def _native(self) -> _core.Space:
        return _core.Space.spaced(
            self.elements,
            self.symmetric,
            self.spacing_wl,
            self.centre_spacing_wl or self.spacing_wl,
            self.amplitude,
            self.element._native,
            self.beam_deg[0],
        )


def _gap_range(name: str, value: object) -> tuple[float, float]:
    pair = [value, value] if _checks.floats(name, value).ndim == 0 else value
    gaps = _checks.interval(name, pair, 0, limits.LINE_APERTURE_WL)
    if gaps[0] == 0:
        raise InputError(f"{name} = {_checks.show(value)}: a gap must be above 0")
    return gaps


def _site_list(name: str, value: Any, sites: int) -> tuple[int, ...]:
    if _checks.floats(name, value).ndim != 1:
        raise InputError(f"{name} = {_checks.show(value)}: must be a list of site numbers, from 0")
    return tuple(sorted({_checks.integer(name, site, -sites, sites - 1) % sites for site in value}))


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
    return _core.Space.thinned(
        sites, base, space.element._native, space.beam_deg, weights is None, variables, count
    )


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
            keep_on=_site_list("keep_on", self.keep_on, slots),
        )
        if self.elements is not None:
            self._set(elements=_checks.integer("elements", self.elements, 1, slots))
        self._check_one_port()
        self._check_beam()
        self._native()

    @property
    def site_positions_wl(self) -> Floats:
        return layouts.linear(self.slots, self.spacing_wl)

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
            keep_on=_site_list("keep_on", self.keep_on, sites),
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

    def _native(self) -> _core.Space:
        slot = np.arange(self.slots[0] * self.slots[1]).reshape(self.slots[::-1])
        images = [slot, slot[::-1, ::-1], slot[::-1], slot[:, ::-1]]
        twins = np.max(images[: {False: 1, "point": 2, True: 4}[self.symmetric]], axis=0)
        corners = tuple(image[0, 0] for image in images) if self.keep_corners else ()
        return thinning_space(self, twins.ravel(), self.keep_on + corners, self.elements)


def _position_rows(positions_wl: object) -> _checks.Rows:
    return tuple(map(tuple, as_positions(positions_wl).tolist()))


@dataclass(frozen=True)
class QuantizedPhase(DesignSpace):
    """Equal amplitudes behind phase shifters with 2^`bits` states, `step_deg` apart from 0.

    The layout is `elements` in a line at `spacing_wl` (default 0.5), or any `positions_wl`. With
    the default step the states fill the circle and do the steering too. Shifters of a smaller range
    cannot, so they then sit behind a fixed phase slope.
    """

    kind = "quantized-phase"
    moves_beam = True
    elements: int | None = None
    bits: int = 4
    step_deg: float | None = None
    spacing_wl: float | None = None
    symmetric: bool = False
    positions_wl: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            bits=_checks.integer("bits", self.bits, 1, 12),
            symmetric=_checks.flag("symmetric", self.symmetric),
        )
        if self.step_deg is not None:
            widest = 360 / (2**self.bits - 1)
            self._set(step_deg=_checks.positive("step_deg", self.step_deg, widest))
        if self.positions_wl is None:
            if self.elements is None:
                raise InputError("quantized-phase needs elements or a layout")
            self._set(
                elements=_checks.integer("elements", self.elements, 2, limits.ELEMENTS),
                spacing_wl=_checks.positive(
                    "spacing_wl", 0.5 if self.spacing_wl is None else self.spacing_wl
                ),
            )
        elif self.elements is not None or self.spacing_wl is not None:
            raise InputError("give either a layout, or elements and spacing_wl")
        else:
            self._set(positions_wl=_position_rows(self.positions_wl))
        self._check_one_port()
        self._check_beam()
        self._twins()

    @property
    def site_positions_wl(self) -> Floats:
        if self.positions_wl is not None:
            return np.array(self.positions_wl)
        assert self.elements and self.spacing_wl
        return layouts.linear(self.elements, self.spacing_wl)

    def _twins(self) -> Indices:
        """The shifter of each site; when symmetric, numbered from the centre outward."""
        sites = self.site_positions_wl
        if not self.symmetric:
            return np.arange(len(sites))
        centred = sites - sites.mean(axis=0)
        order = np.lexsort(centred.round(6).T)
        if np.abs(centred[order] + centred[order[::-1]]).max() > 1e-5:
            raise InputError("symmetric = true: the layout is not symmetric about its centre")
        twins = np.empty(len(sites), np.int64)
        twins[order] = np.abs(2 * np.arange(len(sites)) - (len(sites) - 1)) // 2
        return twins

    def _native(self) -> _core.Space:
        sites, states = self.site_positions_wl, 2**self.bits
        step = self.step_deg or 360 / states
        fills_circle = abs(step * states - 360) < 1e-9
        base = np.ones((len(sites), 1), np.complex128)
        if fills_circle:
            # A variable is an offset from the state nearest to plain steering.
            plain = np.round(-360 * sites @ unit_vectors(*self.beam_deg) / step)
            base[:, 0] = np.exp(1j * np.radians((plain - states // 2) % states * step))
        return _core.Space.phased(
            sites,
            base,
            self.element._native,
            self.beam_deg,
            not fills_circle,
            self._twins(),
            states,
            step,
        )


@dataclass(frozen=True)
class FreeWeights(DesignSpace):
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
        self._set(positions_wl=_position_rows(self.positions_wl))
        sites = len(self.positions_wl)
        self._set(keep_on=_site_list("keep_on", self.keep_on, sites))
        if self.elements is not None:
            least = max(len(self.keep_on), 1)
            self._set(elements=_checks.integer("elements", self.elements, least, sites))
        self._check_beam()

    @property
    def site_positions_wl(self) -> Floats:
        return np.array(self.positions_wl)

    @property
    def is_sparse(self) -> bool:
        return self.elements is not None and self.elements < len(self.positions_wl)

    def encode(self, weights: ArrayLike) -> Floats:
        """The decision vector of some weights, scaled so that the largest has magnitude 1."""
        flat = Array(self.positions_wl, weights, self.element).weights.ravel()
        parts: Floats = np.concatenate([flat.real, flat.imag]) / np.abs(flat).max()
        return parts.clip(-1, 1)

    def _native(self) -> _core.Space:
        return _core.Space.weighted(
            self.site_positions_wl, self.element.ports, self.element._native, self.beam_deg
        )


KINDS: dict[str, type[DesignSpace]] = {
    cls.kind: cls
    for cls in (SpacedLinear, ThinnedLinear, ThinnedPlanar, QuantizedPhase, FreeWeights)
}
