#pragma once

#include "refine/weights/weight_merit.hpp"

namespace beamfront {
// Up to this many variables the steps are Newton's, and past it those of L-BFGS.
inline constexpr size_t kMostForNewton = 280;

// Lowers a merit from these gains, with the order of its norms doubling across
// `orders`, and goes on until the true pattern meets every bound. `steps` bounds the work of one
// order. The standing is measured at `accuracy`.
WeightMerit::Standing descend(WeightMerit& merit, const GainMap& map, std::vector<Complex>& gains,
                              Span orders, size_t steps, const Accuracy& accuracy);

}  // namespace beamfront
