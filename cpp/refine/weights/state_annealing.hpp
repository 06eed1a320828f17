#pragma once

#include "problems/switched_space.hpp"
#include "refine/weights/weight_merit.hpp"

namespace beamfront {
// The states nearest to continuous gains, at the common size and phase that does best in `merit`.
std::vector<State> rounded(const SwitchedSpace& space, WeightMerit& merit,
                           std::span<const Complex> gains, Stream& stream);

// Anneals the states by so many moves of one or two variables. Returns the best designs that met
// every bound, the best last, or else the last design.
Matrix anneal_states(const SwitchedSpace& space, WeightMerit& merit, std::vector<State> states,
                     size_t moves, Stream stream);

}  // namespace beamfront
