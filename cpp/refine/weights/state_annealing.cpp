#include "refine/weights/state_annealing.hpp"

#include <unordered_map>

#include "pareto/order.hpp"
#include "refine/matrix_free.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

constexpr size_t kAnnealingRounds = 6, kBatch = 400, kNearestStates = 12, kReturned = 6;
// The share of moves that are made, from the start of a run to its end.
constexpr Span kAcceptance{0.003, 0.06};

std::vector<Complex> gains_of(const SwitchedSpace& space, std::span<const State> states) {
    std::vector<Complex> gains;
    for (const State state : states) gains.push_back(space.multipliers()[state]);
    return gains;
}

struct Shift {
    Index variable = 0;
    State state = 0;
    Complex change;
};
using Shifts = std::array<Shift, 2>;

// A set's fields in single precision, and a column for each gain. A short set is filled with
// repeats, which change an extreme by a constant.
class MovingSet {
public:
    MovingSet(LevelSet& set, std::span<const Complex> gains)
        : set_(set),
          count_(round_up(set.size(), kOctetSize)),
          stride_(2 * count_ * set.components()),
          squarings_(std::abs(set.order) < 4    ? 0
                     : std::abs(set.order) < 16 ? kBluntNorm
                     : std::abs(set.order) < 32 ? kMiddleNorm
                                                : kSharpNorm),
          field_(stride_),
          columns_(stride_ * (gains.size() + 1)) {
        const size_t filled = set.order > 0 ? set.size() : count_;
        for (size_t gain = 0; gain <= gains.size(); ++gain) {
            for (size_t i = 0; i < filled * set.components(); ++i) {
                const Complex entry = set.entry(i % filled % set.size(), i / filled, gain);
                float* own = &columns_[gain * stride_ + 2 * count_ * (i / filled) + i % filled];
                own[0] = static_cast<float>(entry.real());
                own[count_] = static_cast<float>(entry.imag());
            }
            add({static_cast<Index>(gain), 0, gain < gains.size() ? gains[gain] : 1});
        }
        recentre();
    }

    void add(const Shift& shift) {
        const float* column = &columns_[shift.variable * stride_];
        const auto re = static_cast<float>(shift.change.real()),
                   im = static_cast<float>(shift.change.imag());
        for (size_t first = 0; first < stride_; first += 2 * count_) {
            for (size_t k = first; k < first + count_; ++k) {
                field_[k] += re * column[k] - im * column[k + count_];
                field_[k + count_] += im * column[k] + re * column[k + count_];
            }
        }
    }

    // The sums keep within single precision only near the present level.
    void recentre() {
        centre_ = set_.level;
        scale_ = static_cast<float>(std::exp(-centre_));
    }

    void try_out(const Shifts& shifts) {
        if (count_ == 0) return;
        MovedField moved{field_.data(), {}, {}, {}, count_, set_.components()};
        for (size_t k = 0; k < 2; ++k) {
            moved.column[k] = &columns_[shifts[k].variable * stride_];
            moved.re[k] = static_cast<float>(shifts[k].change.real());
            moved.im[k] = static_cast<float>(shifts[k].change.imag());
        }
        const float sum = kernels().moved_power_sum(moved, scale_, squarings_, set_.order < 0);
        const double level = std::log(std::clamp(sum, 1e-30F, 1e30F)) /
                             static_cast<float>(1U << static_cast<unsigned>(squarings_));
        set_.level = centre_ + (set_.order < 0 ? -level : level);
    }

private:
    LevelSet& set_;
    size_t count_, stride_;
    int squarings_;
    double centre_ = 0;
    float scale_ = 1;
    std::vector<float> field_, columns_;
};

class StateWalk {
public:
    StateWalk(const SwitchedSpace& space, WeightMerit& merit, std::vector<State> states,
              Stream stream)
        : space_(space),
          merit_(merit),
          states_(std::move(states)),
          stream_(stream),
          prices_(merit.terms().size(), 0.3) {}

    Matrix run(size_t moves) {
        const size_t batches = std::max<size_t>(moves / kBatch / kAnnealingRounds, 5);
        for (size_t round = 0; round < kAnnealingRounds; ++round) {
            prepare(round < kAnnealingRounds / 2 ? 16 : 32);
            for (size_t batch = 0; batch < batches; ++batch) {
                poll();
                const double progress =
                    real(round * batches + batch) / real(kAnnealingRounds * batches);
                run_batch(kAcceptance.high * std::pow(kAcceptance.low / kAcceptance.high, progress),
                          progress > 0.3);
            }
        }
        if (found_.empty()) found_.push_back(states_);
        Matrix designs(std::min(found_.size(), kReturned), space_.size());
        for (size_t row = 0; row < designs.rows(); ++row)
            space_.from_states(found_[found_.size() - designs.rows() + row], designs[row]);
        return designs;
    }

private:
    void prepare(double order) {
        const std::vector<Complex> gains = gains_of(space_, states_);
        sets_.clear();
        merit_.sample(gains, order, false, 1.1);
        merit_.evaluate(gains);
        for (LevelSet& set : merit_.sets()) sets_.emplace_back(set, gains);
        calibrate();
        bar_ = kInfinity;
    }

    // The merit's corrections hold for its own norms, so they are carried over to those here.
    WeightMerit::Standing calibrate() {
        const WeightMerit::Standing standing = merit_.calibrate(gains_of(space_, states_), kCheck);
        for (WeightMerit::Term& term : merit_.terms()) {
            term.lift += term.smooth;
            term.aim = term.bound;
        }
        cost({});
        for (WeightMerit::Term& term : merit_.terms()) term.lift -= term.smooth;
        return standing;
    }

