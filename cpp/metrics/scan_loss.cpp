#include "fields/response_sum.hpp"
#include "metrics/metric.hpp"

namespace beamfront {

namespace {

// How far the level in the commanded direction lies below that of the same taper, steered to
// broadside by the same hardware at the same frequency.
class ScanLoss final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        const Vec3 wanted = pattern.commanded(), normal = array.view.broadside();
        // Under conditions the positions have grown with the frequency, and the offsets have not.
        const double slope = array.wanted ? length(array.steer) : 1,
                     delay = array.wanted ? slope * array.frequency : 1;
        Array level = array;
        for (size_t n = 0; n < array.size(); ++n) {
            double turns = slope * (array.lead(n, normal) - array.lead(n, wanted));
            if (array.subarrays) {
                const double scale = array.wanted ? array.frequency : 1;
                const Vec3 offset = scale * array.subarrays->offsets[array.sites[n]];
                turns += ((array.subarrays->shifters ? 1 : 0) - delay) / scale *
                         (array.lead_over(n, offset, normal) - array.lead_over(n, offset, wanted));
            }
            level.weights[n] *= std::polar(1.0, -kTau * turns);
        }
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
