#include "refine/local_search.hpp"

#include "pareto/order.hpp"
#include "pattern/two_way.hpp"
#include "refine/search_run.hpp"
#include "refine/site_limits.hpp"

namespace beamfront {
namespace {

// While its limit is bisected, a search around a function of the positions takes these shares of
// the work: the first until the stride is the shortest, and then the second.
constexpr double kRoughShare = 0.06, kCloseShare = 0.3;
// A rough search that misses by less than this, about 0.3 dB, settles further with this share.
constexpr double kNearMiss = 0.035, kSettlingShare = 0.25;
// The shortest stride of an extent, as a share of it.
constexpr double kExtentStride = 0.002;

double level_on(const Criterion& criterion, const Array& array) {
    return criterion.terms->scale.level_of(
        criterion.metric->value(PatternWorkspace().load(array, kCheck)));
}

}  // namespace

std::unique_ptr<LocalSearch> LocalSearch::of(const Problem& problem, double effort,
                                             std::optional<StepRule> wanted) {
    const auto* synthesis = dynamic_cast<const Synthesis*>(&problem);
    if (synthesis == nullptr) return nullptr;
    const Space& space = synthesis->space();
    const bool has_terms = std::ranges::any_of(all_rows(problem.objectives()), [&](size_t column) {
        return !synthesis->terms(column).empty();
    });
    const bool moves = dynamic_cast<const MovingSpace*>(&space) != nullptr ||
                       dynamic_cast<const CountedSpace*>(&space) != nullptr;
    if (!has_terms || (!space.feed() && !moves)) return nullptr;
    return std::make_unique<LocalSearch>(*synthesis, effort, wanted);
}

LocalSearch::LocalSearch(const Synthesis& problem, double effort, std::optional<StepRule> wanted)
    : problem_(problem),
      space_(problem.space()),
      counted_(dynamic_cast<const CountedSpace*>(&space_)) {
    const std::optional<Feed> feed = space_.feed();
    const Span counts = space_.site_rules().count;
    const double sites = feed ? real(space_.layout().radiating()) : 0;
    switches_sites_ = space_.binary() || (feed && (feed->freedom == Feed::Freedom::kComplex ||
                                                   feed->freedom == Feed::Freedom::kAmplitude));
    if (space_.binary() && counts.width() > 0) fit_count_laws();
    chooses_sites_ =
        switches_sites_ && !space_.binary() &&
        std::min(counts.high, limits_on(PositionFunction::kCount, criteria_of(problem, {})).high) <
            sites;
    for (size_t column = 0; column < problem.objectives(); ++column)
        chooses_sites_ |= switches_sites_ && follows(column) &&
                          searched_around(criteria_of(problem, {column, 1, {}})[0]);
    plan_ = plan_for(problem, effort, chooses_sites_, wanted);
    if (problem.yield() == nullptr) return;
    if (!problem.requirements().empty()) plan_.work_per_search *= 1.5;
    // Draws make each search dearer, and discrete ones need several tries all the same.
    constexpr double kLeastTries = 16, kMostWork = 1e10;
    if (is_discrete())
        plan_.work_per_run =
            std::max(plan_.work_per_run, std::min(kLeastTries * plan_.work_per_search, kMostWork));
}

// With equal weights, such metrics as EIRP follow from the count alone.
void LocalSearch::fit_count_laws() {
    std::vector<double> x = space_.upper;
    Array full, half;
    space_.decode(x, full);
    for (size_t i = 1; i < x.size(); i += 2) x[i] = 0;
    space_.decode(x, half);
    count_laws_.resize(problem_.metrics().size());
    for (size_t column = 0; column < count_laws_.size() && half.radiating() < full.radiating();
         ++column) {
        const Criterion criterion(problem_.metrics()[column].get(), problem_.terms(column), 1);
        if (!criterion.traits.of_weights) continue;
        const double level = level_on(criterion, full);
        const double exponent = std::log(level_on(criterion, half) / level) /
                                std::log(real(half.radiating()) / real(full.radiating()));
        if (std::abs(exponent) > 0.2) count_laws_[column] = {level, exponent};
    }
}

LocalSearch::CountLaw LocalSearch::count_law(const Criterion& criterion) const {
    for (size_t column = 0; column < count_laws_.size(); ++column) {
        if (criterion.terms == &problem_.terms(column)) return count_laws_[column];
    }
    return {};
}

std::optional<PositionFunction> LocalSearch::searched_around(const Criterion& objective) const {
    return count_law(objective).exponent != 0 ? PositionFunction::kCount
                                              : objective.traits.of_positions;
}

bool LocalSearch::can_improve(size_t column) const {
    const std::optional<PositionFunction> function = traits_of(problem_.terms(column)).of_positions;
    if (function == PositionFunction::kCount)
        return counted_ != nullptr || (switches_sites_ && space_.site_rules().count.width() > 0);
    // Only a space whose elements move has no sites of its own.
    return follows(column) && (!function || switches_sites_ || space_.layout().weights.empty());
}

bool LocalSearch::can_aim_at(size_t column) const {
    // The higher the rank, the better a column guides the step rule.
    const auto rank = [&](size_t own) {
        const Criterion criterion(nullptr, problem_.terms(own), 1);
        if (!can_improve(own)) return 0;
        if (searched_around(criterion) && plan_.rule != StepRule::kSqp) return 1;
        return plan_.tabu_work > 0 && !criterion.traits.bounds_lobes ? 2 : 3;
    };
    return rank(column) > 0 &&
           std::ranges::all_of(all_rows(problem_.objectives()),
                               [&](size_t other) { return rank(other) <= rank(column); });
}

bool LocalSearch::needs_population() const {
    const std::vector<Index> objectives = all_rows(problem_.objectives());
    // A worst case costs hundreds of patterns, which a population cannot afford without need.
    return (plan_.suits_population && problem_.conditions() == nullptr &&
            problem_.yield() == nullptr &&
            (objectives.size() > 1 || plan_.rule == StepRule::kSqp)) ||
           !std::ranges::all_of(all_rows(problem_.metrics().size()),
                                [&](size_t column) { return follows(column); }) ||
           std::ranges::none_of(objectives, [&](size_t column) { return can_improve(column); });
}

std::string LocalSearch::text() const {
    if (counted_ != nullptr) return plan_.text() + ", within a search of the count";
    return plan_.text() + (!chooses_sites_ ? ""
                           : is_discrete() ? ", within a search of the count"
                                           : ", with sites chosen by elimination and exchange");
}

double LocalSearch::share_of_work(double reach) const {
    if (plan_.rule == StepRule::kTabu) return std::max(reach * reach, 0.02);
    return plan_.rule == StepRule::kSqp && reach == 0 ? 0.4 : 1;
}

double LocalSearch::exploring_reach(double progress, Stream& stream) const {
    if (plan_.rule == StepRule::kSqp)
        return stream.chance(0.5 - 0.3 * progress) ? 1 : stream.uniform(0.05, 0.6);
    return progress < plan_.fresh_share || is_discrete() ? 1 : stream.uniform(0.1, 0.9);
}

double LocalSearch::settling_reach() const {
    return plan_.rule == StepRule::kTabu ? 0.8 : is_discrete() ? 0.7 : 0;
}

// A wide range of gaps would make most random lines far too long, and slow to measure.
void LocalSearch::draw(Stream& stream, Row x) const {
    const auto* moving = counted_ != nullptr ? counted_->members().back().space.get()
                                             : dynamic_cast<const MovingSpace*>(&space_);
    if (moving == nullptr) return space_.sample(stream, x);
    const std::unique_ptr<Coordinates> coordinates =
        moving->coordinates(limits_on(PositionFunction::kExtent, criteria_of(problem_, {})));
    std::vector<double> own(moving->size());
    coordinates->to_vector(coordinates->draw(stream), own);
    if (counted_ != nullptr) own = counted_->from_member(counted_->members().back(), own);
    std::ranges::copy(own, x.begin());
}

Matrix LocalSearch::plain_designs() const {
    Matrix designs(0, space_.size());
    for (const std::vector<double>& x : space_.plain_designs())
        designs.append({x.data(), 1, x.size()});
    // A front along the count has to span it from the start.
    for (const double share : {0.15, 0.4, 0.7}) {
        if (!chooses_sites_ || problem_.objectives() == 1) break;
        const std::vector<double> x = middle_of(space_, designs[0], share);
        designs.append({x.data(), 1, x.size()});
    }
    return designs;
}

// More elements mostly do better, so a limit on the count is used up. Where none binds, they may
// crowd the area, and new starts try other counts too.
Matrix LocalSearch::search_one_count(std::span<const Criterion> criteria, ConstRow start,
                                     double reach, double share, Stream& stream) const {
    using Member = CountedSpace::Member;
    const std::span<const Member> all = counted_->members();
    const Span counts = limits_on(PositionFunction::kCount, criteria);
    const Member *first = all.data(), *last = &all.back();
    while (last > first && real(last->count) > counts.high + 1e-6) --last;
    while (first < last && real(first->count) < counts.low - 1e-6) ++first;
    const Member *known = &counted_->member_of(start), *chosen = std::clamp(known, first, last);
    const bool is_limited = counts.high < real(all.back().count);
    if (reach >= 1 || (is_limited && reach > 0))
        chosen = stream.chance(is_limited ? 0.85 : 0.5)
                     ? last
                     : first + stream.below(static_cast<size_t>(last - first) + 1);
    if (reach == 0 && is_limited) chosen = last;
    if (counts.low > 0 && !is_limited && reach >= 1 && stream.chance(0.5)) chosen = first;
    const MovingSpace& space = *chosen->space;
    const Matrix own = SearchRun{space, plan_, criteria, {}, share}.run(
        chosen == known ? counted_->to_member(start) : space.plain_designs()[0],
        chosen == known ? reach : 1, stream);
    const std::vector<double> x = counted_->from_member(*chosen, own[own.rows() - 1]);
    return Matrix({x.data(), 1, x.size()});
}

Matrix LocalSearch::search(std::span<const Criterion> criteria, ConstRow start, double reach,
                           double share, Stream& stream) const {
    return problem_.yield() != nullptr ? search_for_yield(criteria, start, reach, share, stream)
                                       : search_once(criteria, start, reach, share, stream);
}

Matrix LocalSearch::search_once(std::span<const Criterion> criteria, ConstRow start, double reach,
                                double share, Stream& stream) const {
    if (counted_ != nullptr) return search_one_count(criteria, start, reach, share, stream);
    SearchRun run{space_, plan_, criteria, space_.site_rules(), share};
    if (!switches_sites_) return run.run(start, reach, stream);
    Span counts = limits_on(PositionFunction::kCount, criteria);
    for (const Criterion& criterion : criteria) {
        const auto [level, exponent] = count_law(criterion);
        if (!criterion.bound || exponent == 0) continue;
        const double count =
            real(space_.layout().radiating()) * std::pow(*criterion.bound / level, 1 / exponent);
        if (criterion.direction * exponent > 0) counts.high = std::min(counts.high, count + 1e-6);
        if (criterion.direction * exponent < 0) counts.low = std::max(counts.low, count - 1e-6);
    }
    Span& allowed = run.rules.count;
    const double high = std::clamp(std::max({counts.high, real(run.rules.keep_on.size()), 1.0}),
                                   allowed.low, allowed.high);
    allowed = {std::clamp(counts.low, allowed.low, high), high};
    const Span extents = limits_on(PositionFunction::kExtent, criteria);
    confine(space_.layout(), extents.high, stream, run.rules);
    Matrix found = run.run(start, reach, stream);
    // Most designs span enough by themselves, so sites are pinned only if this one does not.
    Array design;
    space_.decode(found[found.rows() - 1], design);
    if (extents.low > 0 && extent_of(design) < extents.low &&
        spread_out(space_.layout(), extents.low, stream, run.rules))
        found.append(run.run(start, reach, stream));
    return found;
}

// The function becomes a limit, which moves on from each design that keeps all others. The limit
// that guides best is the objective meanwhile.
Matrix LocalSearch::search_around(PositionFunction function, std::span<const Criterion> criteria,
                                  ConstRow start, Stream& stream) const {
    static const SharedMetric kSidelobe = make_metric("peak-sidelobe");
    const Terms sidelobe_terms = kSidelobe->terms(space_.layout()), function_terms{function, {}};
    const double direction = criteria[0].direction * (count_law(criteria[0]).exponent < 0 ? -1 : 1);
    const std::span<const Criterion> limits = criteria.subspan(1);
    std::vector<Criterion> inner(limits.begin(), limits.end());
    std::ranges::stable_sort(inner, {}, [&](const Criterion& own) {
        return searched_around(own) ? 3 : own.traits.bounds_lobes ? 0 : own.traits.tight ? 2 : 1;
    });
    if (inner.empty() || searched_around(inner[0]))
        inner.emplace(inner.begin(), kSidelobe.get(), sidelobe_terms, 1);
    inner[0].bound.reset();

    Array design;
    // The function's value, and the most by which a limit is passed, as a share of its level.
    const auto standing_of = [&](ConstRow x) {
        space_.decode(x, design);
        const size_t count = design.radiating();
        make_virtual(design);
        double excess = -kInfinity;
        const std::vector<std::optional<double>> built = built_levels(limits, x);
        for (size_t k = 0; k < limits.size(); ++k) {
            const Criterion& limit = limits[k];
            const double bound = limit.bound.value_or(0),
                         level = built[k] ? built[k].value_or(0) : level_on(limit, design);
            excess =
                std::max(excess, limit.direction * (level - bound) / (std::abs(bound) + 1e-300));
        }
        return std::pair(function == PositionFunction::kCount ? real(count) : extent_of(design),
                         excess);
    };
    const auto value_if_feasible = [&](ConstRow x) {
        const auto [value, excess] = standing_of(x);
        return excess <= 0 ? std::optional(value) : std::nullopt;
    };
    Matrix found({start.data(), 1, start.size()});
    std::optional<double> best = value_if_feasible(start);
    double left = 1;
    // Returns whether it found a better design.
    const auto attempt = [&](double reach, double share) {
        Matrix tried = search(inner, found[found.rows() - 1], reach, share, stream);
        const double excess = is_discrete() ? 0 : standing_of(tried[tried.rows() - 1]).second;
        if (excess > 0 && excess < kNearMiss && plan_.rule == StepRule::kLbfgs)
            tried = search(inner, tried[tried.rows() - 1], 0, kSettlingShare, stream);
        stream = stream.branch(stream.bits());
        left -= share;
        for (size_t row = tried.rows(); row-- > 0;) {
            const std::optional<double> value = value_if_feasible(tried[row]);
            const bool better = value && (!best || direction * (*value - *best) < 0);
            if (better) best = value;
            if (better || (!best && row + 1 == tried.rows()))
                found.append({tried[row].data(), 1, start.size()});
            if (better) return true;
        }
        return false;
    };
    while (!best && left > 0) attempt(1, left == 1 ? kRoughShare : kCloseShare);
    if (!best) return found;
    inner.emplace_back(nullptr, function_terms, direction, 0);
    const double shortest = function == PositionFunction::kCount ? 1 : kExtentStride * *best;
    for (double stride = std::max(*best / 4, shortest); left > 0 || stride > shortest;) {
        inner.back().bound = std::max(*best - direction * stride, shortest);
        const bool gained =
            attempt(stream.chance(0.5) ? 1 : 0.9, stride > shortest ? kRoughShare : kCloseShare);
        if (!gained || left <= 0) stride = std::max(stride / 2, shortest);
        // A step that comes easily is followed by a longer one.
        if (gained && left > 0 && stride == shortest) stride *= 2;
    }
    return found;
}

Matrix LocalSearch::improve(const Goal& goal, ConstRow start, double reach, Stream stream) const {
    if (!can_improve(goal.column)) return {0, start.size()};
    const std::vector<Criterion> criteria = criteria_of(problem_, goal);
    const std::optional<PositionFunction> function = searched_around(criteria[0]);
    if (function && plan_.rule != StepRule::kSqp)
        return search_around(*function, criteria, start, stream);
    return search(criteria, start, reach, share_of_work(reach), stream);
}

}  // namespace beamfront
