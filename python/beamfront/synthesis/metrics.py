"""Metrics turn an array into a number. Any of them can be an objective or a requirement."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats, Rows
from .._described import Described
from ..arrays.array import Array
from ..errors import InputError, InputTypeError


@dataclass(frozen=True)
class Metric(Described):
    """Base of the metrics. `label` tells two metrics of one kind apart."""

    kind_key = "metric"
    _unit: ClassVar[str] = "dB"
    label: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.label is not None and not (isinstance(self.label, str) and self.label.strip()):
            raise InputTypeError(f"label = {_checks.show(self.label)}: must be some text")

    @property
    def name(self) -> str:
        return self.label or self.kind

    @property
    def unit(self) -> str:
        return self._unit if getattr(self, "normalized", True) else ""

    def __call__(self, array: Array) -> float:
        """The metric's value on the continuous pattern of `array`."""
        if not isinstance(array, Array):
            raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
        self._check_fit(linear=array.is_linear, ports=array.element.ports)
        return array._native().measure([self._native()])[0]

    def at_most(self, limit: float) -> "Requirement":
        return Requirement(self, at_most=limit)

    def at_least(self, limit: float) -> "Requirement":
        return Requirement(self, at_least=limit)

    def _lobes(self, array: Array) -> Floats:
        """Rows of (theta_deg, phi_deg, power, limit_db): the local maxima in the metric's region.

        Maxima along the region's edge count. The power is not normalized, and the limit is that of
        the mask piece, or 0. Peak sidelobe, null depth and mask excess have lobes.
        """
        return array._native().lobes(self._native())

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        """Refuse an array on which this metric has no meaning."""

    def _native(self) -> _core.Metric:
        return _core.Metric(self.kind, **self._native_options())

    def _native_options(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Requirement:
    """Bounds on a metric, as `Metric.at_most` and `Metric.at_least` make them."""

    metric: Metric
    at_most: float | None = None
    at_least: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.metric, Metric):
            raise InputTypeError(f"metric = {_checks.show(self.metric)}: must be a metric")
        if self.at_most is None and self.at_least is None:
            raise InputError(f"the requirement on {self.metric.name} needs at_most or at_least")
        for name in ("at_most", "at_least"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _checks.number(name, getattr(self, name)))
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"at_least = {self.at_least:g} is above at_most = {self.at_most:g}")

    @property
    def bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.at_least is None else self.at_least,
            math.inf if self.at_most is None else self.at_most,
        )

    def miss(self, value: float) -> float:
        """How far `value` lies outside the bounds; 0 when it meets them."""
        return max(self.bounds[0] - value, value - self.bounds[1], 0.0)

    def describe(self) -> dict[str, Any]:
        limits = {"at_least": self.at_least, "at_most": self.at_most}
        return self.metric.describe() | {k: v for k, v in limits.items() if v is not None}

    def __str__(self) -> str:
        sides = [(">=", self.at_least), ("<=", self.at_most)]
        text = " and ".join(f"{sign} {limit:g}" for sign, limit in sides if limit is not None)
        return f"{self.metric.name} {text} {self.metric.unit}".rstrip()


def _rows(name: str, value: Any, forms: dict[int, str]) -> Rows:
    """A table whose rows each have one of the lengths in `forms`. One row may stand alone."""
    shape = " or ".join(forms.values())
    items = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    items = list(items) if isinstance(items, list | tuple | range) else [items]
    if 1 not in forms and not any(isinstance(item, list | tuple | np.ndarray) for item in items):
        items = [items]
    _checks.integer(f"the length of {name}", len(items), 1, limits.METRIC_ROWS)
    rows = [np.atleast_1d(_checks.floats(name, item)) for item in items]
    for row in rows:
        if row.ndim != 1 or len(row) not in forms:
            raise InputError(f"{name} holds {_checks.show(row)}: each entry must be {shape}")
        if abs(row[0]) > 180:
            raise InputError(f"{name} holds {_checks.show(row)}: theta must lie within +-180")
    return tuple(tuple(row.tolist()) for row in rows)


def _sectors(name: str, value: object, extra: str = "") -> Rows:
    """Rows that start with a theta range and, optionally, a phi range."""
    more = bool(extra)
    forms = {
        2 + more: f"[theta from, to{extra}]",
        4 + more: f"[theta from, to, phi from, to{extra}]",
    }
    rows = _rows(name, value, forms)
    for row in rows:
        _checks.interval(name, list(row[:2]), -180, 180)
        if len(row) >= 4 and max(abs(row[2]), abs(row[3])) > 720:
            raise InputError(f"{name} holds {list(row)}: phi must lie within +-720")
    return rows


