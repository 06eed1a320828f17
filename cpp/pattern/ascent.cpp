#include "pattern/ascent.hpp"

#include "pattern/extremes.hpp"

namespace beamfront {
namespace {

// In widths of a lobe. No stride is long enough to cross a null.
constexpr double kFirstStride = 0.1, kShortestStride = 2e-5;
// A parabola through samples that differ by less than this share is as good as the lobe itself.
constexpr double kParabolic = 0.03;

Vec3 at_angle_from(Vec3 axis, Vec3 toward, double least, double most) {
    const double angle = angle_between(axis, toward);
    const Vec3 side = across(toward, axis);
    if ((angle >= least && angle <= most) || length(side) < 1e-12) return toward;
    return turned(axis, unit(side), std::clamp(angle, least, most));
}

Vec3 at_sine_from(const View& view, Vec3 centre, Vec3 toward, double radius) {
    const Vec3 own = view.local(toward), middle = view.local(centre);
    const double scale = radius / (std::hypot(own.x - middle.x, own.y - middle.y) + 1e-300);
    const double u = std::lerp(middle.x, own.x, scale), v = std::lerp(middle.y, own.y, scale);
    const double height = std::sqrt(std::max(Frame::height_squared(u, v), 0.0));
    return unit(view.global({u, v, own.z < -1e-9 ? -height : height}));
}

// Onto the edge of a region that does not hold this direction.
Vec3 onto_edge(const Region& region, const View& view, Vec3 beam, Vec3 toward) {
    for (size_t k = 0; region.beams && k < region.beams->size(); ++k) {
        const Vec3 other = view.place((*region.beams)[k]);
        if (k == 0 || dot(other, toward) > dot(beam, toward)) beam = other;
    }
    switch (region.kind) {
        case Region::Kind::kBeyondAngle:
            return at_angle_from(beam, toward, region.radius, kPi);
        case Region::Kind::kOffAxis:
            return at_angle_from(beam, toward, region.theta_from, region.theta_to);
        case Region::Kind::kBeyondSine:
        case Region::Kind::kWithinSine:
            return at_sine_from(view, beam, toward, region.radius);
        case Region::Kind::kSector: {
            const double middle = (region.phi_from + region.phi_to) / 2;
            return direction(std::clamp(theta_of(toward), region.theta_from, region.theta_to),
                             std::clamp(middle + std::remainder(phi_of(toward) - middle, kTau),
                                        region.phi_from, region.phi_to));
        }
        default:
            return toward;
    }
}

std::optional<Vec3> nearest_in_cut(const Sides& sides, const View& view, Vec3 toward) {
    const double along = dot(toward, view.first);
    const double u = dot(toward, view.normal) < 0 ? std::copysign(1.0, along) : along;
    std::optional<double> nearest;
    for (const Interval& side : sides) {
        if (side.empty()) continue;
        const double own = std::clamp(u, side.from, side.to);
        if (!nearest || std::abs(own - u) < std::abs(*nearest - u)) nearest = own;
    }
    return nearest ? std::optional(view.in_cut(*nearest)) : std::nullopt;
}

// Where the edge meets the horizon, going to each in turn leads into the corner.
std::optional<Vec3> nearest_in(const PlacedRegion& placed, const View& view, Vec3 beam,
                               Vec3 toward) {
    for (int round = 0; round < 30; ++round) {
        if (!placed.is_sector() && !view.shows(toward)) toward = unit(across(toward, view.normal));
        if (placed.contains(toward, 1e-8) &&
            (!placed.region().beams || placed.emphasis(toward) > 0))
            return toward;
        if (placed.in_field(toward, 1e-8)) {
            toward = onto_edge(placed.region(), view, beam, toward);
        } else {
            const Vec3 rim = placed.region().field.nearest(view.scan_axes().local(toward));
            toward = unit(view.scan_axes().above(rim.x, rim.y));
        }
    }
    return std::nullopt;
}

}  // namespace

Ascent::Ascent(const Array& array, double highest_frequency, double tolerance)
    : view_(array.view),
      width_(1 / (highest_frequency * finest_aperture(array))),
      tolerance_(tolerance),
      flat_(array.is_flat()) {
    const std::span<const Cliff> cliffs = cliffs_of(*array.element);
    cliffs_.assign(cliffs.begin(), cliffs.end());
}

Tangents Ascent::strides_at(Vec3 toward, double size, bool in_cut) const {
    // A flat array's lobes are even in sine space, and so long in angle near the horizon.
    const double outward =
        flat_ ? size / std::max(std::abs(dot(toward, view_.normal)), std::sqrt(size / 2)) : size;
    if (in_cut) return {outward * cross(view_.second, toward), {}};
    // Beside a cliff, one of the two runs along it.
    Vec3 pole = view_.normal;
    double nearest = size;
    for (const Cliff& cliff : cliffs_) {
        const double distance = std::abs(dot(toward, cliff.axis) - std::cos(cliff.angle));
        if (distance >= nearest) continue;
        nearest = distance;
        pole = cliff.axis;
    }
    const Vec3 side = cross(pole, toward);
    const Vec3 around = length(side) > 1e-6 ? unit(side) : tangents_at(toward).phi;
    return {outward * cross(around, toward), size * around};
}

std::optional<Lobe> Ascent::climb(FunctionRef<double(Vec3)> power, const Region& region, Vec3 beam,
                                  std::span<const Vec3> starts) const {
    const PlacedRegion placed(region, view_, beam);
    const Sides sides = placed.in_cut() ? placed.sides() : Sides{};
    const auto lobe_at = [&](Vec3 wanted) {
        const std::optional<Vec3> toward = placed.in_cut()
                                               ? nearest_in_cut(sides, view_, unit(wanted))
                                               : nearest_in(placed, view_, beam, unit(wanted));
        return toward ? Lobe{*toward, power(*toward) * placed.emphasis(*toward)} : Lobe{wanted, -1};
    };
    Lobe top{{}, -1};
    const auto offer = [&](const Lobe& lobe) {
        if (lobe.power > top.power) top = lobe;
    };
    for (const Vec3 start : starts) offer(lobe_at(start));
    if (top.power < 0) return std::nullopt;

    double size = kFirstStride * width_;
    for (int round = 0; round < 60 && size > kShortestStride * width_; ++round) {
        const Lobe before = top;
        const Tangents strides = strides_at(top.direction, size, placed.in_cut());
        bool moved = false;
        double steepest = 0;
        for (const Vec3 stride : {strides.theta, strides.phi}) {
            if (stride == Vec3{}) continue;
            const Lobe here = top, ahead = lobe_at(here.direction + stride),
                       behind = lobe_at(here.direction - stride);
            offer(ahead);
            offer(behind);
            if (top.power > here.power * (1 + tolerance_ / 10)) {
                moved = true;
                continue;
            }
            // On an edge that the pattern rises into, a step inward tells nothing new.
            const auto stays = [&](const Lobe& lobe) {
                return length(lobe.direction - here.direction) < 1e-3 * length(stride);
            };
            const double bend = 2 * here.power - ahead.power - behind.power,
                         tilt = (ahead.power - behind.power) / 2;
            if (stays(ahead) || stays(behind)) {
                if (size == kFirstStride * width_) steepest = kInfinity;
                continue;
            }
            steepest = std::max(steepest, bend / 2);
            if (bend > 0 && tilt * tilt > tolerance_ / 2 * bend * here.power)
                offer(lobe_at(here.direction + (tilt / bend) * stride));
        }
        const bool gained = top.power > before.power * (1 + tolerance_);
        // Steps along the axes zigzag up a slanted ridge, and their sum points along it.
        if (gained && round > 0 && !placed.in_cut())
            offer(lobe_at(2 * top.direction - before.direction));
        if (moved) continue;
        if (!gained && steepest <= std::max(kParabolic, 100 * tolerance_) * top.power) break;
        size /= 3;
    }
    return top;
}

}  // namespace beamfront
