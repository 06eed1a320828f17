#include "metrics/metric.hpp"

namespace beamfront {

// The radiated power at the peak, where the strongest element takes a given power.
SharedMetric make_eirp(const MetricOptions& options) {
    return level_of(PortBound{nullptr, 1 / options.number("power")},
                    {Scale::Kind::kDecibels, true});
}

}  // namespace beamfront
