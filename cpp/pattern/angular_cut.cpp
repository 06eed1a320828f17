#include "pattern/angular_cut.hpp"

#include "fields/numerics.hpp"
#include "pattern/cliffs.hpp"
#include "pattern/line.hpp"
#include "pattern/sphere_mean.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// The lobes between two angles of a cut that rise to where an element's field breaks off.
void add_cliff_tops(Pattern& pattern, double from, double to, std::vector<Lobe>& found) {
    const View& view = pattern.array().view;
    const auto lobe_at = [&](double angle) {
        const Vec3 toward = turned(view.normal, view.first, angle);
        return Lobe{toward, pattern.power_at(toward)};
    };
    for (const Cliff& cliff : cliffs_of(*pattern.array().element)) {
        const Vec3 axis = view.local(cliff.axis);
        const double swing = std::hypot(axis.x, axis.z), height = std::cos(cliff.angle);
        for (const double sign : {-1.0, 1.0}) {
            if (std::abs(height) + 1e-9 >= swing) break;
            const double angle =
                std::remainder(std::atan2(axis.x, axis.z) + sign * std::acos(height / swing), kTau);
            if (angle < from + 1e-8 || angle > to - 1e-8) continue;
            const Lobe before = lobe_at(angle - 1e-9), after = lobe_at(angle + 1e-9);
            const double side = after.power > before.power ? 1 : -1;
            const Lobe& top = side > 0 ? after : before;
            if (lobe_at(angle + side * 1e-5).power <= top.power) found.push_back(top);
        }
    }
}

}  // namespace

void AngularCut::load(const Array& array, const Accuracy& accuracy) {
    start_cut(array, accuracy);
    aperture_ = std::max(std::hypot(extent_along(array.positions, view().first),
                                    extent_along(array.positions, view().normal)),
                         1.0);
    samples_.powers.clear();
}

void AngularCut::sample(double from, double to, size_t steps, Samples& into) {
    into.from = from;
    into.step = (to - from) / real(steps);
    directions_.resize(steps + 1);
    for (size_t k = 0; k <= steps; ++k) directions_[k] = toward(into.at(k));
    into.powers.resize(steps + 1);
    powers_at(directions_, into.powers);
}

const AngularCut::Samples& AngularCut::samples() {
    if (!samples_.powers.empty()) return samples_;
    const double lobes = kPi * std::max(aperture_ + array().detail_wl(), 4.0);
    const bool large = lobes * real(array().size()) > 2e7 || lobes > 6e4;
    const double steps = lobes * (large ? 6 : std::max(accuracy().density, 10.0));
    check_work(steps * std::max(1.0, 5e3 / real(array().size())), array().size(), aperture_);
    sample(-kPi / 2, kPi / 2, 2 * static_cast<size_t>(steps / 2), samples_);
    return samples_;
}

// Adds the maxima between two angles to `found_`. With `maxima_only`, an end counts only where the
// pattern rises into the end of the cut.
void AngularCut::search(double from, double to, double share, bool maxima_only) {
    const Samples* grid = &samples();
    // A null squeezes lobes together, so a narrow band gets a grid of its own.
    if (to - from < 48 * grid->step) {
        sample(from, std::max(to, from + 1e-12), 64, local_);
        grid = &local_;
    }
    const std::vector<double>& powers = grid->powers;
    const size_t last = powers.size() - 1;
    const auto index = [&](double angle) {
        return std::min(last,
                        static_cast<size_t>(std::max(0.0, (angle - grid->from) / grid->step)));
    };
    const size_t begin = index(from), end = std::min(last, index(to) + 1);
    const double highest = *std::max_element(&powers[begin + 1], &powers[end]);
    const auto power = [&](double angle) { return power_at(toward(angle)); };
    const auto is_end = [](double angle) { return std::abs(angle) > kPi / 2 - 1e-9; };
    for (size_t k = begin; k <= end; ++k) {
        const bool above_before = k == begin || powers[k] > powers[k - 1],
                   above_after = k == end || powers[k] >= powers[k + 1];
        if (!above_before || !above_after || powers[k] < 0.7 * share * highest) continue;
        poll();
        const double start = std::clamp(grid->at(k), from, to);
        const Maximum top = maximize(power, std::max(from, grid->at(k) - grid->step),
                                     {start, power(start)}, std::min(to, grid->at(k) + grid->step),
                                     grid->step * std::max(1e-6, std::sqrt(accuracy().tolerance)));
        const Lobe lobe{toward(top.at), top.value};
        if (maxima_only &&
            (is_end(top.at) ? way_up(lobe, aperture_).has_value() : top.at == from || top.at == to))
            continue;
        found_.push_back(lobe);
    }
    if (accuracy().density > kSearch.density) add_cliff_tops(*this, from, to, found_);
    for (const double edge : {from, to}) {
        if (!maxima_only) found_.push_back({toward(edge), power(edge)});
    }
}

