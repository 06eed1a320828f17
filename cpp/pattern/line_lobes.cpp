#include <utility>

#include "fields/numerics.hpp"
#include "pattern/line.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

constexpr Interval kEmpty;

// A band narrower than this many sidelobes gets a grid of its own: a null squeezes lobes together.
constexpr double kNarrowBand = 1.5;

}  // namespace

// Newton's method on the slope, kept inside a bracket that every step shrinks.
Lobe Line::climb(double u, double low, double high) const {
    low = std::clamp(low, -1.0, 1.0);
    high = std::clamp(high, -1.0, 1.0);
    u = std::clamp(u, low, high);
    for (int iteration = 0;; ++iteration) {
        const Jet here = jet(u);
        (here.slope > 0 ? low : high) = u;
        const double step = here.curvature < 0 ? -here.slope / here.curvature : kInfinity;
        const bool inside = u + step >= low && u + step <= high;
        if (inside && here.slope * step <= 2 * accuracy().tolerance * here.power) {
            return {view().in_cut(u + step), here.power + here.slope * step / 2};
        }
        if (iteration == 60 || high - low < 1e-14) return {view().in_cut(u), here.power};
        u = inside ? u + step : (low + high) / 2;
    }
}

// The minimum next to a sample, with its power negated.
Maximum Line::deepest_near(double u) const {
    const auto depth = [&](double at) { return -jet(at).power; };
    const double step = samples_.step;
    return maximize(depth, u - step, {u, depth(u)}, u + step, 1e-6 * step);
}

Sides Line::sidelobe_sides() {
    const auto minimum = [&](double side) {
        const double near = main_lobe_edge(side);
        return std::abs(near) > 1 ? near : deepest_near(near).at;
    };
    const double after = minimum(1);
    return {Interval{-1, folded_ && along(peak().direction) == 0 ? -after : minimum(-1)},
            {after, 1}};
}

// Lists the grid's maxima in an interval, and its two ends.
void Line::collect(Interval interval, double share) {
    const Samples* grid = &samples_;
    const double width = interval.to - interval.from;
    if (width * std::max(aperture_, 4.0) < kNarrowBand) {
        const auto inner = static_cast<size_t>(std::min(2 * accuracy().density, 64.0));
        local_.step = std::max(width, 1e-12) / real(inner);
        local_.first = interval.from - 2 * local_.step;
        local_.values.resize(inner + 5);
        for (size_t k = 0; k < inner + 5; ++k) local_.values[k] = local_.at(k);
        factor_powers(local_.values);
        if (!isotropic_) {
            for (size_t k = 0; k < inner + 5; ++k) local_.values[k] *= gain(local_.at(k));
        }
        grid = &local_;
    } else {
        samples();
    }
    const double* power = grid->values.data();
    const size_t begin = grid->before(interval.from), end = grid->before(interval.to) + 2;
    if (maxima_.size() < end) maxima_.resize(end);
    const size_t count = kernels().local_maxima(power, begin, end, 0, maxima_.data());

    // No lobe that the grid resolves is more than twice as high as its highest sample.
    double floor = 0;
    for (size_t i = 0; i < count; ++i) {
        const bool inside = maxima_[i] > begin && maxima_[i] + 1 < end;
        floor = std::max(floor, inside ? power[maxima_[i]] : 0);
    }
    floor *= share / 2;
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
        maxima_[kept] = maxima_[i];
        kept += power[maxima_[i]] >= floor ? 1 : 0;
    }
    const double slack = accuracy().exhaustive ? 1.05 : 1;
    for (size_t i = 0; i < kept; ++i) {
        // A parabola through the magnitudes, with margins for the cubic and quartic terms it lacks.
        const size_t k = maxima_[i];
        const double left = std::sqrt(power[k - 1]), top = std::sqrt(power[k]),
                     right = std::sqrt(power[k + 1]);
        const double drop = std::max(top - (left + right) / 2, 1e-300);
        const double shift = (right - left) / (4 * drop);
        const double bound = top + drop * shift * shift * (1 + 0.7 * drop / top) +
                             0.07 * top * (std::abs(shift) + 0.03);
        candidates_.push_back(
            {grid->at(k) + shift * grid->step, grid->step, slack * bound * bound, interval});
    }
    for (const double edge : {interval.from, interval.to}) {
        const size_t k = grid->before(edge);
        const double bound = 1.5 * std::max(power[k], power[k + 1]);
        candidates_.push_back({edge, 0, bound, interval});
    }
}

