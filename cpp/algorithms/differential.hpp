#pragma once

#include "algorithms/algorithm.hpp"
#include "variation/operators.hpp"

namespace beamfront {

// MODE (Pal et al. 2010, section 2.2): every parent gets a DE trial, and the best of both survive.
// With `opposition`, it is Algorithm 1 of Chen et al. 2020: the start is the best of random designs
// and their opposites, and a trial that dominates its target is a donor in its place at once.
std::unique_ptr<Algorithm> make_differential(std::shared_ptr<const Problem> problem,
                                             const Budget& budget, const Differential& settings,
                                             bool opposition);

}  // namespace beamfront
