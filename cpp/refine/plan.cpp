#include "refine/plan.hpp"

#include "pareto/order.hpp"
#include "problems/counted_space.hpp"
#include "problems/tiled_space.hpp"
#include "refine/discrete/tabu.hpp"
#include "refine/levels/merged_conditions.hpp"
#include "refine/levels/symmetry.hpp"
#include "refine/smooth/sqp.hpp"

namespace beamfront {
namespace {

// The counts of variables up to which each step rule runs. bench/step_rules.py compares them.
constexpr size_t kMostForSqp = 20, kMostForNewton = 300, kMostForManyNewtonStarts = 140;
constexpr size_t kMostSlotsForTabu = 400, kMostStatesForTabu = 150, kMostForTabuAfterSwaps = 600;
// What fits in memory on two threads: samples of a transform at about 40 bytes, and entries of
// rows.
constexpr double kMostSamples = 4e6, kMostRowEntries = 1.8e7;
// Fewer samples per sidelobe than this would miss whole lobes.
constexpr double kLeastDensity = 2.2;
// The work of a run of effort 1. That of annealing is for 2,000 variables, and that of a tabu
// search for 100: many short searches find better basins than a few long ones.
constexpr double kLbfgsWork = 1.5e10, kNewtonWork = 1.2e10, kHoppingWork = 6e9,
                 kAnnealingWork = 1.28e10, kTabuSearchWork = 4e7;

// What it takes to work out the field of a space's designs, by each back end.
class FieldCosts {
public:
    FieldCosts(const GainMap& map, std::span<const Criterion> criteria, double moving_reach_wl)
        : map_(map),
          cut_(map.sites.view.is_cut()),
          traits_{map.has_real_weights(), moving_reach_wl} {
        const Array& sites = map.sites;
        const bool merged = sites.slides() && sites.is_flat();
        for (const Criterion& criterion : criteria) {
            // The limit that keeps the beam in place mostly sleeps.
            if (criterion.conditions() == nullptr) continue;
            reach_for(sites, criterion, traits_.sine_reach == 0, traits_);
            if (!merged) sources_ = cut_ ? 12 : 16;
            const Conditions& conditions = *criterion.conditions();
            if (!NearSums::suits(sites)) continue;
            const double tones = real(conditions.grid(1, 1, 1).size());
            sources_ =
                conditions.is_range() ? (cut_ || !map.moves ? 16 : 64) : std::min(tones + 1, 36.0);
        }
    }

    [[nodiscard]] double rows(double density) const {
        const Array& sites = map_.sites;
        const double each = PlacedRegion({}, sites.view, sites.view.normal)
                                .sample_count(FieldOperator::spacing_of(sites, density));
        const size_t components =
            sites.element->varies() ? sites.element->components() : sites.ports;
        // Tied gains and real ones make samples equal.
        const double equal = map_.scale_free && map_.form == GainMap::Form::kComplex
                                 ? std::min(real(sites.weights.size()) / real(map_.count), 8.0)
                             : map_.has_real_weights() && sites.surface() == nullptr ? 2
                                                                                     : 1;
        return 100 + each * sources_ * real(components) *
                         std::pow(std::max(traits_.sine_reach, 1.0), cut_ ? 1 : 2) /
                         (sites.subarrays ? 1 : equal);
    }
    [[nodiscard]] bool fits_rows(double density) const {
        return !map_.moves && rows(density) * real(map_.count) <= kMostRowEntries;
    }

