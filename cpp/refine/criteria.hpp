#pragma once

#include "problems/synthesis.hpp"
#include "refine/local_search.hpp"

namespace beamfront {

// One side of a goal: sign times a metric is to be lowered, or held below sign times `bound`.
struct Criterion {
    const Metric* metric;
    double sign;
    double bound;
};

// The objective first, then the tightest bound on each side of each limited metric.
inline std::vector<Criterion> criteria_of(const Synthesis& problem, const Goal& goal) {
    std::vector<Criterion> criteria{{&problem.metrics()[goal.column], goal.sign, 0}};
    for (size_t column = 0; column < problem.metrics().size(); ++column) {
        double low = -kInfinity, high = kInfinity;
        for (const std::vector<Limit>* limits : {&problem.requirements(), &goal.limits}) {
            for (const Limit& limit : *limits) {
                if (limit.column != column) continue;
                low = std::max(low, limit.low);
                high = std::min(high, limit.high);
            }
        }
        if (!std::isinf(low)) criteria.push_back({&problem.metrics()[column], -1, low});
        if (!std::isinf(high)) criteria.push_back({&problem.metrics()[column], 1, high});
    }
    return criteria;
}

// A level as a field magnitude, in which it is nearly linear in the design; other values as they
// are.
inline double linearized(const Metric& metric, double value) {
    if (!metric.is_level()) return value;
    return metric.normalized ? std::pow(10, value / 20) : std::sqrt(std::max(value, 0.0));
}

}  // namespace beamfront