Lobe AngularCut::find_peak() {
    found_.clear();
    search(-kPi / 2, kPi / 2, 1, false);
    // Lets a tie go to the intended direction on a pattern that is flat there.
    const Vec3 wanted = view().in_cut(along(array().aim.value_or(view().normal)));
    const Lobe top = main_lobe(found_);
    return power_at(wanted) >= top.power * (1 - 1e-14) ? Lobe{wanted, top.power} : top;
}

// The angle of the first minimum below half power on one side.
std::optional<double> AngularCut::main_lobe_edge(int side) {
    const Samples& grid = samples();
    const double half = peak().power / 2;
    const double top = std::atan2(along(peak().direction), dot(peak().direction, view().normal));
    const auto depth = [&](double angle) { return -power_at(toward(angle)); };
    const auto power = [&](std::ptrdiff_t k) { return grid.powers[static_cast<size_t>(k)]; };
    const double end = side * kPi / 2;
    const auto last = std::ssize(grid.powers) - 1;
    for (auto k = std::lround((top - grid.from) / grid.step) + side; k >= 0 && k <= last;
         k += side) {
        // The last sample cannot show a rise that begins just before it.
        const bool is_last = k == 0 || k == last;
        if (power(k) > power(k - side) || (!is_last && power(k) >= power(k + side))) continue;
        const double angle = grid.at(static_cast<size_t>(k));
        const Maximum dip =
            maximize(depth, std::max(angle - grid.step, -kPi / 2), {angle, -power(k)},
                     std::min(angle + grid.step, kPi / 2), 1e-6 * grid.step);
        const bool near_end = std::abs(end - dip.at) < std::sqrt(0.2 / aperture_);
        const bool at_foot = near_end && (std::abs(end - dip.at) < 1e-5 ||
                                          way_up({toward(end), -depth(end)}, aperture_));
        if (-dip.value < half && !at_foot) return dip.at;
    }
    return std::nullopt;
}

Sides AngularCut::sidelobe_sides() {
    const std::optional<double> before = main_lobe_edge(-1), after = main_lobe_edge(1);
    return {Interval{-1, before ? std::sin(*before) : -2}, {after ? std::sin(*after) : 2, 1}};
}

std::span<const Lobe> AngularCut::lobes_in_cut(const Region& region, double share) {
    const Sides sides = sides_of(region);
    found_.clear();
    for (const Interval& side : sides) {
        if (!side.empty())
            search(std::asin(side.from), std::asin(side.to), share,
                   region.kind == Region::Kind::kSidelobes);
    }
    return found_;
}

HalfPower AngularCut::half_power(bool across) {
    const Tangents planes = beam_planes(array(), peak().direction, aperture_);
    return half_power_along(across ? planes.phi : planes.theta, aperture_ + array().detail_wl());
}

double AngularCut::sphere_peak() {
    if (view().dimensions > 1 || array().element->varies()) return whole().peak().power;
    const Lobe cone = Line::strongest_cone(array(), accuracy());
    if (view().straight) return cone.power;
    // A bent line's peak lies close to that cone, or to the cone of the peak in its cut.
    constexpr int kTurns = 24;
    const double reach = 0.4 / aperture_, step = kTau / kTurns;
    double highest = peak().power;
    for (const Vec3 near : {cone.direction, peak().direction}) {
        const double polar = angle_between(view().first, near);
        const auto crest = [&](double turn) {
            const Vec3 side = turned(view().normal, view().second, turn);
            const auto power = [&](double angle) {
                return power_at(turned(view().first, side, angle));
            };
            return maximize(power, polar - reach, {polar, power(polar)}, polar + reach,
                            1e-4 * reach)
                .value;
        };
        Maximum best{0, crest(0)};
        for (int k = 1; k < kTurns; ++k) {
            if (const double value = crest(k * step); value > best.value) best = {k * step, value};
        }
        highest =
            std::max(highest, maximize(crest, best.at - step, best, best.at + step, 1e-3).value);
    }
    return highest;
}

}  // namespace beamfront
