#include "pattern/windows.hpp"

namespace beamfront {

Windows::Windows(const Array& array, const Conditions& conditions)
    : array_(array), conditions_(conditions), tones_(conditions.frequencies) {
    const View& view = array.view;
    flat_ = view.kind != View::Kind::kSphere && array.slides() && !array.element->has_band() &&
            array.is_flat() && conditions.distances.empty();
    if (tones_.empty()) tones_ = {conditions.band.low, conditions.band.high};
    // Clang 14 cannot compile the subrange that std::ranges::unique returns.
    tones_.erase(std::unique(tones_.begin(), tones_.end()), tones_.end());
    double strongest = array.element->power(view.normal), weakest = kInfinity;
    for (const Condition& at : conditions.grid(1, 8, 1)) {
        const Window& own = usual_.emplace_back(window(at));
        const Vec3 beam = view.local(conditions.beam(array, at));
        widest_sine_ = std::max(widest_sine_, std::hypot(beam.x, beam.y));
        reach_ = std::max(reach_, at.frequency + std::hypot(own.shift.x, own.shift.y));
        widest_shift_ = std::max(widest_shift_, std::hypot(own.shift.x, own.shift.y));
        shifts_.u = std::max(shifts_.u, std::abs(own.shift.x));
        shifts_.v = std::max(shifts_.v, std::abs(own.shift.y));
        strongest = std::max(strongest, own.gain);
        weakest = std::min(weakest, own.gain);
    }
    heaviest_ = array.element->isotropic() ? 1 : 1.5 * strongest / weakest;
}

FieldOfView Windows::extent(const Region& region) const {
    const FieldOfView field = region.field.scaled(conditions_.band.high);
    if (!field.is_bounded()) return FieldOfView::disc(reach_);
    if (field.round) return FieldOfView::disc(field.u + widest_shift_);
    // A few beams of a range need not show its widest shift along an axis.
    const bool is_known = conditions_.box.is_bounded() || !conditions_.is_range();
    return {field.u + (is_known ? shifts_.u : widest_shift_),
            field.v + (is_known ? shifts_.v : widest_shift_), false};
}

bool Windows::fill(const Region& region) const {
    const bool whole =
        conditions_.scan == Conditions::Scan::kCone &&
        conditions_.theta.low == (array_.view.is_cut() ? -conditions_.theta.high : 0) &&
        conditions_.box.round == region.field.round;
    const bool aimed = conditions_.scan != Conditions::Scan::kNone || array_.aim;
    const bool is_visible = region.field.round || region.field.farthest() <= 1;
    return flat_ && aimed && array_.element->isotropic() && is_visible &&
           (whole || widest_sine_ < 1e-12);
}

double Windows::common_reach() const {
    return conditions_.band.low - widest_sine_ * (conditions_.delays ? conditions_.band.low : 1);
}

// An angle spans the least of sine space on the far side of the outermost beam, or if that is
// past the horizon, just before it is.
double Windows::inner_radius(const Region& region) const {
    const double lowest = conditions_.band.low;
    if (region.kind != Region::Kind::kBeyondAngle) return region.radius * lowest;
    const double sine = std::min(widest_sine_ / (conditions_.delays ? 1 : lowest), 1.0);
    const double angle = std::max(0.0, std::min(std::asin(sine), kPi / 2 - region.radius));
    return lowest * (std::sin(std::min(angle + region.radius, kPi / 2)) - std::sin(angle));
}

Vec3 Windows::offset(const Condition& at, Vec3 toward) const {
    return at.frequency * toward -
           (conditions_.delays ? at.frequency : 1) * conditions_.beam(array_, at);
}

Vec3 Windows::aim(const Condition& at) const {
    const Vec3 beam = conditions_.beam(array_, at);
    return flat_ ? conditions_.squinted(array_.view, beam, at.frequency)
                 : conditions_.squinted(array_, beam, at.frequency);
}

Windows::Window Windows::window(const Condition& at) const {
    const Vec3 beam = conditions_.beam(array_, at),
               aim = conditions_.squinted(array_.view, beam, at.frequency);
    return {at, aim, array_.view.local((conditions_.delays ? at.frequency : 1) * beam),
            std::max(array_.element->power(aim), 1e-6)};
}

double Windows::weight(const Window& window, double u, double v, const Region& region) const {
    const View& view = array_.view;
    const double a = (u + window.shift.x) / window.at.frequency,
                 b = view.is_cut() ? 0 : (v + window.shift.y) / window.at.frequency;
    if (Frame::height_squared(a, b) < -1e-9) return 0;
    if (region.field.is_bounded() && region.field.excess({a, b, 0}) > 1e-9) return 0;
    const Vec3 toward = view.above(a, b);
    const bool inside =
        region.kind == Region::Kind::kBeyondAngle
            ? dot(toward, window.aim) <= std::cos(region.radius) + 1e-12
            : square(u) + square(v) >= square(region.radius * window.at.frequency) * (1 - 1e-9);
    return inside ? array_.element->power(toward) / window.gain : 0;
}

Windows::Sight Windows::strongest(double u, double v, const Region& region, bool polish) const {
    Sight best;
    if (square(u) + square(v) > square(reach_) * (1 + 1e-9)) return best;
    const bool level = array_.element->isotropic();
    const auto offer = [&](const Window& own) {
        if (const double seen = weight(own, u, v, region); seen > best.weight)
            best = {own.at, seen};
        return level && best.weight > 0;
    };
    if (std::ranges::any_of(usual_, offer) || !conditions_.is_range()) {
        if (level || !polish) return best;
    } else {
        // The beams that bring k nearest to broadside, and those on the rim against it and with it.
        const double size = std::sqrt(square(u) + square(v)) + 1e-300;
        for (const double tone : tones_) {
            for (const double scale : {-1 / size, conditions_.delays ? -1 / tone : -1, 1 / size}) {
                if (offer(window(conditions_.toward(array_.view, scale * u, scale * v, tone))))
                    return best;
            }
        }
    }
    if (polish && best.weight > 0)
        best.weight = climb(
            conditions_, [&](const Condition& at) { return weight(window(at), u, v, region); },
            best.at, best.weight, 0.125, 0.002);
    return best;
}

double climb(const Conditions& conditions, FunctionRef<double(const Condition&)> merit,
             Condition& at, double value, double first, double last) {
    const double scans = conditions.is_range() ? 1 : 0;
    const std::array<std::pair<double Condition::*, double>, 3> axes{
        {{&Condition::theta, scans * conditions.theta.width()},
         {&Condition::phi, scans * conditions.phi.width() / 2},
         {&Condition::frequency, conditions.frequencies.empty() ? conditions.band.width() : 0}}};
    for (int halvings = 0; std::ldexp(first, -halvings) >= last; ++halvings) {
        const double step = std::ldexp(first, -halvings);
        for (const auto& [part, width] : axes) {
            for (const double sign : {1.0, -1.0}) {
                int moves = 0;
                for (; moves < 16; ++moves) {
                    Condition next = at;
                    next.*part += sign * step * width;
                    next = conditions.clamped(next);
                    const double there =
                        std::abs(next.*part - at.*part) < 1e-12 ? value : merit(next);
                    if (there <= value + 1e-7 * std::abs(value)) break;
                    at = next;
                    value = there;
                }
                if (moves > 0) break;
            }
        }
    }
    return value;
}

}  // namespace beamfront
