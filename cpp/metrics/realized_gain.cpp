#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The power in the commanded direction over that into the ports, for an element whose field is its
// gain, or over that into a feed.
class RealizedGain final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        return -decibels(power_of(input_of(pattern.array(), pattern.commanded()), pattern));
    }
    [[nodiscard]] Terms terms(const Array& array) const override {
        return {input_of(array, array.wanted.value_or(array.aim.value_or(array.view.normal))),
                {Scale::Kind::kDecibels, true}};
    }

private:
    static MeanPower input_of(const Array& array, Vec3 toward) {
        if (!array.illumination) return {MeanPower::Over::kWeights, {}, Reference::kCommanded};
        const double factor =
            array.illumination->gain_factor(array.frequency, *array.element, toward);
        return {MeanPower::Over::kFeed, {}, Reference::kCommanded, 1 / std::max(factor, 1e-100)};
    }
};

}  // namespace

SharedMetric make_realized_gain(const MetricOptions& /*options*/) {
    return std::make_shared<RealizedGain>();
}

}  // namespace beamfront
