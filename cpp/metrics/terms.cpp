#include "metrics/terms.hpp"

#include <numeric>
#include <sstream>
#include <stdexcept>

namespace beamfront {
namespace {

// A design that radiates nothing is as bad as a design can be.
double relative(double power, Reference reference, Pattern& pattern) {
    const double unit = power_of(reference, pattern);
    if (reference == Reference::kBeam) return std::min(power / std::max(unit, 1e-300), 1e30);
    return unit > 0 ? power / unit : 1;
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

}  // namespace

double decibels(double ratio) {
    constexpr double kPerNeper = 10 / std::numbers::ln10;
    return ratio <= 1e-30 ? -300 : std::min(kPerNeper * std::log(ratio), 300.0);
}

double Scale::level_of(double value) const {
    const double level = kind == Kind::kDecibels
                             ? std::pow(10, std::clamp(value, -300.0, 300.0) / 20)
                         : kind == Kind::kPower ? std::sqrt(std::max(value, 0.0))
                                                : value;
    return inverse ? 1 / level : level;
}

double Scale::value_of(double level) const {
    if (inverse) level = 1 / level;
    return kind == Kind::kDecibels ? decibels(level * level)
           : kind == Kind::kPower  ? level * level
                                   : level;
}

double Scale::slope_at(double value) const {
    const double slope = kind == Kind::kDecibels ? 20 / std::numbers::ln10
                         : kind == Kind::kPower  ? 2 * value
                                                 : value;
    return inverse ? -slope : slope;
}

double power_of(Reference reference, Pattern& pattern) {
    if (reference == Reference::kNothing) return 1;
    return reference == Reference::kPeak ? pattern.peak().power : pattern.power_at(pattern.beam());
}

double power_of(const FieldBound& bound, Pattern& pattern) {
    const bool add_fields = !bound.worst && bound.reference != Reference::kNothing;
    double total = 0;
    const auto add = [&](double power) {
        total =
            bound.worst ? std::max(total, power) : total + (add_fields ? std::sqrt(power) : power);
    };
    for (const Vec3 point : bound.points) add(pattern.power_at(point));
    for (const FieldBound::Zone& zone : bound.zones) {
        const std::optional<double> highest = pattern.highest(zone.region);
        if (!highest) refuse_if_drawn(zone.region);
        add(highest.value_or(0) * (zone.limit_db == 0 ? 1 : std::pow(10, -zone.limit_db / 10)));
    }
    return relative(add_fields ? total * total : total, bound.reference, pattern);
}

double power_of(const MeanPower& mean, Pattern& pattern) {
    if (mean.over == MeanPower::Over::kSphere) return mean.factor / pattern.directivity();
    if (mean.over == MeanPower::Over::kWeights)
        return relative(mean.factor * pattern.array().weight_power(), mean.reference, pattern);
    thread_local Nodes nodes;
    thread_local std::vector<double> powers;
    pattern.mean_nodes(mean.region, mean.reference == Reference::kNothing, nodes);
    if (nodes.weights.empty()) refuse_if_drawn(mean.region);
    powers.resize(nodes.weights.size());
    pattern.powers_at(nodes.directions, powers);
    const double sum = std::inner_product(powers.begin(), powers.end(), nodes.weights.begin(), 0.0);
    return relative(mean.factor * sum, mean.reference, pattern);
}

}  // namespace beamfront
