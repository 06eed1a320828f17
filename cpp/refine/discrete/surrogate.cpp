#include "refine/discrete/surrogate.hpp"

namespace beamfront {

double Surrogate::Term::sharp() const {
    const double top = probes != nullptr  ? probes->level()
                       : upper != nullptr ? upper->level()
                                          : std::exp(linear);
    return (top + 1e-20) / (lower == nullptr ? 1 : lower->level() + 1e-12);
}

Complex Surrogate::Term::slope(Index variable) const {
    if (ratio->tangent) return entry->criterion->direction * ratio->tangent->slopes.gains[variable];
    return (upper == nullptr ? 0 : upper->slopes()[variable]) -
           (lower == nullptr ? 0 : lower->slopes()[variable]);
}

Surrogate::Surrogate(Merit& merit, Moves& moves, std::vector<State> start, const Sampling& sampling)
    : merit_(merit), moves_(moves), sampling_(sampling), states_(std::move(start)) {
    for (Merit::Entry& entry : merit.entries()) entry.multiplier = 0.1;
    lower();
}

void Surrogate::lower() {
    probes_.clear();
    tracked_.clear();
    terms_.clear();
    merit_.look_at(moves_.excitation(states_), kSearch);
    merit_.lower(sampling_);
    const double step = moves_.step(states_);
    const auto track = [&](const Norm* norm) -> const TrackedNorm* {
        return norm == nullptr ? nullptr
                               : &tracked_.try_emplace(norm, merit_.field(), *norm).first->second;
    };
    for (Merit::Entry& entry : merit_.entries()) {
        for (const Ratio& ratio : entry.level.ratios) {
            const auto [upper, under] = entry.criterion->direction > 0
                                            ? std::pair(ratio.over, ratio.under)
                                            : std::pair(ratio.under, ratio.over);
            Term term{&entry, &ratio, nullptr, nullptr, track(under)};
            if (upper != nullptr && upper->points().components == 1 &&
                upper->points().kind != Block::Kind::kGains &&
                (entry.is_null() || upper->kind() == Norm::Kind::kHighest))
                term.probes = &probes_.emplace_back(merit_.field(), *upper, entry.is_null(), step);
            else
                term.upper = track(upper);
            terms_.push_back(term);
        }
    }
    // Cheap terms come first, as each tells the next how much of the limit is left.
    std::ranges::stable_sort(terms_, {}, [](const Term& term) {
        return term.probes == nullptr ? 0 : 1 + term.probes->size();
    });
    set_gains();
    calibrate(false);
    set_thresholds();
    first_corrections_.clear();
    for (const Merit::Entry& entry : merit_.entries())
        first_corrections_.push_back(entry.correction);
    least_error_ = kInfinity;
    first_work_ = merit_.work();
}

void Surrogate::set_gains() {
    const Excitation design = moves_.excitation(states_);
    for (auto& [norm, tracked] : tracked_) {
        tracked.set(design.gains);
        work_ += real(tracked.size() * states_.size());
    }
    for (Probes& probes : probes_) {
        probes.set(design.gains);
        work_ += 0.3 * real(probes.size() * states_.size());
    }
    for (Term& term : terms_) {
        if (term.ratio->tangent)
            term.linear = term.entry->criterion->direction * term.ratio->tangent->value(design);
    }
    estimate();
}

void Surrogate::estimate() {
    for (Merit::Entry& entry : merit_.entries())
        entry.ratio_levels.resize(entry.level.ratios.size());
    for (const Term& term : terms_) {
        const Ratio& ratio = *term.ratio;
        term.entry->ratio_levels[static_cast<size_t>(&ratio - term.entry->level.ratios.data())] =
            term.entry->criterion->direction * ratio.scale * std::log(term.sharp()) + ratio.offset;
    }
    for (Merit::Entry& entry : merit_.entries()) {
        if (entry.ratio_levels.empty()) continue;
        entry.sharpening = 0;
        entry.smooth = entry.criterion->direction > 0 ? std::ranges::max(entry.ratio_levels)
                                                      : std::ranges::min(entry.ratio_levels);
    }
}

double Surrogate::calibrate(bool every_limit) {
    const double before = merit_.work();
    merit_.look_at(moves_.excitation(states_), kSearch);
    const double excess = merit_.calibrate(every_limit);
    // What the samples miss of a null changes with every move, and says nothing of the next design.
    for (Merit::Entry& entry : merit_.entries()) {
        if (entry.is_null() && entry.criterion->conditions() == nullptr) entry.correction = 0;
    }
    next_calibration_ = work() + 10 * (merit_.work() - before);
    return excess;
}

void Surrogate::set_thresholds() {
    const double step = moves_.step(states_);
    for (Term& term : terms_) {
        const Merit::Entry& entry = *term.entry;
        const double direction = entry.criterion->direction, level = term.sharp(),
                     divisor = term.divisor();
        const auto measure_at = [&](double own) {
            return std::exp(direction * (own - term.ratio->offset) / term.ratio->scale);
        };
        const double bound = entry.is_objective() ? 0 : measure_at(entry.bound - entry.correction);
        // A norm is not the level that it stands for, so its threshold is the bound times their
        // ratio.
        double usual = 1;
        if (term.probes == nullptr) {
            double squares = 0;
            for (Index v = 0; v < states_.size(); ++v) squares += power_of(term.slope(v));
            term.unit = step * level * std::sqrt(squares / real(states_.size())) + 1e-9;
            usual = term.smooth() / level;
        } else {
            term.unit = step * term.probes->typical_column() / divisor;
            term.probes->centre_on(
                square(divisor * (entry.is_null() ? std::max({bound, 0.02 * term.unit, level / 300})
                                                  : std::max(level, term.unit))));
            const double points = real(term.probes->size());
            const Norm::Kind kind = (direction > 0 ? term.ratio->over : term.ratio->under)->kind();
            usual =
                !entry.is_null()
                    ? std::min(term.probes->norm_after({}, kInfinity) / (divisor * level), 1.5)
                : kind == Norm::Kind::kHighest
                    ? 0.9
                    : std::min(1.0, 1.2 / (kind == Norm::Kind::kSumOfFields ? points
                                                                            : std::sqrt(points)));
            // Lobes that are levelled out have a higher norm, so a search must aim a little lower.
            if (entry.criterion->traits.bounds_lobes && !entry.is_objective()) usual *= 0.97;
        }
        // Of an objective's ratios only the worst count. One alone is counted from a little below,
        // so that single precision holds it.
        const double below = (entry.level.ratios.size() > 1 ? 6 : 200) * term.unit;
        term.threshold =
            usual *
            (entry.is_objective() ? std::max(measure_at(entry.smooth) - below, 0.0) : bound);
    }
}

void Surrogate::refresh(bool may_lower) {
    set_gains();
    if (work() >= next_calibration_) calibrate(false);
    bool outdated = merit_.is_incomplete();
    for (size_t k = 0; k < first_corrections_.size(); ++k) {
        const Merit::Entry& entry = merit_.entries()[k];
        const bool drifted =
            entry.is_objective() || std::abs(entry.correction - first_corrections_[k]) > 0.02;
        outdated |=
            entry.level.depends_on_design && !entry.criterion->traits.bounds_lobes && drifted;
    }
    if (may_lower && outdated) return lower();
    set_thresholds();
}

void Surrogate::screen(std::span<const Change> firsts, std::span<const Change> seconds,
                       std::span<float> costs) {
    const size_t width = costs.size() / firsts.size();
    const auto fill = [&](const auto& share_of) {
        first_shares_.resize(firsts.size());
        second_shares_.assign(width, 0);
        std::ranges::transform(firsts, first_shares_.begin(),
                               [&](const Change& c) { return static_cast<float>(share_of(c)); });
        std::ranges::transform(seconds, second_shares_.begin(),
                               [&](const Change& c) { return static_cast<float>(share_of(c)); });
    };
    for (const Term& term : terms_) {
        if (term.is_far()) continue;
        if (term.probes != nullptr) {
            // To first order, each change scales the level by its own effect on the lower norm.
            fill([&](const Change& c) { return 0.5 + inner(term.slope(c.variable), c.change); });
            const double divisor = term.divisor();
            work_ += term.probes->screen(firsts, seconds,
                                         {first_shares_.data(), second_shares_.data(),
                                          divisor * term.threshold, term.multiplier() / divisor},
                                         costs);
            continue;
        }
        const double value = term.smooth(), excess = (value - term.threshold) / 2,
                     multiplier = term.multiplier();
        fill([&](const Change& c) {
            return multiplier * (excess + value * inner(term.slope(c.variable), c.change));
        });
        const float* second = second_shares_.data();
        for (size_t a = 0; a < firsts.size(); ++a) {
            const float first = first_shares_[a];
            float* row = &costs[a * width];
            for (size_t b = 0; b < width; ++b)
                row[b] += (first + second[b] + std::abs(first + second[b])) / 2;
        }
        work_ += 0.15 * real(costs.size());
    }
    work_ += real(costs.size()) + 20 * real(firsts.size() + seconds.size());
}

double Surrogate::cost_after(const Move& move, double limit) {
    const TrackedNorm* last = nullptr;
    double cost = 0, divisor = 1;
    for (const Term& term : terms_) {
        // Terms mostly share their reference.
        if (term.lower != last)
            divisor = term.lower == nullptr ? 1 : term.lower->value_after(move) + 1e-12;
        last = term.lower;
        double upper = 1;
        if (term.probes != nullptr) {
            upper = term.probes->norm_after(
                move, divisor * ((limit - cost) / term.multiplier() + term.threshold));
            work_ += 30 + 0.06 * real(term.probes->size());
        } else if (term.upper != nullptr) {
            upper = term.upper->value_after(move);
            work_ += 0.5 * real(term.upper->size());
        } else if (term.ratio->tangent) {
            upper = std::exp(term.linear + inner(term.slope(move.variable[0]), move.change[0]) +
                             inner(term.slope(move.variable[1]), move.change[1]));
        }
        cost += term.multiplier() * std::max(0.0, upper / divisor - term.threshold);
        if (cost >= limit) return kInfinity;
    }
    return cost;
}

void Surrogate::make(const Change& first, const Change& second) {
    // These hold a limit about one step in four, which keeps the search on its edge.
    constexpr double kRaise = 1.01, kEase = 0.97;
    const Move move = paired(first, second);
    for (const Change& change : {first, second}) {
        if (change.change != 0.0) states_[change.variable] = change.state;
    }
    for (auto& [norm, tracked] : tracked_) {
        tracked.apply(move);
        work_ += 6 * real(tracked.size()) +
                 2 * real(states_.size() * std::min<size_t>(tracked.size() / 8, 8));
    }
    for (Probes& probes : probes_) {
        probes.apply(move);
        work_ += 2.5 * real(probes.size());
    }
    for (Term& term : terms_) {
        for (size_t k = 0; term.ratio->tangent && k < 2; ++k)
            term.linear += inner(term.slope(move.variable[k]), move.change[k]);
    }
    estimate();
    for (Merit::Entry& entry : merit_.entries())
        entry.adapt(entry.excess() > 0 ? kRaise : kEase, {0.01, 5});
}

double Surrogate::confirmed(double best) {
    // What a calibration may be off by, in the logarithm of a level.
    constexpr double kDoubt = 5e-4;
    Merit::Entry& objective = merit_.entries()[0];
    const double estimate = objective.criterion->direction * objective.smooth;
    if (least_error_ < kInfinity && estimate + least_error_ >= best - 1e-6) return kInfinity;
    for (const Merit::Entry& entry : merit_.entries().subspan(1)) {
        if (!entry.ratio_levels.empty() && entry.excess() > kDoubt) return kInfinity;
    }
    // Measuring is to take at most about half of the work.
    if (merit_.work() > 2 * work_ + first_work_ || calibrate(true) > 0) return kInfinity;
    const double value = merit_.measure(objective);
    // The first error is likely not the least.
    least_error_ = std::min(least_error_, value - estimate - (least_error_ < kInfinity ? 0 : 0.02));
    return value < best ? value : kInfinity;
}

}  // namespace beamfront
