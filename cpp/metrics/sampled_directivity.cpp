#include <numeric>

#include "metrics/metric.hpp"
#include "pattern/line.hpp"

namespace beamfront {
namespace {

// Yang 2019's figure: the peak over the sum of power times sin(theta) times the step, for theta =
// 0, step, ... up to 90 degrees.
class SampledDirectivity final : public Metric {
public:
    explicit SampledDirectivity(const MetricOptions& options)
        : step_(radians(options.number("step_deg"))) {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        auto* line = dynamic_cast<Line*>(&pattern);
        const std::optional<double> quick =
            line != nullptr ? line->sine_weighted_sum(step_) : std::nullopt;
        const double peak = pattern.peak().power;
        return peak > 0 ? -decibels((quick ? *quick : sum(pattern)) / peak) : 0;
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {SmoothFunction{}, {Scale::Kind::kDecibels}};
    }

private:
    double sum(Pattern& pattern) const {
        const auto count = static_cast<size_t>(kPi / 2 / step_ + 1e-9) + 1;
        Nodes nodes;
        for (size_t k = 0; k < count; ++k) {
            const double u = std::sin(step_ * real(k));
            nodes.add(pattern.array().view.in_cut(u), u * step_);
        }
        std::vector<double> powers(count);
        pattern.powers_at(nodes.directions, powers);
        return std::inner_product(powers.begin(), powers.end(), nodes.weights.begin(), 0.0);
    }

    double step_;
};

}  // namespace

SharedMetric make_sampled_directivity(const MetricOptions& options) {
    return std::make_shared<SampledDirectivity>(options);
}

}  // namespace beamfront