// Refines candidates from the most promising down, until none can reach `share` of the highest.
// With `maxima_only`, an edge counts only where the pattern rises into the end of visible space.
void Line::refine_candidates(double share, bool maxima_only) {
    double top = 0;
    const auto refine = [&](const Candidate& candidate) {
        Lobe lobe;
        if (candidate.step > 0) {
            lobe = climb(candidate.u, candidate.u - 1.5 * candidate.step,
                         candidate.u + 1.5 * candidate.step);
            const double u = along(lobe.direction), slack = 1e-9 * candidate.step;
            if (u < candidate.within.from - slack || u > candidate.within.to + slack) return;
        } else {
            const Jet edge = jet(candidate.u);
            if (maxima_only && (std::abs(candidate.u) < 1 || edge.slope * candidate.u < 0)) return;
            lobe = {view().in_cut(candidate.u), edge.power};
        }
        found_.push_back(lobe);
        top = std::max(top, lobe.power);
    };
    // The best few are picked out one by one; that prunes the rest about as well as a sort.
    for (int picked = 0; !candidates_.empty() && (picked < 2 || top == 0) && picked < 8; ++picked) {
        const auto best = std::ranges::max_element(candidates_, {}, &Candidate::bound);
        if (best->bound < share * top) break;
        refine(*best);
        *best = candidates_.back();
        candidates_.pop_back();
    }
    for (size_t i = 0; i < candidates_.size(); ++i) {
        if (i % 256 == 255) poll();
        if (candidates_[i].bound >= share * top) refine(candidates_[i]);
    }
    candidates_.clear();
}

Lobe Line::find_peak() {
    const Frame& frame = view();
    const bool aimed_there = !array().aim || std::abs(along(*array().aim) - steer_) < 1e-12;
    if (in_phase_ && isotropic_ && aimed_there) return {frame.in_cut(steer_), square(weight_sum_)};
    found_.clear();
    candidates_.clear();
    collect({folded_ ? 0.0 : -1.0, 1}, 1);
    // Lets a tie go to the intended direction on a pattern that is flat or symmetric there.
    const double aim = array().aim ? along(*array().aim) : 0;
    if (folded_ || aperture_ == 0) candidates_.push_back({folded_ ? 0 : aim, 0, kInfinity, kEmpty});
    refine_candidates(0.999, false);
    Lobe main = main_lobe(found_);
    if (folded_ && std::abs(along(main.direction)) < 1e-3 * samples_.step)
        main.direction = frame.normal;
    if (folded_ && aim < 0) main.direction = frame.in_cut(-along(main.direction));
    return main;
}

// A flank that flattens and steepens again may hide a shallow lobe between two samples.
void Line::find_ripple(double from, double to) {
    const double side = to > from ? 1 : -1, middle = (from + to) / 2;
    if (std::abs(to) > 1) return;
    const auto rise = [&](double u) { return side * jet(u).slope; };
    const Maximum steepest = maximize(rise, std::min(from, to), {middle, rise(middle)},
                                      std::max(from, to), 1e-4 * samples_.step);
    if (steepest.value <= 0 || rise(to) > 0) return;
    found_.push_back(
        climb((steepest.at + to) / 2, std::min(steepest.at, to), std::max(steepest.at, to)));
}

// The sample of the first minimum below half power on one side; past +-1 if there is none.
double Line::main_lobe_edge(double side) {
    const Samples& grid = samples();
    const double top = along(peak().direction);
    // A folded grid holds only u >= 0, so the walk goes on in the mirror image.
    const auto power = [&](double u) {
        return grid.values[grid.nearest(folded_ ? std::abs(u) : u)];
    };
    const double step = side * grid.step, half = peak().power / 2;
    double u = steer_ + step * std::ceil((top - steer_) / step - 1e-6);
    double fall_before = 0, fall = 0;
    while (side * u <= 1) {
        const double next_fall = power(u) - power(u + step);
        const bool rises = next_fall < -1e-13 * power(u) && side * (u - top) > grid.step / 2;
        if (rises && (power(u) < half || (fall >= 0 && -deepest_near(u).value < half))) return u;
        if (power(u) < half && fall < fall_before && fall < next_fall)
            find_ripple(u - 2 * step, u + step);
        fall_before = std::exchange(fall, next_fall);
        u += step;
    }
    return 2 * side;
}

// Low sidelobes are narrow next to the main lobe, and an optimizer would learn to hide one there,
// so the grid is made finer as they fall. Switched elements cannot place a lobe that finely.
std::span<const Lobe> Line::lobes_in_cut(const Region& region, double share) {
    find_lobes(region, share);
    if (!sampled_ || basis_ != nullptr || density_ >= kReport.density) return found_;
    double top = 0;
    for (const Lobe& lobe : found_) top = std::max(top, lobe.power);
    const double level = top / square(weight_sum_), needed = level < 3e-6     ? kReport.density
                                                             : level < 2.5e-3 ? 16
                                                                              : 0;
    if (needed > density_) {
        density_ = needed;
        sampled_ = false;
        find_lobes(region, share);
    }
    return found_;
}

