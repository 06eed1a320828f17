#include "fields/numerics.hpp"
#include "pattern/cliffs.hpp"
#include "pattern/surface.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {

// Small arrays are sampled densely, as that costs little.
double Surface::density() const {
    if (varies()) return accuracy().exhaustive ? std::clamp(50 / aperture_, 3.5, 8.0) : 2.5;
    return accuracy().exhaustive ? std::clamp(150 / aperture_, 4.0, 16.0)
                                 : 0.75 * accuracy().density;
}

void Surface::prepare_for(double directions) {
    if (interpolated_ || heights_ != 0 || varies() || sources_.count <= 500) return;
    if (!interpolated_.emplace(sources_, true, directions).interpolates()) interpolated_.reset();
}

void Surface::sample_sector(const Region& sector, double step, Candidates& into) {
    const double widest = std::sin(std::clamp(kPi / 2, sector.theta_from, sector.theta_to));
    const double least = accuracy().exhaustive ? 12 : 4;
    const AngularGrid grid{{},
                           sector,
                           std::max(least, (sector.theta_to - sector.theta_from) / step),
                           std::max(least, (sector.phi_to - sector.phi_from) * widest / step)};
    sample_by_angle(
        grid, [&](Vec3 d) { return power_at(d); }, sources_.count, aperture_, accuracy().exhaustive,
        into);
}

// The (u, v) grid meets the horizon unevenly, and is too coarse just above it for heights and for
// an element that changes with elevation. That belt is sampled by angle.
void Surface::sample_horizon(Candidates& into) {
    const Element& element = *array().element;
    const double cell = 2 / std::sqrt(density() * aperture_),
                 tilted = std::atan(3 * heights_ / aperture_);
    if (!accuracy().exhaustive && tilted < cell) return;
    const bool plain =
        heights_ == 0 && (element.isotropic() || (view().normal == kZ && element.even_in_x()));
    const double belt = plain ? 1e-9 : std::min(std::max(cell, tilted), kPi / 2);
    const double rows =
        plain
            ? 1
            : 3 + belt * density() * (heights_ + aperture_ * std::sin(belt) + element.detail_wl());
    const Region sector{Region::Kind::kSector, 0, kPi / 2 - belt,
                        kPi / 2 + (is_front() ? 0 : belt)};
    const size_t before = into.kept.size();
    const AngularGrid grid{view(), sector, is_front() || plain ? rows : 2 * rows,
                           std::max(32.0, kTau * density() * aperture_)};
    prepare_for((grid.rows + 2) * grid.columns);
    sample_by_angle(
        grid, [&](Vec3 d) { return power_at(d); }, sources_.count, aperture_, accuracy().exhaustive,
        into);
    // A lobe may begin to rise only in the grid's last cell.
    for (size_t k = before; k < into.kept.size(); ++k) into.kept[k].bound *= 1.5;
}

// Where an element's pattern breaks off inside the view, a lobe may end in a cliff, which no climb
// can follow.
void Surface::sample_element_edge(Candidates& into) {
    // A search does without the many cliffs of a curved array.
    if (varies() && !accuracy().exhaustive) return;
    const auto search = [&](const Cliff& cliff, double side) {
        const Circle circle = cliff.beside(side);
        found_.clear();
        search_curve(
            [&](double share) {
                const Vec3 toward = circle.at(kTau * share);
                return view().shows(toward) && (varies() || array().element->power(toward) > 1e-12)
                           ? std::optional(toward)
                           : std::nullopt;
            },
            kTau * std::sin(cliff.angle), 0);
        for (const Lobe& lobe : found_) {
            const Vec3 aside = unit(cross(cliff.axis, lobe.direction)),
                       outward = cross(aside, lobe.direction);
            const auto is_lower = [&](Vec3 step) {
                const Vec3 near = unit(lobe.direction + step);
                return !view().shows(near) || power_at(near) <= lobe.power * (1 + 1e-9);
            };
            if (std::ranges::all_of(std::array{1e-5 * side * outward, -1e-8 * side * outward,
                                               1e-5 * aside, -1e-5 * aside},
                                    is_lower))
                into.kept.push_back({lobe.direction, lobe.power, lobe});
        }
    };
    for (const Cliff& cliff : cliffs_of(*array().element)) {
        if (is_front() && length(view().normal - cliff.axis) < 1e-9 && cliff.angle >= kPi / 2)
            continue;
        search(cliff, -1);
        if (varies()) search(cliff, 1);
    }
}

