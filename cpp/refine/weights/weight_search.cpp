#include "refine/weights/weight_search.hpp"

#include "pareto/order.hpp"
#include "refine/matrix_free.hpp"
#include "refine/weights/first_gains.hpp"
#include "refine/weights/newton.hpp"
#include "refine/weights/state_annealing.hpp"

namespace beamfront {
namespace {

constexpr double kMostRowBytes = 3e8, kWeightWorkPerRun = 1.2e10;
constexpr Span kOrders{2, 4096};
constexpr size_t kStepsPerOrder = 40;

bool is_shaped(const Synthesis& problem) {
    return std::ranges::any_of(all_rows(problem.metrics().size()), [&](size_t column) {
        return problem.terms(column).as<FieldFloor>() != nullptr;
    });
}

class WeightSearch final : public LocalSearch {
public:
    WeightSearch(const Synthesis& problem, Feed feed, double effort)
        : LocalSearch(problem),
          sites_(problem.space().layout()),
          feed_(std::move(feed)),
          switched_(dynamic_cast<const SwitchedSpace*>(&problem.space())) {
        GainMap map(sites_, feed_);
        // Mirrors shrink the matrices, and are always used where those are large.
        always_folds_ = map.variables() > 140;
        if (always_folds_ && switched_ == nullptr) map.fold(sites_, criteria_of(problem, {}));
        const View& view = sites_.view;
        const double conditions = problem.conditions() == nullptr ? 1 : view.is_cut() ? 12 : 16;
        const double rows =
            PlacedRegion({}, view, view.normal).sample_count(TermSampler::spacing_for(sites_)) *
                conditions * (sites_.element->varies() ? real(sites_.element->components()) : 1) /
                real(map.mirrors.size() + 1) +
            100;
        bytes_ = 16 * rows * real(map.run());
        const double n = real(map.variables());
        const double step = map.variables() <= kMostForNewton
                                ? 0.06 * rows * n * n + 0.1 * n * n * n + 100 * rows
                                : bytes_;
        steps_ =
            static_cast<size_t>(std::clamp(3e9 * effort / step / 12, 8.0, real(kStepsPerOrder)));
        work_per_search_ = 8 * real(steps_) * step + 3e6;
        if (switched_ != nullptr) {
            const double each = 150 + 0.5 * rows;
            moves_ = static_cast<size_t>(std::min(6e4 * real(map.count), 4e9 / each) *
                                         std::min(std::sqrt(effort), 1.0));
            work_per_search_ += each * real(moves_);
        }
        // A pencil beam has one optimum in free weights. Anything else is worth many starts.
        const bool many =
            is_shaped(problem) || feed_.freedom == Feed::Freedom::kPhase || switched_ != nullptr;
        const double objectives = real(problem.objectives());
        const double wanted = (!many                                    ? 1
                               : switched_ != nullptr                   ? 8
                               : feed_.freedom == Feed::Freedom::kPhase ? 96
                                                                        : 24) +
                              40 * (objectives - 1);
        work_per_run_ = std::max(std::min(wanted * work_per_search_, kWeightWorkPerRun),
                                 (4 * objectives - 3) * work_per_search_ / effort);
    }

    [[nodiscard]] bool fits() const { return bytes_ <= kMostRowBytes; }

    [[nodiscard]] Matrix improve(const Goal& goal, ConstRow start, double reach,
                                 Stream stream) const override {
        const std::vector<Criterion> criteria = criteria_of(problem_, goal);
        std::vector<Complex> gains(feed_.gains);
        problem_.space().to_gains(start, gains);
        if (switched_ != nullptr) return improve_states(criteria, start, gains, reach, stream);
        GainMap map(sites_, feed_);
        if (always_folds_ || (reach >= 1 && stream.chance(0.5))) map.fold(sites_, criteria);
        Matrix found(0, start.size());
        const auto solve = [&](const GainMap& own) {
            std::vector<Complex> solved = own.folded(gains);
            continue_from(criteria, own, solved, reach, kOrders.high, stream);
            found.resize(found.rows() + 1, start.size());
            problem_.space().from_gains(own.unfolded(solved), found[found.rows() - 1]);
        };
        solve(map);
        // A real field makes a shaped beam a convex problem, which is a safe second try.
        if (reach >= 1 && map.turns && map.form == GainMap::Form::kComplex && is_shaped(problem_)) {
            map.form = GainMap::Form::kReal;
            solve(map);
        }
        return found;
    }

