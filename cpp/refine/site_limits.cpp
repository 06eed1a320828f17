#include "refine/site_limits.hpp"

#include "pareto/order.hpp"

namespace beamfront {
namespace {

std::vector<Index> from_middle_outward(const Array& sites) {
    const Vec3 centre = centre_of(sites.positions);
    std::vector<Index> order = all_rows(sites.size());
    std::erase_if(order, [&](Index n) { return !sites.radiates(n); });
    std::ranges::stable_sort(order, {},
                             [&](Index n) { return length(sites.positions[n] - centre); });
    return order;
}

}  // namespace

double extent_of(const Array& design) {
    std::vector<Vec3> positions;
    for (size_t n = 0; n < design.size(); ++n) {
        if (design.radiates(n)) positions.push_back(design.positions[n]);
    }
    return diameter(positions);
}

void confine(const Array& sites, double extent, Stream& stream, SiteRules& rules) {
    if (std::isinf(extent) || extent >= extent_of(sites) - 1e-12) return;
    const std::vector<Index> order = from_middle_outward(sites);
    const auto outside_of = [&](Vec3 centre) {
        std::vector<Index> outside = order;
        std::erase_if(outside, [&](Index n) {
            return length(sites.positions[n] - centre) <= extent / 2 + 1e-13;
        });
        return outside;
    };
    // On a lattice, the ball that holds the most is centred on a site or halfway between two.
    std::vector<Index> fewest = outside_of(centre_of(sites.positions));
    for (int trial = 0; trial < 12; ++trial) {
        const auto near_middle = [&] {
            return sites.positions[order[stream.below(std::min<size_t>(order.size(), 4))]];
        };
        const Vec3 one = near_middle();
        if (std::vector<Index> outside = outside_of(0.5 * (one + near_middle()));
            outside.size() < fewest.size())
            fewest = std::move(outside);
    }
    std::erase_if(fewest, [&](Index n) {
        return n == order[0] || std::ranges::find(rules.keep_on, n) != rules.keep_on.end();
    });
    rules.keep_off.insert(rules.keep_off.end(), fewest.begin(), fewest.end());
}

bool spread_out(const Array& sites, double extent, Stream& stream, SiteRules& rules) {
    std::vector<bool> off(sites.size());
    for (const Index n : rules.keep_off) off[n] = true;
    std::vector<Index> order = from_middle_outward(sites);
    std::erase_if(order, [&](Index n) { return off[n]; });
    const Vec3 centre = centre_of(sites.positions);
    // The innermost pair costs a taper the least. Chance picks among those that are nearly so.
    for (const Index one : order) {
        if (2 * length(sites.positions[one] - centre) < extent - 1e-12 ||
            (one != order.back() && stream.chance(0.5)))
            continue;
        const auto other = std::ranges::find_if(order, [&](Index n) {
            return length(sites.positions[n] - sites.positions[one]) >= extent - 1e-12;
        });
        if (other == order.end()) continue;
        rules.keep_on.insert(rules.keep_on.end(), {one, *other});
        return true;
    }
    return false;
}

std::vector<double> middle_of(const Space& space, ConstRow x, double share) {
    const Array& sites = space.layout();
    const Feed feed = space.feed().value_or(Feed{});
    std::vector<Complex> gains(feed.gains + 1), kept(gains.size());
    space.to_gains(x, std::span(gains).first(feed.gains));
    const std::vector<Index> order = from_middle_outward(sites);
    for (const size_t n :
         std::span(order).first(static_cast<size_t>(std::ceil(share * real(order.size()))))) {
        for (size_t i = n * sites.ports; i < (n + 1) * sites.ports; ++i)
            kept[feed.gain_of_weight[i]] = gains[feed.gain_of_weight[i]];
    }
    std::vector<double> own(x.size());
    space.from_gains(std::span(kept).first(feed.gains), own);
    return own;
}

}  // namespace beamfront
