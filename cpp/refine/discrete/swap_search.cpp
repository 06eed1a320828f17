#include "refine/discrete/swap_search.hpp"

#include <bit>

#include "pattern/workspace.hpp"
#include "refine/discrete/density_taper.hpp"
#include "refine/discrete/swap_model.hpp"
#include "refine/matrix_free.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// For 2,000 variables; it grows with the root of their count.
constexpr double kAnnealingWork = 1.4e10;
// Samples per sidelobe.
constexpr double kLineSamples = 6, kPlaneSamples = 3.5;
constexpr double kHotExponent = 3, kColdExponent = 16, kHot = 0.1, kCold = 0.02;
// How fast a sample that stays high gains weight.
constexpr double kFavourRate = 0.02;
// How many changes a fit lists, how many of them are tried in pairs, and the most fits of a ban.
constexpr Span kOffers{48, 256};
constexpr size_t kPaired = 12, kTenure = 4;

using Offer = SwapModel::Offer;

// One run from one start.
class Annealing {
public:
    Annealing(const SwitchedSpace& space, std::span<const Criterion> criteria, Span counts,
              ConstRow start, double density, Stream stream)
        : space_(space),
          merit_(criteria, true),
          model_(space),
          counts_(counts),
          density_(density),
          stream_(stream),
          sites_(space.layout()),
          free_from_(space.size()) {
        space.to_states(start, states_);
        weigh_sites();
    }

    // Starts at this share of the way from hot to cold.
    Matrix run(double first_progress, size_t fits, double widening) {
        // Each looks at the continuous pattern, which costs as much as several fits.
        const size_t stages = std::clamp<size_t>(fits / 50, 1, 16);
        std::vector<State> best = states_;
        std::pair<double, double> lowest{kInfinity, kInfinity};
        for (fit_ = 0; fit_ < fits; ++fit_) {
            poll();
            const double progress = std::lerp(first_progress, 1.0, real(fit_) / real(fits));
            const auto exponent = static_cast<unsigned>(
                std::lround(kHotExponent * std::pow(kColdExponent / kHotExponent, progress)));
            // The region is laid out again most often at first, while the taper forms.
            const bool check =
                fit_ % divide_up(fits, stages) == 0 ||
                (std::has_single_bit(fit_) && fit_ >= 8 && merit_.depends_on_design());
            if (check) {
                space_.build(states_, design_);
                Pattern& pattern = patterns_.load(design_, kCheck);
                if (fit_ == 0 || (merit_.depends_on_design() && progress < 0.8)) {
                    merit_.sample(pattern, sites_, {model_.real_weights()}, density_,
                                  std::lerp(widening, 1.0, std::min(1.0, progress / 0.7)));
                    model_.reset();
                    lowest = {kInfinity, kInfinity};
                }
            }
            merit_.set_exponent(exponent);
            if (fit_ == 0 && first_progress == 0 && space_.binary()) start_from_best_taper();
            merit_.evaluate(sites_);
            SampledMerit::Estimate now = merit_.estimate();
            if (check) {
                merit_.calibrate(patterns_.load(design_, kCheck));
                merit_.evaluate(sites_);
                now = merit_.estimate();
            }
            const double missing =
                std::max({0.0, now.excess + kMargin, counts_.low - count_, count_ - counts_.high});
            if (std::pair(missing, now.objective) < lowest)
                std::tie(lowest, best) = std::pair(std::pair(missing, now.objective), states_);
            model_.fit(merit_, sites_);
            const double lobe =
                std::exp(std::min(now.objective, 0.0)) * magnitude(merit_.field().beam());
            const double most = square(lobe / (exponent * space_.step())) / 8;
            walk(std::clamp(most, 1.0, 1e3), kHot * std::pow(kCold / kHot, progress));
            merit_.update_prices();
            merit_.favour_high_points(kFavourRate);
        }
        Matrix found(1, space_.size());
        space_.from_states(best, found[0]);
        return found;
    }

private:
    static constexpr double kMargin = 1e-3;

    void weigh_sites() {
        sites_.weights = space_.layout().weights;
        for (size_t site = 0; site < sites_.size(); ++site) {
            const Index variable = space_.variables()[site];
            if (variable < states_.size())
                sites_.weights[site] *= space_.multipliers()[states_[variable]];
        }
        count_ = real(sites_.radiating());
    }

