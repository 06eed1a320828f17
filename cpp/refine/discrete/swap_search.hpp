#pragma once

#include "problems/switched_space.hpp"
#include "refine/criteria.hpp"

namespace beamfront {

// Annealed tabu search on a quadratic model of a p-norm of the field, which is fitted afresh every
// few moves. It holds no table. Null if the samples would not fit in memory.
std::unique_ptr<LocalSearch> make_swap_search(const Synthesis& problem, const SwitchedSpace& space,
                                              double effort);

}  // namespace beamfront
