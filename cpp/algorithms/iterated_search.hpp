#pragma once

#include "algorithms/memetic.hpp"
#include "refine/local_search.hpp"

namespace beamfront {

// What `memetic` comes to where a population is not worth its evaluations: rounds of local search
// from the best designs so far, spread evenly over the generations.
std::unique_ptr<Algorithm> make_iterated_search(std::shared_ptr<const Problem> problem,
                                                Budget budget, Focus focus,
                                                std::unique_ptr<LocalSearch> search, double effort);

}  // namespace beamfront
