#include "fields/response_sum.hpp"
#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The array factor's power toward the beam, over what equal weights of the same total power would
// give in phase.
class TaperEfficiency final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const double loss = power_of(weights_of(pattern.array(), pattern.beam()), pattern);
        return loss > 0 ? 1 / loss : 0;
    }
    [[nodiscard]] Terms terms(const Array& array) const override {
        return {weights_of(array, array.aim.value_or(array.view.normal)),
                {Scale::Kind::kPower, true}};
    }

private:
    static MeanPower weights_of(const Array& array, Vec3 beam) {
        double gains = real(array.radiating()) * array.element->power(beam);
        if (array.surface() != nullptr && !array.weights.empty()) {
            Radiators equal = array;
            for (Complex& weight : equal.weights) weight = weight == 0.0 ? 0 : 1;
            std::vector<Complex> terms;
            field_terms(equal, *array.element, {}, beam, false, terms);
            gains = 0;
            for (const Complex term : terms) gains += power_of(term);
        }
        return {MeanPower::Over::kWeights, {}, Reference::kBeam, gains};
    }
};

}  // namespace

SharedMetric make_taper_efficiency(const MetricOptions& /*options*/) {
    return std::make_shared<TaperEfficiency>();
}

}  // namespace beamfront
