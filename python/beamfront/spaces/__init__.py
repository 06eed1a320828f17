"""Design spaces: what the hardware lets an engineer change."""

from .base import DesignSpace as DesignSpace
from .mimo import Mimo as Mimo
from .phased import QuantizedPhase as QuantizedPhase
from .planar import SpacedPlanar as SpacedPlanar
from .spaced import SpacedLinear as SpacedLinear
from .stepped import SteppedWeights as SteppedWeights
from .thinned import Thinned as Thinned
from .thinned import ThinnedLinear as ThinnedLinear
from .thinned import ThinnedPlanar as ThinnedPlanar
from .tiled import Tiled as Tiled
from .weighted import FreeWeights as FreeWeights

KINDS: dict[str, type[DesignSpace]] = {
    cls.kind: cls
    for cls in (
        *(SpacedLinear, SpacedPlanar, Thinned, ThinnedLinear, ThinnedPlanar),
        *(QuantizedPhase, FreeWeights, SteppedWeights, Mimo, Tiled),
    )
}
