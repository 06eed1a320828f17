#include "refine/levels/region_mask.hpp"

#include "pattern/cut.hpp"

namespace beamfront {
namespace {

constexpr size_t kRays = 24;

// The angle from the beam to the first minimum along a great circle.
double first_minimum(Pattern& pattern, Vec3 tangent, double step) {
    const Vec3 top = pattern.peak().direction;
    double angle = step, power = pattern.peak().power;
    while (angle < kPi) {
        const double next = pattern.power_at(turned(top, tangent, angle));
        if (next > power) break;
        power = next;
        angle += step;
    }
    return angle - step;
}

}  // namespace

RegionMask::RegionMask(Pattern& pattern, const Region& region, double spacing, double widening)
    : placed_(pattern.place(region)), view_(pattern.array().view), beam_(pattern.beam()) {
    const bool sidelobes = region.kind == Region::Kind::kSidelobes;
    if (placed_.in_cut()) {
        sides_ = dynamic_cast<Cut&>(pattern).sides_of(region);
        if (!sidelobes) return;
        const double u = dot(beam_, view_.first),
                     reach = widening * (sides_[1].from - sides_[0].to) / 2;
        sides_[0].to = u - reach;
        sides_[1].from = u + reach;
        sides_ = placed_.within_field(sides_);
    } else if (sidelobes) {
        const Tangents tangents = tangents_at(pattern.peak().direction);
        for (size_t ray = 0; ray < kRays; ++ray) {
            reach_.push_back(widening * first_minimum(pattern,
                                                      turned(tangents.theta, tangents.phi,
                                                             kTau * real(ray) / kRays),
                                                      spacing / 4));
        }
        // A ray that runs down a valley meets no minimum for a long way.
        std::vector<double> trimmed = reach_;
        for (size_t ray = 0; ray < kRays; ++ray) {
            const double beside =
                std::min(reach_[(ray + 1) % kRays], reach_[(ray + kRays - 1) % kRays]);
            trimmed[ray] = std::min(reach_[ray], 1.15 * beside);
        }
        reach_ = std::move(trimmed);
        surely_outside_ = std::cos(std::min(std::ranges::max(reach_), kPi));
    }
}

double RegionMask::reach_at(double turn) const {
    const double ray = kRays * (1 + turn / kTau);
    const auto before = static_cast<size_t>(ray);
    return std::lerp(reach_[before % kRays], reach_[(before + 1) % kRays], ray - real(before));
}

bool RegionMask::holds(Vec3 toward) const {
    if (placed_.in_cut()) {
        const double u = dot(toward, view_.first);
        return std::ranges::any_of(
            sides_, [u](const Interval& side) { return u >= side.from && u <= side.to; });
    }
    if (reach_.empty()) return placed_.contains(toward);
    if (!placed_.in_field(toward)) return false;
    if (dot(toward, beam_) <= surely_outside_) return true;
    const Tangents tangents = tangents_at(beam_);
    return dot(toward, beam_) <=
           std::cos(reach_at(std::atan2(dot(toward, tangents.phi), dot(toward, tangents.theta))));
}

std::vector<Vec3> RegionMask::edges(double step) const {
    std::vector<Vec3> found;
    for (const Interval& side : sides_) {
        if (!side.empty())
            found.insert(found.end(), {view_.in_cut(side.from), view_.in_cut(side.to)});
    }
    if (placed_.in_cut()) return found;
    if (reach_.empty()) return placed_.edge_samples(step);
    const auto count = static_cast<size_t>(kTau * std::ranges::max(reach_) / step) + kRays;
    for (size_t k = 0; k < count; ++k) {
        const double turn = kTau * real(k) / real(count);
        const Vec3 toward = Circle::around(beam_, reach_at(turn)).at(turn);
        if (view_.shows(toward) && placed_.in_field(toward)) found.push_back(toward);
    }
    for (const Vec3 toward : placed_.edge_samples(step)) {
        if (holds(toward)) found.push_back(toward);
    }
    return found;
}

}  // namespace beamfront