    [[nodiscard]] BackEnd cheapest() const {
        if (SampledField::suits(map_.sites, traits_)) return BackEnd::kTransform;
        if (NearSums::suits(map_.sites)) return BackEnd::kDirectSums;
        // With one pattern for all, summing again is about as quick as reading a long row.
        const bool plain = !map_.sites.element->varies() && map_.sites.ports == 1;
        return fits_rows(kLeastDensity) && !(plain && map_.count > 300) ? BackEnd::kStoredRows
                                                                        : BackEnd::kDirectSums;
    }
    // The wanted density, or as much of it as fits.
    [[nodiscard]] double density(BackEnd back_end, double wanted) const {
        const double room =
            back_end == BackEnd::kTransform
                ? kMostSamples /
                      (sources_ * SampledField::size_and_cost(map_.sites, traits_, wanted).first)
            : back_end == BackEnd::kDirectSums && NearSums::suits(map_.sites)
                ? kMostSamples / 2 / rows(wanted)
                : kMostRowEntries / (rows(wanted) * real(map_.count));
        return std::clamp(wanted * std::pow(room, cut_ ? 1 : 0.5), kLeastDensity, wanted);
    }
    // Of one sum.
    [[nodiscard]] double nanoseconds(BackEnd back_end, double density) const {
        if (back_end == BackEnd::kTransform)
            return sources_ * SampledField::size_and_cost(map_.sites, traits_, density).second;
        if (back_end == BackEnd::kDirectSums && NearSums::suits(map_.sites))
            return rows(density) * NearSums::cost(map_.sites.size(), sources_);
        const double sites = real(map_.sites.size());
        return rows(density) * (5 + (back_end == BackEnd::kStoredRows ? 0.8 * real(map_.count)
                                     : map_.sites.element->varies()   ? 40 * sites
                                                                      : 2 * sites));
    }

private:
    const GainMap& map_;
    bool cut_;
    SampledField::Traits traits_;
    double sources_ = 1;
};

class Planner {
public:
    Planner(const Synthesis& problem, double effort, std::optional<StepRule> wanted)
        : problem_(problem),
          effort_(effort),
          wanted_(wanted),
          objectives_(real(problem.objectives())),
          criteria_(all_criteria_of(problem)) {}

    Plan for_positions(const MovingSpace& space) {
        const bool cut = space.layout().view.is_cut();
        const bool small = wanted_ ? wanted_ == StepRule::kSqp : space.size() <= kMostForSqp;
        // SQP measures every trial in full, which takes too long for worst cases.
        if (small && problem_.conditions() == nullptr && problem_.yield() == nullptr &&
            space.layout().surface() == nullptr &&
            dynamic_cast<const SpacedLine*>(&space) != nullptr)
            return for_sqp(real(space.size()), cut);
        const std::unique_ptr<Coordinates> coordinates =
            space.coordinates(limits_on(PositionFunction::kExtent, criteria_of(problem_, {})));
        Stream stream(0);
        Array typical;
        std::vector<double> x(space.size());
        const std::vector<double> y = coordinates->draw(stream);
        coordinates->to_vector(y, x);
        space.decode(x, typical);
        const GainMap map(space, typical, coordinates->changes_weights());
        // A search needs a few thousand steps at any size. Small problems get more searches.
        // Nearby, every focus is a pattern of its own, and so both samples and steps must be few.
        const Conditions* conditions = problem_.conditions();
        const bool blunt = !cut && NearSums::suits(map.sites) && map.moves &&
                           conditions != nullptr && conditions->is_range();
        plan_lbfgs(map, coordinates->reach_wl(y),
                   cut     ? Span{4, 6}
                   : blunt ? Span{2.5, 2.5}
                           : Span{3.5, 4.5},
                   space.size(), blunt ? 340 : 4000, cut ? 320 : 400);
        plan_.descent.blunt = blunt;
        if (blunt) {
            // Screening the starts and surveying the foci take longer than the steps do.
            plan_.work_per_search *= 4;
            const double searches = std::max(
                2.0, 2 * std::floor(effort_ * plan_.work_per_run / plan_.work_per_search / 2));
            plan_.work_per_run = searches * plan_.work_per_search / effort_;
        }
        plan_.fresh_share = 0.3;
        if (const std::optional<Hopping> rule = coordinates->hopping())
            plan_hopping(*rule, y.size());
        return plan_;
    }

    Plan for_gains(const GainMap& map, bool chooses_sites) {
        // A pencil beam has one optimum in free weights. Anything else is worth many starts.
        const bool shaped = std::ranges::any_of(
            criteria_, [](const Criterion& own) { return own.traits.shapes_beam; });
        const double starts = map.form == GainMap::Form::kPhase ? 96
                              : shaped ? (map.sites.view.is_cut() ? 24 : 18)
                                       : 1;
        plan_descent(map, !chooses_sites, starts);
        if (chooses_sites) {
            // A choice takes about half as long as the descent that follows it.
            const double exchange =
                plan_.work_per_search * (plan_.descent.newton ? 15 : 600) / plan_.descent.steps;
            plan_.exchanges =
                static_cast<size_t>(std::min(0.3 * kLbfgsWork * effort_ / exchange, 60.0));
            plan_.work_per_search = 1.5 * plan_.work_per_search + real(plan_.exchanges) * exchange;
            plan_.work_per_run = std::max(std::min(100 * plan_.work_per_search, kLbfgsWork),
                                          2 * plan_.work_per_search / effort_);
        }
        plan_.fresh_share = 0.5;
        return plan_;
    }

