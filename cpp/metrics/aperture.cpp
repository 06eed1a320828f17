#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The largest distance between two radiating elements.
class Aperture final : public Metric {
public:
    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        thread_local std::vector<Vec3> positions;
        positions.clear();
        for (size_t n = 0; n < array.size(); ++n) {
            if (array.radiates(n)) positions.push_back(array.positions[n]);
        }
        const double extent =
            array.view.straight ? extent_along(positions, array.view.first) : diameter(positions);
        // Rounded, so that eleven gaps of 0.55 meet a limit of 6.05.
        return std::nearbyint(1e12 * extent) / 1e12;
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override {
        return {PositionFunction::kExtent, {}};
    }
};

}  // namespace

SharedMetric make_aperture(const MetricOptions& /*options*/) {
    return std::make_shared<Aperture>();
}

}  // namespace beamfront
