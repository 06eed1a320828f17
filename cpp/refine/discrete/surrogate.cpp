#include "refine/discrete/surrogate.hpp"

#include "runtime/cancel.hpp"

namespace beamfront {

Surrogate::Surrogate(const Columns& columns, std::vector<Criterion> criteria, ConstRow start,
                     double widening)
    : space_(columns.space()), criteria_(std::move(criteria)) {
    space_.to_states(start, states_);
    Pattern& pattern = present(kSearch);
    columns.at(pattern.beam(), beam_column_);
    for (const Criterion& criterion : criteria_) {
        Term term;
        term.criterion = &criterion;
        term.objective = &criterion == criteria_.data();
        term.bound = criterion.linearized(criterion.bound);
        // Levels are taken relative to the field at the aim, which is enough to hold phases
        // there. Switches move the beam only through the element's pattern.
        const auto* bound = criterion.terms->as<FieldBound>();
        const bool holds_beam = bound != nullptr && bound->holds_beam();
        if (holds_beam && !term.objective && !space_.binary()) continue;
        if (bound != nullptr && bound->is_plain() && !holds_beam && criterion.sign > 0) {
            term.field = bound;
            term.probes = &probes_.emplace_back(columns, *bound, pattern, widening);
            work_ += 8 * real(term.probes->size() * space_.layout().size());
        }
        if (!term.objective) term.penalty = 0.1;
        terms_.push_back(term);
    }
    // Cheap terms come first, as each tells the next how much of the limit is left.
    std::ranges::stable_sort(terms_, {}, [](const Term& term) {
        return term.probes == nullptr ? 0 : 1 + term.probes->size();
    });
    refresh(true);
}

Pattern& Surrogate::present(const Accuracy& accuracy) {
    space_.build(states_, array_);
    work_ += real(array_.size()) * (array_.view.is_cut() ? 20 : 150);
    return patterns_.load(array_, accuracy);
}

double Surrogate::reference(const Term& term, Complex beam) {
    return term.normalized() ? magnitude(beam) + 1e-12 : 1;
}

double Surrogate::estimate(const Term& term) const {
    return term.probes == nullptr ? term.value : term.probes->level() / reference(term, beam_);
}

Complex Surrogate::beam_after(const Move& move) const {
    return beam_ + times(beam_column_[move.variable[0]], move.change[0]) +
           times(beam_column_[move.variable[1]], move.change[1]);
}

// A term becomes Re(conj(slope) multiplier), summed over the variables. On and off differ along one
// axis, and phases along two, so one or two trial states settle a slope.
void Surrogate::fit_sums() {
    const std::vector<Complex>& multipliers = space_.multipliers();
    const size_t count = multipliers.size();
    std::vector<Term*> sums;
    for (Term& term : terms_) {
        if (term.probes != nullptr) continue;
        term.slopes.assign(states_.size(), 0);
        sums.push_back(&term);
    }
    const bool last_one_on = space_.binary() && std::ranges::count(states_, 1) == 1;
    for (size_t v = 0; v < states_.size() && !sums.empty(); ++v) {
        poll();
        const State own = states_[v];
        if (last_one_on && own == 1) continue;
        std::array<Complex, 2> change{};
        std::array<std::vector<double>, 2> effect;
        for (size_t k = 0; k < std::min<size_t>(count - 1, 2); ++k) {
            states_[v] =
                static_cast<State>((own + (k + 1) * std::max<size_t>(count / 3, 1)) % count);
            change[k] = multipliers[states_[v]] - multipliers[own];
            Pattern& pattern = present(kSearch);
            for (const Term* term : sums)
                effect[k].push_back(term->criterion->on(pattern) - term->value);
        }
        states_[v] = own;
        const double area =
            change[0].real() * change[1].imag() - change[0].imag() * change[1].real();
        for (size_t t = 0; t < sums.size(); ++t) {
            sums[t]->slopes[v] =
                std::abs(area) < 1e-9
                    ? change[0] * (effect[0][t] / power_of(change[0]))
                    : Complex(0, 1 / area) * (effect[1][t] * change[0] - effect[0][t] * change[1]);
        }
    }
    for (Term* term : sums) {
        double squares = 0;
        for (const Complex slope : term->slopes) squares += power_of(slope);
        term->unit = space_.step() * std::sqrt(squares / real(states_.size())) + 1e-9;
    }
}

void Surrogate::refresh(bool refit) {
    const std::vector<Complex>& multipliers = space_.multipliers();
    beam_ = beam_column_.back();
    for (size_t v = 0; v < states_.size(); ++v)
        beam_ += times(beam_column_[v], multipliers[states_[v]]);
    Pattern& pattern = present(kSearch);
    for (Term& term : terms_) {
        if (term.probes == nullptr) term.value = term.criterion->on(pattern);
    }
    if (refit) fit_sums();
    for (Term& term : terms_) {
        if (term.probes == nullptr) {
            // An objective's cost is counted from a little below, so that single precision holds
            // it.
            term.threshold = term.objective ? term.value - 200 * term.unit : term.bound;
            continue;
        }
        const FieldBound& field = *term.field;
        const double scale = reference(term, beam_);
        term.probes->set(states_);
        work_ += 0.3 * real(term.probes->size() * states_.size());
        term.unit = space_.step() * term.probes->typical_column() / scale;
        const double level = estimate(term), bound = term.objective ? 0 : term.bound;
        const bool null = field.null;
        term.probes->centre_on(
            square(scale * (null ? std::max({bound, 0.02 * term.unit, level / 300})
                                 : std::max(level, term.unit))));
        // The norm is not the metric, so its threshold is the bound times their usual ratio.
        const double points = real(std::max<size_t>(field.points.size(), 1));
        const double summed = std::min(1.0, 1.2 / (term.normalized() ? points : std::sqrt(points)));
        const double lobes =
            0.97 * std::min(term.probes->norm_after({}, kInfinity) / (scale * level + 1e-12), 1.5);
        term.threshold = bound * (!null ? lobes : field.worst ? 1 : summed);
    }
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
        if (term.probes != nullptr) {
            // To first order, each change scales the level by its own effect on the beam.
            const Complex toward = term.normalized() ? beam_ / (power_of(beam_) + 1e-24) : 0;
            fill([&](const Change& c) {
                return 0.5 - inner(toward, times(beam_column_[c.variable], c.change));
            });
            const double scale = reference(term, beam_);
            work_ += term.probes->screen(firsts, seconds,
                                         {first_shares_.data(), second_shares_.data(),
                                          scale * term.threshold, term.price() / scale},
                                         costs);
            continue;
        }
        const double excess = (term.value - term.threshold) / 2;
        fill([&](const Change& c) {
            return term.price() * (excess + inner(term.slopes[c.variable], c.change));
        });
        const float* second = second_shares_.data();
        for (size_t a = 0; a < firsts.size(); ++a) {
            const float first = first_shares_[a];
            float* row = &costs[a * width];
            for (size_t b = 0; b < width; ++b)
                row[b] += (first + second[b] + std::abs(first + second[b])) / 2;
        }
    }
    work_ += real(costs.size()) + 20 * real(firsts.size() + seconds.size());
}

