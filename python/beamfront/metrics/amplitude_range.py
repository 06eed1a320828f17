"""The range that the attenuators must cover."""

from dataclasses import dataclass

from .base import Metric


@dataclass(frozen=True)
class AmplitudeRange(Metric):
    """The strongest radiating element over the weakest. An element's two ports count together."""

    kind = "amplitude-range"
