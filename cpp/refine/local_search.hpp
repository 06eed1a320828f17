#pragma once

#include <memory>
#include <vector>

#include "pareto/survival.hpp"
#include "problems/synthesis.hpp"

namespace beamfront {

// What one local search aims at, in the columns of Problem::measure. The problem's own
// requirements always hold as well.
struct Goal {
    size_t column = 0;
    // 1 to lower that value, -1 to raise it.
    double sign = 1;
    std::vector<Limit> limits;
};

// A search that uses the structure of a problem. Any threads may call it at once.
class LocalSearch {
public:
    virtual ~LocalSearch() = default;

    // Designs found from `start`, the best last. `reach` runs from 0, which only settles into the
    // nearest optimum, to 1, which may end anywhere. The work is fixed by the arguments.
    [[nodiscard]] virtual Matrix improve(const Goal& goal, ConstRow start, double reach,
                                         Stream stream) const = 0;

    // A random design to start from.
    virtual void draw(Stream& stream, Row x) const { problem_.domain().sample(stream, x); }

    // The work of a search of full reach, and what a run of effort 1 should spend on searches. The
    // unit is a nanosecond of a typical core, but both are counted and not timed.
    [[nodiscard]] virtual double work_per_search() const = 0;
    [[nodiscard]] virtual double work_per_run() const = 0;
    // The share of that work that a search of some reach takes.
    [[nodiscard]] virtual double share_of_work(double reach) const = 0;

    // The share of a run that goes to the pick; the rest goes along the front.
    [[nodiscard]] virtual double share_for_pick() const { return 0.6; }
    // Of the searches along the front, the extra share that looks for other basins at its ends.
    [[nodiscard]] virtual double share_for_new_ends() const { return 0; }

    // A good reach for finding a better optimum at this stage of a run, and one for settling.
    [[nodiscard]] virtual double exploring_reach(double progress, Stream& stream) const = 0;
    [[nodiscard]] virtual double settling_reach() const = 0;

    // Whether a column has terms. The others can be no goal, and their limits are not heeded.
    [[nodiscard]] virtual bool follows(size_t column) const {
        return !problem_.terms(column).empty();
    }
    // Whether a column makes a good aim; one that does not is better held by a limit.
    [[nodiscard]] virtual bool can_aim_at(size_t column) const = 0;

    // False if a population would add nothing to the searches that is worth its evaluations.
    [[nodiscard]] virtual bool needs_population() const { return true; }

protected:
    explicit LocalSearch(const Synthesis& problem) : problem_(problem) {}

    const Synthesis& problem_;
};

// The search that suits a problem and its size, or null if there is none. The problem must outlive
// it. A search that takes a large part of a run is cut to the run's `effort`.
std::unique_ptr<LocalSearch> local_search_for(const Problem& problem, double effort = 1);

}  // namespace beamfront
