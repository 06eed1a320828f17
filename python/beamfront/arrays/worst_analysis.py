"""An array's figures over a scan range and a band."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from .. import _core
from .array import FAR_FIELD_FIGURES, Analysis, Array, figure_text
from .conditions import Conditions, checked_conditions

_HIGH_IS_WORST, _LOW_IS_WORST = 1, -1
_FIGURES: dict[str, tuple[str, int, dict[str, float]]] = {
    "psll_db": ("peak-sidelobe", _HIGH_IS_WORST, {}),
    "hpbw_deg": ("beamwidth", _HIGH_IS_WORST, {"cross": 0}),
    "hpbw_cross_deg": ("beamwidth", _HIGH_IS_WORST, {"elevation": 0}),
    "directivity_dbi": ("directivity", _LOW_IS_WORST, {}),
    "scan_loss_db": ("scan-loss", _HIGH_IS_WORST, {}),
    "squint_deg": ("squint", _HIGH_IS_WORST, {}),
    "taper_efficiency": ("taper-efficiency", _LOW_IS_WORST, {}),
    "realized_gain_dbi": ("realized-gain", _LOW_IS_WORST, {}),
    "front_to_back_db": ("analysis", _LOW_IS_WORST, {"figure": 0}),
    "beams": ("analysis", _HIGH_IS_WORST, {"figure": 1}),
    "beyond_beams_db": ("analysis", _HIGH_IS_WORST, {"figure": 2}),
    "null_depth_db": ("analysis", _HIGH_IS_WORST, {"figure": 3}),
    "slope_per_deg": ("analysis", _LOW_IS_WORST, {"figure": 4}),
    "spot_width_wl": ("analysis", _HIGH_IS_WORST, {"figure": 5}),
    "spot_cross_width_wl": ("analysis", _HIGH_IS_WORST, {"figure": 6}),
    "depth_of_focus_wl": ("analysis", _HIGH_IS_WORST, {"figure": 7}),
}
"""Each figure that a beam or a frequency can change: its metric in the core, with options."""


@dataclass(frozen=True)
class Worst:
    """A worst case. `frequency` is in multiples of the design's; None means that any is as bad."""

    value: float
    beam_deg: tuple[float, float] | None
    frequency: float | None
    distance_wl: float | None = None

    @property
    def where(self) -> str:
        if self.beam_deg is None:
            return "at any beam and frequency"
        theta, phi = self.beam_deg
        focus = f", distance {self.distance_wl:.4g} wl" if self.distance_wl else ""
        return f"at theta {theta:z.2f}, phi {phi:z.2f}, frequency x {self.frequency:.4g}{focus}"


@dataclass(frozen=True)
class WorstAnalysis(Analysis):
    """Every figure that a beam or a frequency can change is a worst case, and `worst` says where.

    The direction of the peak is that of the array as it was given; `squint_deg` is its worst error.
    """

    scan_loss_db: float = 0.0
    squint_deg: float = 0.0
    worst: Mapping[str, Worst] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = []
        for name, value in self.as_dict().items():
            if value is not None and name != "worst":
                text = figure_text(value)
                where = f"  worst, {self.worst[name].where}" if name in self.worst else ""
                if name.startswith("peak_"):
                    where = "  of the array as given"
                if self._remark(name):
                    where = f"{self._remark(name)}, of the array as given"
                lines.append(f"{name:<18} {text}{where}")
        return "\n".join(lines)


def analyze(array: Array, conditions: Conditions) -> WorstAnalysis:
    checked_conditions(conditions)
    native, over = array._native(), conditions._native(array)

    def worst_of(kind: str, sign: int, **options: float) -> Worst:
        lists = {key: [value] for key, value in options.items()}
        metric = _core.Metric(kind, lists | {"field_of_view": conditions._sines(array)})
        return Worst(*metric.over(over, sign).worst(native, False))

    if conditions._focuses:
        beam = next(iter(conditions._beams), None)
        array = conditions.apply(array, beam, distance_wl=conditions._distances(array)[0])
    nominal = asdict(array.analyze())
    worst = {
        name: worst_of(kind, sign, **options)
        for name, (kind, sign, options) in _FIGURES.items()
        if nominal.get(name, 0) is not None
        and not (array.distance_wl and name in FAR_FIELD_FIGURES)
    }
    figures: dict[str, Any] = nominal | {name: case.value for name, case in worst.items()}
    # The core's word for a spot or a depth of focus that has no end.
    for name in [name for name in worst if name.endswith("_wl") and figures[name] > 1e20]:
        figures[name] = None
        del worst[name]
    if "beams" in worst:
        figures["beams"] = round(figures["beams"])
    return WorstAnalysis(**figures, worst=worst)
