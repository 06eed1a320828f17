#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// How far the level in the commanded direction lies below the peak.
class PointingLoss final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const double peak = pattern.peak().power;
        return peak > 0 ? std::max(0.0, -decibels(pattern.power_at(pattern.commanded()) / peak))
                        : 0;
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {FieldBound{{{{Region::Kind::kEverywhere}}}, {}, true, Reference::kCommanded},
                {Scale::Kind::kDecibels}};
    }
};

}  // namespace

// A shaped beam has a region in place of a direction, and the highest level there counts.
SharedMetric make_pointing_loss(const MetricOptions& options) {
    if (!options.zones().empty())
        return level_of(FieldFloor{FieldFloor::Ratio::kOvershoot, options.zones(), {}});
    return std::make_shared<PointingLoss>();
}

}  // namespace beamfront
