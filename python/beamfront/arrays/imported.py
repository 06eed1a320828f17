"""Element patterns from a field solver or a range: one for all elements, or one for each."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ..errors import InputError, PatternWarning
from .elements import Element
from .pattern_table import PatternTable
from .phase_origin import counts_from_array

# A phase centre this far from its site moves the beam of a curved array, so a note gives it.
_NOTED_CENTRE_WL = 0.5


class Imported(Element):
    """What `read_element` returns.

    `fields` has shape (frequencies, elements, thetas, phis, parts), where the parts are a scalar
    field or (E theta, E phi). `tones` are the frequencies in multiples of the design's. `origin`
    says where the phases of several patterns count from: the "array" origin or each "element"; by
    default their phase centres tell. `origins_wl` has the point in the model that each pattern's
    file counts its phases from. With `is_gain`, |field|^2 is the realized gain.
    """

    kind = "imported"
    # The pickles of version 0.2.0 have none.
    origins_wl: Floats | None = None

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
        origins_wl: ArrayLike | None = None,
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
        if origins_wl is not None:
            self.origins_wl = _checks.floats("origins_wl", origins_wl)
            if self.origins_wl.shape != (shape[1], 3):
                raise InputError(
                    f"origins_wl has shape {self.origins_wl.shape}: need {(shape[1], 3)}"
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
            *["origins_wl"] * (self.origins_wl is not None),
        )
        values = {key: getattr(self, key) for key in keys}
        plain = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in values.items()}
        return plain | {"shape": self.fields.shape}, self.fields.reshape(1, -1).view(np.float64)

    @classmethod
    def _from_stored(cls, header: Mapping[str, Any], fields: Floats) -> "Imported":
        keys = dict(header)
        return cls(fields=fields.view(complex).reshape(keys.pop("shape")), **keys)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Imported)
            and self._digest == other._digest
            and np.array_equal(self._origins, other._origins)
        )

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        frequencies, count, thetas, phis, _ = self.fields.shape
        return (
            f"Imported({count} pattern(s), {thetas} x {phis} directions, {frequencies} "
            "frequency(s))"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in super().__getstate__().items() if k not in {"_last", "_shared"}}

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
        return self._shared[0]

    @cached_property
    def _shared(self) -> tuple[_core.Element, Floats]:
        """One pattern for all in C++, and its phase centre seen from its site."""
        table = self._table([np.zeros((1, 3))])
        centre = (table.design_centres_wl + self._origins)[0]
        return table.native(table.detail_wl, self._origins), centre

    def _notes_on_centre(self) -> tuple[str, ...]:
        centre = self._shared[1]
        if np.linalg.norm(centre) < _NOTED_CENTRE_WL:
            return ()
        place = ", ".join(f"{part:z.2f}" for part in centre)
        return (
            f"the phase centre lies at [{place}] wavelengths from the site, and turns with the "
            "element",
        )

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
            last = self._last = positions, self._embedded(positions)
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

    @property
    def _origins(self) -> Floats:
        if self.origins_wl is None or self.origin == "element":
            return np.zeros((self._count, 3))
        return self.origins_wl

    def _embedded(self, positions: Floats) -> _core.Element:
        sites = positions - self._origins
        guesses = [sites, np.zeros_like(sites)]
        table = self._table(guesses if self.origin == "array" else guesses[::-1])
        centres = table.design_centres_wl
        from_array = counts_from_array(self.origin, self.origins_wl is not None, centres, sites)
        return table.native(table.detail_wl, -sites if from_array else 0.0)

    def _table(self, guesses: Sequence[Floats]) -> PatternTable:
        table = PatternTable(self.theta_deg, self.phi_deg, self.fields, self.tones, guesses)
        name = self.source.get("file")
        table.warn_if_coarse(f"{name}: the pattern" if name else "the element's pattern")
        return table
