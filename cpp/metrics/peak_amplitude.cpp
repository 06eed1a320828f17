#include "metrics/metric.hpp"

namespace beamfront {

// The strongest weight, for a unit field at the peak.
SharedMetric make_peak_amplitude(const MetricOptions& /*options*/) {
    return level_of(PortBound{}, {});
}

}  // namespace beamfront
