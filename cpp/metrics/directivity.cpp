#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The peak power over its mean on the whole sphere.
class Directivity final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        return decibels(pattern.directivity());
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {MeanPower{MeanPower::Over::kSphere, {}}, {Scale::Kind::kDecibels, true}};
    }
};

}  // namespace

SharedMetric make_directivity(const MetricOptions& /*options*/) {
    return std::make_shared<Directivity>();
}

}  // namespace beamfront
