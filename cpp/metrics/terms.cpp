#include "metrics/terms.hpp"

#include <numeric>
#include <sstream>
#include <stdexcept>

#include "fields/response_sum.hpp"
#include "pattern/extremes.hpp"
#include "pattern/sphere_mean.hpp"

namespace beamfront {
namespace {

// A design that radiates nothing is as bad as a design can be.
double relative(double power, Reference reference, Pattern& pattern) {
    const double unit = power_of(reference, pattern);
    if (reference == Reference::kBeam || reference == Reference::kCommanded)
        return std::min(power / std::max(unit, 1e-300), 1e30);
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
    if (kind == Kind::kAxialRatio) {
        const double hands = std::tanh(std::max(value, 0.0) * std::numbers::ln10 / 40);
        return hands / std::hypot(1, hands);
    }
    const double level = kind == Kind::kDecibels
                             ? std::pow(10, std::clamp(value, -300.0, 300.0) / 20)
                         : kind == Kind::kPower ? std::sqrt(std::max(value, 0.0))
                                                : value;
    return inverse ? 1 / level : level;
}

double Scale::value_of(double level) const {
    if (kind == Kind::kAxialRatio) {
        const double other = std::sqrt(std::max(0.0, 1 - level * level));
        return other > level ? decibels(square((other + level) / (other - level))) : 300;
    }
    if (inverse) level = 1 / level;
    return kind == Kind::kDecibels ? decibels(level * level)
           : kind == Kind::kPower  ? level * level
                                   : level;
}

double power_of(Reference reference, Pattern& pattern) {
    if (reference == Reference::kNothing) return 1;
    if (reference == Reference::kIsotropic) return mean_power(pattern.array());
    if (reference == Reference::kPeak) return pattern.peak().power;
    return pattern.power_at(reference == Reference::kBeam ? pattern.beam() : pattern.commanded());
}

double power_of(const FieldBound& bound, Pattern& pattern) {
    const bool add_fields = !bound.worst && bound.reference != Reference::kNothing;
    double total = 0;
    const auto add = [&](double power) {
        total =
            bound.worst ? std::max(total, power) : total + (add_fields ? std::sqrt(power) : power);
    };
    Pattern& part = pattern.in(bound.polarization);
    for (const Vec3 point : bound.points) add(part.power_at(point));
    for (const FieldBound::Zone& zone : bound.zones) {
        const std::optional<double> highest =
            bound.polarization == Polarization::kTotal
                ? pattern.highest(zone.region)
                : part.highest(searched_region(zone.region, bound.polarization, pattern));
        if (!highest) refuse_if_drawn(zone.region);
        add(highest.value_or(0) * (zone.limit_db == 0 ? 1 : std::pow(10, -zone.limit_db / 10)));
    }
    return relative(add_fields ? total * total : total, bound.reference, pattern);
}

Region searched_region(const Region& region, Polarization polarization, Pattern& pattern) {
    const bool weak =
        region.kind == Region::Kind::kSidelobes && polarization != Polarization::kTotal &&
        pattern.in(polarization).power_at(pattern.peak().direction) < pattern.peak().power / 4;
    return weak ? Region{Region::Kind::kEverywhere} : region;
}

bool FieldBound::is_plain() const {
    return polarization == Polarization::kTotal && reference != Reference::kIsotropic &&
           std::ranges::none_of(zones, [](const Zone& zone) {
               return zone.region.is_shaped() || zone.region.beams;
           });
}

double power_of(const FieldFloor& floor, Pattern& pattern) {
    Pattern& part = pattern.in(floor.polarization);
    const auto extreme = [&](double sign) {
        double found = -kInfinity;
        for (const Vec3 point : floor.points) found = std::max(found, sign * part.power_at(point));
        for (const auto& [region, limit_db] : floor.zones) {
            for (const Lobe& lobe : extremes(part, region, sign, 1))
                found = std::max(found, sign * lobe.power * std::pow(10, -limit_db / 10));
        }
        if (std::isinf(found))
            throw std::invalid_argument("the shaped region has no visible direction");
        return std::max(sign * found, 1e-300);
    };
    if (floor.ratio == FieldFloor::Ratio::kOvershoot)
        return std::max(pattern.peak().power / extreme(1), 1.0);
    const double above =
        floor.ratio == FieldFloor::Ratio::kSpread ? extreme(1) : power_of(floor.reference, pattern);
    return above > 1e-300 ? above / extreme(-1) : 1e30;
}

void slope_terms(const Array& array, bool across, std::vector<Complex>& terms) {
    constexpr double kStep = 1e-6;
    const Vec3 aim = array.aim.value_or(array.view.normal);
    const Vec3 centre = centre_of(array.positions) + array.element->mean_phase_centre();
    const Tangents planes = beam_planes(array, aim, finest_aperture(array));
    const Vec3 tangent = across ? planes.phi : planes.theta;
    std::vector<Complex> before;
    field_terms(array, *array.element, centre, turned(aim, tangent, -kStep), false, before);
    field_terms(array, *array.element, centre, turned(aim, tangent, kStep), false, terms);
    for (size_t k = 0; k < terms.size(); ++k)
        terms[k] = (terms[k] - before[k]) / degrees(2 * kStep);
}

double power_of(const TwinLobes& twins, Pattern& pattern) {
    if (!twins.slope) {
        const auto [one, other] = twin_lobes(pattern, twins.across);
        return std::max(one.power, other.power) /
               std::max(std::min(one.power, other.power), 1e-300);
    }
    std::vector<Complex> terms;
    slope_terms(pattern.array(), twins.across, terms);
    Components slope{};
    for (size_t k = 0; k < terms.size(); ++k) slope[k / pattern.array().size()] += terms[k];
    return pattern.peak().power / std::max(power_of(slope), 1e-300);
}

void PortBound::Scattering::row(size_t port, double frequency, std::vector<Complex>& into) const {
    const size_t last = frequencies.size() - 1;
    size_t below = 0;
    while (below + 1 < last && frequencies[below + 1] < frequency) ++below;
    const size_t above = std::min(below + 1, last);
    const double share = above == below ? 0
                                        : std::clamp((frequency - frequencies[below]) /
                                                         (frequencies[above] - frequencies[below]),
                                                     0.0, 1.0);
    into.resize(ports);
    for (size_t k = 0; k < ports; ++k)
        into[k] = (1 - share) * entries[(below * ports + port) * ports + k] +
                  share * entries[(above * ports + port) * ports + k];
}

double power_of(const PortBound& bound, Pattern& pattern) {
    const Array& array = pattern.array();
    double highest = 0;
    if (!bound.scattering) {
        for (size_t n = 0; n < array.size(); ++n) highest = std::max(highest, array.input_power(n));
        return bound.factor * highest / std::max(pattern.peak().power, 1e-300);
    }
    std::vector<Complex> weights(array.size()), row;
    for (size_t n = 0; n < array.size(); ++n) weights[n] = array.true_weight(n, 0);
    for (size_t n = 0; n < array.size(); ++n) {
        if (!array.radiates(n)) continue;
        bound.scattering->row(array.sites[n], array.frequency, row);
        Complex back;
        for (size_t m = 0; m < array.size(); ++m) back += times(row[array.sites[m]], weights[m]);
        highest = std::max(highest, power_of(back) / power_of(weights[n]));
    }
    return highest;
}

double power_of(const MeanPower& mean, Pattern& pattern) {
    if (mean.over == MeanPower::Over::kSphere) return mean.factor / pattern.directivity();
    if (mean.over == MeanPower::Over::kFeed) return relative(mean.factor, mean.reference, pattern);
    if (mean.over == MeanPower::Over::kWeights)
        return relative(mean.factor * pattern.array().weight_power(), mean.reference, pattern);
    thread_local Nodes nodes;
    thread_local std::vector<double> powers;
    pattern.mean_nodes(mean.region, mean.reference == Reference::kNothing, nodes);
    if (nodes.weights.empty()) refuse_if_drawn(mean.region);
    powers.resize(nodes.weights.size());
    pattern.in(mean.polarization).powers_at(nodes.directions, powers);
    const double sum = std::inner_product(powers.begin(), powers.end(), nodes.weights.begin(), 0.0);
    return relative(mean.factor * sum, mean.reference, pattern);
}

}  // namespace beamfront