    Plan for_states(const SwitchedSpace& space, bool chooses_count) {
        double relaxing = 0;
        if (space.has_whole_range()) {
            plan_descent(relaxation_of(space).first, true, 1);
            plan_.descent = plan_.descent.shortened(plan_.descent.newton ? 0.5 : 0.1);
            relaxing = plan_.descent.most_work / 4;
        }
        const GainMap map(space);
        const FieldCosts costs(map, criteria_, 0);
        const View& view = map.sites.view;
        const size_t most =
            space.binary() && view.is_cut() ? kMostSlotsForTabu : kMostStatesForTabu;
        plan_.rule = space.size() <= most                     ? StepRule::kTabu
                     : space.size() <= kMostForTabuAfterSwaps ? StepRule::kSwapsThenTabu
                                                              : StepRule::kSwaps;
        if (wanted_ >= StepRule::kTabu) plan_.rule = wanted_.value_or(plan_.rule);
        if (!costs.fits_rows(tabu_density(view))) plan_.rule = StepRule::kSwaps;
        // Laying out its columns takes tabu search as long as some hundred steps.
        const double columns = costs.rows(tabu_density(view)) * real(map.sites.size()) *
                               (map.sites.element->varies() ? 50 : 15);
        const double size = real(space.size()) / (space.binary() ? 100 : 56);
        if (plan_.rule == StepRule::kTabu) {
            plan_.tabu_work =
                std::max(kTabuSearchWork * std::clamp(square(size), 0.02, 16.0), 5 * columns);
            plan_.work_per_run =
                (space.binary() ? 160 : 210) * std::min(plan_.tabu_work, 2 * kTabuSearchWork);
            plan_.tabu_work = std::min(plan_.tabu_work, plan_.work_per_run * effort_ / 2);
            plan_.work_per_search = plan_.tabu_work + measuring(map.sites) + relaxing;
            plan_.share_for_pick = 0.5;
            plan_.suits_population = view.is_cut() && !space.has_whole_range();
            return plan_;
        }
        const BackEnd back_end = plan_.annealing_back_end = costs.cheapest();
        const double density = costs.density(back_end, view.is_cut() ? 6 : 3.5);
        const double fit =
            4.5 * costs.nanoseconds(back_end, density) + 30 * real(space.size()) + 2e4;
        // Phases have more local optima than as many switches.
        const double run = kAnnealingWork * std::clamp(std::sqrt(real(space.size()) / 2000),
                                                       space.binary() ? 0.05 : 0.7, 3.5);
        const double searches =
            std::max(2.0, (objectives_ - 1) *
                              (chooses_count ? 24 : 4 * std::clamp(run / fit / 2e4, 1.0, 4.0)));
        const double each = run * effort_ / searches;
        plan_.annealing = {density, static_cast<size_t>(std::max(each / fit, 20.0)), 2 * each};
        if (plan_.rule == StepRule::kSwapsThenTabu) plan_.tabu_work = 0.35 * each;
        plan_.work_per_search = each + plan_.tabu_work;
        plan_.work_per_run = searches * plan_.work_per_search / effort_;
        return plan_;
    }

private:
    // Of all metrics under conditions on one design, at full accuracy. Others take next to nothing.
    [[nodiscard]] double measuring(const Array& design) const {
        double total = 0;
        for (const Criterion& criterion : criteria_)
            total += criterion.conditions() == nullptr ? 0 : 8 * measuring_cost(criterion, design);
        if (const Yield* yield = problem_.yield()) {
            const double surveys = problem_.requirements().empty() ? 1 : 4;
            total += surveys * real(yield->trials) * trial_cost(problem_, design);
        }
        return total;
    }

    Plan for_sqp(double n, bool cut) {
        plan_.rule = StepRule::kSqp;
        plan_.work_per_search =
            0.5 * real(kSqpIterations) * (2e4 + (cut ? 100 : 2000) * n * n + 2.5 * n * n * n);
        plan_.work_per_run = std::min(std::clamp(300 * plan_.work_per_search, 2.8e9, 6e9),
                                      650 * plan_.work_per_search);
        // The pick needs only so many searches, and the front gains from every one.
        plan_.share_for_pick =
            std::clamp(120 * plan_.work_per_search / plan_.work_per_run, 0.2, 0.6);
        // An end is soon polished, and then only another basin can move it.
        plan_.share_for_new_ends = 0.15;
        plan_.suits_population = true;
        return plan_;
    }

