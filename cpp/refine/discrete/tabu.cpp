#include "refine/discrete/tabu.hpp"

#include "refine/discrete/surrogate.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// A step looks at about this many moves; a larger neighbourhood is sampled.
constexpr size_t kMostMoves = 6000;
constexpr size_t kRefreshSteps = 128;
// A step tests at most so many in full, however many the screen lets through.
constexpr size_t kMostTests = 200;
// How often a search may lower its merit again.
constexpr double kLowerings = 6;
// Earlier bests may lie elsewhere on the front, so the last few are returned.
constexpr size_t kKept = 8;
constexpr float kForbidden = 1e30F;

// Always makes the best move, also uphill, among those that change no variable changed lately.
class Walk {
public:
    Walk(Moves& moves, Surrogate& surrogate, size_t tenure, Stream stream)
        : space_(moves.space()),
          moves_(moves),
          surrogate_(surrogate),
          tenure_(tenure),
          stream_(stream),
          free_from_(space_.size()),
          count_(moves.count_on(surrogate.states())) {}

    void kick(size_t moves) {
        for (size_t k = 0; k < moves; ++k) {
            list_changes();
            if (firsts_.empty() || seconds_.empty()) return;
            const Change first = firsts_[stream_.below(firsts_.size())],
                         second = seconds_[stream_.below(seconds_.size())];
            if (allowed(first, second)) make(first, second);
        }
        surrogate_.refresh(false);
    }

    Matrix run(double work) {
        Matrix found(0, space_.size());
        const auto record = [&] {
            if (found.rows() == kKept)
                std::copy_n(found[1].data(), (kKept - 1) * found.columns(), found.data());
            found.resize(std::min(found.rows() + 1, kKept), found.columns());
            space_.from_states(surrogate_.states(), found[found.rows() - 1]);
        };
        // Lowering may take at most a tenth of the work.
        const double setup = surrogate_.work(),
                     between_fits = std::max(work / kLowerings, 10 * setup);
        double best = kInfinity, next_fit = setup + between_fits / 4;
        for (step_ = 0; surrogate_.work() < setup + work; ++step_) {
            poll();
            if (const double value = surrogate_.confirmed(best); value < best) {
                best = value;
                record();
            }
            if (step_ % kRefreshSteps == kRefreshSteps - 1) {
                poll_between_steps();
                const bool refit = surrogate_.work() > next_fit;
                surrogate_.refresh(refit);
                if (refit) next_fit += between_fits;
            }
            step();
        }
        if (found.rows() == 0) record();
        return found;
    }

private:
    // A switch that has long been left alone, like those in the middle of a taper, is seldom tried.
    [[nodiscard]] bool rests(Index v) const {
        return space_.binary() && step_ > free_from_[v] + space_.size() * 3 / 2 &&
               (step_ + v) % 8 != 0;
    }

    void list_changes() {
        const std::vector<State>& states = surrogate_.states();
        const std::vector<Complex>& multipliers = space_.multipliers();
        const int count = static_cast<int>(multipliers.size());
        firsts_.clear();
        seconds_.clear();
        for (Index v = 0; v < states.size(); ++v) {
            if (free_from_[v] > step_ || rests(v) || moves_.is_pinned(v)) continue;
            const auto change_to = [&](int state) {
                return Change{v, static_cast<State>(state),
                              multipliers[static_cast<size_t>(state)] - multipliers[states[v]]};
            };
            if (space_.binary()) {
                (states[v] == 0 ? firsts_ : seconds_).push_back(change_to(1 - states[v]));
                continue;
            }
            const auto offer = [&](int state) {
                (stream_.chance(0.5) ? firsts_ : seconds_).push_back(change_to(state));
            };
            if (space_.is_listed()) {
                for (const State state : moves_.neighbours(states[v])) offer(state);
                continue;
            }
            // Now and then a longer step, or the mirror state: phase tapers pair opposite extremes.
            const int size = count > 4 && stream_.chance(0.2)
                                 ? 2 + static_cast<int>(stream_.below(multipliers.size() / 8))
                                 : 1;
            const int own = states[v], mirror = count - 1 - own;
            if (stream_.chance(0.2) && std::abs(mirror - own) > size) offer(mirror);
            for (const int to : {own - size, own + size}) {
                if (space_.cyclic() ? count > 2 || to > own : to >= 0 && to < count)
                    offer((to + count) % count);
            }
        }
        if (firsts_.size() > seconds_.size()) std::swap(firsts_, seconds_);
        const auto sample = [&](std::vector<Change>& changes, size_t most) {
            for (size_t k = 0; k < most && changes.size() > most; ++k)
                std::swap(changes[k], changes[k + stream_.below(changes.size() - k)]);
            changes.resize(std::min(most, changes.size()));
        };
        sample(firsts_, 48);
        sample(seconds_, kMostMoves / std::max<size_t>(firsts_.size(), 8));
        // Pairing with no change gives the moves of one variable.
        if (!moves_.keeps_count()) {
            firsts_.emplace_back();
            seconds_.emplace_back();
        }
    }

