#include "refine/levels/symmetry.hpp"

#include <map>

#include "pareto/order.hpp"
#include "pattern/conditions.hpp"

namespace beamfront {
namespace {

class MirrorTest {
public:
    MirrorTest(const Array& sites, const Mirror& mirror)
        : sites_(sites), mirror_(mirror), aim_(sites.aim.value_or(sites.view.normal)) {}

    [[nodiscard]] bool keeps_beam() const {
        return keeps(std::array{aim_}) && keeps_gain(Polarization::kTotal);
    }

    [[nodiscard]] bool keeps(const Criterion& criterion) const {
        if (const Conditions* conditions = criterion.conditions()) {
            std::vector<Vec3> beams;
            for (const Condition& at : conditions->grid(1, 8, 1))
                beams.push_back(conditions->beam(sites_, at));
            if (!keeps(beams)) return false;
        }
        const Terms& terms = *criterion.terms;
        if (const auto* bound = terms.as<FieldBound>())
            return keeps(bound->points) && keeps_zones(bound->zones) &&
                   keeps_gain(bound->polarization);
        if (const auto* floor = terms.as<FieldFloor>())
            return keeps(floor->points) && keeps_zones(floor->zones) &&
                   keeps_gain(floor->polarization);
        if (const auto* mean = terms.as<MeanPower>())
            return mean->over != MeanPower::Over::kRegion ||
                   (keeps_zones({{mean->region}}) && keeps_gain(mean->polarization));
        if (const auto* planes = terms.as<HalfPowerWidth>()) {
            std::vector<Vec3> edges;
            for (const bool across : {false, true}) {
                if (across ? planes->across : planes->elevation)
                    std::ranges::copy(beam_edges(sites_, aim_, 0.02, across),
                                      std::back_inserter(edges));
            }
            return keeps(edges);
        }
        return criterion.traits.of_weights || criterion.traits.of_positions;
    }

    // Nothing if the layout or its weights lack this mirror.
    [[nodiscard]] std::vector<Index> images_of_sites() const {
        const Vec3 centre = centre_of(sites_.positions);
        // The shift keeps round coordinates away from the borders of the cells.
        const auto cell = [](Vec3 a) {
            return std::array{std::round(1e8 * a.x + 0.123), std::round(1e8 * a.y + 0.123),
                              std::round(1e8 * a.z + 0.123)};
        };
        std::map<std::array<double, 3>, Index> site_at;
        for (Index n = 0; n < sites_.size(); ++n) site_at[cell(sites_.positions[n] - centre)] = n;
        std::vector<Index> images;
        for (size_t n = 0; n < sites_.size() && site_at.size() == sites_.size(); ++n) {
            const auto found = site_at.find(cell(image(sites_.positions[n] - centre)));
            if (found == site_at.end() ||
                magnitude(sites_.true_weight(found->second, 0) - sites_.true_weight(n, 0)) > 1e-9)
                return {};
            images.push_back(found->second);
        }
        return images;
    }

private:
    [[nodiscard]] Vec3 image(Vec3 a) const { return mirror_.image(sites_.view, a); }

    [[nodiscard]] bool keeps(std::span<const Vec3> points) const {
        return std::ranges::all_of(points, [&](Vec3 point) {
            return std::ranges::any_of(
                points, [&](Vec3 other) { return length(image(point) - other) < 1e-10; });
        });
    }

    [[nodiscard]] bool keeps_gain(Polarization polarization) const {
        const Element element = sites_.element->in(polarization);
        return std::ranges::all_of(
            std::array<Vec3, 3>{{{2, 3, 6}, {-4, 8, 1}, {6, -2, -9}}}, [&](Vec3 probe) {
                const Vec3 toward = sites_.view.global(unit(probe));
                return std::abs(element.power(image(toward)) - element.power(toward)) <=
                       1e-9 * element.power(toward);
            });
    }

    [[nodiscard]] bool keeps_zones(const std::vector<FieldBound::Zone>& zones) const {
        const auto strictest = [&](Vec3 toward) {
            double factor = 0;
            for (const auto& [region, limit_db] : zones) {
                const PlacedRegion placed(region, sites_.view, aim_);
                if (placed.contains(toward, 1e-7))
                    factor =
                        std::max(factor, placed.emphasis(toward) * std::pow(10, -limit_db / 10));
            }
            return factor;
        };
        return std::ranges::all_of(zones, [&](const FieldBound::Zone& zone) {
            return std::ranges::all_of(
                PlacedRegion(zone.region, sites_.view, aim_).samples(0.07, 5), [&](Vec3 toward) {
                    const double factor = strictest(toward);
                    return std::abs(strictest(image(toward)) - factor) <= 1e-6 * factor;
                });
        });
    }

    const Array& sites_;
    Mirror mirror_;
    Vec3 aim_;
};

}  // namespace

std::vector<std::vector<Index>> symmetries_of(const Array& sites,
                                              std::span<const Criterion> criteria) {
    std::vector<std::vector<Index>> found;
    const std::vector<Mirror> mirrors = Mirror::all_of(sites.view);
    for (const Mirror& mirror : std::span(mirrors).subspan(1)) {
        const MirrorTest test(sites, mirror);
        if (!sites.slides() || !test.keeps_beam()) continue;
        std::vector<Index> images = test.images_of_sites();
        if (!images.empty() &&
            std::ranges::all_of(criteria, [&](const Criterion& own) { return test.keeps(own); }))
            found.push_back(std::move(images));
    }
    return found;
}

bool tie_mirrored(GainMap& map, std::span<const Criterion> criteria) {
    const Array& sites = map.sites;
    if (sites.ports > 1 || map.gain_of_weight != all_rows(sites.size())) return false;
    const std::vector<std::vector<Index>> found = symmetries_of(sites, criteria);
    map.tie(found);
    const Vec3 twice_centre = 2 * centre_of(sites.positions);
    return std::ranges::any_of(found, [&](const std::vector<Index>& images) {
        return std::ranges::all_of(all_rows(sites.size()), [&](Index n) {
            return length(sites.positions[n] + sites.positions[images[n]] - twice_centre) < 1e-7;
        });
    });
}

}  // namespace beamfront
