#include "metrics/metric.hpp"

namespace beamfront {

namespace {

// How far the level in the intended direction lies below that of the same taper at broadside.
class ScanLoss final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        const Vec3 wanted = array.wanted.value_or(pattern.beam());
        // Under conditions, the weights are already those before steering.
        const Vec3 left = array.wanted ? Vec3{} : wanted - array.steer;
        Complex sum;
        for (size_t n = 0; n < array.size(); ++n)
            sum += array.weights[n] * std::polar(1.0, kTau * dot(array.positions[n], left));
        const double broadside = power_of(sum) * array.element->power(array.view.normal);
        return decibels(broadside / std::max(pattern.power_at(wanted), 1e-300));
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {SmoothFunction{}, {Scale::Kind::kDecibels}};
    }
};

}  // namespace

SharedMetric make_scan_loss(const MetricOptions& /*options*/) {
    return std::make_shared<ScanLoss>();
}

}  // namespace beamfront
