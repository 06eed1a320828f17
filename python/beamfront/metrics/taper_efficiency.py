"""How much of the aperture a taper uses."""

from dataclasses import dataclass

from .base import Metric


@dataclass(frozen=True)
class TaperEfficiency(Metric):
    """|array factor toward the beam|^2 / (n sum |w|^2), over the n radiating elements.

    It is 1 for equal weights in phase. It follows any squint, which `PointingLoss` counts.
    """

    kind = "taper-efficiency"
    _unit = ""
