#include "refine/levels/merged_conditions.hpp"

#include <map>

#include "metrics/worst_case.hpp"
#include "pattern/sphere_mean.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Samples times conditions: about 0.2 s on a lattice. Points stay, so fewer of them are afforded.
constexpr double kMostCellVisits = 2e6, kMostPointVisits = 6e4;

}  // namespace

void reach_for(const Array& sites, const Criterion& criterion, bool is_first,
               SampledField::Traits& traits) {
    const Conditions* conditions = criterion.conditions();
    FieldOfView needed;
    if (conditions != nullptr && sites.slides()) {
        const Windows windows(sites, *conditions);
        traits.sine_reach = std::max(windows.reach(), Windows(sites, {}).reach());
        const Region* region = sidelobes_in(*criterion.terms);
        if (region != nullptr && region->field.is_bounded() && windows.flat())
            needed = windows.extent(*region);
    }
    // Single directions need no grid, and all criteria share one field of view.
    if (is_first || (criterion.traits.costly && !needed.is_bounded())) traits.needed = needed;
}

ConditionWindow window_of(const Array& sites, const Windows& windows, const Condition& at) {
    return {0, at.frequency, sites.steer - sites.aim.value_or(Vec3{}) - windows.offset(at, {})};
}

SidelobeWindows::SidelobeWindows(const Windows& windows, const Region& region, Pattern& pattern,
                                 double spacing, double widening)
    : windows_(windows),
      region_(region),
      view_(pattern.array().view),
      aim_(view_.local(pattern.beam())),
      aim_offset_(pattern.beam() - pattern.array().steer),
      extent_(windows.extent(region)),
      gain_(pattern.array().element->power(pattern.beam())),
      inner_(windows.inner_radius(region)),
      even_(windows.fill(region)) {
    if (!region.follows_beam()) main_lobe_.emplace(pattern, Region{}, spacing, widening);
}

double SidelobeWindows::seen_weight(Vec3 beside) const {
    if (extent_.excess(beside) > 1e-12) return 0;
    if (!even_) return gain_ * windows_.strongest(beside.x, beside.y, region_).weight;
    return square(beside.x) + square(beside.y) >= square(inner_) ? gain_ : 0;
}

double SidelobeWindows::weight(Vec3 offset) const {
    Vec3 beside = view_.local(offset - aim_offset_);
    if (view_.is_cut()) beside.y = 0;
    const double u = aim_.x + beside.x, v = aim_.y + beside.y;
    const bool in_main_lobe =
        main_lobe_ && Frame::height_squared(u, v) >= 0 && !main_lobe_->holds(view_.above(u, v));
    return in_main_lobe ? 0 : seen_weight(beside);
}

void SidelobeWindows::add_to(SampleList& list) const {
    const double spacing = list.source().spacing;
    list.weigh_lattice([&](Vec3 offset) { return weight(offset); });
    const auto add = [&](Vec3 beside) {
        list.add(aim_offset_ + view_.global(beside), seen_weight(beside));
    };
    for (const Vec3 edge : main_lobe_ ? main_lobe_->edges(spacing / 2) : std::vector<Vec3>{})
        add({dot(edge, view_.first) - aim_.x, dot(edge, view_.second) - aim_.y, 0});
    // Along rays from the beam: where the region starts, and where the last window ends.
    for (const bool outer : {false, true}) {
        if (!outer && main_lobe_) continue;
        const double radius = outer ? extent_.rim_length() / kTau : 2 * inner_;
        const size_t rays =
            view_.is_cut() ? 2 : round_up(static_cast<size_t>(kTau * radius / spacing) + 8, 8);
        for (size_t ray = 0; ray < rays; ++ray) {
            const Vec3 along = view_.is_cut() ? Vec3{ray == 0 ? 1.0 : -1.0, 0, 0}
                               : outer && !extent_.round
                                   ? unit(extent_.on_rim(real(ray) / real(rays)))
                                   : turned(kX, kY, kTau * real(ray) / real(rays));
            const double reach = extent_.reach_along(along);
            double unseen = outer ? reach * (1 - 1e-10) : inner_ * (1 + 1e-10), seen = unseen;
            const double stride = (outer ? -2 : 0.5) * spacing;
            while (seen > 0 && seen < reach && seen_weight(seen * along) == 0) {
                unseen = seen;
                seen += stride;
            }
            for (int halving = 0; halving < 10 && seen != unseen; ++halving) {
                const double middle = (seen + unseen) / 2;
                (seen_weight(middle * along) > 0 ? seen : unseen) = middle;
            }
            if (seen > 0) add(seen * along);
        }
    }
}

