#include "pattern/region.hpp"

#include <numeric>
#include <stdexcept>

#include "fields/numerics.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

using RegionKind = Region::Kind;

size_t steps_over(double arc, double step, size_t least) {
    return std::max(least, static_cast<size_t>(std::ceil(arc / step)));
}

double sine_distance(const View& view, Vec3 a, Vec3 b) {
    return std::hypot(dot(a - b, view.first), dot(a - b, view.second));
}

}  // namespace

double Profile::at(double angle) const {
    if (kind == Kind::kCosecant) return -20 * std::log10(std::abs(std::sin(angle)));
    const auto after = static_cast<size_t>(
        std::upper_bound(angles.begin() + 1, angles.end() - 1, angle) - angles.begin());
    const double from = angles[after - 1], to = angles[after];
    angle = std::clamp(angle, from, to);
    const double share = kind == Kind::kLinear ? (angle - from) / (to - from)
                                               : std::log(angle / from) / std::log(to / from);
    return std::lerp(levels_db[after - 1], levels_db[after], share);
}

void Nodes::clear() {
    directions.clear();
    weights.clear();
}

void Nodes::add(Vec3 toward, double weight) {
    directions.push_back(toward);
    weights.push_back(weight);
}

void Nodes::normalize() {
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
}

PlacedRegion::PlacedRegion(const Region& region, const View& view, Vec3 beam)
    : region_(region), view_(view), beam_(region.beams ? view.place(region.beams->front()) : beam) {
    const bool signed_theta = view.is_cut() && view.on_x && region.theta_to <= kPi / 2 + 1e-12;
    if (region.kind == RegionKind::kBand && !signed_theta) region_.kind = RegionKind::kSector;
    if (view.kind != View::Kind::kSphere) return;
    const double height = dot(beam_, view.normal);
    side_ = 2 * std::abs(height) < region.radius ? 0 : std::copysign(1.0, height);
}

Sides PlacedRegion::within_field(Sides sides) const {
    for (Interval& side : sides)
        side = {std::max(side.from, -region_.field.u), std::min(side.to, region_.field.u)};
    return sides;
}

bool PlacedRegion::in_field(Vec3 toward, double slack) const {
    if (!region_.field.is_bounded()) return true;
    const Vec3 own = view_.scan_axes().local(toward);
    return own.z >= -slack - 1e-12 && region_.field.excess(own) <= slack;
}

Sides PlacedRegion::whole_sides() const {
    if (region_.kind == RegionKind::kBand) {
        const auto sine = [&](double theta) { return dot(direction(theta, 0), view_.first); };
        return {Interval{}, {sine(region_.theta_from), sine(region_.theta_to)}};
    }
    if (!region_.follows_beam() && !region_.surrounds_beam()) return {Interval{}, {-1, 1}};
    const double u = std::clamp(dot(beam_, view_.first), -1.0, 1.0), radius = region_.radius;
    if (region_.kind == RegionKind::kBeyondSine) return {Interval{-1, u - radius}, {u + radius, 1}};
    if (region_.kind == RegionKind::kWithinSine)
        return {Interval{}, {std::max(u - radius, -1.0), std::min(u + radius, 1.0)}};
    const double theta = u == 0 ? 0 : std::asin(u);
    if (region_.kind == RegionKind::kOffAxis) {
        const auto stretch = [](double from, double to) {
            if (from > kPi / 2 || to < -kPi / 2) return Interval{};
            return Interval{std::sin(std::max(from, -kPi / 2)), std::sin(std::min(to, kPi / 2))};
        };
        return {stretch(theta - region_.theta_to, theta - region_.theta_from),
                stretch(theta + region_.theta_from, theta + region_.theta_to)};
    }
    const double after = theta + radius > kPi / 2 ? 2 : std::sin(theta + radius);
    const double before = u == 0                      ? -after
                          : theta - radius < -kPi / 2 ? -2
                                                      : std::sin(theta - radius);
    return {Interval{-1, before}, {after, 1}};
}

