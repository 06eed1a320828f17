#include "refine/merit.hpp"

#include "metrics/worst_case.hpp"
#include "pattern/windows.hpp"

namespace beamfront {
namespace {

// First penalties. A null's is on its field over the target, and any other on the logarithm.
constexpr double kPenalty = 10, kNullPenalty = 0.05, kHighestPenalty = 2e5;
// First multipliers of discrete steps, and their ranges.
constexpr double kMultiplier = 0.2, kNullMultiplier = 1e-3;
constexpr Span kMultipliers{1e-3, 100}, kNullMultipliers{1e-9, 100};
// A limit sleeps while it is kept by about 2 dB. A tight one sleeps in the inner part of its range.
constexpr double kSlack = 0.25, kTightSlackShare = 0.2;
// About 0.005 dB of the objective, which is not worth a higher penalty.
constexpr double kLeastLoss = 5e-4;
// A null that is asked for at once drags the rest of the pattern out of shape, so its target falls
// by about 22 dB at a time.
constexpr double kLongestFall = 2.5;
// A measurement adds so many of the worst conditions, and a working set holds so many ratios.
constexpr size_t kNewConditions = 3, kMostInPlane = 24, kMostInCut = 64, kMostOfPoints = 400;

}  // namespace

double measuring_cost(const Criterion& criterion, const Array& array) {
    const Conditions* conditions = criterion.conditions();
    if (conditions == nullptr)
        return criterion.traits.costly ? pattern_cost(array) / 2 : 50 * real(array.size());
    const Region* sidelobes = sidelobes_in(*criterion.terms);
    const bool at_once = sidelobes != nullptr && Windows(array, *conditions).fill(*sidelobes);
    const double patterns = at_once                  ? 3
                            : conditions->is_range() ? 60
                                                     : 10 + real(conditions->grid(1, 1, 1).size());
    const size_t distances = conditions->depth == Conditions::Depth::kRange ? 3
                             : conditions->is_range() ? conditions->distances.size()
                                                      : 1;
    return real(std::max<size_t>(distances, 1)) * patterns * pattern_cost(array);
}

double Merit::Entry::share(size_t ratio) const {
    return ratio_levels.size() == 1
               ? 1
               : std::exp(2 * order * criterion->direction * (ratio_levels[ratio] - smooth));
}

Merit::Merit(const GainMap& map, BackEnd back_end, std::span<const Criterion> criteria, Steps steps)
    : field_(map, back_end), steps_(steps) {
    for (const Criterion& criterion : criteria) {
        Entry& entry = entries_.emplace_back();
        entry.criterion = &criterion;
        entry.target = entry.bound = log_level(criterion.bound.value_or(1));
        entry.asleep = criterion.bound && criterion.field_error == 0 &&
                       (criterion.traits.costly || criterion.conditions() != nullptr);
        // A ripple of a fraction of a dB needs a sharper norm and a higher penalty than a sidelobe.
        if (criterion.traits.tight)
            entry.sharpness =
                criterion.bound ? std::clamp(0.5 / std::abs(entry.bound), 1.0, 10.0) : 4;
        entry.penalty = entry.is_null() ? kNullPenalty : kPenalty * entry.sharpness;
        if (steps == Steps::kDiscrete)
            entry.multiplier = entry.is_null() ? kNullMultiplier : kMultiplier;
    }
}

void Merit::look_at(const Excitation& design, const Accuracy& accuracy) {
    seen_ = design;
    field_.map().build(design, array_);
    accuracy_ = accuracy;
    pattern_ = nullptr;
}

Pattern& Merit::pattern() {
    if (pattern_ == nullptr) pattern_ = &patterns_.load(array_, accuracy_);
    return *pattern_;
}

double Merit::measure_worst_case(Entry& entry) {
    const auto& metric = dynamic_cast<const WorstCase&>(*entry.criterion->metric);
    if (entry.level.is_complete || entry.asleep) return metric.find(array_, accuracy_).value;
    const std::vector<WorstCase::Found> worst = accuracy_.exhaustive
                                                    ? std::vector{metric.find(array_, accuracy_)}
                                                    : metric.worst_first(array_, accuracy_);
    std::vector<WorkingSet::Member>& members = entry.working.members;
    const size_t most = !entry.criterion->traits.costly && entry.is_null() ? kMostOfPoints
                        : array_.view.is_cut() || NearSums::suits(array_)  ? kMostInCut
                                                                           : kMostInPlane;
    // The condition with the best level makes room, or among merged ones the oldest.
    std::vector<double> levels(members.size(), -kInfinity);
    for (size_t k = 0; k < entry.ratio_levels.size() && entry.ratio_levels.size() > 1; ++k) {
        if (const size_t member = entry.level.ratios[k].condition; member < levels.size())
            levels[member] =
                std::max(levels[member], entry.criterion->direction * entry.ratio_levels[k]);
    }
    std::vector<WorkingSet::Member> added;
    const auto level_of = [&](const WorstCase::Found& found) {
        return entry.criterion->direction *
               log_level(entry.criterion->terms->scale.level_of(found.value));
    };
    for (WorstCase::Found found : worst) {
        found.at = entry.working.representative(found.at);
        if (added.size() == kNewConditions || level_of(found) < level_of(worst[0]) - 0.02) break;
        const auto is_near = [&](const WorkingSet::Member& known, double distance) {
            return length(direction(known.at.theta, known.at.phi) -
                          direction(found.at.theta, found.at.phi)) +
                       std::abs(known.at.frequency - found.at.frequency) +
                       std::abs(known.at.distance - found.at.distance) /
                           (found.at.distance + 1e-9) <
                   distance;
        };
        if (std::ranges::none_of(
                members,
                [&](const auto& known) { return is_near(known, added.empty() ? 1e-3 : 0.02); }) &&
            std::ranges::none_of(added, [&](const auto& known) { return is_near(known, 0.05); }))
            added.push_back({found.at, {}});
    }
    for (WorkingSet::Member& member : added) {
        incomplete_ = true;
        if (members.size() >= most && !levels.empty()) {
            const auto best = std::ranges::min_element(levels) - levels.begin();
            members.erase(members.begin() + best);
            levels.erase(levels.begin() + best);
        }
        members.push_back(std::move(member));
    }
    return worst[0].value;
}

double Merit::measure(Entry& entry) {
    const Criterion& criterion = *entry.criterion;
    const double value = criterion.conditions() == nullptr ? criterion.metric->value(pattern())
                                                           : measure_worst_case(entry);
    if (entry.cost == 0) entry.cost = measuring_cost(criterion, array_);
    field_.work += entry.cost * (accuracy_.exhaustive ? 8 : 1);
    entry.truth = criterion.terms->scale.level_of(value);
    if (entry.noise > 0) entry.truth *= std::exp(entry.noise);
    entry.skipped = 0;
    const double excess = criterion.direction * (log_level(entry.truth) - entry.bound);
    if (entry.asleep &&
        excess > -(criterion.traits.tight ? kTightSlackShare * std::abs(entry.bound) : kSlack)) {
        entry.asleep = false;
        overslept_ = std::max(overslept_, excess);
        incomplete_ = true;
    }
    return excess;
}

void Merit::lower(const Sampling& sampling) {
    std::vector<const Criterion*> followed;
    for (Entry& entry : entries_) {
        if (entry.asleep && !lowered_) measure(entry);
        if (!entry.asleep) followed.push_back(entry.criterion);
    }
    norms_.clear();
    Lowering lowering(field_, seen_, pattern(), sampling, followed, norms_);
    for (Entry& entry : entries_) {
        if (!entry.asleep) entry.level = lowering.lower(*entry.criterion, entry.working);
        entry.ratio_levels.clear();
        // The models of discrete steps are those of plain norms.
        for (Ratio& ratio : entry.level.ratios) {
            if (steps_ == Steps::kDiscrete) ratio.noise.reset();
        }
    }
    lowered_ = true;
    incomplete_ = false;
    overslept_ = -kInfinity;
}

bool Merit::is_stale() const {
    return incomplete_ || std::ranges::any_of(entries_, [](const Entry& entry) {
               return entry.level.depends_on_design;
           });
}

// Under errors a lower lobe may still turn out the highest, which is what a norm of low order says.
void Merit::fit_orders_to_noise() {
    for (Entry& entry : entries_) {
        for (Ratio& ratio : entry.level.ratios) {
            if (!ratio.noise || !ratio.over->is_extreme()) continue;
            Norm& over = *ratio.over;
            const double signal = std::exp(over.estimate() - ratio.noise->level());
            // This follows the Rice distribution of many lobes within about a tenth. A weak signal
            // must add by its power, or there would be a kink where it is 0.
            if (!entry.is_null()) ratio.noise->q = std::clamp(2 - 1.7 * signal, 1.15, 2.0);
            const double order = 0.85 * ratio.noise->tail * signal;
            over.order = static_cast<unsigned>(
                std::clamp(std::round(order), 2.0, std::max(real(over.order), 2.0)));
            over.evaluate();
            ratio.noise->gap = over.level - over.estimate();
        }
    }
}

void Merit::set_order(unsigned order, unsigned null_order) {
    has_new_orders_ = true;
    for (Entry& entry : entries_) {
        entry.order =
            entry.is_null() ? std::min(order, null_order) : std::round(order * entry.sharpness);
        for (const Ratio& ratio : entry.level.ratios) {
            for (Norm* norm : {ratio.over, ratio.under}) {
                if (norm != nullptr) norm->order = static_cast<unsigned>(entry.order);
            }
        }
    }
}

void Merit::combine(Entry& entry, const Excitation& design) {
    const auto level_of = [](const Norm* norm) { return norm == nullptr ? 0 : norm->level; };
    const double direction = entry.criterion->direction;
    entry.ratio_levels.clear();
    double worst = -kInfinity, total = 0;
    for (Ratio& ratio : entry.level.ratios) {
        double over = level_of(ratio.over);
        if (ratio.noise) {
            const double signal = over - ratio.noise->gap;
            over = ratio.noise->added_to(signal);
            ratio.noise->share = -std::expm1(ratio.noise->q * (signal - over));
        }
        entry.ratio_levels.push_back(ratio.tangent ? ratio.tangent->value(design)
                                                   : ratio.scale * (over - level_of(ratio.under)) +
                                                         ratio.offset);
        worst = std::max(worst, direction * entry.ratio_levels.back());
    }
    entry.smooth = direction * worst;
    if (entry.ratio_levels.size() == 1) return;
    for (size_t k = 0; k < entry.ratio_levels.size(); ++k) total += entry.share(k);
    entry.smooth += direction * std::log(total) / (2 * entry.order);
}

// Sets the derivatives of a limit's term, and returns the term.
double Merit::add_limit(Entry& entry) const {
    const double direction = entry.criterion->direction, excess = entry.excess();
    if (steps_ == Steps::kDiscrete) {
        // A null's term is its power, in which a step of any size has an exact model.
        const double power = entry.is_null() ? std::exp(2 * std::min(excess, 6.0)) : 1;
        const bool idle = excess < 0 && entry.multiplier <=
                                            (entry.is_null() ? kNullMultipliers : kMultipliers).low;
        entry.slope = idle ? 0 : direction * entry.multiplier * power;
        return entry.multiplier * std::max(0.0, entry.is_null() ? (power - 1) / 2 : excess);
    }
    // A null's term is in its field, which is linear in the gains.
    const double size = entry.is_null() ? std::exp(std::min(excess, 40.0)) : 0,
                 rate = entry.is_null() ? size : direction;
    const double slope =
        std::max(0.0, entry.multiplier + entry.penalty * (entry.is_null() ? size - 1 : excess));
    entry.slope = slope * rate;
    if (slope > 0) entry.bend = entry.penalty * square(rate) + slope * size;
    return square(slope) / (2 * entry.penalty);
}

double Merit::evaluate(const Excitation& design) {
    if (!field_.apply(design)) return kInfinity;
    for (Norm& norm : norms_) norm.evaluate();
    if (std::exchange(has_new_orders_, false)) fit_orders_to_noise();
    double merit = 0;
    for (Entry& entry : entries_) {
        entry.slope = entry.bend = 0;
        if (entry.level.ratios.empty()) continue;
        combine(entry, design);
        if (entry.is_objective())
            entry.slope = entry.criterion->direction * entry.criterion->weight;
        merit += entry.is_objective() ? entry.slope * entry.smooth : add_limit(entry);
    }
    return merit;
}

void Merit::weigh_norms() {
    for (Norm& norm : norms_) norm.slope = 0;
    for (const Entry& entry : entries_) {
        for (size_t k = 0; entry.slope != 0 && k < entry.level.ratios.size(); ++k) {
            const Ratio& ratio = entry.level.ratios[k];
            const double share = entry.share(k),
                         slope = share < 1e-7 ? 0 : entry.slope * share * ratio.scale;
            const double noisy = ratio.noise ? ratio.noise->share : 0;
            if (ratio.over != nullptr) ratio.over->slope += (1 - noisy) * slope;
            if (ratio.noise && ratio.noise->weights != nullptr)
                ratio.noise->weights->slope += noisy * slope;
            if (ratio.under != nullptr) ratio.under->slope -= slope;
        }
    }
}

void Merit::gradient(const Excitation& design, Excitation& slopes) {
    weigh_norms();
    for (Norm& norm : norms_) {
        if (norm.slope != 0) norm.add_cotangents(Norm::Derivative::kSlopeR, norm.slope);
    }
    field_.adjoint(slopes);
    for (const Entry& entry : entries_) {
        for (size_t k = 0; entry.slope != 0 && k < entry.level.ratios.size(); ++k) {
            if (const auto& tangent = entry.level.ratios[k].tangent)
                tangent->add_slopes(design, entry.slope * entry.share(k), slopes);
        }
    }
}

Merit::Standing Merit::estimate() {
    const auto gap_of = [](Norm* norm) {
        return norm == nullptr ? 0 : norm->estimate() - norm->level;
    };
    Standing standing;
    for (Entry& entry : entries_) {
        const double direction = entry.criterion->direction;
        double worst = -kInfinity, quiet = -kInfinity;
        for (size_t k = 0; k < entry.ratio_levels.size(); ++k) {
            const Ratio& ratio = entry.level.ratios[k];
            const double over = gap_of(ratio.over);
            double level = entry.ratio_levels[k] + ratio.scale * (over - gap_of(ratio.under)),
                   added = 0;
            if (ratio.noise) {
                const double signal = ratio.over->level + over;
                level -=
                    ratio.noise->added_to(ratio.over->level - ratio.noise->gap) - ratio.over->level;
                added = ratio.noise->added_to(signal) - signal;
            }
            quiet = std::max(quiet, direction * level);
            worst = std::max(worst, direction * (level + added));
        }
        entry.noise = entry.ratio_levels.empty() ? 0 : worst - quiet;
        if (entry.ratio_levels.empty()) continue;
        entry.sharpening = direction * worst - entry.smooth;
        if (&entry == entries_.data()) standing.objective = direction * entry.estimate();
        if (!entry.is_objective()) standing.excess = std::max(standing.excess, entry.excess());
    }
    return standing;
}

double Merit::calibrate(bool every_limit) {
    // A sleeping limit is looked at once in so many calibrations, if that takes a worst case.
    constexpr unsigned kLongestSleep = 3;
    double worst = -kInfinity;
    for (Entry& entry : entries_) {
        const Criterion& criterion = *entry.criterion;
        const bool can_wait = criterion.conditions() != nullptr;
        const bool needless = entry.is_objective() ? entry.level.is_complete
                                                   : !every_limit && entry.asleep && can_wait &&
                                                         ++entry.skipped < kLongestSleep;
        if (criterion.metric == nullptr || needless) continue;
        const double excess = measure(entry), level = log_level(entry.truth);
        if (!entry.ratio_levels.empty()) entry.correction = level - entry.smooth - entry.sharpening;
        if (entry.is_objective()) continue;
        worst = std::max(worst, excess);
        const double room = criterion.traits.tight && entry.bound > 0
                                ? std::min(margin_, entry.bound / 2)
                                : margin_;
        entry.target = entry.is_null() && steps_ == Steps::kContinuous
                           ? std::max(entry.bound - 10 * room, level - kLongestFall)
                           : entry.bound - criterion.direction * room;
    }
    return worst;
}

double Merit::update_multipliers() {
    double most_lost = 0;
    for (Entry& entry : entries_) {
        if (entry.is_objective() || entry.ratio_levels.empty()) continue;
        if (steps_ == Steps::kDiscrete) {
            // These hold a limit in about half of the steps, which keeps the search on its edge.
            entry.adapt(entry.excess() > 0 ? 1.1 : 0.92,
                        entry.is_null() ? kNullMultipliers : kMultipliers);
            continue;
        }
        const double excess =
            entry.is_null() ? std::expm1(std::min(entry.excess(), 40.0)) : entry.excess();
        entry.multiplier = std::max(0.0, entry.multiplier + entry.penalty * excess);
        const double lost = -excess * entry.multiplier;
        const double error = penalty_rule.both_ways && lost > kLeastLoss ? -excess : excess;
        if (error > penalty_rule.tolerance && error > entry.last_excess * penalty_rule.progress)
            entry.penalty = std::min(penalty_rule.growth * entry.penalty, kHighestPenalty);
        entry.last_excess = error > 0 ? error : kInfinity;
        most_lost = std::max(most_lost, lost);
    }
    return most_lost;
}

}  // namespace beamfront
