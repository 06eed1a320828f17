"""An antenna array and the figures of its pattern."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Complexes, Floats
from ..errors import InputError
from .elements import Element, angles, as_element
from .length_unit import LengthUnit
from .view import View, checked_view

if TYPE_CHECKING:
    from .conditions import Conditions


@dataclass(frozen=True)
class Analysis:
    """Figures of the continuous pattern.

    `hpbw_deg` lies in the elevation plane, and `hpbw_cross_deg` in the plane across it. A cut has
    only the first. `front_to_back_db` is None for isotropic elements. `view` names the directions
    that were searched, and `view_extent` says where they lie.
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

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _repr_html_(self) -> str:
        from ..report.notebook import analysis_html

        return analysis_html(self)

    def __str__(self) -> str:
        return "\n".join(
            f"{name:<18} {value if isinstance(value, int | str) else format(value, 'z.4f')}"
            for name, value in self.as_dict().items()
            if value is not None
        )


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


def as_direction(name: str, value: object) -> tuple[float, float]:
    """(theta, phi) in degrees from a pair, or from a signed theta in the phi = 0 cut."""
    pair = np.atleast_1d(_checks.floats(name, value))
    if pair.shape not in {(1,), (2,)} or abs(pair[0]) > 180 or abs(pair[-1]) > 720:
        raise InputError(
            f"{name} = {_checks.show(value)}: must be theta or [theta, phi], with |theta| <= 180"
        )
    return float(pair[0]), float(pair[1]) if len(pair) == 2 else 0.0


def unit_vectors(theta_deg: ArrayLike, phi_deg: ArrayLike) -> Floats:
    """Directions of shape (..., 3)."""
    theta, phi = np.radians(angles(theta_deg, phi_deg))
    sine = np.sin(theta)
    return np.stack([sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)], axis=-1)


class Array:
    """Elements at `positions_wl` with complex `weights` (default 1) and one element pattern.

    Weights have shape (n,), or (n, 2) for a two-port element; an element of weight 0 is off.
    `beam_deg` says where the beam is meant to point. It changes no weight: sidelobe regions are
    measured from it, and it settles which of several equal lobes is the main one. `view` is "cut",
    "front" or "sphere"; by default it follows from the layout, the element and the beam.
    """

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
    ) -> None:
        self._positions = as_positions(positions_wl)
        count = len(self._positions)
        given = None if weights is None else _checks.complexes("weights", weights).copy()
        two_columns = given is not None and given.shape == (count, 2)
        self._element = as_element("two-port" if element is None and two_columns else element)
        shape = (count,) if self._element.ports == 1 else (count, 2)
        self._weights = np.ones(shape, np.complex128) if given is None else given
        if self._weights.shape != shape:
            raise InputError(f"weights has shape {self._weights.shape}: need {shape}")
        largest = np.abs(self._weights).max()
        if largest == 0:
            raise InputError("weights are all 0: no element radiates")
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
        return self._weights

    @property
    def element(self) -> Element:
        return self._element

    @property
    def beam_deg(self) -> tuple[float, float] | None:
        return self._beam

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
        return _core.Array(
            self._positions, self._port_weights, self._element._native, self._beam, self._asked_view
        )

    def _with(
        self,
        weights: Complexes,
        positions: Floats | None = None,
        beam: tuple[float, float] | None = None,
    ) -> "Array":
        """A copy with other weights, which may have a column for a single port."""
        return Array(
            self._positions if positions is None else positions,
            weights.reshape(-1, *self._weights.shape[1:]),
            self._element,
            beam_deg=beam or self._beam,
            view=self._asked_view,
        )

    def steered(self, theta_deg: float, phi_deg: float = 0) -> "Array":
        """A copy with the phase slope that moves a broadside beam to this direction."""
        beam = as_direction("the steering direction", (theta_deg, phi_deg))
        slope = np.exp(-2j * np.pi * self._positions @ unit_vectors(*beam))
        return self._with((self._weights.T * slope).T, beam=beam)

    def pattern(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """The complex field, not normalized. A two-port array adds a last axis, (H, V)."""
        theta, phi = angles(theta_deg, phi_deg)
        factor = self._native().factor(theta.ravel(), phi.ravel())
        if self._element.kind == "isotropic":
            return factor.reshape(theta.shape)
        response = self._element.response(theta, phi)
        if self._element.ports == 1:
            return response * factor.reshape(theta.shape)
        return np.asarray(response @ factor.T.reshape(*theta.shape, 2, 1))[..., 0]

    def factor_uv(self, u: ArrayLike, v: ArrayLike) -> Complexes:
        """The array factor of a flat array on an evenly spaced grid, shape (len(v), len(u)).

        It leaves out the element pattern. A two-port array adds a last axis, one entry a port.
        """
        heights = self._positions[self.active, 2]
        if heights.any():
            raise InputError(
                f"factor_uv needs z = 0, but z reaches {np.abs(heights).max():g}; use pattern"
            )
        across, down = _even_axis("u", u), _even_axis("v", v)
        _checks.integer("the number of directions", across[2] * down[2], 1, limits.DIRECTIONS)
        factor = self._native().factor_grid(across, down)
        return factor[0] if self._element.ports == 1 else np.moveaxis(factor, 0, -1)

    def analyze(self, conditions: "Conditions | None" = None) -> Analysis:
        if conditions is not None:
            from ..analysis.worst import analyze

            return analyze(self, conditions)
        return Analysis(**self._native().analyze(), view=self.view, view_extent=str(self._view))

    def _repr_html_(self) -> str:
        from ..report.notebook import array_html

        return array_html(self)

    def __len__(self) -> int:
        return len(self._positions)

    def __repr__(self) -> str:
        return f"Array({self.active.sum()} of {len(self)} elements on, {self._element!r})"


def _even_axis(name: str, values: ArrayLike) -> tuple[float, float, int]:
    axis = _checks.floats(name, values)
    if axis.ndim != 1 or not axis.size:
        raise InputError(f"{name} has shape {axis.shape}: must be a list of values")
    step = (axis[-1] - axis[0]) / max(axis.size - 1, 1)
    # The slack admits an axis that was made in float32.
    if np.abs(axis[0] + step * np.arange(axis.size) - axis).max() > 2e-7 * np.abs(axis).max():
        raise InputError(f"{name} = {_checks.show(axis)}: must be evenly spaced")
    return float(axis[0]), float(step), axis.size
