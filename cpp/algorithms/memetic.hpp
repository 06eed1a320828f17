#pragma once

#include <optional>

#include "algorithms/algorithm.hpp"
#include "refine/plan.hpp"

namespace beamfront {

// The design that the user will take from the front, in the columns of Problem::measure.
struct Focus {
    // Without a column it is the best compromise within the limits.
    std::optional<size_t> column;
    double sign = 1;
    std::vector<Limit> limits;
};

// Evolution for the shape of the front, and rounds of local search, where the problem has one, for
// its quality. About half of the search goes to the focus. For `wanted`, see plan_for.
std::unique_ptr<Algorithm> make_memetic(std::shared_ptr<const Problem> problem,
                                        const Budget& budget, Focus focus,
                                        std::optional<StepRule> wanted = {});

}  // namespace beamfront