    [[nodiscard]] double work_per_search() const override { return work_per_search_; }
    [[nodiscard]] double work_per_run() const override { return work_per_run_; }
    [[nodiscard]] double share_of_work(double /*reach*/) const override { return 1; }
    [[nodiscard]] double exploring_reach(double progress, Stream& stream) const override {
        return progress < 0.5 ? 1 : stream.uniform(0.1, 0.9);
    }
    [[nodiscard]] double settling_reach() const override { return 0; }
    [[nodiscard]] bool follows(size_t column) const override { return can_aim_at(column); }
    [[nodiscard]] bool can_aim_at(size_t column) const override {
        return TermSampler::follows(problem_.terms(column));
    }
    [[nodiscard]] bool needs_population() const override {
        return !std::ranges::all_of(all_rows(problem_.metrics().size()), [&](size_t column) {
            return follows(column) ||
                   (problem_.conditions() != nullptr && !problem_.terms(column).empty());
        });
    }

private:
    void continue_from(std::span<const Criterion> criteria, const GainMap& map,
                       std::vector<Complex>& gains, double reach, double last_order,
                       Stream& stream) const {
        if (reach >= 1) gains = first_gains(sites_, map, criteria, stream);
        const double kick = reach >= 1 ? 0 : reach * (map.form == GainMap::Form::kPhase ? 1 : 0.4);
        for (Complex& gain : gains) {
            const double size = stream.normal(), turn = stream.normal();
            gain *= std::exp(kick * Complex(size, turn));
        }
        WeightMerit merit(sites_, map, criteria);
        descend(merit, map, gains, {reach > 0 ? kOrders.low : 8 * kOrders.low, last_order}, steps_,
                switched_ == nullptr ? kReport : kSearch);
    }

    // Continuous gains within the range of the states are rounded, and the states then annealed.
    [[nodiscard]] Matrix improve_states(const std::vector<Criterion>& criteria, ConstRow start,
                                        std::vector<Complex>& gains, double reach,
                                        Stream& stream) const {
        GainMap map(sites_, feed_);
        WeightMerit merit(sites_, map, criteria);
        std::vector<State> states;
        switched_->to_states(start, states);
        if (reach >= 1 && (switched_->is_listed() || switched_->cyclic())) {
            const auto [weakest, strongest] =
                std::ranges::minmax(switched_->multipliers(), {}, magnitude);
            const double range_db = decibels(power_of(strongest) / power_of(weakest));
            const SharedMetric range = make_metric("amplitude-range");
            const Terms range_terms = range->terms(sites_);
            std::vector<Criterion> eased = criteria;
            GainMap smooth = map;
            if (range_db < 2)
                smooth.form = GainMap::Form::kPhase;
            else
                eased.push_back({range.get(), &range_terms, 1, range_db});
            continue_from(eased, smooth, gains, 1, 64, stream);
            merit.sample(gains, 16, false, 1.1);
            merit.calibrate(gains, kSearch);
            states = rounded(*switched_, merit, gains, stream);
        }
        return anneal_states(*switched_, merit, std::move(states), moves_, stream.branch(1));
    }

    const Array& sites_;
    Feed feed_;
    const SwitchedSpace* switched_;
    bool always_folds_ = false;
    size_t steps_ = 0, moves_ = 0;
    double bytes_ = 0, work_per_search_ = 0, work_per_run_ = 0;
};

}  // namespace

bool needs_weight_search(const Synthesis& problem) {
    const auto* switched = dynamic_cast<const SwitchedSpace*>(&problem.space());
    const auto is_its_own = [&](size_t column) {
        return TermSampler::follows(problem.terms(column)) &&
               !SampledMerit::follows(problem.terms(column));
    };
    const Array& sites = problem.space().layout();
    return sites.element->varies() || (sites.subarrays && problem.conditions() != nullptr) ||
           (switched != nullptr && switched->is_listed()) ||
           std::ranges::any_of(all_rows(problem.metrics().size()), is_its_own);
}

std::unique_ptr<LocalSearch> make_weight_search(const Synthesis& problem, double effort) {
    std::optional<Feed> feed = problem.space().feed();
    if (!feed) return nullptr;
    auto search = std::make_unique<WeightSearch>(problem, std::move(*feed), effort);
    const bool aims = std::ranges::any_of(
        all_rows(problem.objectives()), [&](size_t column) { return search->can_aim_at(column); });
    return aims && search->fits() ? std::move(search) : nullptr;
}

}  // namespace beamfront
