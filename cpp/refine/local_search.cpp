#include "refine/local_search.hpp"

#include "refine/discrete/swap_search.hpp"
#include "refine/discrete/tabu.hpp"
#include "refine/smooth/gradient_search.hpp"
#include "refine/smooth/sqp.hpp"
#include "refine/weights/weight_search.hpp"

namespace beamfront {

namespace {

// The counts of variables at which the matrix-free searches draw level; see docs/methods.md.
constexpr size_t kMostSlotsForTabu = 400, kMostSwitchesForTabu = 150, kMostForSqp = 20,
                 kMostGainsForRows = 100;

}  // namespace

// The dense searches are exact for any metric, and the better ones while their matrices are small.
std::unique_ptr<LocalSearch> local_search_for(const Problem& problem, double effort) {
    const auto* synthesis = dynamic_cast<const Synthesis*>(&problem);
    if (synthesis == nullptr) return nullptr;
    bool any_terms = false;
    for (size_t m = 0; m < problem.objectives(); ++m) any_terms |= !synthesis->terms(m).empty();
    if (!any_terms) return nullptr;

    const Space& space = synthesis->space();
    const auto* switched = dynamic_cast<const SwitchedSpace*>(&space);
    const std::optional<Feed> feed = space.feed();
    const bool needs_rows = needs_weight_search(*synthesis);
    if (needs_rows || (feed && switched == nullptr && feed->gains <= kMostGainsForRows &&
                       synthesis->conditions() == nullptr)) {
        std::unique_ptr<LocalSearch> search = make_weight_search(*synthesis, effort);
        if (search && (needs_rows || !search->needs_population())) return search;
    }
    // The others take the pattern for an array factor times one element, and states for steps.
    if (space.layout().element->varies() || (switched != nullptr && switched->is_listed()) ||
        (space.layout().subarrays && synthesis->conditions() != nullptr))
        return nullptr;

    std::unique_ptr<LocalSearch> dense, matrix_free;
    // The dense searches know one condition only.
    const bool plain = synthesis->conditions() == nullptr;
    bool small = false;
    if (switched != nullptr) {
        if (plain) dense = make_tabu(*synthesis, *switched);
        small = space.size() <= (switched->binary() && space.layout().view.is_cut()
                                     ? kMostSlotsForTabu
                                     : kMostSwitchesForTabu);
        if (!dense || !small) matrix_free = make_swap_search(*synthesis, *switched, effort);
    } else if (const auto* continuous = dynamic_cast<const ContinuousSpace*>(&space)) {
        if (const auto* smooth = dynamic_cast<const SmoothSpace*>(&space);
            smooth != nullptr && plain)
            dense = make_sqp(*synthesis, *smooth);
        small = space.size() <= kMostForSqp;
        if (!dense || !small) matrix_free = make_gradient_search(*synthesis, *continuous, effort);
    }
    return matrix_free && (!dense || !matrix_free->needs_population()) ? std::move(matrix_free)
                                                                       : std::move(dense);
}

}  // namespace beamfront
