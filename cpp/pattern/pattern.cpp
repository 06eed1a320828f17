#include "pattern/pattern.hpp"

#include "fields/numerics.hpp"
#include "pattern/extremes.hpp"
#include "pattern/sphere_mean.hpp"
#include "pattern/workspace.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {

struct Pattern::Part {
    Array array;
    PatternWorkspace patterns;
    Pattern* pattern = nullptr;
};

Pattern& Pattern::in(Polarization polarization) {
    if (polarization == Polarization::kTotal) return *this;
    if (!part_) part_ = std::make_shared<Part>();
    if (part_loaded_ != polarization) {
        part_->array = *array_;
        part_->array.aim = beam();
        part_->array.use(array_->element->in(polarization));
        part_->pattern = &part_->patterns.load(part_->array, accuracy_);
        part_loaded_ = polarization;
    }
    return *part_->pattern;
}

std::span<const Lobe> Pattern::lobes(const Region& region, double share) {
    if (region.is_shaped()) return shaped_ = extremes(*this, region, 1, share);
    if (!region.beams || region.beams->size() == 1) return plain_lobes(region, share);
    // A lobe that is beyond all beams is a lobe of the region beyond one of them.
    shaped_.clear();
    const PlacedRegion all = place(region);
    for (const Vec3 centre : *region.beams) {
        Region one = region;
        one.beams = std::make_shared<std::vector<Vec3>>(1, centre);
        for (const Lobe& lobe : plain_lobes(one, 0)) {
            if (all.contains(lobe.direction, 1e-9) && all.emphasis(lobe.direction) > 0)
                shaped_.push_back(lobe);
        }
    }
    return shaped_;
}

std::optional<double> Pattern::highest(const Region& region) {
    const std::span<const Lobe> found = lobes(region, 1);
    if (found.empty()) return std::nullopt;
    return std::ranges::max(found, {}, &Lobe::power).power;
}

bool Pattern::radiates() { return peak().power > 1e-29 * array_->weight_power(); }

double Pattern::directivity() {
    const double mean = mean_power(*array_);
    return mean > 0 ? sphere_peak() / mean : 0;
}

double Pattern::back_peak() {
    if (view().kind == View::Kind::kSphere) return rear_peak();
    if (view().back_gain == 0) return 0;
    Array behind = *array_;
    behind.view = view().reversed();
    behind.aim.reset();
    behind.basis = nullptr;
    return PatternWorkspace().load(behind, accuracy_).peak().power;
}

double Pattern::rear_peak() {
    Array whole = *array_;
    whole.view.kind = View::Kind::kSphere;
    whole.aim = peak().direction;
    whole.basis = nullptr;
    return PatternWorkspace()
        .load(whole, accuracy_)
        .highest({Region::Kind::kBeyondAngle, kPi / 2})
        .value_or(0);
}

Lobe Pattern::main_lobe(std::span<const Lobe> candidates) const {
    const Vec3 wanted = array_->aim.value_or(view().broadside());
    double top = 0;
    for (const Lobe& lobe : candidates) top = std::max(top, lobe.power);
    const double tie = std::max(1e-9, accuracy_.tolerance / 10);
    // The small tilt settles a tie between mirror images in favour of +x, then +y.
    const auto closeness = [&](Vec3 d) { return dot(d, wanted) + 1e-6 * d.x + 1e-7 * d.y; };
    std::optional<Lobe> main;
    for (const Lobe& lobe : candidates) {
        if (lobe.power < top * (1 - tie)) continue;
        if (!main || closeness(lobe.direction) > closeness(main->direction)) main = lobe;
    }
    return {main ? main->direction : wanted, top};
}

