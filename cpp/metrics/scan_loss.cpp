#include "fields/response_sum.hpp"
#include "metrics/metric.hpp"

namespace beamfront {

namespace {

// How far the level in the intended direction lies below that of the same taper at broadside.
class ScanLoss final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        const Vec3 wanted = array.wanted.value_or(pattern.beam());
        // The same weights, steered to broadside.
        Array level = array;
        const Vec3 normal = array.view.normal;
        level.steer = array.wanted ? normal : array.steer - wanted + normal;
        for (size_t n = 0; array.subarrays && !array.subarrays->shifters && n < array.size(); ++n)
            level.weights[n] *= std::polar(
                1.0, -kTau * dot(array.subarrays->offsets[array.sites[n]],
                                 array.frequency * (array.wanted ? array.steer : wanted) - normal));
        ResponseSum sum;
        sum.load(level);
        const double broadside = sum.power(normal);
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
