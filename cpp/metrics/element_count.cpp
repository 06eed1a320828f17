#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The number of radiating elements.
class ElementCount final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        return real(array.real_elements > 0 ? array.real_elements : array.radiating());
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {PositionFunction::kCount, {}};
    }
};

}  // namespace

SharedMetric make_element_count(const MetricOptions& /*options*/) {
    return std::make_shared<ElementCount>();
}

}  // namespace beamfront