def sector_bounds(row: tuple[float, ...]) -> tuple[float, float, float, float]:
    """(theta from, to, phi from, to) with phi rising, across the 0/360 seam where need be."""
    start, stop = row[2:4] if len(row) >= 4 else (0.0, 360.0)
    span = 360.0 if stop - start >= 360 else (stop - start) % 360
    return row[0], row[1], start, start + span


def _check_angles(name: str, rows: Rows, linear: bool) -> None:
    for row in rows:
        if linear and (len(row) >= 4 or row[0] < -90 or row[1] > 90):
            raise InputError(
                f"{name} holds {list(row)}: a line takes a signed theta within +-90 and no phi"
            )
        if not linear and row[0] < 0:
            raise InputError(f"{name} holds {list(row)}: theta is signed only on a linear array")


@dataclass(frozen=True)
class _SidelobeMetric(Metric):
    beyond_deg: float | None = None
    beyond_uv: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beyond_deg is not None and self.beyond_uv is not None:
            raise InputError(
                f"beyond_deg = {self.beyond_deg} and beyond_uv = {self.beyond_uv}: give only one"
            )
        if self.beyond_deg is not None:
            self._set(beyond_deg=_checks.positive("beyond_deg", self.beyond_deg, 180))
        if self.beyond_uv is not None:
            self._set(beyond_uv=_checks.positive("beyond_uv", self.beyond_uv, 2))

    def _native_options(self) -> dict[str, Any]:
        return {"beyond_deg": self.beyond_deg or 0, "beyond_uv": self.beyond_uv or 0}


@dataclass(frozen=True)
class PeakSidelobe(_SidelobeMetric):
    """The highest level at least `beyond_deg`, or `beyond_uv` in sine space, from the beam.

    With neither, it is the highest local maximum outside the main lobe.
    """

    kind = "peak-sidelobe"


@dataclass(frozen=True)
class MeanSidelobe(_SidelobeMetric):
    """The mean power in the sidelobe region: over angle on a line, else over solid angle.

    With `normalized=False` it is Pal et al.'s eq. 14: the mean of the plain |AF|^2 on each side of
    the beam, added.
    """

    kind = "mean-sidelobe"
    normalized: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(normalized=_checks.flag("normalized", self.normalized))

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        if not linear and self.beyond_deg is None and self.beyond_uv is None:
            raise InputError(
                f"{self.name} needs beyond_deg or beyond_uv unless the array is a line"
            )

    def _native_options(self) -> dict[str, Any]:
        return super()._native_options() | {"normalized": self.normalized}


@dataclass(frozen=True)
class NullDepth(Metric):
    """The level in some directions and bands; a band counts with its highest level.

    `at_deg` lists thetas or [theta, phi] pairs. `bands_deg` lists [theta from, to], or
    [theta from, to, phi from, to]. `combine` takes the "worst" level or the "sum" of the field
    magnitudes. With `normalized=False` it combines the plain |AF|^2 (Pal et al.'s eq. 15).
    """

    kind = "null-depth"
    at_deg: Any = None
    bands_deg: Any = None
    combine: str = "worst"
    normalized: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.at_deg is None and self.bands_deg is None:
            raise InputError("null-depth needs at_deg or bands_deg")
        if self.at_deg is not None:
            rows = _rows("at_deg", self.at_deg, {1: "theta", 2: "[theta, phi]"})
            self._set(at_deg=tuple(row if len(row) == 2 else row[0] for row in rows))
        if self.bands_deg is not None:
            self._set(bands_deg=_sectors("bands_deg", self.bands_deg))
        _checks.choice("combine", self.combine, ["worst", "sum"])
        self._set(normalized=_checks.flag("normalized", self.normalized))

    @property
    def points(self) -> list[tuple[float, float]]:
        """`at_deg` as (theta, phi) pairs."""
        return [at if isinstance(at, tuple) else (at, 0.0) for at in self.at_deg or ()]

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        _check_angles("bands_deg", self.bands_deg or (), linear)
        for theta, _ in self.points:
            if linear and abs(theta) > 90:
                raise InputError(f"at_deg holds {theta:g}: on a line, theta lies within +-90")

    def _native_options(self) -> dict[str, Any]:
        return {
            "points": [(*point, 0, 0) for point in self.points],
            "sectors": [(*sector_bounds(band), 0) for band in self.bands_deg or ()],
            "worst": self.combine == "worst",
            "normalized": self.normalized,
        }


