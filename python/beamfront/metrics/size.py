"""The extent of an array, and its number of elements."""

from dataclasses import dataclass

from .base import Metric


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
