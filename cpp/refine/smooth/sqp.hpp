#pragma once

#include "refine/criteria.hpp"

namespace beamfront {

// Sequential quadratic programming on the minimax form: every lobe peak is a constraint of its own.
// Null if the space has too many variables for dense linear algebra.
std::unique_ptr<LocalSearch> make_sqp(const Synthesis& problem, const SmoothSpace& space);

}  // namespace beamfront