@dataclass(frozen=True)
class MaskExcess(Metric):
    """The most by which the pattern rises above a piecewise upper mask; negative when below it.

    Each piece is [theta from, to, level_db] or [theta from, to, phi from, to, level_db].
    """

    kind = "mask-excess"
    mask: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(mask=_sectors("mask", self.mask, ", level_db"))
        for piece in self.mask:
            _checks.number("the mask level", piece[-1], -300, 0)

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        _check_angles("mask", self.mask, linear)

    def _native_options(self) -> dict[str, Any]:
        return {"sectors": [(*sector_bounds(piece[:-1]), piece[-1]) for piece in self.mask]}


@dataclass(frozen=True)
class Beamwidth(Metric):
    """The full width at half power.

    `plane` is "elevation" (through the z axis and the peak), "cross" (across that one), or the
    "widest" of the two. A line has only its elevation plane.
    """

    kind = "beamwidth"
    _unit = "deg"
    plane: str = "widest"

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.choice("plane", self.plane, ["widest", "elevation", "cross"])

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        if linear and self.plane == "cross":
            raise InputError('plane = "cross": a line forms no beam across its axis')

    def _native_options(self) -> dict[str, Any]:
        return {"elevation": self.plane != "cross", "cross": self.plane != "elevation"}


@dataclass(frozen=True)
class Directivity(Metric):
    """Peak power over its mean on the whole sphere, element pattern included."""

    kind = "directivity"
    _unit = "dBi"


@dataclass(frozen=True)
class SampledDirectivity(Metric):
    """Yang 2019's figure: 1 / sum(|F/Fmax|^2 sin(theta) step) over 0 to 90 degrees from broadside.

    It is not the directivity of a line. It exists so that the paper's experiment can be repeated.
    """

    kind = "sampled-directivity"
    step_deg: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(step_deg=_checks.number("step_deg", self.step_deg, 0.001, 10))

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        if not linear:
            raise InputError(f"{self.name} is defined for a line only; use directivity")

    def _native_options(self) -> dict[str, Any]:
        return {"step_deg": self.step_deg}


@dataclass(frozen=True)
class Aperture(Metric):
    """The largest distance between two radiating elements."""

    kind = "aperture"
    _unit = "wl"


@dataclass(frozen=True)
class ElementCount(Metric):
    """The number of radiating elements."""

    kind = "element-count"
    _unit = ""


@dataclass(frozen=True)
class WeightPower(Metric):
    """The sum of |w|^2 for a unit field in the beam direction; large when superdirective."""

    kind = "weight-power"
    _unit = ""


@dataclass(frozen=True)
class PointingLoss(Metric):
    """How far the level in the intended beam direction lies below the pattern's peak."""

    kind = "pointing-loss"


@dataclass(frozen=True)
class PolarizationError(Metric):
    """The error of the polarization ellipse at `targets`, each [theta, phi, tilt, ellipticity].

    "mean-square" is Chen et al.'s PMSE (eq. 24) in square degrees, and "worst" is the largest error
    of either angle in degrees. Tilt wraps at 180 degrees; a circular target has none.
    """

    kind = "polarization-error"
    targets: Any
    combine: str = "mean-square"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(targets=_rows("targets", self.targets, {4: "[theta, phi, tilt, ellipticity]"}))
        for target in self.targets:
            _checks.number("the ellipticity", target[3], -45, 45)
        _checks.choice("combine", self.combine, ["mean-square", "worst"])

    @property
    def unit(self) -> str:
        return "deg" if self.combine == "worst" else "deg^2"

    def _check_fit(self, *, linear: bool, ports: int) -> None:
        if ports != 2:
            raise InputError(f'{self.name} needs element = "two-port"')

    def _native_options(self) -> dict[str, Any]:
        return {"points": self.targets, "worst": self.combine == "worst"}


KINDS: dict[str, type[Metric]] = {
    cls.kind: cls
    for cls in (
        PeakSidelobe,
        MeanSidelobe,
        NullDepth,
        MaskExcess,
        Beamwidth,
        Directivity,
        SampledDirectivity,
        Aperture,
        ElementCount,
        WeightPower,
        PointingLoss,
        PolarizationError,
    )
}
