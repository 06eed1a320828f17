"""The random errors with which arrays are built."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from .. import _checks
from ..errors import InputError

ERRORS = {
    "position_wl": 1.0,
    "amplitude_db": 20.0,
    "phase_deg": 180.0,
    "failure_rate": 1.0,
    "out_of_plane_wl": 1.0,
    "subarray_amplitude_db": 20.0,
    "subarray_phase_deg": 180.0,
}
"""The kinds of error in the core's order, each with its largest size."""


@dataclass(frozen=True, kw_only=True)
class Errors:
    """Standard deviations of independent normal errors, as `tolerance` takes them.

    In a Synthesis with a `design_yield`, that share of built arrays keeps all requirements
    together, and each objective counts with the value that this share keeps.
    """

    position_wl: float = 0.0
    amplitude_db: float = 0.0
    phase_deg: float = 0.0
    failure_rate: float = 0.0
    out_of_plane_wl: float = 0.0
    subarray_amplitude_db: float = 0.0
    subarray_phase_deg: float = 0.0
    design_yield: float | None = None

    def __post_init__(self) -> None:
        for name, largest in ERRORS.items():
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), 0, largest))
        if self.design_yield is None:
            return
        share = _checks.number("design_yield", self.design_yield)
        if not 0.5 <= share <= 0.99:
            raise InputError(f"design_yield = {share:g}: must be a share from 0.5 to 0.99")
        if not any(self._sizes.values()):
            raise InputError(f"design_yield = {share:g} needs errors, such as phase_deg")
        object.__setattr__(self, "design_yield", share)

    @property
    def _sizes(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ERRORS}

    def _scaled(self, factor: float) -> "Errors":
        return replace(self, **{name: factor * size for name, size in self._sizes.items()})

    def _check_fit(self, has_subarrays: bool) -> None:
        for name in ("subarray_amplitude_db", "subarray_phase_deg"):
            if getattr(self, name) and not has_subarrays:
                raise InputError(f"{name} = {getattr(self, name):g}: this array has no subarrays")

    def describe(self) -> dict[str, Any]:
        """The keys of a spec's [tolerance] that are not 0."""
        return {name: value for name, value in asdict(self).items() if value}

    def __str__(self) -> str:
        return ", ".join(f"{name} {size:g}" for name, size in self._sizes.items() if size) or "none"
