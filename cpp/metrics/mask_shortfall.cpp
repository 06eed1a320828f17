#include "metrics/metric.hpp"

namespace beamfront {

// The most by which the pattern falls below a lower mask.
SharedMetric make_mask_shortfall(const MetricOptions& options) {
    return level_of(
        FieldFloor{FieldFloor::Ratio::kShortfall,
                   options.zones(),
                   {},
                   options.number("dbi") != 0 ? Reference::kIsotropic : Reference::kPeak,
                   options.polarization()});
}

}  // namespace beamfront
