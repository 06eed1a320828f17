"""Element patterns that are given by a formula or a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Complexes, Floats
from .._described import Described, build
from ..errors import InputError
from .pattern_grid import completed_grid, refuse_decibels
from .pattern_table import PatternTable

__all__ = [
    "Cosine",
    "Dipole",
    "Element",
    "Isotropic",
    "Patch",
    "Piston",
    "Sector",
    "Tabulated",
    "TwoPort",
    "TwoWay",
]


class Element(Described):
    """Base of the element patterns. `notes` say what was assumed of this one."""

    ports: ClassVar[int] = 1
    notes: tuple[str, ...] = ()

    def response(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """The field of one element with unit weight; the angles broadcast.

        A polarized element adds a last axis, (E theta, E phi).
        """
        theta, phi = angles(theta_deg, phi_deg)
        field = self._alone().field(theta.ravel(), phi.ravel(), 0)
        return field.reshape((*theta.shape, *[2] * (field.shape[1] - 1)))

    def _alone(self) -> _core.Array:
        place, weight = np.zeros((1, 3)), np.ones((1, 1), complex)
        return _core.Array(place, weight, self._native, None, None, None, 1, [], None)

    @property
    def _polarized(self) -> bool:
        return False

    @property
    def _is_gain(self) -> bool:
        """Whether the field's power is the realized gain."""
        return False

    @property
    def _count(self) -> int:
        """How many patterns it holds: 1 for all elements, or one for each."""
        return 1

    def _placed(self, positions: Floats) -> _core.Element:
        """In C++, for an array at these positions."""
        return self._native

    def _check_band(self, low: float, high: float) -> None:
        """Refuse multiples of the design frequency at which the pattern is not known."""

    @cached_property
    def _native(self) -> _core.Element:
        return self._to_native()

    def _to_native(self) -> _core.Element:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_native"}