    void plan_lbfgs(const GainMap& map, double reach_wl, Span densities, size_t variables,
                    double wanted_steps, double starts) {
        const FieldCosts costs(map, criteria_, reach_wl);
        const BackEnd back_end = costs.cheapest();
        densities = {costs.density(back_end, densities.low),
                     costs.density(back_end, densities.high)};
        // A line that moves is sampled more finely than this, which adds to its two sums.
        // On a plane that moves, the nodes of a mean take more than the grid does.
        const bool has_mean =
            std::ranges::any_of(all_rows(problem_.objectives()), [&](size_t column) {
                return problem_.terms(column).as<MeanPower>() != nullptr &&
                       traits_of(problem_.terms(column)).costly;
            });
        const double sums = !map.moves ? 2 : map.sites.view.is_cut() ? 2.6 : has_mean ? 5 : 2;
        const double step = sums * costs.nanoseconds(back_end, std::min(4.0, densities.high)) +
                            25 * real(variables);
        step_work_ = step;
        const double run = std::min(kLbfgsWork, starts * wanted_steps * step);
        // A search of fewer steps is not worth making, up to four times the usual work.
        const double full = std::clamp(
            run / 2 / step, std::min({1200.0, 2 * kLbfgsWork / step, wanted_steps}), wanted_steps);
        // In a short run, depth gains more than restarts do.
        const double affordable = std::max(run / 2, full * step) * effort_ / step;
        const double steps =
            std::max(40.0, std::min(full * std::max(0.25, std::sqrt(effort_)), affordable));
        plan_.rule = StepRule::kLbfgs;
        plan_.work_per_search = steps * step + measuring(map.sites);
        plan_.descent = {false, back_end, densities, steps, 3 * steps * step + 2e9 * effort_};
        const double searches =
            starts <= 2 && objectives_ == 1
                ? 2
                : std::max(run * effort_ / plan_.work_per_search, 4 * objectives_ - 3);
        plan_.work_per_run = searches * plan_.work_per_search / effort_;
    }

    // After plan_lbfgs. Hopping takes most of the work, and the descent only sharpens its result.
    void plan_hopping(const Hopping& rule, size_t variables) {
        DescentSettings& descent = plan_.descent;
        const double hop = step_work_ * std::max(real(rule.settling_steps), 0.5);
        const double hops = (rule.settling_steps > 0 ? 12
                             : rule.is_smooth        ? 100
                                                     : 1000) *
                            real(std::min<size_t>(variables, 400));
        const double run = std::min(kHoppingWork, 150 * hops * hop) * effort_;
        const double least = std::max(2.0, 4 * objectives_ - 3);
        const double finish = plan_.work_per_search - descent.steps * step_work_;
        descent.hopping_work = std::min(hops * hop, 0.7 * run / least);
        descent.steps =
            rule.is_smooth ? std::clamp(0.3 * descent.hopping_work / step_work_, 40.0, 2000.0) : 0;
        plan_.work_per_search = descent.hopping_work + descent.steps * step_work_ + finish;
        plan_.work_per_run = std::max(run, least * plan_.work_per_search) / effort_;
        plan_.fresh_share = 0.6;
    }

    void plan_descent(const GainMap& whole, bool may_tie, double starts) {
        const bool cut = whole.sites.view.is_cut();
        GainMap map = whole;
        // Tied phases lose the uneven optima, which are the best.
        if (may_tie && GainCoordinates::size_of(map) > kMostForManyNewtonStarts &&
            map.form != GainMap::Form::kPhase)
            tie_mirrored(map, criteria_);
        const FieldCosts costs(map, criteria_, 0);
        const size_t variables = GainCoordinates::size_of(map);
        const double density = cut ? 6 : 3, rows = costs.rows(density), n = real(variables);
        const bool small = wanted_ == StepRule::kNewton ||
                           (wanted_ != StepRule::kLbfgs &&
                            variables <= (costs.cheapest() == BackEnd::kTransform &&
                                                  (starts > 1 || map.form == GainMap::Form::kPhase)
                                              ? kMostForManyNewtonStarts
                                              : kMostForNewton));
        // Free weights level all sidelobes, whose tops then hide between coarse samples.
        if (!small || !costs.fits_rows(density))
            return plan_lbfgs(whole, 0, cut ? Span{4, 8} : Span{3.5, 8},
                              GainCoordinates::size_of(whole), 8000,
                              std::max(starts / 3, 2.0) + 20 * (objectives_ - 1));
        const double step = 0.06 * rows * n * n + 0.1 * n * n * n + 100 * rows;
        const double steps = 12 * std::clamp(3e9 * effort_ / step / 12, 6.0, 40.0);
        plan_.rule = StepRule::kNewton;
        plan_.always_ties = map.count < whole.count;
        plan_.work_per_search = 2 * steps / 3 * step + 3e6 + measuring(map.sites);
        plan_.descent = {true,
                         BackEnd::kStoredRows,
                         {density, density},
                         steps,
                         4 * steps * step + 2e9 * effort_};
        // One search can end beside a limit that jumps, as where a shoulder becomes a sidelobe.
        const double retries = std::min(8 * plan_.work_per_search, 1e9);
        plan_.work_per_run = std::max(
            {retries,
             std::min((starts + 40 * (objectives_ - 1)) * plan_.work_per_search, kNewtonWork),
             (4 * objectives_ - 3) * plan_.work_per_search / effort_});
    }

