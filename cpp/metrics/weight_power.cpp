#include "metrics/metric.hpp"

namespace beamfront {

// The sum of the weights' powers for a unit field in the commanded direction.
SharedMetric make_weight_power(const MetricOptions& /*options*/) {
    return level_of(MeanPower{MeanPower::Over::kWeights, {}, Reference::kCommanded},
                    {Scale::Kind::kPower});
}

}  // namespace beamfront
