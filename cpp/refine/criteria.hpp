#pragma once

#include "problems/synthesis.hpp"
#include "refine/local_search.hpp"

namespace beamfront {

// One side of a goal: sign times a metric is to be lowered, or held below sign times `bound`.
struct Criterion {
    const Metric* metric;
    const Terms* terms;
    double sign;
    double bound;

    // Sign times a value, in the unit in which it is nearly linear in the design: a bound on the
    // field as a magnitude, and anything else as it is.
    [[nodiscard]] double linearized(double value) const {
        return sign * (terms->as<FieldBound>() != nullptr ? terms->scale.level_of(value) : value);
    }
    [[nodiscard]] double on(Pattern& pattern) const { return linearized(metric->value(pattern)); }
};

// The objective first, then the tightest bound on each side of each limited metric that has terms.
inline std::vector<Criterion> criteria_of(const Synthesis& problem, const Goal& goal) {
    std::vector<Criterion> criteria;
    const auto add = [&](size_t column, double sign, double bound) {
        criteria.push_back({problem.metrics()[column].get(), &problem.terms(column), sign, bound});
    };
    add(goal.column, goal.sign, 0);
    for (size_t column = 0; column < problem.metrics().size(); ++column) {
        if (problem.terms(column).empty()) continue;
        double low = -kInfinity, high = kInfinity;
        for (const std::vector<Limit>* limits : {&problem.requirements(), &goal.limits}) {
            for (const Limit& limit : *limits) {
                if (limit.column != column) continue;
                low = std::max(low, limit.low);
                high = std::min(high, limit.high);
            }
        }
        if (!std::isinf(low)) add(column, -1, low);
        if (!std::isinf(high)) add(column, 1, high);
    }
    return criteria;
}

}  // namespace beamfront
