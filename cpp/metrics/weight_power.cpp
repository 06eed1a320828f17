#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The sum of the weights' powers for a unit field in the beam direction.
class WeightPower final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        return power_of(kWeights, pattern);
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {kWeights, {Scale::Kind::kPower}};
    }

private:
    static constexpr MeanPower kWeights{MeanPower::Over::kWeights, {}, Reference::kBeam};
};

}  // namespace

SharedMetric make_weight_power(const MetricOptions& /*options*/) {
    return std::make_shared<WeightPower>();
}

}  // namespace beamfront
