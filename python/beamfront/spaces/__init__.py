"""Design spaces: what the hardware lets an engineer change."""

from .base import DesignSpace as DesignSpace
from .phased import QuantizedPhase as QuantizedPhase
from .spaced import SpacedLinear as SpacedLinear
from .thinned import ThinnedLinear as ThinnedLinear
from .thinned import ThinnedPlanar as ThinnedPlanar
from .weighted import FreeWeights as FreeWeights

KINDS: dict[str, type[DesignSpace]] = {
    cls.kind: cls
    for cls in (SpacedLinear, ThinnedLinear, ThinnedPlanar, QuantizedPhase, FreeWeights)
}
