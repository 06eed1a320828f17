#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// How far the level in the intended direction lies below the peak.
class PointingLoss final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const double peak = pattern.peak().power;
        return peak > 0 ? std::max(0.0, -decibels(pattern.power_at(pattern.beam()) / peak)) : 0;
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {FieldBound{{{{Region::Kind::kEverywhere}}}, {}, true, Reference::kBeam},
                {Scale::Kind::kDecibels}};
    }
};

}  // namespace

SharedMetric make_pointing_loss(const MetricOptions& /*options*/) {
    return std::make_shared<PointingLoss>();
}

}  // namespace beamfront