void Line::find_lobes(const Region& region, double share) {
    const bool all_but_main = region.kind == Region::Kind::kSidelobes;
    Sides sides;
    if (all_but_main) {
        const double top = along(peak().direction);
        found_.clear();
        const double after = main_lobe_edge(1);
        sides = {Interval{-1, folded_ && top == 0 ? -after : main_lobe_edge(-1)},
                 Interval{after, 1}};
        sides = place(region).within_field(sides);
    } else {
        sides = place(region).sides();
        found_.clear();
    }
    if (folded_) {
        for (Interval& side : sides) {
            if (side.from > side.to || side.from >= 0) continue;
            side = {std::max(0.0, -side.to), std::max(-side.from, side.to)};
        }
        if (sides[0].from <= sides[0].to && sides[0].to == sides[1].to &&
            sides[1].from <= sides[1].to) {
            sides = {kEmpty, Interval{std::min(sides[0].from, sides[1].from), sides[1].to}};
        }
    }
    candidates_.clear();
    for (const Interval& side : sides) {
        if (side.from <= side.to) collect(side, share);
    }
    refine_candidates(share, all_but_main);
    // The last visible sample cannot show a rise that begins after it.
    for (const double side : {-1.0, 1.0}) {
        const Interval& outer = sides[side < 0 ? 0 : 1];
        if (!all_but_main || outer.from <= outer.to || (folded_ && side < 0) || region.field.u < 1)
            continue;
        const Jet edge = jet(side);
        if (edge.power < peak().power / 2 && side * edge.slope > 1e-9 * peak().power)
            found_.push_back({view().in_cut(side), edge.power});
    }
}

// Steps outward as far as the bound on the curvature proves that no crossing lies in between, which
// near the crossing is Newton's step. Past +-1 if the pattern stays above half power.
double Line::half_power_point(double from, double side, double peak_power) const {
    const double half = peak_power / 2;
    const double steepest = 2 * kTau * kTau * weight_sum_ * second_moment_;
    const auto excess = [&](double u) { return jet(u).power - half; };
    const double tolerance = accuracy().exhaustive ? 1e-7 : std::sqrt(accuracy().tolerance) / 5;
    const double least = grid_step(aperture_, 64);
    // The bound knows nothing of an element pattern, so with one the steps are short and plain.
    double u = from, above = half, slope = 0;
    while (side * u < 1) {
        const double safe =
            steepest > 0 ? (slope + std::sqrt(slope * slope + 2 * steepest * above)) / steepest : 2;
        const double stride =
            isotropic_ ? std::max(safe, slope < 0 ? std::min(-above / slope, least) : least)
                       : 4 * least;
        const double next = side * std::min(1.0, side * u + stride);
        const Jet there = jet(next);
        const double newton = (half - there.power) / there.slope;
        if (side * there.slope < 0 && std::abs(newton) < tolerance * std::abs(next - from) &&
            std::abs(next + newton) <= 1) {
            return next + newton * (1 - newton * there.curvature / (2 * there.slope));
        }
        if (there.power < half) return find_root(excess, u, above, next, there.power - half, 1e-14);
        u = next;
        above = there.power - half;
        slope = side * there.slope;
    }
    return 2 * side;
}

HalfPower Line::half_power(bool across) {
    if (across) return half_power_along(view().second, 1 + array().element->detail_wl());
    const Frame& frame = view();
    const Lobe top = peak();
    if (top.power <= 0) return {frame.normal, frame.normal, kTau};
    const double u = along(top.direction), after = half_power_point(u, 1, top.power);
    const bool even =
        isotropic_ ? u == steer_ && (mirrored_ || !sources_.complex) : folded_ && u == 0;
    const double before = even && after <= 1 ? 2 * u - after : half_power_point(u, -1, top.power);
    // A beam that is still above half power at endfire goes on into its mirror image.
    double width = kTau;
    if (before >= -1 && after <= 1) {
        width = before == -after ? 2 * std::asin(after) : std::asin(after) - std::asin(before);
    } else if (before >= -1 || after <= 1) {
        width = 2 * std::acos(after > 1 ? before : -after);
    }
    return {frame.in_cut(std::max(before, -1.0)), frame.in_cut(std::min(after, 1.0)), width};
}

}  // namespace beamfront