double Surrogate::cost_after(const Move& move, double limit) {
    const Complex beam = beam_after(move);
    double cost = 0;
    for (const Term& term : terms_) {
        if (term.probes == nullptr) {
            cost += term.cost(term.value + inner(term.slopes[move.variable[0]], move.change[0]) +
                              inner(term.slopes[move.variable[1]], move.change[1]));
        } else {
            const double scale = reference(term, beam);
            cost += term.cost(term.probes->norm_after(
                                  move, scale * ((limit - cost) / term.price() + term.threshold)) /
                              scale);
            work_ += 30 + 0.06 * real(term.probes->size());
        }
        if (cost >= limit) return kInfinity;
    }
    return cost;
}

void Surrogate::make(const Change& first, const Change& second) {
    // These hold a bound about one step in four, which keeps the search on its edge.
    constexpr double kRaise = 1.01, kEase = 0.97;
    const Move move = paired(first, second);
    beam_ = beam_after(move);
    for (const Change& change : {first, second}) {
        if (change.change != 0.0) states_[change.variable] = change.state;
    }
    for (Term& term : terms_) {
        if (term.probes == nullptr) {
            for (size_t k = 0; k < 2; ++k)
                term.value += inner(term.slopes[move.variable[k]], move.change[k]);
        } else {
            term.probes->apply(move);
            work_ += 2.5 * real(term.probes->size());
        }
        if (!term.objective)
            term.penalty = std::clamp(term.penalty * (estimate(term) > term.bound ? kRaise : kEase),
                                      0.01, 5.0);
    }
}

double Surrogate::confirmed(double best) {
    for (const Term& term : terms_) {
        const double doubt = term.probes == nullptr ? 0.02 * term.unit : 0;
        if (estimate(term) - doubt >= (term.objective ? best : term.bound)) return kInfinity;
    }
    Pattern& pattern = present(kSearch);
    for (Term& term : terms_) {
        if (term.probes == nullptr) term.value = term.criterion->on(pattern);
    }
    for (const Criterion& criterion : std::span(criteria_).subspan(1)) {
        if (criterion.sign * criterion.metric->value(pattern) > criterion.sign * criterion.bound)
            return kInfinity;
    }
    const double value = criteria_[0].on(pattern);
    return value < best ? value : kInfinity;
}

}  // namespace beamfront