    // Swaps alone take hundreds of fits to form a taper on thousands of sites.
    void start_from_best_taper() {
        const DensityTaper taper(space_, stream_);
        double switched_on = 0, lowest = merit_.evaluate(sites_);
        for (size_t k = 0; k < states_.size(); ++k)
            switched_on += states_[k] * space_.group_sizes()[k];
        std::vector<State> best = states_;
        for (const double steepness : {0.5, 0.7, 1.0, 1.4, 1.9, 2.7, 3.8}) {
            taper.thin(steepness, switched_on, states_);
            weigh_sites();
            const double value = merit_.evaluate(sites_);
            if (value < lowest) std::tie(lowest, best) = std::pair(value, states_);
        }
        states_ = std::move(best);
        weigh_sites();
        space_.build(states_, design_);
    }

    // Each variable's best change, with noise of this size beside the cost of a typical change. The
    // lowest are kept, in two lists: for thinning, those that switch on and off.
    void list_offers(double temperature, size_t kept) {
        const std::vector<Complex>& multipliers = space_.multipliers();
        const int states = static_cast<int>(multipliers.size());
        double typical = 0;
        for (const Offer& offer : model_.variables()) typical += offer.own;
        typical *= temperature * square(space_.step()) / real(space_.size());
        for (auto& list : ranked_) list.clear();
        const auto offer_for = [&](Index variable) {
            Offer best = model_.variables()[variable], trial = best;
            best.cost = kInfinity;
            const int own = states_[variable];
            for (const int to : {own - 1, own + 1}) {
                if (!space_.cyclic() && (to < 0 || to >= states)) continue;
                const auto state = static_cast<State>(to < 0 ? states - 1 : to == states ? 0 : to);
                trial.change = {variable, state,
                                multipliers[state] - multipliers[states_[variable]]};
                trial.price();
                if (trial.cost < best.cost) best = trial;
            }
            return best;
        };
        noise_.resize(space_.size());
        for (Index variable = 0; variable < space_.size(); ++variable) {
            if (free_from_[variable] > fit_) continue;
            // The sum of two uniform numbers from one draw, with a deviation of 1.
            const std::uint64_t bits = stream_.bits();
            noise_[variable] =
                typical * 2.45 * (real((bits >> 32U) + (bits & 0xffffffffU)) * 0x1p-32 - 1);
            ranked_[space_.binary() ? states_[variable] : bits & 1U].emplace_back(
                offer_for(variable).cost + noise_[variable], variable);
        }
        for (size_t side = 0; side < 2; ++side) {
            auto& list = ranked_[side];
            const auto end =
                list.begin() + static_cast<std::ptrdiff_t>(std::min(kept, list.size()));
            std::partial_sort(list.begin(), end, list.end());
            offers_[side].clear();
            for (const auto& [cost, variable] : std::span(list.begin(), end)) {
                Offer& offer = offers_[side].emplace_back(offer_for(variable));
                offer.noise = noise_[variable];
                offer.cost = cost;
            }
        }
    }

    [[nodiscard]] double elements_added(const Offer& offer) const {
        return space_.binary()
                   ? offer.change.change.real() * space_.group_sizes()[offer.change.variable]
                   : 0;
    }

    // A count that is out of its limits must move toward them.
    [[nodiscard]] bool allows(double added) const {
        if (space_.fixed_count()) return added == 0;
        if (count_ > counts_.high) return added < 0;
        if (count_ < counts_.low) return added > 0;
        return count_ + added >= std::max(counts_.low, 1.0) && count_ + added <= counts_.high;
    }

    void make(size_t side, size_t index) {
        const Offer offer = offers_[side][index];
        offers_[side][index] = offers_[side].back();
        offers_[side].pop_back();
        count_ += elements_added(offer);
        const Change& change = offer.change;
        states_[change.variable] = change.state;
        free_from_[change.variable] = fit_ + 2 + stream_.below(kTenure);
        for (const Index site : model_.sites_of(change.variable))
            sites_.weights[site] =
                times(space_.layout().weights[site], space_.multipliers()[change.state]);
        for (auto& others : offers_) model_.make(change, others);
    }

