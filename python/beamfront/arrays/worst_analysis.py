"""An array's figures over a scan range and a band."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from .. import _core
from .array import Analysis, Array
from .conditions import Conditions, checked_conditions

_HIGH_IS_WORST, _LOW_IS_WORST = 1, -1


@dataclass(frozen=True)
class Worst:
    """A worst case. `frequency` is in multiples of the design's; None means that any is as bad."""

    value: float
    beam_deg: tuple[float, float] | None
    frequency: float | None

    @property
    def where(self) -> str:
        if self.beam_deg is None:
            return "at any beam and frequency"
        theta, phi = self.beam_deg
        return f"at theta {theta:z.2f}, phi {phi:z.2f}, frequency x {self.frequency:.4g}"


@dataclass(frozen=True)
class WorstAnalysis(Analysis):
    """The figures in `worst` are worst cases. The others are those of the array as it was given."""

    scan_loss_db: float = 0.0
    squint_deg: float = 0.0
    worst: Mapping[str, Worst] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = []
        for name, value in self.as_dict().items():
            if value is not None and name != "worst":
                text = value if isinstance(value, int | str) else format(value, "z.4f")
                where = f"  worst, {self.worst[name].where}" if name in self.worst else ""
                lines.append(f"{name:<18} {text}{where}")
        return "\n".join(lines)


def analyze(array: Array, conditions: Conditions) -> WorstAnalysis:
    checked_conditions(conditions)
    native, over = array._native(), conditions._native(array)

    def worst_of(kind: str, sign: int = _HIGH_IS_WORST, **options: float) -> Worst:
        metric = _core.Metric(kind, {key: [value] for key, value in options.items()})
        return Worst(*metric.over(over, sign).worst(native, False))

    worst = {"psll_db": worst_of("peak-sidelobe"), "hpbw_deg": worst_of("beamwidth", cross=0)}
    if not array._view.is_cut:
        worst["hpbw_cross_deg"] = worst_of("beamwidth", elevation=0)
    worst["directivity_dbi"] = worst_of("directivity", _LOW_IS_WORST)
    worst["scan_loss_db"] = worst_of("scan-loss")
    worst["squint_deg"] = worst_of("squint")
    figures: dict[str, Any] = asdict(array.analyze()) | {
        name: case.value for name, case in worst.items()
    }
    return WorstAnalysis(**figures, worst=worst)
