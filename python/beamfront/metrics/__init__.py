"""Metrics turn an array into a number. Any of them can be an objective or a requirement.

An import here is all that registers a metric.
"""

from .amplitude_range import AmplitudeRange as AmplitudeRange
from .base import Metric as Metric
from .base import Requirement as Requirement
from .beam import Beamwidth as Beamwidth
from .beam import PointingLoss as PointingLoss
from .custom import CustomMetric as CustomMetric
from .difference import DifferenceSlope as DifferenceSlope
from .difference import LobeImbalance as LobeImbalance
from .gain import Directivity as Directivity
from .gain import SampledDirectivity as SampledDirectivity
from .gain import WeightPower as WeightPower
from .masks import MaskExcess as MaskExcess
from .masks import MaskShortfall as MaskShortfall
from .nulls import NullDepth as NullDepth
from .polarization import AxialRatio as AxialRatio
from .polarization import PolarizationError as PolarizationError
from .ports import ActiveReflection as ActiveReflection
from .ports import Eirp as Eirp
from .ports import PeakAmplitude as PeakAmplitude
from .ports import RealizedGain as RealizedGain
from .scanning import ScanLoss as ScanLoss
from .scanning import Squint as Squint
from .shapes import BeamLevel as BeamLevel
from .shapes import Ripple as Ripple
from .sidelobes import MeanSidelobe as MeanSidelobe
from .sidelobes import PeakSidelobe as PeakSidelobe
from .size import Aperture as Aperture
from .size import ElementCount as ElementCount
from .taper_efficiency import TaperEfficiency as TaperEfficiency

PUBLIC: dict[str, type[Metric]] = {
    name: cls for name, cls in globals().items() if isinstance(cls, type) and hasattr(cls, "kind")
}
KINDS = {cls.kind: cls for cls in PUBLIC.values()}
# A spec file can hold no Python function.
del KINDS[CustomMetric.kind]
