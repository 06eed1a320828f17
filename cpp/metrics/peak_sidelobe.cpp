#include "metrics/metric.hpp"

namespace beamfront {

// The highest level in the sidelobe region, or in the sectors that stand for it.
SharedMetric make_peak_sidelobe(const MetricOptions& options) {
    FieldBound bound{options.zones(), {}};
    if (bound.zones.empty()) bound.zones = {{options.sidelobe_region()}};
    for (FieldBound::Zone& zone : bound.zones) zone.region.field = options.field_of_view();
    bound.polarization = options.polarization();
    return level_of(std::move(bound));
}

}  // namespace beamfront
