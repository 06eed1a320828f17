#include "metrics/metric.hpp"

namespace beamfront {

// From the highest to the lowest level about a shape.
SharedMetric make_ripple(const MetricOptions& options) {
    return level_of(FieldFloor{
        FieldFloor::Ratio::kSpread, options.zones(), {}, Reference::kPeak, options.polarization()});
}

}  // namespace beamfront
