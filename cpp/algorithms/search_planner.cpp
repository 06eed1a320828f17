#include "algorithms/search_planner.hpp"

#include <algorithm>
#include <cmath>

#include "pareto/order.hpp"
#include "pareto/spread.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {

std::vector<Search> SearchPlanner::plan(const Generation& now, double full_searches) const {
    Stream stream = now.shared(1);
    const auto for_focus =
        static_cast<size_t>(std::max(2.0, 2 * std::round(focus_share() * full_searches / 2)));
    std::vector<Search> searches(for_focus);
    for (Search& search : searches) search = focus_search(now.progress, stream);

    double left = (1 - focus_share()) * std::max(full_searches, 2.0);
    while (left > 0) {
        searches.push_back(front_search(stream));
        left -= search_.share_of_work(searches.back().reach);
    }
    std::ranges::stable_sort(std::span(searches).subspan(for_focus), std::greater{},
                             &Search::reach);
    return searches;
}

Search SearchPlanner::focus_search(double progress, Stream& stream) const {
    const Focus& focus = archive_.focus();
    const double reach = search_.exploring_reach(progress, stream);
    if (!focus.column || !search_.can_improve(*focus.column)) {
        Search search = search_near(archive_.picked(), archive_.picked(), 0, stream);
        search.goal.limits.insert(search.goal.limits.end(), focus.limits.begin(),
                                  focus.limits.end());
        search.reach = reach;
        return search;
    }
    const Population& elite = archive_.elite();
    const ConstRow start =
        elite.x[std::min(stream.below(elite.size()), stream.below(elite.size()))];
    return {{*focus.column, focus.sign, focus.limits}, {start.begin(), start.end()}, reach};
}

// Lowers one objective from design `from`, holding the others at a blend of it and `toward`.
Search SearchPlanner::search_near(size_t from, size_t toward, double blend, Stream& stream) const {
    const Population& front = archive_.front();
    const size_t objectives = problem_.objectives();
    size_t column = stream.below(objectives);
    for (size_t k = 0; k < objectives && !search_.can_aim_at(column); ++k)
        column = (column + 1) % objectives;
    Search search{
        {column, problem_.sign(column), {}}, {front.x[from].begin(), front.x[from].end()}, 0};
    for (size_t m = 0; m < objectives; ++m) {
        const double bound = std::lerp(front.f[from][m], front.f[toward][m], blend);
        if (m != column)
            search.goal.limits.push_back(problem_.sign(m) > 0 ? Limit{m, -kInfinity, bound}
                                                              : Limit{m, bound, kInfinity});
    }
    return search;
}

Search SearchPlanner::front_search(Stream& stream) const {
    const Matrix unit = normalized(archive_.costs(archive_.front()));
    const size_t count = unit.rows();
    const double kind = stream.uniform();
    Search search;
    const double exploring_ends = search_.plan().share_for_new_ends;
    if (kind < exploring_ends + (search_.needs_population() ? 0.15 : 0.3)) {
        // An end of the front: one objective alone, from the design that is best in it.
        const size_t column = stream.below(unit.columns());
        const Index best =
            std::ranges::min(all_rows(count), {}, [&](Index row) { return unit[row][column]; });
        search = search_near(best, best, 0, stream);
        if (search_.can_aim_at(column)) {
            search.goal = {column, problem_.sign(column), {}};
        } else {
            const Index worst =
                std::ranges::max(all_rows(count), {}, [&](Index row) { return unit[row][column]; });
            search = search_near(best, worst, -0.1 * stream.uniform(), stream);
            // With no population to widen the front, this end needs longer strides.
            for (Limit& limit : search.goal.limits) {
                if (limit.column != column || search_.needs_population()) continue;
                limit.high *= stream.uniform(0.6, 1);
                limit.low *= stream.uniform(1, 1.5);
            }
        }
    } else {
        // Anywhere between two designs, so that gaps get their share and a good basin spreads.
        const size_t a = stream.below(count), b = stream.below(count);
        search = search_near(a, b, stream.uniform(), stream);
        if (kind < 0.7) start_from_nearest(search);
    }
    // Another basin for an end may lie near it, or already hold another part of the front.
    if (kind < exploring_ends / 3) {
        const ConstRow start = archive_.front().x[stream.below(count)];
        return {search.goal, {start.begin(), start.end()}, search_.settling_reach()};
    }
    search.reach = kind < exploring_ends || stream.chance(0.25)
                       ? search_.exploring_reach(0, stream) * stream.uniform()
                       : search_.settling_reach();
    return search;
}

// Starts a search from the best design that already keeps within its limits.
void SearchPlanner::start_from_nearest(Search& search) const {
    const Population& front = archive_.front();
    double best = kInfinity;
    for (size_t row = 0; row < front.size(); ++row) {
        const double value = search.goal.sign * front.f[row][search.goal.column];
        const auto holds = [&](const Limit& limit) {
            return limit.holds(front.f[row][limit.column]);
        };
        if (value >= best || !std::ranges::all_of(search.goal.limits, holds)) continue;
        best = value;
        search.start.assign(front.x[row].begin(), front.x[row].end());
    }
}

Matrix SearchPlanner::run(const Generation& now, std::vector<Search> searches) const {
    std::vector<Matrix> results(searches.size());
    const auto run_some = [&](size_t begin, size_t end) {
        for (size_t k = begin; k < end; ++k)
            results[k] = search_.improve(searches[k].goal, searches[k].start, searches[k].reach,
                                         now.shared(2).branch(k));
    };
    parallel_ranges(searches.size(), search_.plan().work_per_search, run_some, true);
    Matrix found(0, problem_.domain().size());
    for (const Matrix& result : results) found.append(result);
    return found;
}

}  // namespace beamfront
