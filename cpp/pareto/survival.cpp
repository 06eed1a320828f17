#include "pareto/survival.hpp"

#include <algorithm>
#include <numeric>

#include "pareto/order.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"

namespace beamfront {
namespace {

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

// The points of a front in the order in which they should survive.
//
// Two kinds of point go first: those in the scope (Han et al. 2017, section 2.4), and under a lax
// alpha those that nothing truly dominates, as only they lie along an arc. If they alone can fill
// the population they are spread alone; otherwise all are taken, and then the best of the rest.
std::vector<Index> truncate(MatrixView front, ConstRow crowding, size_t needed, size_t population,
                            const Survival& parts, Stream& ties) {
    const std::vector<Index> true_rank =
        parts.alpha < 0 ? rank_rows(front).rank : std::vector<Index>(front.rows);
    const auto tier = [&](Index point) {
        const auto holds = [&](const Limit& limit) {
            return limit.holds(front[point][limit.column]);
        };
        return std::pair(!std::ranges::all_of(parts.scope, holds), true_rank[point]);
    };
    std::vector<Index> favoured = all_rows(front.rows), order;
    std::erase_if(favoured, [&](Index point) { return tier(point) != std::pair(false, Index{0}); });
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
