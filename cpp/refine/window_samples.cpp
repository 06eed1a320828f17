#include "refine/window_samples.hpp"

#include <unordered_map>

#include "metrics/worst_case.hpp"
#include "pattern/windows.hpp"

namespace beamfront {

namespace {

// Every sample of the grid gets the weight of the condition that sees it the strongest.
void sample_sidelobes(const Region& region, const Windows& windows, Pattern& pattern,
                      const SampledField& field, double widening, double gain, SampledNorm& norm) {
    const View& view = pattern.array().view;
    const Vec3 aim = view.local(pattern.beam());
    const std::optional<RegionMask> main_lobe =
        region.follows_beam()
            ? std::nullopt
            : std::make_optional<RegionMask>(pattern, region, field.spacing(), widening);
    const bool even = windows.fill_a_disc();
    const double inner = windows.inner_radius(region);
    const auto weight = [&](Vec3 k) {
        const double squared = square(k.x) + square(k.y);
        if (!even) return gain * windows.strongest(k.x, k.y, region).weight;
        return squared >= square(inner) && squared <= square(windows.reach()) ? gain : 0;
    };
    norm.weigh_grid([&](Vec3 k) {
        const bool visible = Frame::height_squared(aim.x + k.x, aim.y + k.y) >= 0;
        return main_lobe && visible && !main_lobe->holds(view.above(aim.x + k.x, aim.y + k.y))
                   ? 0
                   : weight(k);
    });
    const auto add = [&](Vec3 k) {
        if (!even || !field.folded() || (view.is_cut() ? k.x : k.y) >= 0)
            norm.add_beside_aim(view.global(k), weight(k));
    };
    for (const Vec3 edge : main_lobe ? main_lobe->edges(field.spacing() / 2) : std::vector<Vec3>{})
        add({dot(edge, view.first) - aim.x, dot(edge, view.second) - aim.y, 0});
    // Along rays from the beam: where the region starts, and where the last window ends.
    for (const bool outer : {false, true}) {
        if (!outer && main_lobe) continue;
        const double radius = outer ? windows.reach() : 2 * inner;
        const size_t rays =
            view.is_cut() ? 2
                          : round_up(static_cast<size_t>(kTau * radius / field.spacing()) + 8, 8);
        for (size_t ray = 0; ray < rays; ++ray) {
            const Vec3 along = view.is_cut() ? Vec3{ray == 0 ? 1.0 : -1.0, 0, 0}
                                             : turned(kX, kY, kTau * real(ray) / real(rays));
            double unseen = outer ? windows.reach() * (1 - 1e-10) : inner * (1 + 1e-10),
                   seen = unseen;
            const double stride = (outer ? -2 : 0.5) * field.spacing();
            while (seen > 0 && seen < windows.reach() && weight(seen * along) == 0) {
                unseen = seen;
                seen += stride;
            }
            for (int halving = 0; halving < 10 && seen != unseen; ++halving) {
                const double middle = (seen + unseen) / 2;
                (weight(middle * along) > 0 ? seen : unseen) = middle;
            }
            if (seen > 0) add(seen * along);
        }
    }
}

}  // namespace

double sine_reach_of(const Array& sites, const Conditions& conditions) {
    return std::max(Windows(sites, conditions).reach(), Windows(sites, {}).reach());
}

void sample_windows(const Metric& metric, Pattern& pattern, const SampledField& field,
                    double widening, SampledNorm& norm) {
    const Array& array = pattern.array();
    const Windows windows(array, *metric.conditions());
    const Terms terms = metric.terms(array);
    const Region* sidelobes = sidelobes_in(terms);
    // The merit counts levels from the design's own beam.
    const double gain = array.element->power(pattern.beam());
    const bool flat = field.has_grid();
    if (sidelobes != nullptr && flat)
        return sample_sidelobes(*sidelobes, windows, pattern, field, widening, gain, norm);

    const double main_lobe = sidelobes != nullptr && !sidelobes->follows_beam()
                                 ? 1.2 * widening * pattern.half_power(false).width
                                 : 0;
    // Many conditions see nearly the same offset, and one sample stands for them.
    std::unordered_map<std::uint64_t, size_t> cells;
    std::vector<std::pair<Vec3, double>> samples;
    for_each_sight(
        metric, array, *metric.conditions(), field.spacing() / 2, 1e5,
        [&](const Condition& at, Vec3 toward, double weight) {
            const Vec3 offset = windows.offset(at, toward), own = array.view.local(offset);
            if (length(offset) < main_lobe) return;
            std::uint64_t cell = 0;
            for (const double part :
                 {own.x, flat && array.view.is_cut() ? 0 : own.y, flat ? 0 : own.z})
                cell = (cell << 21U) + static_cast<std::uint64_t>(
                                           std::llround(part / field.spacing() * (flat ? 3 : 1)));
            const auto [place, is_new] = cells.try_emplace(cell, samples.size());
            if (is_new) samples.emplace_back(offset, 0);
            samples[place->second].second = std::max(samples[place->second].second, weight);
        });
    for (const auto& [offset, weight] : samples) norm.add_beside_aim(offset, gain * weight);
}

}  // namespace beamfront
