// Searches whose limits must hold in a share of built arrays. The merit knows the errors in closed
// form, and draws of them say how far each bound must then move for the yield to land.

#include "refine/local_search.hpp"

namespace beamfront {
namespace {

double level_without_errors(const Criterion& criterion, Pattern& pattern) {
    return criterion.terms->scale.level_of(criterion.metric->value(pattern));
}

// Draws are too dear for every design that a search passes. This is the best without errors.
size_t best_of(const Space& space, std::span<const Criterion> criteria, MatrixView designs) {
    std::vector<std::pair<double, double>> standings(designs.rows);
    Array design;
    PatternWorkspace patterns;
    for (size_t row = 0; row < designs.rows; ++row) {
        space.decode(designs[row], design);
        Pattern& pattern = patterns.load(design, kCheck);
        for (const Criterion& own : criteria) {
            if (own.metric == nullptr) continue;
            const double excess = own.direction * (log_level(level_without_errors(own, pattern)) -
                                                   log_level(own.bound.value_or(1)));
            (own.bound ? standings[row].first : standings[row].second) +=
                own.bound ? std::max(excess, 0.0) : excess;
        }
    }
    return static_cast<size_t>(std::ranges::min_element(standings) - standings.begin());
}

}  // namespace

std::vector<std::optional<double>> LocalSearch::built_levels(std::span<const Criterion> criteria,
                                                             ConstRow x, bool alone) const {
    std::vector<std::optional<double>> levels(criteria.size());
    std::optional<BuiltValues> built;
    for (size_t column = 0; problem_.is_exposed(column); ++column) {
        for (size_t k = 0; k < criteria.size(); ++k) {
            const Criterion& criterion = criteria[k];
            if (!criterion.bound || criterion.terms != &problem_.terms(column)) continue;
            if (!built) built = problem_.build(x, problem_.yield()->trials);
            const Scale& scale = criterion.terms->scale;
            const double sign = scale.inverse ? -criterion.direction : criterion.direction,
                         share = problem_.yield()->share;
            double value = built->kept(column, sign, share);
            // A bound that is tighter than the requirement is that of a goal, and counts alone.
            for (const Limit& limit : problem_.requirements()) {
                const double end = sign > 0 ? limit.high : limit.low;
                if (!alone && limit.column == column && !std::isinf(end) &&
                    scale.level_of(end) == criterion.bound)
                    value = built->joint(column, sign, end, problem_.requirements(), share);
            }
            levels[k] = scale.level_of(value);
        }
    }
    return levels;
}

// Discrete steps have no closed form of the errors, so their bounds first move by what the errors
// add to the level of the start.
void LocalSearch::leave_margins(std::span<Criterion> criteria, ConstRow start) const {
    const std::vector<std::optional<double>> levels = built_levels(criteria, start, true);
    Array design;
    space_.decode(start, design);
    PatternWorkspace patterns;
    for (size_t k = 0; k < criteria.size(); ++k) {
        Criterion& limit = criteria[k];
        if (!levels[k] || limit.traits.of_positions == PositionFunction::kCount) continue;
        const double bound = limit.bound.value_or(1),
                     nominal = level_without_errors(limit, patterns.load(design, kCheck));
        limit.bound =
            std::clamp(bound + nominal - levels[k].value_or(nominal), bound / 4, 4 * bound);
        limit.field_error = 0;
    }
}

Matrix LocalSearch::search_for_yield(std::span<const Criterion> criteria, ConstRow start,
                                     double reach, double share, Stream& stream) const {
    constexpr double kSettlingShare = 0.3, kLongestMove = 0.7;
    // In the logarithm of a level: a limit that is kept by less than this has landed.
    constexpr double kLanded = 0.004;
    const int rounds = is_discrete() ? 4 : 6;
    std::vector<Criterion> moved(criteria.begin(), criteria.end());
    if (is_discrete()) leave_margins(moved, start);
    Matrix found(0, start.size());
    std::vector<double> x(start.begin(), start.end()), before(criteria.size(), kInfinity);
    for (int round = 0; round < rounds; ++round) {
        const bool settles = round > 0 && !is_discrete();
        const Matrix own = search_once(moved, x, settles ? 0 : reach,
                                       settles ? kSettlingShare * share : share, stream);
        stream = stream.branch(stream.bits());
        const ConstRow best = own[is_discrete() ? best_of(space_, moved, own) : own.rows() - 1];
        x.assign(best.begin(), best.end());
        const std::vector<std::optional<double>> levels = built_levels(criteria, x);
        bool is_feasible = true, goes_on = false;
        for (size_t k = 0; k < criteria.size(); ++k) {
            if (!levels[k]) continue;
            const Criterion& limit = criteria[k];
            const double excess = limit.direction * (log_level(levels[k].value_or(1)) -
                                                     log_level(limit.bound.value_or(1)));
            // Figures of the main lobe scatter far less than sidelobes do.
            const double room = (limit.traits.null           ? 3
                                 : limit.traits.bounds_lobes ? 1
                                                             : 0.05) *
                                kLanded;
            const double last = std::exchange(before[k], excess);
            is_feasible = is_feasible && excess <= 0;
            // A limit that stays far from its bound is slack, or out of reach.
            const bool follows =
                std::abs(excess) < std::max(0.7 * std::abs(last), 12 * room) || excess * last < 0;
            goes_on = goes_on || (follows && (excess > 0 || excess < -room));
            if (limit.traits.of_positions == PositionFunction::kCount || !(follows || excess > 0))
                continue;
            const double inside =
                0.4 * room * (excess > 0 ? (1 + round) * (is_discrete() ? 4 : 1) : 1);
            moved[k].bound = moved[k].bound.value_or(1) *
                             std::exp(-limit.direction *
                                      std::clamp(excess + inside, -kLongestMove, kLongestMove));
        }
        if (is_feasible || round == 0 || !goes_on || round + 1 == rounds)
            found.append({x.data(), 1, x.size()});
        if (!goes_on || (is_discrete() && is_feasible && round > 0)) break;
    }
    return found;
}

}  // namespace beamfront
