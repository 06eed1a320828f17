#pragma once

#include "problems/synthesis.hpp"
#include "refine/levels/traits.hpp"

namespace beamfront {

// What one local search aims at, in the columns of Problem::measure. The problem's own
// requirements always hold as well.
struct Goal {
    size_t column = 0;
    // 1 to lower that value, -1 to raise it.
    double sign = 1;
    std::vector<Limit> limits;
};

// A metric that is to be made better, or held within a bound, in terms of its level.
struct Criterion {
    // With no metric the terms are followed, but never measured.
    const Metric* metric = nullptr;
    const Terms* terms = nullptr;
    TermTraits traits;
    // 1 if the level is to be low, else -1.
    double direction = 1;
    // The level that a limit allows. An objective has none, and counts by its weight.
    std::optional<double> bound;
    double weight = 1;
    // If given, these take the place of the gains' own powers in a sum over the weights.
    std::span<const double> gain_factors;
    // Unless 0, it counts under random errors of this relative size in each element's field, with
    // the level that is passed with a chance of about `risk`.
    double field_error = 0, risk = 0;

    Criterion(const Metric* measured, const Terms& stated, double sign,
              std::optional<double> value = {})
        : metric(measured),
          terms(&stated),
          traits(traits_of(stated)),
          direction(stated.scale.inverse ? -sign : sign) {
        if (value) bound = stated.scale.level_of(*value);
    }
    [[nodiscard]] const Conditions* conditions() const {
        return metric == nullptr ? nullptr : metric->conditions();
    }
};

// The objective first, then the tightest bound on each side of each limited metric that has terms.
inline std::vector<Criterion> criteria_of(const Synthesis& problem, const Goal& goal) {
    std::vector<Criterion> criteria;
    const auto add = [&](size_t column, double sign, std::optional<double> bound) {
        criteria.emplace_back(problem.metrics()[column].get(), problem.terms(column), sign, bound);
        if (!problem.is_exposed(column)) return;
        criteria.back().field_error = problem.field_error();
        criteria.back().risk = -std::log(problem.yield()->share);
    };
    add(goal.column, goal.sign, std::nullopt);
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

// Every metric that has terms, as if it were an objective.
inline std::vector<Criterion> all_criteria_of(const Synthesis& problem) {
    std::vector<Criterion> criteria;
    for (size_t column = 0; column < problem.metrics().size(); ++column) {
        if (!problem.terms(column).empty())
            criteria.emplace_back(problem.metrics()[column].get(), problem.terms(column), 1);
    }
    return criteria;
}

// The limits that some criteria put on a function of the positions.
inline Span limits_on(PositionFunction function, std::span<const Criterion> criteria) {
    Span limits{0, kInfinity};
    for (const Criterion& criterion : criteria) {
        if (!criterion.bound || criterion.traits.of_positions != function) continue;
        if (criterion.direction > 0) limits.high = std::min(limits.high, *criterion.bound);
        if (criterion.direction < 0) limits.low = std::max(limits.low, *criterion.bound);
    }
    return limits;
}

}  // namespace beamfront
