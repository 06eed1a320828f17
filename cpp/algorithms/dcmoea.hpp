#pragma once

#include "algorithms/algorithm.hpp"

namespace beamfront {

struct DcmoeaSettings {
    double crossover_rate = 0.9;
    double mutation_rate = 0.01;
    size_t affine_parents = 3;
    // K: how often the boundaries shrink before they are the true ones.
    size_t stages = 1;
};

// Dong et al., eq. 8-9: the boundary of a constraint whose worst initial violation was `initial`.
double shrunk_boundary(double initial, size_t stage, size_t stages);

// The dynamic constrained algorithm of Dong et al.
std::unique_ptr<Algorithm> make_dcmoea(std::shared_ptr<const Problem> problem, const Budget& budget,
                                       const DcmoeaSettings& settings);

}  // namespace beamfront
