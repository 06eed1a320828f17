#pragma once

#include <optional>

#include "algorithms/genetic.hpp"
#include "variation/operators.hpp"

namespace beamfront {

struct DecompositionSettings {
    Variation variation;
    // If set, it takes the place of the variation's crossover.
    std::optional<Differential> differential;
    size_t neighbours = 20;
    // The chance that a subproblem works with its neighbours and not with the whole population.
    double neighbour_rate = 1;
    // The most solutions that one child may replace.
    size_t replacements = 2;
    // The size of the external archive; 0 for none.
    size_t archive = 0;
    // How many children are made before any of them replaces a solution.
    size_t batch = 1;
    bool normalize = false;
    // Whether DE's base vector is a random mate, and not the subproblem's own solution.
    bool random_base = false;
};

// `count` weight vectors spread evenly over the simplex.
Matrix simplex_weights(size_t count, size_t objectives);

// MOEA/D (Zhang and Li 2007) and MOEA/D-DE (Pal et al. 2010, Table 1), with Tchebycheff
// subproblems and superiority of feasible solutions.
std::unique_ptr<Algorithm> make_decomposition(std::shared_ptr<const Problem> problem,
                                              const Budget& budget,
                                              const DecompositionSettings& settings);

}  // namespace beamfront