    [[nodiscard]] bool allowed(const Change& first, const Change& second) const {
        const bool single = first.change == 0.0 || second.change == 0.0;
        return (single ? first.change != second.change : first.variable != second.variable) &&
               moves_.allows(count_, moves_.added_by(first) + moves_.added_by(second));
    }

    void make(const Change& first, const Change& second) {
        count_ += moves_.added_by(first) + moves_.added_by(second);
        surrogate_.make(first, second);
    }

    // The estimates are about a lower bound, so the lowest are tested first. They give a cost that
    // most of the other moves cannot reach.
    size_t best_move(size_t width) {
        const Kernels& simd = kernels();
        double best = kForbidden / 2;
        size_t chosen = costs_.size(), tests = 0;
        places_.resize(costs_.size());
        const auto test_up_to = [&](float limit) {
            const std::span listed(places_.data(), simd.places_up_to(costs_.data(), costs_.size(),
                                                                     limit, places_.data()));
            // Sorting a long list would cost more than it saves.
            const auto front = listed.begin() + std::min<std::ptrdiff_t>(std::ssize(listed), 6);
            std::partial_sort(listed.begin(), front, listed.end(), [&](Index a, Index b) {
                return std::pair(costs_[a], a) < std::pair(costs_[b], b);
            });
            for (const Index k : listed) {
                if (std::exchange(costs_[k], kForbidden) >= best) continue;
                const Change &first = firsts_[k / width], &second = seconds_[k % width];
                if (!allowed(first, second)) continue;
                if (++tests > kMostTests) return;
                const double cost = surrogate_.cost_after(paired(first, second), best);
                if (cost < best) std::tie(best, chosen) = std::pair(cost, k);
            }
        };
        for (int attempt = 0; attempt < 3 && chosen == costs_.size(); ++attempt)
            test_up_to(simd.lowest(costs_.data(), costs_.size()));
        test_up_to(static_cast<float>(best));
        return chosen;
    }

    void step() {
        list_changes();
        if (firsts_.empty() || seconds_.empty()) return surrogate_.refresh(false);
        const size_t width = round_up(seconds_.size(), kScreenWidth);
        costs_.assign(firsts_.size() * width, 0);
        for (size_t a = 0; a < firsts_.size(); ++a)
            std::fill_n(&costs_[a * width + seconds_.size() - 1] + 1, width - seconds_.size(),
                        kForbidden);
        surrogate_.screen(firsts_, seconds_, costs_);

        // Where the count is at a limit, the best-looking moves would all pass it.
        for (size_t a = 0; space_.binary() && !moves_.keeps_count() && a < firsts_.size(); ++a) {
            if (!allowed(firsts_[a], seconds_.back()))
                costs_[a * width + seconds_.size() - 1] = kForbidden;
            for (size_t b = 0; a + 1 == firsts_.size() && b < seconds_.size(); ++b) {
                if (!allowed(firsts_[a], seconds_[b])) costs_[a * width + b] = kForbidden;
            }
        }

        const size_t chosen = best_move(width);
        if (chosen == costs_.size()) return surrogate_.refresh(false);
        const Change first = firsts_[chosen / width], second = seconds_[chosen % width];
        make(first, second);
        for (const Change& change : {first, second}) {
            if (change.change != 0.0)
                free_from_[change.variable] = step_ + 2 + stream_.below(tenure_);
        }
    }

    const SwitchedSpace& space_;
    Moves& moves_;
    Surrogate& surrogate_;
    size_t tenure_, step_ = 0;
    Stream stream_;
    // The first step at which each variable may change again.
    std::vector<size_t> free_from_;
    double count_;
    std::vector<Change> firsts_, seconds_;
    std::vector<float> costs_;
    std::vector<Index> places_;
};

}  // namespace

Matrix run_tabu(Merit& merit, Moves& moves, std::vector<State> start, size_t kicks, double work,
                Stream& stream) {
    // The main lobe needs room to widen, or its flanks are taken for sidelobes.
    const Sampling sampling{tabu_density(moves.space().layout().view), stream.uniform(1.1, 1.3)};
    const size_t tenure = std::min(1 + stream.below(2), 1 + start.size() / 4);
    Surrogate surrogate(merit, moves, std::move(start), sampling);
    Walk walk(moves, surrogate, tenure, stream.branch(0));
    walk.kick(kicks);
    return walk.run(work);
}

}  // namespace beamfront