HalfPower Pattern::half_power_along(Vec3 tangent, double aperture_wl) {
    const Lobe top = peak();
    const auto excess = [&](double angle) {
        return power_at(turned(top.direction, tangent, angle)) - top.power / 2;
    };
    const double stride = (accuracy_.exhaustive ? 0.03 : 0.25) / aperture_wl;
    const auto crossing = [&](double side) {
        double above = top.power / 2;
        for (size_t k = 0; real(k) * stride < kTau && top.power > 0; ++k) {
            if (k % 64 == 63) poll();
            const double from = side * real(k) * stride, to = from + side * stride,
                         next = excess(to);
            if (next <= 0)
                return find_root(excess, from, above, to, next,
                                 stride * std::max(accuracy().tolerance / 10, 1e-11));
            above = next;
        }
        return side * kPi;
    };
    const double before = crossing(-1), after = crossing(1);
    return {turned(top.direction, tangent, before), turned(top.direction, tangent, after),
            std::min(after - before, kTau)};
}

// Heights of any size tilt every flank within the last degrees before the horizon, so a maximum
// there is judged over a tenth of a lobe. One that the element's own slope makes is a lobe anyway.
std::optional<Vec3> Pattern::way_up(const Lobe& on_edge, double aperture_wl) {
    constexpr double kNudge = 1e-5, kLeastSlope = 0.05;
    const Element& element = *array_->element;
    const auto inward = [&](double angle) {
        return turned(on_edge.direction, view().normal, angle);
    };
    const bool gain_falls = element.power(inward(kNudge)) <
                            (1 - kLeastSlope * kNudge) * element.power(on_edge.direction);
    if (gain_falls && power_at(inward(kNudge)) < power_at(on_edge.direction)) return std::nullopt;
    for (int halvings = 5; halvings >= 0; --halvings) {
        const Vec3 inside = inward(std::ldexp(std::sqrt(0.2 / aperture_wl), -halvings));
        if (power_at(inside) > on_edge.power * (1 + 1e-12)) return inside;
    }
    return std::nullopt;
}

Tangents beam_planes(const Array& array, Vec3 beam, double aperture_wl) {
    const View& view = array.view;
    const auto at = [&](Vec3 toward) { return unit(across(toward, beam)); };
    if (view.is_cut()) return {cross(view.second, beam), view.second};
    // Next to the pole the plane swings with the least error in pointing. Where the beam is meant
    // to be there, the aim settles it.
    const bool trusted = array.aim && length(beam - *array.aim) * aperture_wl < 0.1 &&
                         length(across(*array.aim, view.pole)) * aperture_wl < 0.2;
    const Vec3 outward = across(trusted ? *array.aim : beam, view.pole);
    const bool on_pole = length(outward) <= view.doubt + (trusted ? 0 : 0.002 / aperture_wl);
    const Vec3 rows = length(across(view.rows, beam)) > 0.1 ? view.rows : tangents_at(beam).theta;
    const Vec3 first = at(on_pole ? rows : cross(cross(view.pole, outward), beam)),
               second = cross(beam, first);
    // Of the two, elevation is the one nearer to the vertical, and at the zenith to the xz plane.
    const bool level = length(across(view.pole, kZ)) < 1e-9;
    if (level && !on_pole) return {first, second};
    const Vec3 upright = level || length(across(beam, kZ)) < 1e-3 ? kX : kZ;
    const bool swap = std::abs(dot(second, upright)) > std::abs(dot(first, upright)) + 1e-6;
    return swap ? Tangents{second, first} : Tangents{first, second};
}

std::array<Vec3, 2> beam_edges(const Array& array, Vec3 beam, double width, bool across) {
    const View& view = array.view;
    const Tangents planes =
        beam_planes(array, beam, std::max(extent_along(array.positions, view.first), 1.0));
    const Vec3 tangent = across ? planes.phi : planes.theta;
    const double half = std::min(width, kTau) / 2;
    double shift = 0;
    const bool upright = std::abs(dot(cross(beam, tangent), view.normal)) < 1e-6;
    if (view.dimensions < 3 && upright && half < kPi / 2 && view.shows(beam)) {
        // A steered beam is even in sine space, not in angle.
        const double scan = std::atan2(-dot(tangent, view.normal), dot(beam, view.normal));
        shift = std::asin(std::clamp(std::sin(scan) / std::cos(half), -1.0, 1.0)) - scan;
    }
    return {turned(beam, tangent, shift - half), turned(beam, tangent, shift + half)};
}

}  // namespace beamfront
