#pragma once

#include "algorithms/archive.hpp"
#include "refine/local_search.hpp"

namespace beamfront {

struct Search {
    Goal goal;
    std::vector<double> start;
    double reach;
};

// Chooses local searches from an archive: for its focus, and along its front.
class SearchPlanner {
public:
    SearchPlanner(const Problem& problem, const LocalSearch& search, const Archive& archive)
        : problem_(problem), search_(search), archive_(archive) {}

    // The searches of one round, the longest first so that the threads finish together.
    [[nodiscard]] std::vector<Search> plan(const Generation& now, double full_searches) const;
    // The share of the work that goes to the focus.
    [[nodiscard]] double focus_share() const {
        return problem_.objectives() == 1 ? 1
               : archive_.focus().column  ? search_.plan().share_for_pick
                                          : 0.25;
    }
    [[nodiscard]] Search focus_search(double progress, Stream& stream) const;
    [[nodiscard]] Search front_search(Stream& stream) const;

    // The designs that they find.
    [[nodiscard]] Matrix run(const Generation& now, std::vector<Search> searches) const;

private:
    [[nodiscard]] Search search_near(size_t from, size_t toward, double blend,
                                     Stream& stream) const;
    void start_from_nearest(Search& search) const;

    const Problem& problem_;
    const LocalSearch& search_;
    const Archive& archive_;
};

}  // namespace beamfront
