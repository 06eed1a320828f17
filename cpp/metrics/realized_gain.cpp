#include "metrics/metric.hpp"

namespace beamfront {

// The power in the commanded direction over that into the ports, for an element whose field is its
// gain.
SharedMetric make_realized_gain(const MetricOptions& /*options*/) {
    return level_of(MeanPower{MeanPower::Over::kWeights, {}, Reference::kCommanded},
                    {Scale::Kind::kDecibels, true});
}

}  // namespace beamfront
