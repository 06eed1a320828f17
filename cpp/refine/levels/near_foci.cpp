// The sidelobes of a near field over a range of foci. No one pattern holds them all, and a search
// soon learns to hide its lobes between a few foci. So many more foci are surveyed, and followed
// only where they are high.

#include "metrics/worst_case.hpp"
#include "pattern/condition_grid.hpp"
#include "pattern/extremes.hpp"
#include "refine/levels/lowering.hpp"

namespace beamfront {
namespace {

constexpr double kMostSurveyed = 400;
// Samples above this share of the highest power are followed, up to so many.
constexpr double kFollowedShare = 0.4;
constexpr size_t kMostFollowed = 60'000, kFociInBatch = 32, kFociPerEdge = 5;

struct HighSample {
    Index focus;
    Vec3 direction;
    double power;
};

}  // namespace

void Lowering::add_surveyed_foci(const Region& region) {
    const Conditions& conditions = *criterion_->conditions();
    const Array& design = scenes_[0].design;
    const double step = 0.4 / (conditions.band.high * finest_aperture(design));
    const size_t distances = std::max<size_t>(conditions.distances.size(), 1);
    const ConditionGrid grid(conditions, {step, step, 2 * step}, kMostSurveyed / real(distances));
    std::vector<Condition> foci;
    for (size_t k = 0; k < distances * grid.size(); ++k) {
        foci.push_back(grid[k % grid.size()]);
        if (!conditions.distances.empty())
            foci.back().distance = conditions.distances[k / grid.size()];
    }
    Region everywhere{Region::Kind::kEverywhere};
    everywhere.field = region.field;
    const double spacing =
        field_.source(0).spacing / ((sampling_.fine ? 3.4 : 1.6) * conditions.band.high);
    const std::vector<Vec3> directions =
        PlacedRegion(everywhere, design.view, design.view.normal).samples(spacing, 4);

    std::vector<HighSample> high;
    double highest = 0;
    const Array& sites = field_.source(0).sites;
    Array weighted = sites;
    field_.map().weigh(design_.gains, sites, weighted);
    for (size_t first = 0; first < foci.size();) {
        std::deque<Array> arrays;
        std::deque<FieldSamples> fields;
        std::vector<std::vector<Vec3>> edges;
        NearSums sums;
        for (size_t k = first; k < foci.size() && arrays.size() < kFociInBatch; ++k) {
            Array changed;
            conditions.apply(weighted, foci[k], changed);
            if (!sums.takes(changed)) break;
            const Array& own = arrays.emplace_back(std::move(changed));
            std::vector<Vec3> offsets = directions;
            const Vec3 aim = own.aim.value_or(own.view.normal);
            // The level on the region's edge moves with the focus, and so changes only slowly.
            edges.push_back(k % kFociPerEdge == 0
                                ? PlacedRegion(region, design.view, aim).edge_samples(spacing)
                                : std::vector<Vec3>());
            offsets.insert(offsets.end(), edges.back().begin(), edges.back().end());
            offsets.push_back(aim);
            for (Vec3& offset : offsets) offset = offset - own.steer;
            fields.emplace_back().values.assign(offsets.size());
            sums.add(own, offsets, fields.back());
        }
        field_.work += sums.apply();
        for (size_t k = 0; k < arrays.size(); ++k) {
            const PlacedRegion placed(region, design.view,
                                      arrays[k].aim.value_or(design.view.normal));
            const size_t inside = directions.size(), count = inside + edges[k].size();
            const double scale = 1 / (power_of(fields[k].values[count]) + 1e-300);
            for (size_t point = 0; point < count; ++point) {
                const double power = scale * power_of(fields[k].values[point]);
                if (power < kFollowedShare * highest ||
                    (point < inside && !placed.contains(directions[point])))
                    continue;
                high.push_back({static_cast<Index>(first + k),
                                point < inside ? directions[point] : edges[k][point - inside],
                                power});
                highest = std::max(highest, power);
            }
        }
        first += arrays.size();
    }
    std::erase_if(high,
                  [&](const HighSample& own) { return own.power < kFollowedShare * highest; });
    if (high.size() > kMostFollowed) {
        std::vector<HighSample> ranked = high;
        std::ranges::nth_element(ranked, ranked.begin() + kMostFollowed, std::greater{},
                                 &HighSample::power);
        std::erase_if(
            high, [&](const HighSample& own) { return own.power <= ranked[kMostFollowed].power; });
    }

    for (size_t k = 0; k < high.size();) {
        const Index focus = high[k].focus;
        scene_ = &scene_at(conditions, foci[focus]);
        SampleList list = new_list(Norm::Kind::kHighest);
        for (; k < high.size() && high[k].focus == focus; ++k)
            add(list, *scene_->design.element, high[k].direction, 1);
        // They belong to no member of the working set.
        level_.ratios.push_back({finish(list, *scene_->design.element), reference(Reference::kBeam),
                                 1, 0, nullptr, SIZE_MAX});
    }
    level_.depends_on_design = true;
}

}  // namespace beamfront
