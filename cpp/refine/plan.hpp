#pragma once

#include <string>

#include "refine/discrete/swap_search.hpp"
#include "refine/smooth/descent.hpp"

namespace beamfront {

enum class StepRule : std::uint8_t { kSqp, kNewton, kLbfgs, kTabu, kSwaps, kSwapsThenTabu };

// How the local searches of a run go about their work. Size and cost decide it, and never the
// wording of the request. Work is in nanoseconds of a typical core, but counted and not timed.
struct Plan {
    StepRule rule = StepRule::kLbfgs;
    // For a continuous space, and for the relaxation that a search of states starts from.
    DescentSettings descent;
    // Whether mirrored gains are always tied. Otherwise they are in half of the new starts.
    bool always_ties = false;
    // The most exchanges of sites in a search of free weights on some of them.
    size_t exchanges = 0;
    BackEnd annealing_back_end = BackEnd::kTransform;
    AnnealingSettings annealing;
    double tabu_work = 0;
    // For tiles with stepped weights, the search of the states that follows that of the tiles.
    std::shared_ptr<const Plan> of_states;

    // The work of a search of full reach, and what a run of effort 1 spends on searches.
    double work_per_search = 0, work_per_run = 0;
    // The share of a run that goes to the pick; the rest goes along the front. Of that rest, the
    // extra share that looks for other basins at the front's ends.
    double share_for_pick = 0.6, share_for_new_ends = 0;
    // The share of a run in which searches start from new designs, and not from the best so far.
    double fresh_share = 1;
    // Whether searches are short enough for an evolving population to add to them.
    bool suits_population = false;

    // The step rules and their back ends, in words.
    [[nodiscard]] std::string text() const;
};

// The map for continuous gains that stand in for the states of a space, and the range in dB that
// their amplitudes may have.
std::pair<GainMap, double> relaxation_of(const SwitchedSpace& space);

// `wanted` takes the place of the usual step rule, if the space can have it. That is how
// bench/step_rules.py compares them.
Plan plan_for(const Synthesis& problem, double effort, bool chooses_sites,
              std::optional<StepRule> wanted);

// About how many nanoseconds it takes to measure one built copy of such a design.
double trial_cost(const Synthesis& problem, const Array& design);

}  // namespace beamfront