    const Synthesis& problem_;
    double effort_;
    std::optional<StepRule> wanted_;
    double objectives_;
    std::vector<Criterion> criteria_;
    // Of one step of L-BFGS.
    double step_work_ = 0;
    Plan plan_;
};

std::string on(BackEnd back_end) {
    const std::string name = back_end == BackEnd::kTransform    ? "a transform"
                             : back_end == BackEnd::kStoredRows ? "stored rows"
                                                                : "direct sums";
    return " on " + name;
}

}  // namespace

double trial_cost(const Synthesis& problem, const Array& design) {
    double total = 80 * real(design.size()) + pattern_cost(design) / 2;
    for (const Criterion& criterion : all_criteria_of(problem))
        total += criterion.conditions() == nullptr ? 0 : measuring_cost(criterion, design) / 2;
    return total;
}

std::string Plan::text() const {
    if (rule == StepRule::kSqp) return "SQP" + on(BackEnd::kDirectSums);
    std::string all;
    const auto then = [&](const std::string& next) {
        all += (all.empty() ? "" : ", then ") + next;
    };
    if (descent.hopping_work > 0) then("basin hopping" + on(descent.back_end));
    if (descent.steps > 0)
        then((descent.newton ? "Newton's method" : "L-BFGS") + on(descent.back_end));
    if (of_states) then(of_states->text());
    if (annealing.fits > 0) then("annealed swaps" + on(annealing_back_end));
    if (tabu_work > 0) then("tabu search on stored columns");
    return all;
}

std::pair<GainMap, double> relaxation_of(const SwitchedSpace& space) {
    const std::vector<Complex>& states = space.multipliers();
    const auto [weakest, strongest] = std::ranges::minmax(states, {}, magnitude);
    const double range_db = decibels(power_of(strongest) / power_of(weakest));
    // Less range than this is the loss of a phase shifter, and no attenuator.
    constexpr double kLeastRangeDb = 2;
    const bool in_phase = std::ranges::all_of(
        states, [&](Complex state) { return std::abs(std::arg(state / states[0])) < 0.2; });
    GainMap map(space);
    map.form = in_phase                   ? GainMap::Form::kAmplitude
               : range_db < kLeastRangeDb ? GainMap::Form::kPhase
                                          : GainMap::Form::kComplex;
    map.scale_free = true;
    map.equal_magnitudes = map.form == GainMap::Form::kPhase;
    return {std::move(map), range_db};
}

Plan plan_for(const Synthesis& problem, double effort, bool chooses_sites,
              std::optional<StepRule> wanted) {
    Planner planner(problem, effort, wanted);
    // One plan serves every count, so it must be one that suits any size.
    if (const auto* counted = dynamic_cast<const CountedSpace*>(&problem.space()))
        return Planner(problem, effort, StepRule::kLbfgs)
            .for_positions(*counted->members().back().space);
    if (const auto* moving = dynamic_cast<const MovingSpace*>(&problem.space())) {
        Plan plan = planner.for_positions(*moving);
        const auto* tiled = dynamic_cast<const TiledSpace*>(moving);
        const auto stepped = tiled == nullptr ? nullptr : tiled->stepped(tiled->plain_designs()[0]);
        if (!stepped) return plan;
        const double share = plan.work_per_search / plan.work_per_run;
        plan.of_states = std::make_shared<Plan>(
            Planner(problem, effort * std::min(share, 1.0), wanted).for_states(*stepped, false));
        plan.work_per_search += plan.of_states->work_per_search;
        plan.work_per_run = std::max(plan.work_per_run, 2 * plan.work_per_search / effort);
        return plan;
    }
    if (const auto* switched = dynamic_cast<const SwitchedSpace*>(&problem.space()))
        return planner.for_states(*switched, chooses_sites);
    return planner.for_gains(GainMap(problem.space()), chooses_sites);
}

}  // namespace beamfront
