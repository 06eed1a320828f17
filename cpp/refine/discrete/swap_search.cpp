#include "refine/discrete/swap_search.hpp"

#include <bit>

#include "refine/discrete/density_taper.hpp"
#include "refine/discrete/swap_model.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// The order of the norms and the noise, at the start and at the end. Below 2,000 variables a
// search does better with less noise.
constexpr double kHotOrder = 3, kColdOrder = 16, kHot = 0.1, kCold = 0.02;
// How fast a sample that stays high gains weight.
constexpr double kReweightingRate = 0.02;
// How many changes a fit lists, how many of them are tried in pairs, and the most fits of a ban.
constexpr Span kOffers{48, 256};
constexpr size_t kPaired = 12, kTenure = 4;

using Offer = SwapModel::Offer;

// One run from one start.
class Annealing {
public:
    Annealing(Merit& merit, Moves& moves, std::vector<State> start, Stream stream)
        : space_(moves.space()),
          merit_(merit),
          moves_(moves),
          model_(merit),
          stream_(stream),
          free_from_(space_.size()) {
        go_to(std::move(start));
        merit_.set_margin(kMargin);
    }

    std::vector<State> run(const AnnealingSettings& settings, double first_progress,
                           double widening) {
        // Each looks at the continuous pattern, which costs as much as several fits.
        const double stages = std::clamp(real(settings.fits) / 50, 1.0, 16.0),
                     first_work = merit_.work();
        std::vector<State> best = states_;
        std::pair<double, double> lowest{kInfinity, kInfinity};
        const double heat = std::min(1.0, std::sqrt(real(space_.size()) / 2000));
        double next_stage = 0, done = 0;
        for (fit_ = 0; done < 1; ++fit_) {
            poll_between_steps();
            const double progress = std::lerp(first_progress, 1.0, done);
            const auto order = static_cast<unsigned>(
                std::lround(kHotOrder * std::pow(kColdOrder / kHotOrder, progress)));
            // The region is laid out again most often at first, while the taper forms.
            const bool check =
                done >= next_stage || (std::has_single_bit(fit_) && fit_ >= 8 && merit_.is_stale());
            if (done >= next_stage) next_stage = done + 1 / stages;
            if (check) merit_.look_at(design_, kCheck);
            if (check &&
                (fit_ == 0 || merit_.is_incomplete() || (merit_.is_stale() && progress < 0.8))) {
                merit_.lower(
                    {settings.density, std::lerp(widening, 1.0, std::min(1.0, progress / 0.7))});
                model_.reset();
                if (progress < 0.8) lowest = {kInfinity, kInfinity};
            }
            merit_.set_order(order, 1);
            if (fit_ == 0 && first_progress == 0 && space_.binary()) start_from_best_taper();
            if (check) {
                merit_.evaluate(design_);
                merit_.estimate();
                merit_.calibrate(false);
            }
            merit_.evaluate(design_);
            const Merit::Standing now = merit_.estimate();
            const double missing = std::max(
                {0.0, now.excess, moves_.counts().low - count_, count_ - moves_.counts().high});
            if (std::pair(missing, now.objective) < lowest)
                std::tie(lowest, best) = std::pair(std::pair(missing, now.objective), states_);
            model_.fit(design_);
            if (fit_ == 0 || space_.is_listed()) step_ = moves_.step(states_);
            walk(std::clamp(square(lowest_lobe() / (order * step_)) / 8, 1.0, 1e3),
                 heat * kHot * std::pow(kCold / kHot, progress));
            merit_.update_multipliers();
            for (Norm& norm : merit_.norms()) norm.reweight_points(kReweightingRate);
            // A few fits are made whatever they cost.
            done = std::max(
                real(fit_ + 1) / real(settings.fits),
                std::min((merit_.work() - first_work) / settings.most_work, real(fit_ + 1) / 20));
        }
        return best;
    }

private:
    static constexpr double kMargin = 1e-3;

    void go_to(std::vector<State> states) {
        states_ = std::move(states);
        design_ = moves_.excitation(states_);
        count_ = moves_.count_on(states_);
    }

