#pragma once

#include "problems/switched_space.hpp"
#include "refine/criteria.hpp"

namespace beamfront {

// Tabu search over moves of two variables: a swap of an element that is on with one that is off, or
// a step of two phase shifters. Null if the space's tables would be too large.
std::unique_ptr<LocalSearch> make_tabu(const Synthesis& problem, const SwitchedSpace& space);

}  // namespace beamfront
