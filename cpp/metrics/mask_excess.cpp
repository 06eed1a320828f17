#include "metrics/metric.hpp"

namespace beamfront {

// The most by which the pattern rises above an upper mask.
SharedMetric make_mask_excess(const MetricOptions& options) {
    return level_of(
        FieldBound{options.zones(),
                   {},
                   true,
                   options.number("dbi") != 0 ? Reference::kIsotropic : Reference::kPeak,
                   false,
                   options.polarization()});
}

}  // namespace beamfront