    // The model holds for changes that are small beside the lobes that the merit presses on.
    [[nodiscard]] double lowest_lobe() const {
        double lowest = kInfinity;
        for (const Merit::Entry& entry : merit_.entries()) {
            for (const Ratio& ratio : entry.level.ratios) {
                if (ratio.over != nullptr && ratio.over->slope > 1e-3 && ratio.over->is_extreme() &&
                    !entry.is_null() && !entry.criterion->traits.of_weights)
                    lowest = std::min(lowest, ratio.over->amplitude());
            }
        }
        return lowest;
    }

    // Swaps alone take hundreds of fits to form a taper on thousands of sites.
    void start_from_best_taper() {
        const DensityTaper taper(space_, stream_);
        const double count = count_;
        double lowest = merit_.evaluate(design_);
        std::vector<State> best = states_, trial;
        for (const double steepness : {0.5, 0.7, 1.0, 1.4, 1.9, 2.7, 3.8}) {
            taper.thin(steepness, count, trial);
            moves_.enforce(trial, stream_);
            const double value = merit_.evaluate(moves_.excitation(trial));
            if (value < lowest) std::tie(lowest, best) = std::pair(value, trial);
        }
        go_to(std::move(best));
        merit_.look_at(design_, kCheck);
    }

    // Each variable's best change, with noise of this size beside the cost of a typical change. The
    // lowest are kept, in two lists: for thinning, those that switch on and off.
    void list_offers(double temperature, size_t kept) {
        const std::vector<Complex>& multipliers = space_.multipliers();
        double typical = 0;
        for (const Offer& offer : model_.variables()) typical += offer.own;
        typical *= temperature * square(step_) / real(space_.size());
        for (auto& list : ranked_) list.clear();
        const auto offer_for = [&](Index variable) {
            Offer best = model_.variables()[variable], trial = best;
            best.cost = kInfinity;
            for (const State state : moves_.neighbours(states_[variable])) {
                trial.change = {variable, state,
                                multipliers[state] - multipliers[states_[variable]]};
                trial.update_cost();
                if (trial.cost < best.cost) best = trial;
            }
            return best;
        };
        noise_.resize(space_.size());
        for (Index variable = 0; variable < space_.size(); ++variable) {
            if (free_from_[variable] > fit_ || moves_.is_pinned(variable)) continue;
            // The sum of two uniform numbers from one draw, with a deviation of 1.
            const std::uint64_t bits = stream_.bits();
            // Behind an attenuator every change is smaller.
            const double share =
                space_.is_listed() ? power_of(multipliers[moves_.neighbours(states_[variable])[0]] -
                                              multipliers[states_[variable]]) /
                                         square(step_)
                                   : 1;
            noise_[variable] =
                share * typical * 2.45 * (real((bits >> 32U) + (bits & 0xffffffffU)) * 0x1p-32 - 1);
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
        return moves_.added_by(offer.change);
    }
    [[nodiscard]] bool allows(double added) const { return moves_.allows(count_, added); }

    void make(size_t side, size_t index) {
        const Offer offer = offers_[side][index];
        offers_[side][index] = offers_[side].back();
        offers_[side].pop_back();
        count_ += elements_added(offer);
        const Change& change = offer.change;
        states_[change.variable] = change.state;
        free_from_[change.variable] = fit_ + 2 + stream_.below(kTenure);
        design_.gains[change.variable] = space_.multipliers()[change.state];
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
    Merit& merit_;
    Moves& moves_;
    SwapModel model_;
    Stream stream_;
    double count_ = 0, step_ = 1;
    Excitation design_;
    std::vector<State> states_;
    size_t fit_ = 0;
    // The first fit after which each variable may change again.
    std::vector<size_t> free_from_;
    std::array<std::vector<std::pair<double, Index>>, 2> ranked_;
    std::array<std::vector<Offer>, 2> offers_;
    std::vector<double> noise_, costs_;
};

}  // namespace

std::vector<State> anneal(Merit& merit, Moves& moves, std::vector<State> start,
                          const AnnealingSettings& settings, double first_progress,
                          Stream& stream) {
    return Annealing(merit, moves, std::move(start), stream.branch(0))
        .run(settings, first_progress, stream.uniform(1.1, 1.3));
}

}  // namespace beamfront
