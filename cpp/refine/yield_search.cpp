// Searches whose limits must hold in a share of built arrays. The merit knows the errors in closed
// form, and draws of them say how far each bound must then move for the yield to land.

#include "refine/local_search.hpp"

namespace beamfront {

std::vector<std::optional<double>> LocalSearch::built_levels(std::span<const Criterion> criteria,
                                                             ConstRow x) const {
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
                if (limit.column == column && !std::isinf(end) &&
                    scale.level_of(end) == criterion.bound)
                    value = built->joint(column, sign, end, problem_.requirements(), share);
            }
            levels[k] = scale.level_of(value);
        }
    }
    return levels;
}

Matrix LocalSearch::search_for_yield(std::span<const Criterion> criteria, ConstRow start,
                                     double reach, double share, Stream& stream) const {
    constexpr double kSettlingShare = 0.3, kLongestMove = 0.7;
    // In the logarithm of a level: a limit that is kept by less than this has landed.
    constexpr double kLanded = 0.004;
    const int rounds = is_discrete() ? 3 : 6;
    std::vector<Criterion> moved(criteria.begin(), criteria.end());
    Matrix found(0, start.size());
    std::vector<double> x(start.begin(), start.end()), before(criteria.size(), kInfinity);
    for (int round = 0; round < rounds; ++round) {
        const Matrix own = search_once(moved, x,
                                       round == 0      ? reach
                                       : is_discrete() ? settling_reach()
                                                       : 0,
                                       round == 0 ? share : kSettlingShare * share, stream);
        stream = stream.branch(stream.bits());
        x.assign(own[own.rows() - 1].begin(), own[own.rows() - 1].end());
        const std::vector<std::optional<double>> levels = built_levels(criteria, x);
        bool is_feasible = true, goes_on = false;
        for (size_t k = 0; k < criteria.size(); ++k) {
            if (!levels[k]) continue;
            const Criterion& limit = criteria[k];
            const double bound = log_level(limit.bound.value_or(1)),
                         excess = limit.direction * (log_level(levels[k].value_or(1)) - bound);
            // Figures of the main lobe scatter far less than sidelobes do.
            const bool is_lobe = limit.traits.bounds_lobes || limit.traits.null;
            const double room = (limit.traits.null ? 3 : is_lobe ? 1 : 0.05) * kLanded;
            const double last = std::exchange(before[k], excess);
            is_feasible = is_feasible && excess <= 0;
            // A limit that did not follow its bound is slack, or out of reach.
            const bool follows = std::abs(excess) < 0.7 * std::abs(last) || excess * last < 0 ||
                                 (excess > 0 && excess < 20 * room);
            goes_on = goes_on || (follows && (excess > 0 || excess < -room));
            if (limit.traits.of_positions == PositionFunction::kCount) continue;
            const double inside =
                room * (excess > 0 ? 0.4 * (1 + round) * (is_discrete() ? 4 : 1) : 0.4);
            if (follows || excess > 0)
                moved[k].bound = moved[k].bound.value_or(1) *
                                 std::exp(-limit.direction *
                                          std::clamp(excess + inside, -kLongestMove, kLongestMove));
        }
        if (is_feasible || found.rows() == 0 || !goes_on || round + 1 == rounds)
            found.append({x.data(), 1, x.size()});
        if (!goes_on) break;
    }
    return found;
}

}  // namespace beamfront
