#pragma once

#include "problems/spaced_line.hpp"
#include "refine/criteria.hpp"

namespace beamfront {

// The most iterations of one run.
inline constexpr size_t kSqpIterations = 150;

// Sequential quadratic programming on the minimax form, in which each lobe is a constraint. Returns
// a design found from `start`, which `reach` first disturbs.
std::vector<double> run_sqp(const SpacedLine& space, std::span<const Criterion> criteria,
                            ConstRow start, double reach, Stream& stream);

}  // namespace beamfront
