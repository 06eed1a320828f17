#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The most by which the pattern rises above a piecewise upper mask.
class MaskExcess final : public Metric {
public:
    explicit MaskExcess(const MetricOptions& options) : bound_{options.zones(), {}} {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        return decibels(power_of(bound_, pattern));
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {bound_, {Scale::Kind::kDecibels}};
    }

private:
    FieldBound bound_;
};

}  // namespace

SharedMetric make_mask_excess(const MetricOptions& options) {
    return std::make_shared<MaskExcess>(options);
}

}  // namespace beamfront
