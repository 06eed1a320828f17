#include "metrics/zone_width.hpp"

namespace beamfront {
namespace {

double limit_at(const FieldBound::Zone& zone, double angle) {
    return zone.limit_db + (zone.region.profile ? zone.region.profile->at(angle) : 0);
}

// The angle to which a mask runs on from a zone's upper or lower end without a step.
double end_of_run(const FieldBound& bound, const FieldBound::Zone& zone, bool upward) {
    constexpr double kLeastStepDb = 1;
    const Region& own = zone.region;
    double end = upward ? own.theta_to : own.theta_from, limit = limit_at(zone, end);
    const auto continues = [&](const FieldBound::Zone& next) {
        const Region& other = next.region;
        return other.kind == own.kind && other.phi_from == own.phi_from &&
               other.phi_to == own.phi_to && other.theta_to > other.theta_from &&
               std::abs((upward ? other.theta_from : other.theta_to) - end) < 1e-12 &&
               limit_at(next, end) < limit + kLeastStepDb;
    };
    for (auto next = std::ranges::find_if(bound.zones, continues); next != bound.zones.end();
         next = std::ranges::find_if(bound.zones, continues)) {
        end = upward ? next->region.theta_to : next->region.theta_from;
        limit = limit_at(*next, end);
    }
    return end;
}

}  // namespace

double clearance_of(const FieldBound& bound, size_t zone, const View& view) {
    const Region& region = bound.zones[zone].region;
    const bool off_axis = region.kind == Region::Kind::kOffAxis;
    if (!off_axis && region.kind != Region::Kind::kBand && region.kind != Region::Kind::kSector)
        return kInfinity;
    const double from =
                     bound.worst ? end_of_run(bound, bound.zones[zone], false) : region.theta_from,
                 to = bound.worst ? end_of_run(bound, bound.zones[zone], true) : region.theta_to;
    // Only foreshortening carries a lobe across a ring about the beam, and the more the wider it
    // is.
    if (off_axis) return (to - from) / std::clamp(to, 1e-9, 1.0);
    const bool is_round = region.phi_to - region.phi_from >= kTau;
    const double phi = is_round ? 0 : (region.phi_from + region.phi_to) / 2;
    const auto apart = [&](double one, double other) {
        const Vec3 way = direction(one, phi) - direction(other, phi);
        return length(view.kind == View::Kind::kSphere ? way : across(way, view.normal));
    };
    const double middle = (from + to) / 2, width = apart(from, middle) + apart(middle, to);
    return is_round ? width : std::min(width, (region.phi_to - region.phi_from) * std::sin(middle));
}

}  // namespace beamfront