bool PlacedRegion::contains(Vec3 toward, double slack) const {
    if (in_cut()) {
        const double u = dot(toward, view_.first);
        return std::ranges::any_of(sides(), [&](const Interval& side) {
            return u >= side.from - slack && u <= side.to + slack;
        });
    }
    if (!in_field(toward, slack)) return false;
    if (region_.kind == RegionKind::kBeyondAngle)
        return dot(toward, beam_) <= std::cos(std::max(region_.radius - slack, 0.0)) + 1e-15;
    if (region_.kind == RegionKind::kBeyondSine) {
        const bool opposite =
            view_.kind == View::Kind::kSphere && side_ * dot(toward, view_.normal) < 0;
        return opposite || sine_distance(view_, toward, beam_) >= region_.radius - slack;
    }
    if (region_.kind == RegionKind::kWithinSine)
        return dot(toward, view_.normal) * dot(beam_, view_.normal) >= -slack &&
               sine_distance(view_, toward, beam_) <= region_.radius + slack;
    if (region_.kind == RegionKind::kOffAxis) {
        const double angle = angle_between(toward, beam_);
        return angle >= region_.theta_from - slack && angle <= region_.theta_to + slack;
    }
    if (!is_sector()) return true;
    const double theta = theta_of(toward), spare = slack / std::max(std::sin(theta), 1e-9);
    const double turns = (phi_of(toward) - region_.phi_from + spare) / kTau;
    return theta >= region_.theta_from - slack && theta <= region_.theta_to + slack &&
           (std::sin(theta) < 1e-9 ||
            kTau * (turns - std::floor(turns)) <= region_.phi_to - region_.phi_from + 2 * spare);
}

double PlacedRegion::emphasis(Vec3 toward) const {
    for (size_t k = 1; region_.beams && k < region_.beams->size(); ++k) {
        if (!PlacedRegion({region_.kind, region_.radius}, view_, view_.place((*region_.beams)[k]))
                 .contains(toward, 1e-9))
            return 0;
    }
    if (!region_.profile) return 1;
    const double angle = region_.surrounds_beam() ? angle_between(toward, beam_)
                         : in_cut()               ? radians(view_.angles_of(toward).first)
                                                  : theta_of(toward);
    return std::pow(10, -region_.profile->at(angle) / 10);
}

std::optional<Vec3> PlacedRegion::charted(double outward, double around) const {
    const double angle = std::lerp(region_.theta_from, region_.theta_to, outward);
    if (is_sector()) return direction(angle, std::lerp(region_.phi_from, region_.phi_to, around));
    if (region_.kind == RegionKind::kOffAxis) {
        const Vec3 toward = Circle::around(beam_, angle).at(kTau * around);
        return view_.shows(toward) ? std::optional(toward) : std::nullopt;
    }
    const Vec3 own = view_.local(beam_),
               place = own + outward * region_.radius * turned(kX, kY, kTau * around);
    const double height = Frame::height_squared(place.x, place.y);
    if (height < 0) return std::nullopt;
    return view_.global({place.x, place.y, std::copysign(std::sqrt(height), own.z)});
}

std::array<double, 2> PlacedRegion::arcs() const {
    if (region_.kind == RegionKind::kWithinSine) return {region_.radius, kTau * region_.radius};
    const double widest = std::sin(std::clamp(kPi / 2, region_.theta_from, region_.theta_to));
    return {region_.theta_to - region_.theta_from, (region_.phi_to - region_.phi_from) * widest};
}

size_t PlacedRegion::own_edges() const {
    if (region_.surrounds_beam() && !in_cut()) return region_.kind == RegionKind::kOffAxis ? 2 : 1;
    if (is_sector()) return region_.phi_to - region_.phi_from >= kTau ? 2 : 4;
    if (in_cut() || !region_.follows_beam()) return 0;
    return region_.kind == RegionKind::kBeyondSine && side_ == 0 ? 2 : 1;
}

double PlacedRegion::edge_length(size_t edge) const {
    if (edge == own_edges()) return region_.field.rim_length();
    if (!is_sector() && region_.kind != RegionKind::kOffAxis) return kTau * region_.radius;
    if (edge >= 2) return region_.theta_to - region_.theta_from;
    return (region_.phi_to - region_.phi_from) *
           std::sin(edge == 0 ? region_.theta_from : region_.theta_to);
}

std::optional<Vec3> PlacedRegion::on_edge(size_t edge, double share) const {
    if (!region_.field.is_bounded()) return on_own_edge(edge, share);
    const Vec3 rim = region_.field.on_rim(share);
    const std::optional<Vec3> toward =
        edge < own_edges() ? on_own_edge(edge, share) : unit(view_.scan_axes().above(rim.x, rim.y));
    return toward && contains(*toward, 1e-9) ? toward : std::nullopt;
}

