"""The beams and frequencies at which a design must hold."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, replace
from typing import Any

import numpy as np

from .. import _checks, _core, limits
from ..errors import InputError, InputTypeError
from ..reading.units import frequency_hz
from .array import Array
from .directions import as_direction, in_theta_phi
from .near_field import SURFACES, beam_toward, checked_distance, checked_points

_NONE, _CONE, _RANGE, _LIST = range(4)
KEYS = (
    "scan_deg",
    "band",
    "frequencies",
    "steering",
    "field_of_view_deg",
    "distance_wl",
    "surface",
    "foci_wl",
)


@dataclass(frozen=True)
class Conditions:
    """A scan range and a band.

    `scan_deg` is the half angle of a cone about broadside, [theta from, to], [theta from, to, phi
    from, to], or a list of [theta, phi]. `band` is [low, high] and `frequencies` a list, both in
    multiples of the design frequency. Given that `frequency`, they may be text such as "8 GHz".
    `steering` is "delay", or "phase" for shifters that are set at the design frequency.

    Sidelobes count only within `field_of_view_deg` of broadside: an angle, or a pair that bounds
    |u| and |v| apart. The beams cover all of it, unless `scan_deg` says otherwise.

    The beam is focused, and the pattern measured, at each `distance_wl`: two are a range, and more
    a list. Or `foci_wl` lists the beams as points [x, y, z]. `surface` is the array's by default.
    """

    scan_deg: Any = None
    band: Any = None
    steering: str = "delay"
    frequencies: Any = None
    frequency: InitVar[float | str | None] = None
    field_of_view_deg: Any = field(default=None, kw_only=True)
    distance_wl: Any = field(default=None, kw_only=True)
    surface: str | None = field(default=None, kw_only=True)
    foci_wl: Any = field(default=None, kw_only=True)

    def __post_init__(self, frequency: float | str | None) -> None:
        _checks.choice("steering", self.steering, ["delay", "phase"])
        if self.band is not None and self.frequencies is not None:
            raise InputError("band and frequencies: give only one")
        if self.scan_deg is not None:
            object.__setattr__(self, "scan_deg", _checked_scan(self.scan_deg))
        if self.field_of_view_deg is not None:
            object.__setattr__(self, "field_of_view_deg", _checked_field(self.field_of_view_deg))
        if self.band is not None:
            ratios = _ratios("band", self.band, frequency)
            if len(ratios) == 2:
                object.__setattr__(self, "band", _checks.interval("band", ratios))
                return
            object.__setattr__(self, "band", None)
            object.__setattr__(self, "frequencies", ratios)
        if self.frequencies is not None:
            ratios = _ratios("frequencies", self.frequencies, frequency)
            object.__setattr__(self, "frequencies", tuple(sorted(set(ratios))))

        self._check_focus()

    def _check_focus(self) -> None:
        if self.foci_wl is not None:
            if self.scan_deg is not None or self.distance_wl is not None:
                raise InputError("foci_wl says all of the beams; drop scan_deg and distance_wl")
            points = checked_points("foci_wl", self.foci_wl).reshape(-1, 3)
            _checks.integer("the number of foci", len(points), 1, limits.CONDITIONS)
            object.__setattr__(self, "foci_wl", tuple(map(tuple, points.tolist())))
            self._beams  # noqa: B018
        if self.distance_wl is not None:
            given = _checks.floats("distance_wl", self.distance_wl)
            if given.ndim > 1:
                raise InputError(f"distance_wl = {_checks.show(given)}: must be a range or a list")
            _checks.integer("the number of distances", given.size, 1, limits.CONDITIONS)
            if given.size == 2:
                _checks.interval("distance_wl", given)
            distances = sorted(checked_distance("distance_wl", own) for own in given.reshape(-1))
            object.__setattr__(self, "distance_wl", tuple(distances))
        if self.surface is not None:
            _checks.choice("surface", self.surface, SURFACES)
            if not self._focuses:
                raise InputError(f'surface = "{self.surface}" needs distance_wl or foci_wl')

    def describe(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in KEYS}
        return {key: np.array(value).tolist() for key, value in values.items() if value is not None}

    def apply(
        self,
        array: Array,
        beam_deg: Any = None,
        frequency: float = 1.0,
        distance_wl: float | None = None,
    ) -> Array:
        """An array, steered in this way, at this multiple of its frequency, and focused so far.

        Its `beam_deg` is where the beam points after any squint.
        """
        beam = None if beam_deg is None else [as_direction("beam_deg", beam_deg)]
        one = Conditions(beam, None, self.steering, [frequency])
        if distance_wl is not None:
            one = replace(one, distance_wl=distance_wl, surface=self.surface)
        radiating, aim = one._native(array).apply(array._native())
        near = one._nearest(array)
        changed = near._with_radiating(*radiating, aim, frequency * array._mount.frequency)
        return changed._aimed(aim, array.view)

    @property
    def _tones(self) -> tuple[float, ...]:
        return tuple(self.frequencies or self.band or (1.0,))

    @property
    def _kind(self) -> int:
        if self.foci_wl is not None:
            return _LIST
        return (_CONE, _RANGE, _LIST)[np.ndim(self.scan_deg)] if self._scans else _NONE

    @property
    def _scans(self) -> bool:
        return (self.scan_deg, self.field_of_view_deg, self.foci_wl) != (None, None, None)

    @property
    def _beams(self) -> list[tuple[float, float]]:
        """Those that are listed."""
        if self.foci_wl is not None:
            return [beam_toward("foci_wl", point) for point in self.foci_wl]
        return list(self.scan_deg) if self._kind == _LIST else []

    @property
    def _focuses(self) -> bool:
        return self.distance_wl is not None or self.foci_wl is not None

    def _distances(self, array: Array) -> list[float]:
        if self.foci_wl is None:
            return list(self.distance_wl or ())
        along = array._surface_at(1, self.surface).distances_of(np.array(self.foci_wl))
        return [checked_distance("the distance of a point of foci_wl", own) for own in along]

    def _nearest(self, array: Array) -> Array:
        """The same weights, measured at the least of the distances if there are any."""
        return array._nearby(min(self._distances(array)), self.surface) if self._focuses else array

    def _sines(self, array: Array) -> list[float]:
        """The field of view in sine space: nothing, a radius, or the largest |u| and |v|."""
        if self.field_of_view_deg is None:
            return []
        sines: list[float] = np.sin(np.radians(self.field_of_view_deg)).reshape(-1).tolist()
        if len(sines) == 1 or not array._view.is_cut:
            return sines
        x, y, z = np.abs(array._view.axes[0])
        is_level = x >= y if array._view.broadside[2] > 0.5 else z < 0.7
        return [sines[0 if is_level else 1]]

    def _thetas(self, array: Array) -> tuple[float, float]:
        """The range of theta, unless the beams are listed."""
        if self._kind == _CONE:
            half = self.scan_deg
            if half is None:
                half = np.degrees(np.arcsin(min(float(np.linalg.norm(self._sines(array))), 1.0)))
            return -half * array._view.is_cut, half
        return self.scan_deg[:2] if self._kind == _RANGE else (0.0, 0.0)

    def _check_needs_no_beam(self, array: Array) -> None:
        """A design for a scan range keeps no beam, so its cone must not lie about one."""
        if self._kind != _CONE or array._view.facing is None:
            return
        if not np.allclose(array._aimed(None, array.view)._view.broadside, array._view.broadside):
            raise InputError(
                f"scan_deg = {self._thetas(array)[1]:g}: a closed surface has no broadside for "
                "this cone to lie about; give the beams as [theta from, to, phi from, to]"
            )

    def _at_frequency(self, ratio: float) -> "Conditions":
        return replace(self, band=None, frequencies=[ratio])

    def _native(self, array: Array, theta: float | None = None) -> _core.Conditions:
        """In C++, for arrays like this one. `theta` narrows a range to that angle."""
        if array.element.ports > 1:
            raise InputError('element = "two-port": conditions need elements with one port')
        for element in filter(None, [array.element, array.feed and array.feed.element]):
            element._check_band(min(self._tones), max(self._tones))
        kind, view = self._kind, array._view
        low, high = self._thetas(array)
        phis = (0.0, 0.0 if view.is_cut or low < 0 else 360.0)
        if kind == _RANGE and len(self.scan_deg) == 4:
            start, stop = self.scan_deg[2:]
            phis = start, start + (360.0 if stop - start >= 360 else (stop - start) % 360)
        elif kind == _RANGE and view.is_cut and low == -high:
            kind = _CONE
        beams = self._beams
        farthest = max([high, -low, *(abs(beam[0]) for beam in beams)])
        if farthest > 90 and view.name != "sphere" and (kind == _CONE or view.axes[2, 2] > 0.999):
            raise InputError(f"scan_deg reaches {farthest:g}, which is behind this array")
        thetas = (low, high) if theta is None else (theta, theta)
        # The cells of a surface keep their phases.
        listed, delays = self.band is None, self.steering == "delay" and array.feed is None
        sines = self._sines(array)
        box = sines if len(sines) == 2 and kind == _CONE and self.scan_deg is None else None
        native = _core.Conditions(kind, (*thetas, *phis), beams, self._tones, listed, delays, box)
        if distances := self._distances(array):
            surface = self._nearest(array)._surface_at(min(distances), self.surface)
            surface.check_clear_of(array.positions_wl, max(distances))
            depth = 2 if self.foci_wl else int(len(distances) == 2 and distances[0] < distances[1])
            native.focus(distances, depth, surface.native_normal)
        key = "foci_wl" if self.foci_wl else "scan_deg"
        if sines and getattr(self, key) is not None and native.leaves(array._native(), sines):
            raise InputError(
                f"{key} = {self.describe()[key]} has beams outside field_of_view_deg = "
                f"{self.describe()['field_of_view_deg']}"
            )
        return native


def checked_conditions(given: object) -> Conditions | None:
    if given is not None and not isinstance(given, Conditions):
        raise InputTypeError(f"conditions = {_checks.show(given)}: must be Conditions(...)")
    return given


def _checked_field(given: Any) -> Any:
    angles = _checks.floats("field_of_view_deg", given)
    if angles.shape not in {(), (1,), (2,)}:
        raise InputError(
            f"field_of_view_deg = {_checks.show(given)}: must be an angle from broadside, or "
            "[along u, along v]"
        )
    halves = tuple(_checks.positive("field_of_view_deg", half, 90) for half in angles.reshape(-1))
    return halves if len(halves) == 2 else halves[0]


def _checked_scan(given: Any) -> Any:
    angles = _checks.floats("scan_deg", in_theta_phi("scan_deg", given))
    if isinstance(given, Mapping) and len(angles) == 2:
        angles = angles[None]
    if angles.shape in {(), (1,)}:
        return _checks.number("scan_deg", angles.item(), 0, 180)
    if angles.ndim == 2 and angles.shape[1] in (1, 2):
        _checks.integer("the number of beams in scan_deg", len(angles), 1, limits.CONDITIONS)
        return tuple(as_direction("scan_deg", row) for row in angles)
    if angles.shape not in {(2,), (4,)} or np.abs(angles).max() > 720:
        raise InputError(
            f"scan_deg = {_checks.show(given)}: must be an angle, [theta from, to], "
            "[theta from, to, phi from, to] or a list of [theta, phi]"
        )
    _checks.interval("scan_deg", angles[:2].tolist(), -180 if len(angles) == 2 else 0, 180)
    return tuple(angles.tolist())


def _ratios(name: str, given: Any, design: float | str | None) -> list[float]:
    items = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    _checks.integer(f"the length of {name}", len(items), 1, limits.CONDITIONS)
    ratios = []
    for item in items:
        ratio = item
        if isinstance(item, str):
            if design is None:
                raise InputError(
                    f"{name} holds {_checks.show(item)}, which needs the design frequency"
                )
            ratio = frequency_hz(item) / frequency_hz(design)
        ratios.append(
            _checks.number(f"{name}, in multiples of the design frequency,", ratio, 0.01, 100)
        )
    return ratios
