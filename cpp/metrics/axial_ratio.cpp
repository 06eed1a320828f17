#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// Of the polarization toward the beam.
class AxialRatio final : public Metric {
public:
    // The option is the hand that should be the weaker.
    explicit AxialRatio(const MetricOptions& options) : weaker_(options.polarization()) {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        return kScale.value_of(std::sqrt(power_of(bound_at(pattern.beam()), pattern)));
    }
    [[nodiscard]] Terms terms(const Array& array) const override {
        return {bound_at(array.aim.value_or(array.view.normal)), kScale};
    }

private:
    static constexpr Scale kScale{Scale::Kind::kAxialRatio};

    [[nodiscard]] FieldBound bound_at(Vec3 beam) const {
        return {{}, {beam}, true, Reference::kBeam, true, weaker_};
    }

    Polarization weaker_;
};

}  // namespace

SharedMetric make_axial_ratio(const MetricOptions& options) {
    return std::make_shared<AxialRatio>(options);
}

}  // namespace beamfront
