#pragma once

#include "refine/discrete/moves.hpp"
#include "refine/merit.hpp"

namespace beamfront {

// Samples per sidelobe. A line affords enough that a sampled lobe is within 0.17 dB of its top.
inline double tabu_density(const View& view) { return view.is_cut() ? 8 : 4; }

// Tabu search (Glover 1989) over pairs of changes, after so many random `kicks`, for about `work`
// nanoseconds. Returns the last few designs that were the best for a time, the best last.
Matrix run_tabu(Merit& merit, Moves& moves, std::vector<State> start, size_t kicks, double work,
                Stream& stream);

}  // namespace beamfront
