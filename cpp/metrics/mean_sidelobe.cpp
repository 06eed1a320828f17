#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The mean power in the sidelobe region.
class MeanSidelobe final : public Metric {
public:
    explicit MeanSidelobe(const MetricOptions& options)
        : mean_{MeanPower::Over::kRegion, options.sidelobe_region(),
                options.flag("normalized") ? Reference::kPeak : Reference::kNothing, 1,
                options.polarization()} {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        const double power = power_of(mean_, pattern);
        return mean_.reference == Reference::kPeak ? decibels(power) : power;
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {
            mean_,
            {mean_.reference == Reference::kPeak ? Scale::Kind::kDecibels : Scale::Kind::kPower}};
    }

private:
    MeanPower mean_;
};

}  // namespace

SharedMetric make_mean_sidelobe(const MetricOptions& options) {
    return std::make_shared<MeanSidelobe>(options);
}

}  // namespace beamfront