void Surface::sample_view(DirectionTest wanted, Candidates& into) {
    into.clear();
    if (varies()) {
        const double reach = is_front() ? kPi / 2 : kPi,
                     fineness = density() * std::max(aperture_, 3.0);
        sample_by_angle(
            {view(), {Region::Kind::kSector, 0, 0, reach}, reach * fineness, kTau * fineness},
            [&](Vec3 d) { return power_at(d); }, 8 * sources_.count, aperture_, true, into);
    } else if (is_front() || view().dimensions < 3) {
        sampler_.sample(array(), sources_, density(), 1, accuracy().exhaustive, wanted, into);
        if (!is_front())
            sampler_.sample(array(), sources_, density(), -1, accuracy().exhaustive, wanted, into);
        sample_horizon(into);
    } else {
        sample_sector({Region::Kind::kSector, 0, 0, kPi},
                      1 / (std::min(density(), 8.0) * std::max(aperture_, 3.0)), into);
    }
    sample_element_edge(into);
    into.sort();
}

Candidates& Surface::candidates() {
    if (!sampled_) sample_view([](Vec3) { return true; }, candidates_);
    sampled_ = true;
    return candidates_;
}

double Surface::highest_found() const {
    return found_.empty() ? 0 : std::ranges::max(found_, {}, &Lobe::power).power;
}

// Adds the wanted lobes of a sorted list to `found_`, until none can reach `share` of the highest.
void Surface::refine(Candidates& list, double share, bool in_front, LobeTest wanted) {
    constexpr size_t kDirectClimbs = 16;
    double top = highest_found();
    size_t climbs = 0;
    for (Candidate& candidate : list.kept) {
        if (candidate.bound < share * top) break;
        if (sources_.count > 500 || accuracy().exhaustive) poll();
        if (!candidate.refined && ++climbs == kDirectClimbs) {
            prepare_for(2 * real(std::ranges::count_if(list.kept, [&](const Candidate& c) {
                            return c.bound >= share * top;
                        })));
        }
        if (!candidate.refined) candidate.refined = climb(candidate.start, in_front);
        const Lobe lobe = *candidate.refined;
        if (lobe.power < share * top || !wanted(lobe)) continue;
        found_.push_back(lobe);
        top = std::max(top, lobe.power);
    }
}

// Adds to `found_` the maxima along a curve of this arc length, whose parameter runs from 0 to 1.
void Surface::search_curve(Curve curve, double arc, double share) {
    const auto steps = static_cast<size_t>(
        std::max(arc * aperture_ * density(), accuracy().exhaustive ? 32.0 : 8.0));
    const double step = 1 / real(steps);
    const auto power = [&](double t) {
        const std::optional<Vec3> toward = curve(t);
        return toward ? power_at(*toward) : -1;
    };
    std::vector<double> values(steps + 1);
    parallel_for(steps + 1, real(sources_.count + 50),
                 [&](size_t k) { values[k] = power(step * real(k)); });
    const double floor = std::max(0.0, share / 2 * *std::ranges::max_element(values));
    for (size_t k = 0; k <= steps; ++k) {
        const bool beside_gap = (k > 0 && values[k - 1] < 0) || (k < steps && values[k + 1] < 0);
        if (values[k] < (beside_gap ? 0 : floor) || (k > 0 && values[k] <= values[k - 1]) ||
            (k < steps && values[k] < values[k + 1]))
            continue;
        const double at = step * real(k),
                     tolerance = step * std::max(1e-6, std::sqrt(accuracy().tolerance));
        const Maximum best = maximize(power, std::max(0.0, at - step), {at, values[k]},
                                      std::min(1.0, at + step), tolerance);
        if (const std::optional<Vec3> toward = curve(best.at))
            found_.push_back({*toward, best.value});
    }
}

