#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The highest level in the sidelobe region.
class PeakSidelobe final : public Metric {
public:
    explicit PeakSidelobe(const MetricOptions& options)
        : bound_{{{options.sidelobe_region()}}, {}} {}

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

SharedMetric make_peak_sidelobe(const MetricOptions& options) {
    return std::make_shared<PeakSidelobe>(options);
}

}  // namespace beamfront