def angles(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[_checks.Floats, _checks.Floats]:
    """The two angles, checked and broadcast against each other."""
    theta, phi = _checks.floats("theta_deg", theta_deg), _checks.floats("phi_deg", phi_deg)
    try:
        theta, phi = np.broadcast_arrays(theta, phi)
    except ValueError:
        raise InputError(
            f"theta_deg of shape {theta.shape} and phi_deg of shape {phi.shape} do not broadcast"
        ) from None
    _checks.integer("the number of directions", theta.size, 0, limits.DIRECTIONS)
    return theta, phi


@dataclass(frozen=True)
class Isotropic(Element):
    """The same field in every direction."""

    kind = "isotropic"

    def _to_native(self) -> _core.Element:
        return _core.Element()


@dataclass(frozen=True)
class Cosine(Element):
    """Field cos^q(theta) in front of the xy plane and none behind it."""

    kind = "cosine"
    q: float = 1.0

    def __post_init__(self) -> None:
        self._set(q=_checks.number("q", self.q, 0, 50))

    def _to_native(self) -> _core.Element:
        return _core.Element.cosine(self.q)


@dataclass(frozen=True)
class Dipole(Element):
    """A short or half-wave dipole along the x, y or z axis."""

    kind = "dipole"
    axis: str = "x"
    half_wave: bool = False

    def __post_init__(self) -> None:
        _checks.choice("axis", self.axis, "xyz")
        self._set(half_wave=_checks.flag("half_wave", self.half_wave))

    def response(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """The magnitude of the field; `Array.pattern` gives its polarizations."""
        return np.asarray(np.linalg.norm(super().response(theta_deg, phi_deg), axis=-1), complex)

    @property
    def _polarized(self) -> bool:
        return True

    def _to_native(self) -> _core.Element:
        return _core.Element.dipole("xyz".index(self.axis), self.half_wave)


@dataclass(frozen=True)
class Patch(Element):
    """The cavity model of a patch over an endless ground, polarized along x, its `length_wl`."""

    kind = "patch"
    length_wl: float = 0.35
    width_wl: float = 0.4

    def __post_init__(self) -> None:
        self._set(
            length_wl=_checks.positive("length_wl", self.length_wl, 1),
            width_wl=_checks.positive("width_wl", self.width_wl, 2),
        )

    @property
    def _polarized(self) -> bool:
        return True

    def _to_native(self) -> _core.Element:
        return _core.Element.patch(self.length_wl, self.width_wl)


@dataclass(frozen=True)
class Piston(Element):
    """A disc of `radius_wl` or a rectangle of `size_wl` = (along x, along y), in a baffle.

    It keeps its size over a band, so its pattern narrows as the frequency rises.
    """

    kind = "piston"
    radius_wl: float | None = None
    size_wl: Any = None

    def __post_init__(self) -> None:
        if (self.radius_wl is None) == (self.size_wl is None):
            raise InputError("a piston needs radius_wl or size_wl, and only one")
        if self.size_wl is None:
            self._set(radius_wl=_checks.positive("radius_wl", self.radius_wl, 50))
        elif _checks.floats("size_wl", self.size_wl).shape == (2,):
            self._set(size_wl=tuple(_checks.positive("size_wl", s, 100) for s in self.size_wl))
        else:
            raise InputError(f"size_wl = {_checks.show(self.size_wl)}: must be [along x, along y]")

    def _to_native(self) -> _core.Element:
        length, width = self.size_wl or (2 * (self.radius_wl or 0), 0)
        return _core.Element.piston(length, width)


@dataclass(frozen=True)
class Sector(Element):
    """The 8 dBi element of 3GPP TR 38.901. It faces +z with +y up, and is slanted from upright."""

    kind = "3gpp"
    notes = (
        "gain follows the 3GPP convention of 8 dBi for each element at any spacing, so that of a "
        "dense array exceeds its directivity",
    )
    slant_deg: float = 0.0

    def __post_init__(self) -> None:
        self._set(slant_deg=_checks.number("slant_deg", self.slant_deg, -180, 180))

    @property
    def _polarized(self) -> bool:
        return True

    @property
    def _is_gain(self) -> bool:
        return True

    def _to_native(self) -> _core.Element:
        return _core.Element.sector(self.slant_deg)


@dataclass(frozen=True)
class TwoPort(Element):
    """An electric (port 1) and a magnetic (port 2) dipole along x (Chen et al. 2020, eq. 6)."""

    kind = "two-port"
    ports = 2

    def response(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """Shape (..., 2, 2): the (H, V) field components by port."""
        theta, phi = np.radians(angles(theta_deg, phi_deg))
        across, along = np.sin(phi), np.cos(theta) * np.cos(phi)
        rows = [np.stack([-across, along], axis=-1), np.stack([along, across], axis=-1)]
        return np.stack(rows, axis=-2).astype(np.complex128)

    def _to_native(self) -> _core.Element:
        # The two ports' fields are orthogonal, and each has the power of a short x dipole.
        return _core.Element.dipole(0, False)


@dataclass(frozen=True, repr=False)
class Tabulated(Element):
    """A field given on a (theta, phi) grid and interpolated by cubics; phi wraps around.

    `field` has shape (len(theta_deg), len(phi_deg)) and is linear, not in dB. It may be complex,
    or real with a `phase_deg` of the same shape. Beyond the last theta the field is zero. Part of
    the circle needs a `symmetry`: "xz", "yz", "both" or "rotational". With "none" the table is
    taken unchecked.
    """

    kind = "tabulated"
    theta_deg: Any
    phi_deg: Any
    field: Any
    phase_deg: Any = None
    symmetry: str | None = None

    def __post_init__(self) -> None:
        theta = _checks.floats("theta_deg", self.theta_deg)
        phi = _checks.floats("phi_deg", self.phi_deg)
        field = _checks.complexes("field", self.field)
        for name, axis, least in (("theta_deg", theta, 2), ("phi_deg", phi, 1)):
            if axis.ndim != 1 or axis.size < least or (np.diff(axis) <= 0).any():
                raise InputError(f"{name} = {_checks.show(axis)}: must be a rising list of angles")
        if theta[0] != 0 or not 90 <= theta[-1] <= 180:
            hint = "; it looks like radians, so use numpy.degrees" * bool(1.5 < theta[-1] < 3.2)
            raise InputError(
                f"theta_deg spans [{theta[0]:g}, {theta[-1]:g}]: must run from 0 to 90 or "
                f"more{hint}"
            )
        if np.ptp(phi) > 360:
            raise InputError(f"phi_deg spans {np.ptp(phi):g} degrees: must span at most 360")
        phase = np.angle(field, deg=True)
        extra = phase * 0 if self.phase_deg is None else _checks.floats("phase_deg", self.phase_deg)
        for name, table in (("field", field), ("phase_deg", extra)):
            if table.shape != (theta.size, phi.size):
                raise InputError(f"{name} has shape {table.shape}: need {(theta.size, phi.size)}")
        if not field.any():
            raise InputError("field is zero everywhere")
        if self.symmetry != "none":
            if not field.imag.any():
                refuse_decibels("field", field.real)
            completed_grid(theta, phi, field[..., None], self.symmetry)
        self._set(
            theta_deg=tuple(theta.tolist()),
            phi_deg=tuple(phi.tolist()),
            field=tuple(map(tuple, np.abs(field).tolist())),
            phase_deg=tuple(map(tuple, (phase + extra).tolist())),
        )

    def __repr__(self) -> str:
        return f"Tabulated({len(self.theta_deg)} x {len(self.phi_deg)} directions)"

    def _to_native(self) -> _core.Element:
        field = np.array(self.field) * np.exp(1j * np.radians(self.phase_deg))
        theta, phi = np.array(self.theta_deg), np.array(self.phi_deg)
        if self.symmetry in (None, "none"):
            columns = len(phi) - int(phi[-1] - phi[0] == 360)
            phi, table = phi[:columns], field[:, :columns, None]
        else:
            theta, phi, table = completed_grid(theta, phi, field[..., None], self.symmetry)
        detail = min(10, 180 / theta[-1] * len(theta) / 8 + 1)
        patterns = PatternTable(theta, phi, table[None, None])
        if self.symmetry != "none":
            patterns.warn_if_coarse("the tabulated pattern")
        return patterns.native(detail, across_poles=False)


@dataclass(frozen=True)
class TwoWay(Element):
    """A pattern for each role of a two-way array. Its field is the product of their magnitudes."""

    kind = "two-way"
    tx: Any = None
    rx: Any = None

    def __post_init__(self) -> None:
        for role in ("tx", "rx"):
            own = as_element(getattr(self, role))
            if own.ports > 1 or own._count > 1 or isinstance(own, TwoWay):
                raise InputError(f"the element of {role} must be one pattern, with one port")
            self._set(**{role: own})

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(dict.fromkeys([*self.tx.notes, *self.rx.notes]))

    def _check_band(self, low: float, high: float) -> None:
        self.tx._check_band(low, high)
        self.rx._check_band(low, high)

    def _to_native(self) -> _core.Element:
        alone = np.zeros((1, 3))
        return _core.Element.two_way(self.tx._placed(alone), self.rx._placed(alone))


KINDS: dict[str, type[Element]] = {
    cls.kind: cls
    for cls in (Isotropic, Cosine, Dipole, Patch, Piston, Sector, TwoPort, Tabulated, TwoWay)
}


def as_element(element: object) -> Element:
    """An element from itself, None (isotropic), its kind's name or its spec table."""
    if element is None:
        return Isotropic()
    if isinstance(element, Element):
        return element
    if isinstance(element, Mapping) and "kind" not in element and element.keys() & {"tx", "rx"}:
        element = {"kind": TwoWay.kind, **element}
    return build("element", KINDS, {"kind": element} if isinstance(element, str) else element)