std::optional<Vec3> PlacedRegion::on_own_edge(size_t edge, double share) const {
    if (is_sector()) {
        const double end = real(edge % 2);
        return direction(std::lerp(region_.theta_from, region_.theta_to, edge < 2 ? end : share),
                         std::lerp(region_.phi_from, region_.phi_to, edge < 2 ? share : end));
    }
    if (region_.surrounds_beam()) return charted(edges() == 1 ? 1 : real(edge), share);
    if (region_.kind == RegionKind::kBeyondAngle) {
        const Vec3 toward = Circle::around(beam_, region_.radius).at(kTau * share);
        return view_.shows(toward) ? std::optional(toward) : std::nullopt;
    }
    const double u = dot(beam_, view_.first) + region_.radius * std::cos(kTau * share);
    const double v = dot(beam_, view_.second) + region_.radius * std::sin(kTau * share);
    const double height = Frame::height_squared(u, v), side = side_ != 0  ? side_
                                                              : edge == 0 ? 1
                                                                          : -1;
    if (height >= 0) return view_.global({u, v, side * std::sqrt(height)});
    // Where the circle leaves visible space, the far side of the sphere begins at the horizon.
    if (view_.kind == View::Kind::kSphere && side_ != 0) return unit(view_.global({u, v, 0}));
    return std::nullopt;
}

std::vector<Vec3> PlacedRegion::edge_samples(double step) const {
    std::vector<Vec3> found;
    for (const Interval& side : in_cut() ? sides() : Sides{}) {
        if (!side.empty())
            found.insert(found.end(), {view_.in_cut(side.from), view_.in_cut(side.to)});
    }
    for (size_t edge = 0; edge < edges(); ++edge) {
        // A multiple of 8 gives a circle the symmetries of a square.
        const size_t steps = is_sector() ? steps_over(edge_length(edge), step, 2)
                                         : round_up(steps_over(edge_length(edge), step, 1) + 8, 8);
        for (size_t k = 0; k < steps + (is_sector() ? 1 : 0); ++k) {
            if (const auto toward = on_edge(edge, real(k) / real(steps))) found.push_back(*toward);
        }
    }
    // The corners of a field of view lie between those steps.
    for (int k = 0; k < 4 && !region_.field.round && !in_cut(); ++k) {
        const FieldOfView& field = region_.field;
        const Vec3 corner = unit(
            view_.scan_axes().above(k % 2 == 0 ? field.u : -field.u, k < 2 ? field.v : -field.v));
        if (contains(corner, 1e-9)) found.push_back(corner);
    }
    return found;
}

std::vector<Vec3> PlacedRegion::sector_samples(double step, size_t least) const {
    std::vector<Vec3> found;
    const size_t rings = steps_over(region_.theta_to - region_.theta_from, step, least);
    for (size_t ring = 0; ring <= rings; ++ring) {
        const double theta =
            std::lerp(region_.theta_from, region_.theta_to, real(ring) / real(rings));
        const double width = region_.phi_to - region_.phi_from;
        const size_t steps =
            round_up(steps_over(width * std::sin(theta), step, least), width < kTau ? 1 : 8);
        for (size_t k = 0; k <= steps; ++k)
            found.push_back(
                direction(theta, region_.phi_from + std::min(width, kTau) * real(k) / real(steps)));
    }
    return found;
}

std::vector<Vec3> PlacedRegion::samples(double step, size_t least) const {
    std::vector<Vec3> found;
    if (is_sector()) {
        found = sector_samples(step, least);
        std::erase_if(found, [&](Vec3 toward) { return !in_field(toward); });
        return found;
    }
    if (in_cut()) {
        for (const auto& [from, to] : sides()) {
            const size_t steps = steps_over(std::max(to - from, 0.0), step, least);
            for (size_t k = 0; k <= steps && from <= to; ++k)
                found.push_back(view_.in_cut(std::lerp(from, to, real(k) / real(steps))));
        }
        return found;
    }
    // Edges hold an optimum's highest levels, so they are sampled more densely.
    found = edge_samples(0.8 * step);
    const auto offer = [&](Vec3 toward) {
        if (contains(toward)) found.push_back(toward);
    };
    if (view_.kind == View::Kind::kSphere) {
        const auto count = static_cast<size_t>(std::ceil(sample_count(step)));
        for (size_t k = 0; k < count; ++k)
            offer(direction(std::acos(1 - real(2 * k + 1) / real(count)),
                            kPi * (3 - std::sqrt(5)) * real(k)));
        return found;
    }
    const int reach = static_cast<int>(1 / step);
    for (int row = -reach; row <= reach; ++row) {
        for (int column = -reach; column <= reach; ++column) {
            if (std::hypot(row, column) * step < 1 - step / 4)
                offer(view_.above(column * step, row * step));
        }
    }
    const int around = 8 * static_cast<int>(std::ceil(1 / step + 1));
    for (int k = 0; k < around; ++k) offer(turned(view_.first, view_.second, kTau * k / around));
    return found;
}

