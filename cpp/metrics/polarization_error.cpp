#include "fields/factor.hpp"
#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The error of the polarization ellipse at some targets.
class PolarizationError final : public Metric {
public:
    explicit PolarizationError(const MetricOptions& options) : worst_(options.flag("worst")) {
        const MatrixView rows = options.rows("targets", 4);
        for (size_t k = 0; k < rows.rows; ++k)
            wanted_.targets.push_back({radians(rows[k][0]), radians(rows[k][1]),
                                       radians(rows[k][2]), radians(rows[k][3])});
    }

    [[nodiscard]] double value(Pattern& pattern) const override {
        const Array& array = pattern.array();
        thread_local Sources sources;
        sources.load(array);
        double total = 0;
        for (const PolarizationTargets::Target& point : wanted_.targets) {
            const Vec3 toward = direction(point.theta, point.phi);
            std::array<Complex, 2> port;
            for (size_t p = 0; p < array.ports; ++p)
                array_factor(sources.view(p), {&toward, 1}, {&port[p], 1});
            // Chen et al. 2020, eq. 6 and 18; the ellipse comes from the Stokes parameters.
            const double across = std::sin(point.phi),
                         along = std::cos(point.theta) * std::cos(point.phi);
            const Complex h = along * port[1] - across * port[0],
                          v = along * port[0] + across * port[1];
            const Complex mixed = 2.0 * std::conj(h) * v;
            const double linear = power_of(h) - power_of(v);
            const double tilt = std::atan2(mixed.real(), linear) / 2;
            const double ellipticity =
                std::atan2(mixed.imag(), std::hypot(linear, mixed.real())) / 2;
            const bool circular = std::abs(point.ellipticity) > kPi / 4 - 1e-9;
            const double tilt_error =
                circular ? 0 : degrees(std::abs(std::remainder(tilt - point.tilt, kPi)));
            const double shape_error = degrees(std::abs(ellipticity - point.ellipticity));
            total = worst_ ? std::max({total, tilt_error, shape_error})
                           : total + (square(tilt_error) + square(shape_error)) /
                                         real(wanted_.targets.size());
        }
        return total;
    }

    [[nodiscard]] Terms terms(const Array& /*array*/) const override { return {wanted_, {}}; }

private:
    PolarizationTargets wanted_;
    bool worst_;
};

}  // namespace

SharedMetric make_polarization_error(const MetricOptions& options) {
    return std::make_shared<PolarizationError>(options);
}

}  // namespace beamfront