// A sector has a grid of its own if it is small or reaches out of the view.
std::optional<double> Surface::own_grid_step(const PlacedRegion& placed) const {
    if (!placed.is_sector()) return std::nullopt;
    const Region& sector = placed.region();
    const double step = 1 / (2 * density() * aperture_);
    if ((sector.theta_to - sector.theta_from) * (sector.phi_to - sector.phi_from) <
        400 * step * step)
        return step;
    return placed.in_view() && view().dimensions > 1 ? std::nullopt : std::optional(2 * step);
}

void Surface::search_inside(const PlacedRegion& placed, double share) {
    const auto inside = [&](const Lobe& lobe) { return placed.contains(lobe.direction); };
    Candidates own;
    if (const std::optional<double> step = own_grid_step(placed)) {
        sample_sector(placed.region(), *step, own);
        own.sort();
        return refine(own, share / 2, false, inside);
    }
    refine(candidates_, share, is_front(), inside);
    if (candidates_.dropped <= highest_found()) return;
    const std::vector<Lobe> known = found_;
    sample_view([&](Vec3 toward) { return placed.contains(toward, 1 / aperture_); }, own);
    found_ = known;
    refine(own, share, is_front(), inside);
}

// Every point of a level ridge is a peak, and the one nearest to the aim is wanted.
Lobe Surface::slide_along_ridge(Lobe top) {
    const Vec3 wanted = array().aim.value_or(view().broadside());
    for (double stride = 0.1 / aperture_;
         stride > 1e-6 && length(across(wanted, top.direction)) > 1e-7;) {
        poll();
        const double angle = angle_between(top.direction, wanted), move = std::min(stride, angle);
        const Lobe next =
            climb(turned(top.direction, unit(across(wanted, top.direction)), move), is_front());
        const double gained = angle - angle_between(next.direction, wanted);
        if (next.power < top.power * (1 - 1e-9) || gained < 1e-4 * move) break;
        top.direction = next.direction;
    }
    return top;
}

Lobe Surface::find_peak() {
    const Array& own = array();
    const Vec3 aim = own.aim.value_or(view().normal);
    if (own.element->isotropic() && own.ports == 1 && view().shows(aim)) {
        // No direction can beat one in which all terms are in phase.
        double total = 0;
        for (const Complex& weight : own.weights) total += magnitude(weight);
        const double there = power_at(aim);
        if (there >= square(total) * (1 - 1e-13)) return {aim, there};
    }
    Candidates& list = candidates();
    found_.clear();
    refine(list, 0.999, is_front(), [](const Lobe&) { return true; });
    if (found_.empty()) return {aim, power_at(aim)};
    const Lobe top = main_lobe(found_);
    return accuracy().exhaustive && found_.size() > 2 ? slide_along_ridge(top) : top;
}

std::span<const Lobe> Surface::plain_lobes(const Region& region, double share) {
    const PlacedRegion placed = place(region);
    if (!placed.is_sector()) peak();
    if (!own_grid_step(placed)) candidates();
    found_.clear();
    const bool all_but_main = region.kind == Region::Kind::kSidelobes;
    const auto is_main = [&](const Lobe& lobe) { return main_lobe_.holds(*this, lobe, aperture_); };
    // The only edge of the sidelobes is the rim of a field of view, and that may cross the beam.
    for (size_t edge = 0; edge < placed.edges(); ++edge)
        search_curve([&](double t) { return placed.on_edge(edge, t); }, placed.edge_length(edge),
                     all_but_main ? 0 : share);
    if (all_but_main) {
        std::erase_if(found_, is_main);
        refine(candidates_, share, is_front(),
               [&](const Lobe& lobe) { return placed.in_field(lobe.direction) && !is_main(lobe); });
        return found_;
    }
    search_inside(placed, share);
    return found_;
}

}  // namespace beamfront
