#pragma once

#include "refine/criteria.hpp"

namespace beamfront {

// L-BFGS on a p-norm of the field, with p rising until it is the maximum. A step costs one
// transform and its transpose. Null if the samples would not fit in memory.
std::unique_ptr<LocalSearch> make_gradient_search(const Synthesis& problem,
                                                  const ContinuousSpace& space, double effort);

}  // namespace beamfront