double PlacedRegion::sample_count(double step) const {
    if (in_cut()) {
        double count = 0;
        for (const auto& [from, to] : sides()) count += std::max(to - from, 0.0) / step + 3;
        return count;
    }
    if (!is_sector()) return (view_.kind == View::Kind::kSphere ? kTau : kPi) / square(step);
    const double area = (std::cos(region_.theta_from) - std::cos(region_.theta_to)) *
                        (region_.phi_to - region_.phi_from);
    return 9 + (area / step + 2 * (region_.theta_to - region_.theta_from)) / step;
}

void cut_nodes(const Sides& sides, const View& view, const Element& element, double aperture_wl,
               bool per_side, Nodes& nodes) {
    thread_local std::vector<double> turns, cos, sin;
    turns.clear();
    nodes.clear();
    for (const Interval& side : sides) {
        if (side.from >= side.to) continue;
        const double from = std::asin(side.from), to = std::asin(side.to);
        element.for_each_node_on(
            {{}, view.normal, view.first}, from, to, aperture_wl + element.detail_wl(),
            [&](double angle, double weight) {
                turns.push_back(angle / kTau);
                nodes.weights.push_back(per_side ? weight / (to - from) : weight);
            });
    }
    if (!per_side) nodes.normalize();
    for (auto* column : {&cos, &sin}) column->resize(turns.size());
    kernels().phasors(turns.data(), turns.size(), cos.data(), sin.data());
    nodes.directions.resize(turns.size());
    for (size_t k = 0; k < turns.size(); ++k)
        nodes.directions[k] = sin[k] * view.first + cos[k] * view.normal;
}

// Each spoke runs from the region's edge to the horizon, or to the far side of the sphere.
void spoke_nodes(const Region& region, const View& view, Vec3 beam, const Element& element,
                 double aperture_wl, size_t spokes, Nodes& nodes) {
    const bool front = view.kind == View::Kind::kFront;
    if (!region.follows_beam() || (region.kind == RegionKind::kBeyondSine && !front))
        throw std::invalid_argument("a mean over the sidelobes needs beyond_deg on this array");
    nodes.clear();
    const Tangents own = tangents_at(view.local(beam));
    const double height = std::max(0.0, dot(beam, view.normal));
    const auto add_spoke = [&](double turn, double share) {
        const Circle spoke{{}, beam, view.global(turned(own.theta, own.phi, turn))};
        double to = front ? std::atan2(height, -dot(spoke.quarter, view.normal)) : kPi;
        if (region.field.is_bounded()) {
            const Frame& axes = view.scan_axes();
            const auto outside = [&](double angle) {
                return region.field.excess(axes.local(spoke.at(angle))) - 1e-9;
            };
            to = std::min(to, std::atan2(dot(beam, axes.normal), -dot(spoke.quarter, axes.normal)));
            // A beam that has squinted out of the field has spokes that only pass through it.
            double inside = 0;
            while (inside < to && outside(inside) > 0) inside += 0.01;
            if (inside >= to) return;
            if (outside(to) > 0)
                to = find_root(outside, inside, outside(inside), to, outside(to), 1e-12);
            if (to <= region.radius && region.kind == RegionKind::kBeyondAngle) return;
        }
        double from = region.radius;
        if (region.kind == RegionKind::kBeyondSine) {
            const auto outside = [&](double angle) {
                return sine_distance(view, spoke.at(angle), beam) - region.radius;
            };
            if (outside(to) <= 0) return;
            from = find_root(outside, 0, -region.radius, to, outside(to), 1e-12);
        }
        element.for_each_node_on(spoke, from, to, aperture_wl, [&](double angle, double weight) {
            nodes.add(spoke.at(angle), share * weight * std::sin(angle));
        });
    };
    if (front && height < 0.35) {
        // Near the horizon the spokes' length all but jumps where they turn from up to down.
        for (const double start : {-kPi / 2, kPi / 2})
            for_each_node(start, start + kPi, real(spokes) / 16, add_spoke);
    } else {
        for (size_t k = 0; k < spokes; ++k) add_spoke(kTau * (real(k) + 0.5) / real(spokes), 1);
    }
    nodes.normalize();
}

}  // namespace beamfront