    // Makes the best move, and more while they gain.
    void walk(double most, double temperature) {
        constexpr size_t kNone = ~size_t{0};
        const bool dear = model_.nanoseconds_each() > 300;
        const auto paired = dear ? size_t{4} : kPaired;
        list_offers(temperature, static_cast<size_t>(
                                     std::clamp(3 * most, dear ? 16 : kOffers.low, kOffers.high)));
        for (size_t move = 0; real(move) < most; ++move) {
            std::array<std::span<const Offer>, 2> tops;
            double lowest = kInfinity;
            std::array<size_t, 2> chosen{kNone, kNone};
            for (size_t side = 0; side < 2; ++side) {
                std::vector<Offer>& list = offers_[side];
                tops[side] = std::span(list).first(std::min(paired, list.size()));
                std::ranges::partial_sort(list, list.begin() + std::ssize(tops[side]), {},
                                          &Offer::cost);
                for (size_t k = 0; k < tops[side].size(); ++k) {
                    if (list[k].cost >= lowest || !allows(elements_added(list[k]))) continue;
                    lowest = list[k].cost;
                    chosen = {side == 0 ? k : kNone, side == 1 ? k : kNone};
                }
            }
            model_.interactions(tops[0], tops[1], costs_);
            for (size_t a = 0, k = 0; a < tops[0].size(); ++a) {
                for (size_t b = 0; b < tops[1].size(); ++b, ++k) {
                    const double cost = tops[0][a].cost + tops[1][b].cost + costs_[k];
                    if (cost < lowest &&
                        allows(elements_added(tops[0][a]) + elements_added(tops[1][b])))
                        std::tie(lowest, chosen) = std::pair(cost, std::array{a, b});
                }
            }
            if (lowest == kInfinity || (lowest >= 0 && move > 0 && allows(0))) return;
            for (size_t side = 0; side < 2; ++side) {
                if (chosen[side] != kNone) make(side, chosen[side]);
            }
        }
    }

    const SwitchedSpace& space_;
    SampledMerit merit_;
    SwapModel model_;
    Span counts_;
    double density_, count_ = 0;
    Stream stream_;
    // The design with all its sites, those that are off included, and as the metrics take it.
    Array sites_, design_;
    PatternWorkspace patterns_;
    std::vector<State> states_;
    size_t fit_ = 0;
    // The first fit after which each variable may change again.
    std::vector<size_t> free_from_;
    std::array<std::vector<std::pair<double, Index>>, 2> ranked_;
    std::array<std::vector<Offer>, 2> offers_;
    std::vector<double> noise_, costs_;
};

class SwapSearch final : public MatrixFreeSearch {
public:
    SwapSearch(const Synthesis& problem, const SwitchedSpace& space, double effort)
        : MatrixFreeSearch(problem), space_(space) {
        const double wanted = space.layout().view.is_cut() ? kLineSamples : kPlaneSamples;
        const double fit_ns =
            4.5 * size_up(space.layout(), {SwapModel(space).real_weights()}, wanted) +
            30 * real(space.size()) + 2e4;
        density_ = std::min(wanted, most_density_);
        work_per_run_ =
            kAnnealingWork * std::clamp(std::sqrt(real(space.size()) / 2000), 0.05, 3.5);
        const double searches =
            std::max(2.0, 4 * real(problem.objectives() - 1) *
                              std::clamp(work_per_run_ / fit_ns / 2e4, 1.0, 4.0));
        fits_ = static_cast<size_t>(std::max(work_per_run_ * effort / searches / fit_ns, 20.0));
        work_per_search_ = work_per_run_ * effort / searches;
    }

    [[nodiscard]] bool follows(size_t column) const override {
        const auto* function = problem_.terms(column).as<PositionFunction>();
        // Phases change no position, but which sites are on does change the extent.
        return MatrixFreeSearch::follows(column) &&
               !(space_.binary() && function != nullptr && *function == PositionFunction::kExtent);
    }

    [[nodiscard]] Matrix improve(const Goal& goal, ConstRow start, double reach,
                                 Stream stream) const override {
        const std::vector<Criterion> criteria = criteria_of(problem_, goal);
        const Span counts = space_.binary() && !space_.fixed_count()
                                ? limits_on(PositionFunction::kCount, criteria)
                                : Span{0, kInfinity};
        Annealing run(space_, criteria, counts, start, density_, stream.branch(0));
        return run.run(0.7 * (1 - reach), fits_, stream.uniform(1.1, 1.3));
    }

    [[nodiscard]] double share_of_work(double /*reach*/) const override { return 1; }
    [[nodiscard]] double exploring_reach(double /*progress*/, Stream& /*stream*/) const override {
        return 1;
    }
    [[nodiscard]] double settling_reach() const override { return 0.7; }

private:
    const SwitchedSpace& space_;
    double density_ = 0;
    size_t fits_ = 0;
};

}  // namespace

std::unique_ptr<LocalSearch> make_swap_search(const Synthesis& problem, const SwitchedSpace& space,
                                              double effort) {
    if (space.layout().ports != 1) return nullptr;
    auto search = std::make_unique<SwapSearch>(problem, space, effort);
    return search->usable() ? std::move(search) : nullptr;
}

}  // namespace beamfront
