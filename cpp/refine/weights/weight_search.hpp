#pragma once

#include "refine/local_search.hpp"

namespace beamfront {
// A search on stored rows, for any space with a feed. It follows what the others cannot: shaped and
// difference beams, elements that differ, subarrays and listed states. Null if the rows would not
// fit in memory, or if it can aim at no objective.
std::unique_ptr<LocalSearch> make_weight_search(const Synthesis& problem, double effort);

// Whether a problem has something that only that search follows well.
bool needs_weight_search(const Synthesis& problem);

}  // namespace beamfront
