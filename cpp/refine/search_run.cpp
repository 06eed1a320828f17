#include "refine/search_run.hpp"

#include "problems/tiled_space.hpp"
#include "refine/discrete/tabu.hpp"
#include "refine/levels/symmetry.hpp"
#include "refine/smooth/site_choice.hpp"
#include "refine/smooth/sqp.hpp"

namespace beamfront {
namespace {

// A new start of L-BFGS is the best of so many draws. Newton's method hardly depends on its start.
constexpr size_t kDraws = 10;
// Where steps are dear, the basin is chosen first, among so many.
constexpr size_t kScreenedStarts = 5;
// A relaxation ends at this order, since rounding undoes any finer levelling.
constexpr unsigned kRelaxedOrder = 64;

Matrix one_row(ConstRow x) { return Matrix({x.data(), 1, x.size()}); }

// Runs the stages from a start that `reach` disturbs or replaces.
void descend_from(Descent& descent, const DescentSettings& settings, double reach,
                  unsigned last_order, Stream& stream) {
    if (reach >= 1 && settings.blunt) {
        descent.screen(kScreenedStarts, kDraws, stream);
        return descent.run(8, last_order, 1.1);
    }
    if (reach >= 1) descent.draw(settings.newton ? 1 : kDraws, stream);
    const unsigned first_order = reach >= 1        ? 2
                                 : reach > 0       ? (settings.newton ? 2 : 4)
                                 : settings.newton ? 16
                                                   : 8;
    descent.run(first_order, last_order, stream.uniform(1.05, 1.25));
}

void optimize(const GainMap& map, Coordinates& coordinates, std::span<const Criterion> criteria,
              const DescentSettings& settings, std::vector<double> y, double reach, Stream& stream,
              Matrix& found) {
    Merit merit(map, settings.back_end, criteria, Merit::Steps::kContinuous);
    if (reach > 0 && reach < 1) coordinates.kick(y, reach, stream);
    Descent descent(merit, coordinates, settings, std::move(y));
    found.resize(found.rows() + 1, found.columns());
    if (const std::optional<Hopping> rule = coordinates.hopping()) {
        if (reach >= 1) descent.draw(kDraws, stream);
        descent.hop(*rule, settings.hopping_work, reach, stream);
        if (!rule->is_smooth)
            return coordinates.to_vector(descent.coordinates(), found[found.rows() - 1]);
        descent.run(2 * static_cast<unsigned>(rule->orders.high), settings.last_order(), 1.05);
    } else {
        descend_from(descent, settings, reach, settings.last_order(), stream);
    }
    descent.finish(found[found.rows() - 1]);
}

Matrix search_positions(const SearchRun& search, const MovingSpace& space,
                        std::span<const Criterion> followed, ConstRow start, double reach,
                        Stream& stream) {
    const std::unique_ptr<Coordinates> coordinates =
        space.coordinates(limits_on(PositionFunction::kExtent, search.criteria));
    Array design;
    space.decode(start, design);
    Matrix found(0, start.size());
    optimize(GainMap(space, design, coordinates->changes_weights()), *coordinates, followed,
             search.plan.descent.shortened(search.share), coordinates->from_vector(start), reach,
             stream, found);
    return found;
}

Matrix search_gains(const SearchRun& search, std::span<const Criterion> followed, ConstRow start,
                    double reach, Stream& stream) {
    const Space& space = search.space;
    const SiteRules& rules = search.rules;
    const DescentSettings settings = search.plan.descent.shortened(search.share);
    GainMap map(space);
    std::vector<Complex> gains(map.count);
    space.to_gains(start, gains);
    Matrix found(0, start.size());
    const auto solve = [&](double own_reach) {
        GainCoordinates coordinates(space, map, followed);
        optimize(map, coordinates, followed, settings, coordinates.from_gains(map.from_feed(gains)),
                 own_reach, stream, found);
    };
    const bool has_dead = rules.keep_off.size() > space.site_rules().keep_off.size();
    if (!map.equal_magnitudes && (has_dead || rules.count.high < real(map.sites.radiating()))) {
        const auto exchanges =
            static_cast<size_t>(reach > 0 ? search.share * real(search.plan.exchanges) : 0);
        gains = SiteChoice(space, followed, rules, settings, stream.branch(1))
                    .run(reach >= 1 ? std::vector<Complex>() : gains, exchanges);
        map.rescale(SiteChoice::support_of(gains, map.sites.ports));
        solve(0);
        return found;
    }
    const bool ties =
        settings.newton && (search.plan.always_ties || (reach >= 1 && stream.chance(0.5)));
    const bool turns = ties && tie_mirrored(map, followed);
    solve(reach);
    // A real field makes a shaped beam a convex problem, which is a safe second try.
    if (reach >= 1 && turns && map.form == GainMap::Form::kComplex &&
        std::ranges::any_of(followed,
                            [](const Criterion& own) { return own.traits.shapes_beam; })) {
        map.form = GainMap::Form::kReal;
        solve(reach);
    }
    return found;
}

// The optimum of continuous gains within the range of the states, rounded at the best of many
// common sizes and phases.
std::vector<State> rounded_optimum(const SearchRun& search, Moves& moves,
                                   std::span<const Criterion> followed, Stream& stream) {
    const SwitchedSpace& space = moves.space();
    const DescentSettings settings = search.plan.descent.shortened(search.share);
    auto [map, range_db] = relaxation_of(space);
    if (search.plan.always_ties) tie_mirrored(map, followed);
    const SharedMetric range = make_metric("amplitude-range");
    const Terms range_terms = range->terms(map.sites);
    std::vector<Criterion> criteria(followed.begin(), followed.end());
    if (!map.equal_magnitudes) criteria.emplace_back(range.get(), range_terms, 1, range_db);
    Merit merit(map, settings.back_end, criteria, Merit::Steps::kContinuous);
    GainCoordinates coordinates(space, map, criteria);
    Descent descent(merit, coordinates, settings, {});
    descend_from(descent, settings, 1, kRelaxedOrder, stream);

    const std::vector<Complex> gains = coordinates.to_gains(descent.coordinates());
    const Complex strongest = std::ranges::max(space.multipliers(), {}, magnitude);
    const double scale = 1 / magnitude(std::ranges::max(gains, {}, magnitude));
    const auto trials = static_cast<size_t>(
        std::clamp(2e7 / real(gains.size() * space.multipliers().size()), 1.0, 100.0));
    Excitation best, rounded{{}, gains};
    double lowest = kInfinity;
    for (size_t trial = 0; trial < trials; ++trial) {
        const double size = scale * stream.uniform(0.85, 1), turn = stream.uniform(0, kTau);
        const Complex common =
            strongest * std::polar(size, map.form == GainMap::Form::kAmplitude ? 0 : turn);
        for (size_t k = 0; k < gains.size(); ++k)
            rounded.gains[k] = space.multipliers()[space.nearest_state(common * gains[k])];
        const double value = merit.evaluate(rounded);
        if (value < lowest || trial == 0) std::tie(lowest, best) = std::pair(value, rounded);
    }
    std::vector<State> states;
    for (const Complex gain : map.to_feed(best.gains)) states.push_back(space.nearest_state(gain));
    return states;
}

Matrix search_states(const SearchRun& search, const SwitchedSpace& space,
                     std::span<const Criterion> followed, ConstRow start, double reach,
                     Stream& stream) {
    const Plan& plan = search.plan;
    const GainMap map(space);
    Moves moves(space, search.rules);
    Matrix found(0, start.size());
    const auto keep = [&](std::span<const State> states) {
        found.resize(found.rows() + 1, found.columns());
        space.from_states(states, found[found.rows() - 1]);
    };
    std::vector<State> states;
    space.to_states(start, states);
    if (reach >= 1 && space.has_whole_range())
        keep(states = rounded_optimum(search, moves, followed, stream));
    if (reach >= 1 && space.binary() && !space.fixed_count() && plan.annealing.fits > 0) {
        // Sidelobes are lowest with about two thirds of the sites on.
        for (State& state : states) state = stream.chance(0.65) ? 1 : 0;
    }
    moves.enforce(states, stream);
    if (plan.annealing.fits > 0) {
        AnnealingSettings settings = plan.annealing;
        settings.fits = static_cast<size_t>(std::max(search.share * real(settings.fits), 20.0));
        settings.most_work *= search.share;
        Merit merit(map, plan.annealing_back_end, followed, Merit::Steps::kDiscrete);
        keep(states = anneal(merit, moves, std::move(states), settings, 0.7 * (1 - reach), stream));
    }
    if (plan.tabu_work == 0) return found;
    // A large design could not recover from a kick in proportion to its size.
    const double size = real(space.size()),
                 disorder = 0.65 * size / std::max(1.0, square(size / (space.binary() ? 100 : 56)));
    const size_t kicks =
        found.rows() > 0 ? 0 : static_cast<size_t>(reach * reach * disorder * stream.uniform()) + 1;
    Merit merit(map, BackEnd::kDirectSums, followed, Merit::Steps::kDiscrete);
    found.append(
        run_tabu(merit, moves, std::move(states), kicks, search.share * plan.tabu_work, stream));
    return found;
}

// Tiles are found with continuous weights, and their states on that tiling.
void step_weights(const SearchRun& search, std::span<const Criterion> followed, Matrix& found,
                  Stream& stream) {
    const auto& tiled = dynamic_cast<const TiledSpace&>(search.space);
    std::vector<double> x(found[0].begin(), found[0].end());
    const std::shared_ptr<const SwitchedSpace> space = tiled.stepped(x);
    const Matrix states =
        search_states({*space, *search.plan.of_states, followed, {}, search.share}, *space,
                      followed, space->plain_designs()[0], 1, stream);
    for (size_t row = 0; row < states.rows(); ++row) {
        tiled.set_states(states[row], x);
        found.append({x.data(), 1, x.size()});
    }
}

}  // namespace

Matrix SearchRun::run(ConstRow start, double reach, Stream& stream) const {
    if (plan.rule == StepRule::kSqp)
        return one_row(
            run_sqp(dynamic_cast<const SpacedLine&>(space), criteria, start, reach, stream));
    std::vector<Criterion> followed;
    std::ranges::copy_if(criteria, std::back_inserter(followed),
                         [](const Criterion& own) { return !own.traits.of_positions; });
    if (const auto* moving = dynamic_cast<const MovingSpace*>(&space)) {
        Matrix found = search_positions(*this, *moving, followed, start, reach, stream);
        if (plan.of_states) step_weights(*this, followed, found, stream);
        return found;
    }
    if (const auto* switched = dynamic_cast<const SwitchedSpace*>(&space))
        return search_states(*this, *switched, followed, start, reach, stream);
    return search_gains(*this, followed, start, reach, stream);
}

}  // namespace beamfront
