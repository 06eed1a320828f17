#include "refine/discrete/tabu.hpp"

#include "pareto/order.hpp"
#include "refine/discrete/surrogate.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// A step looks at about this many moves; a larger neighbourhood is sampled.
constexpr size_t kMostMoves = 6000;
constexpr size_t kRefreshSteps = 128;
constexpr double kFits = 6;
// For a hundred variables. Many short searches find better basins than a few long ones.
constexpr double kSearchWork = 4e7;
// Earlier bests may lie elsewhere on the front, so the last few are returned.
constexpr size_t kKept = 8;
constexpr float kForbidden = 1e30F;

// Always makes the best move, also uphill, among those that change no variable changed lately.
class Walk {
public:
    Walk(const SwitchedSpace& space, Surrogate& surrogate, size_t tenure, Stream stream)
        : space_(space),
          surrogate_(surrogate),
          tenure_(tenure),
          stream_(stream),
          free_from_(space.size()) {}

    void kick(size_t moves) {
        for (size_t k = 0; k < moves; ++k) {
            list_changes();
            if (firsts_.empty()) return;
            const Change first = firsts_[stream_.below(firsts_.size())],
                         second = seconds_[stream_.below(seconds_.size())];
            if (allowed(first, second)) surrogate_.make(first, second);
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
        // Fitting the sums may take at most a tenth of the work.
        const double setup = surrogate_.work(), between_fits = std::max(work / kFits, 10 * setup);
        double best = kInfinity, next_fit = setup + between_fits / 4;
        for (step_ = 0; surrogate_.work() < setup + work; ++step_) {
            poll();
            if (const double value = surrogate_.confirmed(best); value < best) {
                best = value;
                record();
            }
            if (step_ % kRefreshSteps == kRefreshSteps - 1) {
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
            if (free_from_[v] > step_ || rests(v)) continue;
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
        if (!space_.fixed_count()) {
            firsts_.emplace_back();
            seconds_.emplace_back();
        }
    }

    [[nodiscard]] bool allowed(const Change& first, const Change& second) const {
        if (first.change == 0.0 || second.change == 0.0) {
            const bool last_one_off = space_.binary() &&
                                      (first.change + second.change).real() < 0 &&
                                      std::ranges::count(surrogate_.states(), 1) == 1;
            return first.change != second.change && !last_one_off;
        }
        const std::vector<Index>& sizes = space_.group_sizes();
        return first.variable != second.variable &&
               (!space_.fixed_count() || sizes[first.variable] == sizes[second.variable]);
    }

    // The estimates are about a lower bound, so the lowest are tested first. They give a cost that
    // most of the other moves cannot reach.
    size_t best_move(size_t width) {
        const Kernels& simd = kernels();
        double best = kForbidden / 2;
        size_t chosen = costs_.size();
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

        const size_t chosen = best_move(width);
        if (chosen == costs_.size()) return surrogate_.refresh(false);
        const Change first = firsts_[chosen / width], second = seconds_[chosen % width];
        surrogate_.make(first, second);
        for (const Change& change : {first, second}) {
            if (change.change != 0.0)
                free_from_[change.variable] = step_ + 2 + stream_.below(tenure_);
        }
    }

    const SwitchedSpace& space_;
    Surrogate& surrogate_;
    size_t tenure_, step_ = 0;
    Stream stream_;
    // The first step at which each variable may change again.
    std::vector<size_t> free_from_;
    std::vector<Change> firsts_, seconds_;
    std::vector<float> costs_;
    std::vector<Index> places_;
};

class Tabu final : public LocalSearch {
public:
    Tabu(const Synthesis& problem, const SwitchedSpace& space)
        : LocalSearch(problem), columns_(space) {}

    [[nodiscard]] bool usable() const { return !columns_.grid().empty(); }

    [[nodiscard]] Matrix improve(const Goal& goal, ConstRow start, double reach,
                                 Stream stream) const override {
        // The main lobe needs room to widen, or its flanks are taken for sidelobes.
        Surrogate surrogate(columns_, criteria_of(problem_, goal), start, stream.uniform(1.1, 1.3));
        const size_t tenure = std::min(1 + stream.below(2), 1 + start.size() / 4);
        Walk walk(columns_.space(), surrogate, tenure, stream.branch(0));
        // A large design could not recover from a kick in proportion to its size.
        const double disorder = real(start.size()) * 0.65 / std::max(1.0, square(size()));
        walk.kick(static_cast<size_t>(reach * reach * disorder * stream.uniform()) + 1);
        return walk.run(work_per_search() * share_of_work(reach));
    }

    [[nodiscard]] double work_per_search() const override {
        return kSearchWork * std::clamp(square(size()), 0.02, 16.0);
    }
    [[nodiscard]] double work_per_run() const override {
        return 140 * std::min(work_per_search(), 2 * kSearchWork);
    }
    [[nodiscard]] double share_of_work(double reach) const override {
        return std::max(reach * reach, 0.02);
    }

    [[nodiscard]] double exploring_reach(double /*progress*/, Stream& /*stream*/) const override {
        return 1;
    }
    [[nodiscard]] double settling_reach() const override { return 0.8; }
    [[nodiscard]] double share_for_pick() const override { return 0.5; }

    [[nodiscard]] bool can_aim_at(size_t column) const override {
        const auto guides_well = [&](size_t m) {
            const auto* bound = problem_.terms(m).as<FieldBound>();
            return bound != nullptr && !bound->null && !bound->counts_from_beam();
        };
        return follows(column) &&
               (guides_well(column) ||
                std::ranges::none_of(all_rows(problem_.objectives()), guides_well));
    }

private:
    // 1 for a hundred variables.
    [[nodiscard]] double size() const {
        return real(columns_.space().size()) / (columns_.space().binary() ? 100 : 56);
    }

    Columns columns_;
};

}  // namespace

std::unique_ptr<LocalSearch> make_tabu(const Synthesis& problem, const SwitchedSpace& space) {
    if (space.layout().ports != 1) return nullptr;
    auto search = std::make_unique<Tabu>(problem, space);
    return search->usable() ? std::move(search) : nullptr;
}

}  // namespace beamfront
