#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The full width at half power, in the wider of the planes that are asked for.
class Beamwidth final : public Metric {
public:
    explicit Beamwidth(const MetricOptions& options)
        : planes_{options.flag("elevation"), options.flag("cross")} {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        const HalfPowerWidth planes = planes_in(pattern.array().view);
        return degrees(std::max(planes.elevation ? pattern.half_power(false).width : 0,
                                planes.across ? pattern.half_power(true).width : 0));
    }
    [[nodiscard]] Terms terms(const Array& array) const override {
        return {planes_in(array.view), {}};
    }

private:
    [[nodiscard]] HalfPowerWidth planes_in(const View& view) const {
        return view.is_cut() && planes_.elevation ? HalfPowerWidth{true, false} : planes_;
    }

    HalfPowerWidth planes_;
};

}  // namespace

SharedMetric make_beamwidth(const MetricOptions& options) {
    return std::make_shared<Beamwidth>(options);
}

}  // namespace beamfront
