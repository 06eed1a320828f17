#include "metrics/metric.hpp"

namespace beamfront {

namespace {

// The angle between the peak and the commanded direction.
class Squint final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        return degrees(angle_between(pattern.peak().direction, pattern.commanded()));
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {SmoothFunction{}, {}};
    }
};

}  // namespace

SharedMetric make_squint(const MetricOptions& /*options*/) { return std::make_shared<Squint>(); }

}  // namespace beamfront
