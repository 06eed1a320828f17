#include "metrics/metric.hpp"

namespace beamfront {

// The field's change per degree through the null of a difference beam, over the peak field.
SharedMetric make_difference_slope(const MetricOptions& options) {
    return level_of(TwinLobes{options.flag("cross"), true}, {Scale::Kind::kLevel, true});
}

}  // namespace beamfront
