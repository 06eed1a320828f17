#include "pareto/survival.hpp"

#include <algorithm>
#include <numeric>

#include "pareto/order.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"

namespace beamfront {
namespace {

// A point far behind the end of a front is nondominated if it leads by a hair in one objective, and
// as the end of the arc it would shift every place. It has to gain this share of what it loses.
constexpr double kLeastTradeOff = 1e-4;

// Every point of a front, the most wanted first, when `needed` of them can join `population`.
std::vector<Index> preference(MatrixView front, ConstRow crowding, size_t needed, size_t population,
                              const Survival& parts, Stream& ties) {
    std::vector<Index> order;
    if (parts.truncation == Truncation::kUniformFront) {
        for (const Match& match : uniform_front(front, population)) order.push_back(match.point);
    } else if (parts.truncation == Truncation::kWeightVectors) {
        order = dynamic_weight_vectors(front, needed, parts.weight_density);
    }
    std::vector<bool> listed(front.rows);
    for (const Index point : order) listed[point] = true;
    const size_t ordered = order.size();
    Matrix keys(front.rows, 2);
    for (Index point = 0; point < front.rows; ++point) {
        keys[point][0] = -crowding[point];
        keys[point][1] = ties.uniform();
        if (!listed[point]) order.push_back(point);
    }
    sort_rows(keys, std::span(order).subspan(ordered));
    return order;
}

// Whether a point is out of the scope, then its true rank among the points on its side of it.
using Tier = std::pair<bool, Index>;

std::vector<Tier> tiers_of(MatrixView front, const Survival& parts) {
    std::vector<Tier> tiers(front.rows);
    for (size_t point = 0; point < front.rows; ++point) {
        const auto holds = [&](const Limit& limit) {
            return limit.holds(front[point][limit.column]);
        };
        tiers[point].first = !std::ranges::all_of(parts.scope, holds);
    }
    if (parts.alpha >= 0) return tiers;
    for (const bool outside : {false, true}) {
        std::vector<Index> side = all_rows(front.rows);
        std::erase_if(side, [&](Index point) { return tiers[point].first != outside; });
        if (side.empty()) continue;
        const Ranking ranking = rank_rows(shear(normalized(gather(front, side)), kLeastTradeOff));
        for (size_t i = 0; i < side.size(); ++i) tiers[side[i]].second = ranking.rank[i];
    }
    return tiers;
}

// The points of a front in the order in which they should survive.
//
// Two kinds of point go first: those in the scope (Han et al. 2017, section 2.4), and under a lax
// alpha those that nothing truly dominates, as only they lie along an arc. If they alone can fill
// the population they are spread alone; otherwise all are taken, and then the best of the rest.
std::vector<Index> truncate(MatrixView front, ConstRow crowding, size_t needed, size_t population,
                            const Survival& parts, Stream& ties) {
    const std::vector<Tier> tiers = tiers_of(front, parts);
    const auto tier = [&](Index point) { return tiers[point]; };
    std::vector<Index> favoured = all_rows(front.rows), order;
    std::erase_if(favoured, [&](Index point) { return tier(point) != Tier{}; });
    if (favoured.size() >= needed && favoured.size() < front.rows) {
        const Matrix part = gather(front, favoured);
        order = preference(part, distinct_crowding_distance(part), needed, population, parts, ties);
        for (Index& point : order) point = favoured[point];
    } else {
        order = preference(front, crowding, needed, population, parts, ties);
        if (favoured.size() < front.rows) std::ranges::stable_sort(order, {}, tier);
    }
    order.resize(needed);
    return order;
}

}  // namespace

std::vector<Survivor> survive(MatrixView objectives, ConstRow violation, size_t count,
                              const Survival& parts, Stream ties) {
    const Ranking ranking = parts.alpha == 0 ? rank_rows(objectives, violation)
                                             : rank_rows(shear(objectives, parts.alpha), violation);
    const Index fronts = *std::ranges::max_element(ranking.rank) + 1;
    const auto tier = [&](Index row) { return ranking.rank[row] + ranking.repeats[row] * fronts; };
    std::vector<Index> ends(2 * fronts + 1), grouped(objectives.rows);
    for (const Index row : ranking.order) ++ends[tier(row) + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    for (const Index row : ranking.order) grouped[ends[tier(row)]++] = row;

    count = std::min(count, objectives.rows);
    std::vector<Survivor> survivors;
    survivors.reserve(count);
    for (Index rank = 0, begin = 0; survivors.size() < count; begin = ends[rank++]) {
        const std::span<const Index> rows(grouped.data() + begin, ends[rank] - begin);
        const size_t needed = count - survivors.size();
        if (rows.size() <= std::min<size_t>(needed, 2)) {
            for (const Index row : rows) survivors.push_back({row, {rank, kInfinity}});
            continue;
        }
        const Matrix front = gather(objectives, rows);
        const std::vector<double> crowding = distinct_crowding_distance(front);
        const std::vector<Index> points =
            rows.size() <= needed ? all_rows(rows.size())
                                  : truncate(front, crowding, needed, count, parts, ties);
        for (const Index point : points)
            survivors.push_back({rows[point], {rank, crowding[point]}});
    }
    return survivors;
}

std::vector<Index> draw_entrants(size_t rows, size_t tournaments, Stream stream) {
    std::vector<Index> order = all_rows(rows), entrants;
    while (entrants.size() < 2 * tournaments) {
        stream.shuffle(order);
        // Whole pairs only, so that no row meets itself.
        const size_t taken = std::min(rows - rows % 2, 2 * tournaments - entrants.size());
        entrants.insert(entrants.end(), order.data(), order.data() + taken);
    }
    return entrants;
}

}  // namespace beamfront