    double cost(const Shifts& shifts) {
        for (MovingSet& set : sets_) set.try_out(shifts);
        double total = 0;
        excess_ = -kInfinity;
        for (size_t k = 0; k < prices_.size(); ++k) {
            WeightMerit::Term& term = merit_.terms()[k];
            if (term.ratios.empty()) continue;
            term.combine();
            if (term.objective) {
                total += objective_ = term.direction * term.smooth;
            } else if (term.excess() > 0) {
                total += prices_[k] * (term.null ? std::expm1(std::min(term.excess(), 60.0) / 2)
                                                 : term.excess());
            }
            if (!term.objective) excess_ = std::max(excess_, term.excess());
        }
        return total;
    }

    const std::vector<Index>& neighbours(State state) {
        std::vector<Index>& near = neighbours_[state];
        if (!near.empty()) return near;
        const std::vector<Complex>& gains = space_.multipliers();
        std::vector<Index> all = all_rows(gains.size());
        std::erase(all, state);
        const auto count =
            std::min<std::ptrdiff_t>(gains.size() > 64 ? kNearestStates : 4, std::ssize(all));
        std::ranges::partial_sort(all, all.begin() + count, {}, [&](Index other) {
            return std::pair(power_of(gains[other] - gains[state]), other);
        });
        return near = {all.begin(), all.begin() + count};
    }

    Shift shift_of(size_t variable) {
        const std::vector<Index>& near = neighbours(states_[variable]);
        const auto state = static_cast<State>(
            near[std::min(stream_.below(near.size()), stream_.below(near.size()))]);
        return {static_cast<Index>(variable), state,
                space_.multipliers()[state] - space_.multipliers()[states_[variable]]};
    }

    std::optional<Shifts> propose() {
        const size_t one = stream_.below(states_.size()), other = stream_.below(states_.size());
        const std::vector<Index>& sizes = space_.group_sizes();
        if (space_.fixed_count() && (states_[one] == states_[other] || sizes[one] != sizes[other]))
            return std::nullopt;
        if (space_.binary() && !space_.fixed_count() && states_[one] == 1 &&
            std::ranges::count(states_, 1) <= 2)
            return std::nullopt;
        const bool both = space_.fixed_count() || (one != other && stream_.chance(0.5));
        return Shifts{shift_of(one), both ? shift_of(other) : Shift{}};
    }

    void run_batch(double acceptance, bool records) {
        double now = cost({});
        for (MovingSet& set : sets_) set.recentre();
        size_t made = 0, tried = 0;
        for (size_t k = 0; k < kBatch; ++k) {
            const std::optional<Shifts> shifts = propose();
            if (!shifts) continue;
            ++tried;
            const double there = cost(*shifts);
            if (there > now + 12 * heat_ || there > now - heat_ * std::log(1 - stream_.uniform()))
                continue;
            for (const Shift& shift : *shifts) {
                if (shift.change == 0.0) continue;
                states_[shift.variable] = shift.state;
                for (MovingSet& set : sets_) set.add(shift);
            }
            ++made;
            now = there;
            if (records && excess_ <= 0 && objective_ < bar_) now = record();
        }
        heat_ =
            std::clamp(heat_ * (real(made) > acceptance * real(tried) ? 0.95 : 1.05), 1e-6, 1.0);
        cost({});
        // These hold a bound for about half of the time.
        for (size_t k = 0; k < prices_.size(); ++k)
            prices_[k] = std::clamp(prices_[k] * (merit_.terms()[k].excess() > 0 ? 1.05 : 0.95),
                                    1e-3, 100.0);
    }

    double record() {
        const double smooth = objective_;
        const WeightMerit::Standing standing = calibrate();
        if (standing.excess < -1e-6) {
            // A design whose norm is only a little higher may yet have the lower peak.
            bar_ =
                standing.objective < best_ ? smooth + 0.02 : std::min(bar_ - 1e-3, smooth + 0.02);
            if (standing.objective < best_) found_.push_back(states_);
            best_ = std::min(best_, standing.objective);
        }
        return cost({});
    }

    const SwitchedSpace& space_;
    WeightMerit& merit_;
    std::vector<State> states_;
    Stream stream_;
    std::vector<double> prices_;
    std::deque<MovingSet> sets_;
    std::unordered_map<State, std::vector<Index>> neighbours_;
    double heat_ = 0.01, objective_ = 0, excess_ = 0, bar_ = kInfinity, best_ = kInfinity;
    std::vector<std::vector<State>> found_;
};

}  // namespace

std::vector<State> rounded(const SwitchedSpace& space, WeightMerit& merit,
                           std::span<const Complex> gains, Stream& stream) {
    const double scale = magnitude(std::ranges::max(space.multipliers(), {}, magnitude)) /
                         magnitude(std::ranges::max(gains, {}, magnitude));
    const auto trials = static_cast<size_t>(
        std::clamp(2e7 / real(gains.size() * space.multipliers().size()), 1.0, 100.0));
    std::vector<State> best, states(gains.size());
    double lowest = kInfinity;
    for (size_t trial = 0; trial < trials; ++trial) {
        const double size = scale * stream.uniform(0.85, 1);
        const Complex common = std::polar(size, stream.uniform(0, kTau));
        for (size_t k = 0; k < gains.size(); ++k)
            states[k] = space.nearest_state(common * gains[k]);
        const double value = merit.evaluate(gains_of(space, states));
        if (value < lowest || trial == 0) std::tie(lowest, best) = std::pair(value, states);
    }
    return best;
}

Matrix anneal_states(const SwitchedSpace& space, WeightMerit& merit, std::vector<State> states,
                     size_t moves, Stream stream) {
    return StateWalk(space, merit, std::move(states), stream).run(moves);
}

}  // namespace beamfront
