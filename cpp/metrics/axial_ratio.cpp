#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// Of the polarization in the commanded direction.
class AxialRatio final : public Metric {
public:
    // The polarization is the hand that should be the weaker. With "either_hand" only a search
    // cares which one is.
    explicit AxialRatio(const MetricOptions& options)
        : weaker_(options.polarization()), either_hand_(options.flag("either_hand")) {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        const double share = power_of(bound_at(pattern.commanded()), pattern);
        if (power_of(Reference::kCommanded, pattern) <= 0) return kScale.value_of(1);
        return kScale.value_of(std::sqrt(either_hand_ ? std::clamp(1 - share, 0.0, share) : share));
    }
    [[nodiscard]] Terms terms(const Array& array) const override {
        return {bound_at(array.wanted.value_or(array.aim.value_or(array.view.broadside()))),
                kScale};
    }

private:
    static constexpr Scale kScale{Scale::Kind::kAxialRatio};

    [[nodiscard]] FieldBound bound_at(Vec3 beam) const {
        return {{}, {beam}, true, Reference::kCommanded, true, weaker_};
    }

    Polarization weaker_;
    bool either_hand_;
};

}  // namespace

SharedMetric make_axial_ratio(const MetricOptions& options) {
    return std::make_shared<AxialRatio>(options);
}

}  // namespace beamfront
