"""Element patterns from a field solver or a range: one for all elements, or one for each."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Complexes, Floats
from ..errors import InputError, PatternWarning
from .directions import unit_vectors
from .elements import Element

# A phase centre nearer than this to the origin turns the phase slowly enough to interpolate.
_NEAR_WL = 0.5


class Imported(Element):
    """What `read_element` returns.

    `fields` has shape (frequencies, elements, thetas, phis, parts), where the parts are a scalar
    field or (E theta, E phi). `tones` are the frequencies in multiples of the design's. `origin`
    says where the phases of several patterns count from: the "array" origin or each "element"; by
    default, whichever makes them the smoother. With `is_gain`, |field|^2 is the realized gain.
    """

    kind = "imported"

    def __init__(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        fields: ArrayLike,
        *,
        tones: Sequence[float] = (1.0,),
        frequency_hz: float | None = None,
        origin: str | None = None,
        is_gain: bool = False,
        port_names: Sequence[str] = (),
        positions_wl: ArrayLike | None = None,
        notes: Sequence[str] = (),
        source: Mapping[str, Any] | None = None,
    ) -> None:
        self.theta_deg, self.phi_deg = (
            _checks.floats("theta_deg", theta_deg),
            _checks.floats("phi_deg", phi_deg),
        )
        self.fields, self.tones = _checks.complexes("fields", fields), tuple(map(float, tones))
        shape = self.fields.shape
        if (
            len(shape) != 5
            or (shape[0], *shape[2:4]) != (len(self.tones), self.theta_deg.size, self.phi_deg.size)
            or shape[4] not in (1, 2)
        ):
            raise InputError(
                f"fields has shape {shape}: need (frequencies, elements, thetas, phis, 1 or 2)"
            )
        for name, axis in (
            ("theta_deg", self.theta_deg),
            ("phi_deg", self.phi_deg),
            ("tones", np.array(self.tones)),
        ):
            if axis.ndim != 1 or (np.diff(axis) <= 0).any():
                raise InputError(f"{name} = {_checks.show(axis)}: must be a rising list")
        if (
            shape[2] < 2
            or self.theta_deg[0] != 0
            or self.theta_deg[-1] > 180
            or np.ptp(self.phi_deg) >= 360
        ):
            raise InputError(
                "theta_deg must run from 0 to at most 180, and phi_deg over less than a turn"
            )
        if not self.fields.any():
            raise InputError("the field is zero everywhere")
        self.origin = (
            None if origin is None else _checks.choice("origin", origin, ["array", "element"])
        )
        self.frequency_hz, self.is_gain, self.port_names = (
            frequency_hz,
            bool(is_gain),
            tuple(port_names),
        )
        self.positions_wl = (
            None if positions_wl is None else _checks.floats("positions_wl", positions_wl)
        )
        self.notes, self.source = tuple(notes), dict(source or {})

    @cached_property
    def _digest(self) -> str:
        digest = hashlib.sha256(repr((self.tones, self.origin, self.is_gain)).encode())
        for table in (self.theta_deg, self.phi_deg, self.fields):
            digest.update(table.data)
        return digest.hexdigest()[:16]

    def describe(self) -> dict[str, Any]:
        """The files, and a digest of their numbers. A stored result keeps those beside this."""
        return self.source | {"digest": self._digest}

    def _stored(self) -> tuple[dict[str, Any], Floats]:
        """The keywords that make it again, and its fields as a real matrix."""
        keys = (
            "theta_deg",
            "phi_deg",
            "tones",
            "frequency_hz",
            "origin",
            "is_gain",
            "port_names",
            "positions_wl",
            "notes",
            "source",
        )
        values = {key: getattr(self, key) for key in keys}
        plain = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in values.items()}
        return plain | {"shape": self.fields.shape}, self.fields.reshape(1, -1).view(np.float64)

    @classmethod
    def _from_stored(cls, header: Mapping[str, Any], fields: Floats) -> "Imported":
        keys = dict(header)
        return cls(fields=fields.view(complex).reshape(keys.pop("shape")), **keys)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Imported) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        frequencies, count, thetas, phis, _ = self.fields.shape
        return (
            f"Imported({count} pattern(s), {thetas} x {phis} directions, {frequencies} "
            "frequency(s))"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "_last"}

    @property
    def _polarized(self) -> bool:
        return bool(self.fields.shape[4] == 2)

    @property
    def _is_gain(self) -> bool:
        return self.is_gain

    @property
    def _count(self) -> int:
        return int(self.fields.shape[1])

    def _check_band(self, low: float, high: float) -> None:
        if len(self.tones) > 1 and (low < self.tones[0] * 0.999 or high > self.tones[-1] * 1.001):
            raise InputError(
                f"the band reaches from {low:.4g} to {high:.4g} times the design frequency, but "
                f"the element's patterns only from {self.tones[0]:.4g} to {self.tones[-1]:.4g}"
            )

    def _to_native(self) -> _core.Element:
        if self._count > 1:
            raise InputError(
                f"this element holds {self._count} patterns, one for each site; use the pattern "
                "of an Array"
            )
        return self._tabulated(self._phase_centre()[None])

    def _placed(self, positions: Floats) -> _core.Element:
        if self._count == 1:
            return self._native
        if len(positions) != self._count:
            raise InputError(
                f"the element has {self._count} embedded patterns, but the layout has "
                f"{len(positions)} sites"
            )
        last = vars(self).get("_last")
        if last is None or not np.array_equal(last[0], positions):
            self._check_positions(positions)
            centres = positions if self._counts_from_array(positions) else np.zeros_like(positions)
            last = self._last = positions, self._tabulated(centres)
        native: _core.Element = last[1]
        return native

    def _check_positions(self, positions: Floats) -> None:
        if (
            self.positions_wl is not None
            and (apart := np.ptp(positions - self.positions_wl, axis=0).max()) > 0.02
        ):
            warnings.warn(
                f"the layout differs by up to {apart:.3g} wavelengths from that of the embedded "
                "patterns, which hold only there",
                PatternWarning,
                stacklevel=2,
            )

    @cached_property
    def _directions(self) -> Floats:
        return unit_vectors(self.theta_deg[:, None], self.phi_deg)

    def _smooth(self, tone: int, element: int, centre: Floats) -> Complexes:
        """One pattern along x, y and z, so smooth at the poles, less its centre's phase."""
        field = self.fields[tone, element]
        if self._polarized:
            down, across = self._axes
            field = field[..., :1] * down + field[..., 1:] * across
        if centre.any():
            field = (
                field
                * np.exp(-2j * np.pi * self.tones[tone] * self._directions @ centre)[..., None]
            )
        return np.asarray(field)

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        return unit_vectors(self.theta_deg[:, None] + 90, self.phi_deg), unit_vectors(
            90, self.phi_deg + 90
        )

    def _waviness(self, field: Complexes) -> float:
        """The rms rate at which a pattern changes, per radian."""
        total = np.vdot(field, field).real + 1e-300
        rates = [
            np.diff(field, axis=0) / np.radians(np.diff(self.theta_deg))[:, None, None],
            np.diff(field, axis=1) / np.radians(np.diff(self.phi_deg))[:, None],
        ]
        return float(np.sqrt(max(np.vdot(rate, rate).real for rate in rates) / total))

    def _counts_from_array(self, positions: Floats) -> bool:
        farthest = np.argsort(np.linalg.norm(positions, axis=1))[-4:]
        as_given, taken_out = (
            sum(self._waviness(self._smooth(0, n, share * positions[n])) for n in farthest)
            for share in (0, 1)
        )
        seems = "array" if taken_out < as_given else "element"
        is_clear = max(as_given, taken_out) > 1.5 * min(as_given, taken_out)
        if self.origin is None and not is_clear:
            raise InputError(
                'the patterns do not show where their phases count from; give origin = "array" '
                'or "element"'
            )
        if is_clear and self.origin != seems:
            doubt = (
                f'origin = "{self.origin}" was used, but' if self.origin else "no origin was given;"
            )
            warnings.warn(
                f'{doubt} the phases of these patterns count from the "{seems}", by their '
                "smoothness",
                PatternWarning,
                stacklevel=2,
            )
        return (self.origin or seems) == "array"

    def _phase_centre(self) -> Floats:
        """Of a shared pattern, if it is far out. Its phase is common to all elements."""
        field, rows, turns = self._smooth(0, 0, np.zeros(3)), [], []
        for before, after in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
            products = (field[before].conj() * field[after]).sum(axis=-1).ravel()
            trust = np.sqrt(np.abs(products))
            rows.append(
                trust[:, None] * (self._directions[after] - self._directions[before]).reshape(-1, 3)
            )
            turns.append(trust * np.angle(products) / (2 * np.pi * self.tones[0]))
        centre: Floats = np.linalg.lstsq(np.vstack(rows), np.concatenate(turns), rcond=1e-3)[0]
        helps = self._waviness(self._smooth(0, 0, centre)) < 0.8 * self._waviness(field)
        return centre if helps and np.linalg.norm(centre) > _NEAR_WL else np.zeros(3)

    def _tabulated(self, centres: Floats) -> _core.Element:
        tables: list[Complexes] = []
        for tone in range(len(self.tones)):
            table = np.stack(
                [self._smooth(tone, n, centre) for n, centre in enumerate(centres)], axis=-1
            )
            if tables:
                # A delay that all share would otherwise cancel between two frequencies.
                table *= np.exp(-1j * np.angle(np.vdot(tables[-1], table)))
            tables.append(table)
        sampled = range(0, len(centres), -(-len(centres) // 4))
        detail = np.clip(0.6 * max(self._waviness(tables[-1][..., n]) for n in sampled), 1, 10)
        return _core.Element.table(
            self.theta_deg, self.phi_deg, tables, self.tones, True, float(detail)
        )
