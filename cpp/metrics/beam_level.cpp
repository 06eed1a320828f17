#include "metrics/metric.hpp"

namespace beamfront {

// The lowest level in some directions.
SharedMetric make_beam_level(const MetricOptions& options) {
    return level_of(FieldFloor{FieldFloor::Ratio::kShortfall,
                               {},
                               options.directions("points"),
                               Reference::kPeak,
                               options.polarization()},
                    {Scale::Kind::kDecibels, true});
}

}  // namespace beamfront
