#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The strongest radiating element over the weakest, in dB.
class AmplitudeRange final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        double weakest = kInfinity, strongest = 0;
        for (size_t n = 0; n < array.size(); ++n) {
            if (!array.radiates(n)) continue;
            weakest = std::min(weakest, array.input_power(n));
            strongest = std::max(strongest, array.input_power(n));
        }
        return decibels(strongest / weakest);
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {AmplitudeRatio{}, {Scale::Kind::kDecibels}};
    }
};

}  // namespace

SharedMetric make_amplitude_range(const MetricOptions& /*options*/) {
    return std::make_shared<AmplitudeRange>();
}

}  // namespace beamfront
