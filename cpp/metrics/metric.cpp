#include "metrics/metric.hpp"

#include <numeric>
#include <sstream>
#include <stdexcept>

#include "pattern/line.hpp"

namespace beamfront {
namespace {

using Kind = Metric::Kind;

// A design that radiates nothing is as bad as a design can be.
double relative(double power, Pattern& pattern) {
    const double peak = pattern.peak().power;
    return peak > 0 ? power / peak : 1;
}

// A pattern may have no sidelobe, but a region that a user drew must not pass for perfect by being
// empty.
void refuse_if_drawn(const Region& empty) {
    const bool angle = empty.kind == Region::Kind::kBeyondAngle;
    if (!angle && empty.kind != Region::Kind::kBeyondSine) return;
    std::ostringstream message;
    message << (angle ? "beyond_deg = " : "beyond_uv = ")
            << (angle ? degrees(empty.radius) : empty.radius)
            << ": no visible direction is that far from the beam";
    throw std::invalid_argument(message.str());
}

double level(const Metric& metric, Pattern& pattern) {
    const bool add_fields = !metric.worst && metric.normalized;
    double total = 0;
    const auto add = [&](double power) {
        total =
            metric.worst ? std::max(total, power) : total + (add_fields ? std::sqrt(power) : power);
    };
    for (const Metric::Point& point : metric.points) add(pattern.power_at(point.direction));
    for (const Metric::Zone& zone : metric.zones) {
        const std::optional<double> highest = pattern.highest(zone.region);
        if (!highest) refuse_if_drawn(zone.region);
        add(highest.value_or(0) * (zone.limit_db == 0 ? 1 : std::pow(10, -zone.limit_db / 10)));
    }
    return metric.normalized ? decibels(relative(add_fields ? total * total : total, pattern))
                             : total;
}

double mean_sidelobe(const Metric& metric, Pattern& pattern) {
    thread_local Nodes nodes;
    thread_local std::vector<double> powers;
    const Region& region = metric.zones[0].region;
    pattern.mean_nodes(region, !metric.normalized, nodes);
    if (nodes.weights.empty()) refuse_if_drawn(region);
    powers.resize(nodes.weights.size());
    pattern.powers_at(nodes.directions, powers);
    const double sum = std::inner_product(powers.begin(), powers.end(), nodes.weights.begin(), 0.0);
    return metric.normalized ? decibels(relative(sum, pattern)) : sum;
}

double beamwidth(const Metric& metric, Pattern& pattern) {
    if (pattern.array().frame.dimensions == 1) return degrees(pattern.half_power(false).width);
    return degrees(std::max(metric.elevation ? pattern.half_power(false).width : 0,
                            metric.across ? pattern.half_power(true).width : 0));
}

const std::vector<Vec3>& radiating_positions(const Array& array) {
    thread_local std::vector<Vec3> positions;
    positions.clear();
    for (size_t n = 0; n < array.size(); ++n) {
        if (array.radiates(n)) positions.push_back(array.positions[n]);
    }
    return positions;
}

double weight_power(Pattern& pattern) {
    const double total = pattern.array().weight_power();
    return std::min(total / std::max(pattern.power_at(pattern.beam()), 1e-300), 1e30);
}

double polarization_error(const Metric& metric, const Array& array) {
    thread_local Sources sources;
    sources.load(array);
    double total = 0;
    for (const Metric::Point& point : metric.points) {
        std::array<Complex, 2> port;
        for (size_t p = 0; p < array.ports; ++p)
            array_factor(sources.view(p), {&point.direction, 1}, {&port[p], 1});
        // Chen et al. 2020, eq. 6 and 18; the ellipse comes from the Stokes parameters.
        const double across = std::sin(point.phi),
                     along = std::cos(point.theta) * std::cos(point.phi);
        const Complex h = along * port[1] - across * port[0],
                      v = along * port[0] + across * port[1];
        const Complex mixed = 2.0 * std::conj(h) * v;
        const double linear = power_of(h) - power_of(v);
        const double tilt = std::atan2(mixed.real(), linear) / 2;
        const double ellipticity = std::atan2(mixed.imag(), std::hypot(linear, mixed.real())) / 2;
        const bool circular = std::abs(point.ellipticity) > kPi / 4 - 1e-9;
        const double tilt_error =
            circular ? 0 : degrees(std::abs(std::remainder(tilt - point.tilt, kPi)));
        const double shape_error = degrees(std::abs(ellipticity - point.ellipticity));
        total = metric.worst ? std::max({total, tilt_error, shape_error})
                             : total + (square(tilt_error) + square(shape_error)) /
                                           real(metric.points.size());
    }
    return total;
}

}  // namespace

double decibels(double ratio) {
    constexpr double kPerNeper = 10 / std::numbers::ln10;
    return ratio <= 1e-30 ? -300 : std::min(kPerNeper * std::log(ratio), 300.0);
}

bool Metric::in_decibels() const {
    return normalized && (is_level() || kind == Kind::kMeanSidelobe || kind == Kind::kDirectivity ||
                          kind == Kind::kSampledDirectivity || kind == Kind::kPointingLoss);
}

double measure(const Metric& metric, Pattern& pattern) {
    const Array& array = pattern.array();
    switch (metric.kind) {
        case Kind::kPeakSidelobe:
        case Kind::kNullDepth:
        case Kind::kMaskExcess:
            return level(metric, pattern);
        case Kind::kMeanSidelobe:
            return mean_sidelobe(metric, pattern);
        case Kind::kBeamwidth:
            return beamwidth(metric, pattern);
        case Kind::kDirectivity:
            return decibels(pattern.directivity());
        case Kind::kSampledDirectivity:
            return -decibels(
                relative(dynamic_cast<Line&>(pattern).sine_weighted_sum(metric.step), pattern));
        case Kind::kAperture:
            // Rounded, so that eleven gaps of 0.55 meet a limit of 6.05.
            return std::nearbyint(1e12 * diameter(radiating_positions(array), array.frame)) / 1e12;
        case Kind::kElementCount:
            return real(radiating_positions(array).size());
        case Kind::kWeightPower:
            return weight_power(pattern);
        case Kind::kPointingLoss:
            return std::max(0.0, -decibels(relative(pattern.power_at(pattern.beam()), pattern)));
        case Kind::kPolarizationError:
            break;
    }
    return polarization_error(metric, array);
}

}  // namespace beamfront
