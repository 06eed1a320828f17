#include "refine/discrete/columns.hpp"
#include "refine/region_mask.hpp"

namespace beamfront {
namespace {

// For a region too small for the grid: its own directions, edges included. Otherwise the edges.
std::vector<Vec3> own_directions(const RegionMask& mask, const View& view, double spacing,
                                 bool& complete) {
    const PlacedRegion& placed = mask.placed();
    if (!placed.in_cut()) {
        complete = placed.is_sector() && (placed.sample_count(spacing) < 80 || !placed.in_view());
        return complete ? placed.samples(spacing, 2)
                        : placed.edge_samples(placed.is_sector() ? spacing : spacing / 2);
    }
    std::vector<Vec3> found;
    const Sides& sides = mask.sides();
    complete = placed.region().kind == Region::Kind::kBand &&
               sides[1].to - sides[1].from < kProbeBlock * spacing;
    const size_t steps = complete ? kProbeBlock - 1 : 1;
    for (const auto& [from, to] : sides) {
        for (size_t k = 0; k <= steps && from <= to; ++k)
            found.push_back(view.in_cut(std::lerp(from, to, real(k) / real(steps))));
    }
    return found;
}

}  // namespace

std::vector<Probe> probes_of(const Columns& columns, const FieldBound& bound, Pattern& pattern,
                             double widening) {
    std::vector<Probe> probes;
    probes.reserve(bound.points.size() + columns.grid().size());
    for (const Vec3 point : bound.points) probes.push_back({point, 1});
    for (const auto& [region, limit_db] : bound.zones) {
        const double weight = std::pow(10, -limit_db / 20);
        const RegionMask mask(pattern, region, columns.spacing(), widening);
        bool complete = false;
        for (const Vec3 toward :
             own_directions(mask, pattern.array().view, columns.spacing(), complete))
            probes.push_back({toward, weight});
        if (complete) continue;
        for (const Vec3 toward : columns.grid()) {
            if (std::ranges::any_of(columns.images(toward),
                                    [&](Vec3 image) { return mask.holds(image); }))
                probes.push_back({toward, weight});
        }
    }
    return probes;
}

}  // namespace beamfront
