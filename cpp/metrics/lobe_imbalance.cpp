#include "metrics/metric.hpp"

namespace beamfront {

// Between the two lobes of a difference beam.
SharedMetric make_lobe_imbalance(const MetricOptions& options) {
    return level_of(TwinLobes{options.flag("cross")});
}

}  // namespace beamfront
