"""The forms in which the core states a metric. The convex solver and the plots read only these."""

from dataclasses import dataclass

from .. import _core
from .._checks import Floats


@dataclass(frozen=True, eq=False)
class Terms:
    """A smooth function of no known form. `scale` turns a form's level into the metric's value."""

    scale: _core.Scale

    @property
    def regions(self) -> list[_core.Region]:
        return []


@dataclass(frozen=True, eq=False)
class FieldBound(Terms):
    """The highest field, or the sum of those, at points and in zones of (region, mask level in dB).

    It is counted against the "peak", the "beam" after any squint, the "commanded" direction, the
    "isotropic" level or "nothing".
    """

    zones: list[tuple[_core.Region, float]]
    points: Floats
    worst: bool
    reference: str
    null: bool
    polarization: int

    @property
    def counts_from_beam(self) -> bool:
        return self.reference in ("beam", "commanded")

    @property
    def regions(self) -> list[_core.Region]:
        return [region for region, _ in self.zones]


@dataclass(frozen=True, eq=False)
class FieldFloor(Terms):
    """What holds the field up at points and in zones.

    The `ratio` is the reference over the lowest field ("shortfall"), the highest over the lowest
    ("spread"), or the peak over the highest ("overshoot").
    """

    zones: list[tuple[_core.Region, float]]
    points: Floats
    ratio: str
    reference: str
    polarization: int

    @property
    def regions(self) -> list[_core.Region]:
        return [region for region, _ in self.zones]


@dataclass(frozen=True, eq=False)
class TwinLobes(Terms):
    """The balance of a difference beam's lobes, or its `slope`."""

    across: bool
    slope: bool


@dataclass(frozen=True, eq=False)
class PortBound(Terms):
    """The strongest weight over the peak field, scaled in power by `factor`; or a reflection."""

    reflected: bool
    factor: float


@dataclass(frozen=True, eq=False)
class MeanPower(Terms):
    """The root of `factor` times a mean power: over a region, the weights, or else the sphere."""

    region: _core.Region | None
    of_weights: bool
    reference: str
    factor: float
    polarization: int

    @property
    def regions(self) -> list[_core.Region]:
        return [] if self.region is None else [self.region]


@dataclass(frozen=True, eq=False)
class HalfPowerWidth(Terms):
    """The field has fallen to half power within the value, in each of these planes."""

    elevation: bool
    across: bool


@dataclass(frozen=True, eq=False)
class AmplitudeRatio(Terms):
    """The strongest weight's magnitude over the weakest's."""


@dataclass(frozen=True, eq=False)
class PositionFunction(Terms):
    """The number of radiating elements, or their extent."""

    counts: bool


@dataclass(frozen=True, eq=False)
class PolarizationTargets(Terms):
    targets: list[tuple[float, float, float, float]]
    """Theta, phi, tilt and ellipticity."""


FORMS: dict[str, type[Terms]] = {form.__name__: form for form in Terms.__subclasses__()}
FORMS["Terms"] = Terms


def is_null(terms: Terms | None) -> bool:
    return isinstance(terms, FieldBound) and terms.null


def holds_beam(terms: Terms | None) -> bool:
    """Whether they bound the whole pattern by the field in the beam direction."""
    return isinstance(terms, FieldBound) and terms.counts_from_beam and bool(terms.zones)


def weighs_power(terms: Terms | None) -> bool:
    """Whether they bound the sum of the weights' powers."""
    return isinstance(terms, MeanPower) and terms.of_weights