double window_scale(Reference reference, const Array& design, const Conditions& conditions,
                    const Condition& at) {
    if (reference == Reference::kNothing) return 1;
    if (reference == Reference::kIsotropic) {
        Array changed;
        conditions.apply(design, at, changed);
        return mean_power(design) / std::max(mean_power(changed), 1e-300);
    }
    const Vec3 aim = conditions.squinted(design, conditions.beam(design, at), at.frequency);
    return design.element->power(design.aim.value_or(aim)) /
           std::max(design.element->at_frequency(at.frequency).power(aim), 1e-6);
}

void add_windows(const Metric& metric, const Array& design, std::span<const Condition> conditions,
                 SampleList& list) {
    const Conditions& all = *metric.conditions();
    const Windows windows(design, all);
    Array aimed = design;
    // The mean power is slow to find, and hardly changes around a cone.
    std::map<std::array<double, 3>, double> scales;
    const double resolution =
        std::exchange(list.resolution, list.source().spacing / (list.source().flat ? 4 : 1.5));
    for (const Condition& at : conditions) {
        poll();
        aimed.aim = windows.aim(at);
        const Terms terms = metric.terms(aimed);
        const FieldBound& bound = *terms.as<FieldBound>();
        const bool by_ring =
            bound.reference == Reference::kIsotropic && all.scan == Conditions::Scan::kCone;
        const auto [known, is_new] =
            scales.try_emplace({at.theta, by_ring ? 0 : at.phi, at.frequency});
        if (is_new) known->second = window_scale(bound.reference, design, all, at);
        const double scale = known->second;
        const ConditionWindow window = window_of(design, windows, at);
        const Element element = design.element->at_frequency(at.frequency).in(bound.polarization);
        for (const Vec3 point : bound.points)
            list.add(window.offset(point), scale * element.power(point));
        for (const FieldBound::Zone& zone : bound.zones) {
            const RegionMask mask(zone.region, design.view, *aimed.aim);
            const double factor = scale * std::pow(10, -zone.limit_db / 10);
            list.add_region(window, mask, bound.null, [&](Vec3 toward) {
                return factor * mask.placed().emphasis(toward) * element.power(toward);
            });
        }
    }
    list.resolution = resolution;
}

std::vector<Condition> dense_conditions(const Metric& metric, const Array& design,
                                        const SampleList& list) {
    const Conditions& conditions = *metric.conditions();
    const Terms terms = metric.terms(design);
    const FieldBound& bound = *terms.as<FieldBound>();
    const double spacing = list.source().spacing;
    double share = real(bound.points.size()) / kMostPointVisits;
    for (const FieldBound::Zone& zone : bound.zones) {
        const PlacedRegion placed(zone.region, design.view,
                                  design.aim.value_or(design.view.normal));
        share += list.is_wide({}, placed, bound.null)
                     ? placed.sample_count(spacing) / kMostCellVisits
                     : 2 * placed.sample_count(spacing) / kMostPointVisits;
    }
    const double arc =
        conditions.band.high * std::max(conditions.theta.high, -conditions.theta.low);
    for (double apart = spacing / 2;; apart *= 1.2) {
        const auto steps = [&](double width) {
            return static_cast<size_t>(std::ceil(width / apart + 1e-9));
        };
        const size_t rings = steps(arc), spokes = round_up(steps(conditions.phi.width() * arc), 8),
                     frequencies = steps(2 * conditions.band.width());
        if (real(rings * spokes * frequencies) * share > 20 && apart < 0.5) continue;
        std::vector<Condition> grid = conditions.grid(rings, spokes, frequencies);
        if (real(grid.size()) * share <= 1 || apart >= 0.5) return grid;
    }
}

}  // namespace beamfront
