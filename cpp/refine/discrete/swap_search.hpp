#pragma once

#include "refine/discrete/moves.hpp"
#include "refine/merit.hpp"

namespace beamfront {

struct AnnealingSettings {
    // Samples per sidelobe.
    double density = 4;
    // How often the model is fitted, and the most work for that in about nanoseconds.
    size_t fits = 0;
    double most_work = kInfinity;
};

// Annealed swaps on a quadratic model of the merit, which is fitted again after a few of them. It
// starts at `first_progress` of the way from hot to cold. Returns the best design that it saw.
std::vector<State> anneal(Merit& merit, Moves& moves, std::vector<State> start,
                          const AnnealingSettings& settings, double first_progress, Stream& stream);

}  // namespace beamfront
