#include "refine/matrix_free.hpp"

#include "metrics/worst_case.hpp"
#include "pareto/order.hpp"
#include "pattern/windows.hpp"
#include "refine/window_samples.hpp"

namespace beamfront {

bool MatrixFreeSearch::follows(size_t column) const {
    const Terms& terms = problem_.terms(column);
    return SampledMerit::follows(terms) || terms.as<PositionFunction>() != nullptr;
}

bool MatrixFreeSearch::can_aim_at(size_t column) const {
    return SampledMerit::follows(problem_.terms(column));
}

bool MatrixFreeSearch::needs_population() const {
    return !std::ranges::all_of(all_rows(problem_.metrics().size()), [&](size_t column) {
        // Worst cases are too dear for a population, which could do little about these.
        return follows(column) || (problem_.conditions() != nullptr &&
                                   problem_.terms(column).as<SmoothFunction>() != nullptr);
    }) || std::ranges::none_of(all_rows(problem_.objectives()), [&](size_t column) {
        return can_aim_at(column);
    });
}

double MatrixFreeSearch::size_up(const Array& sites, SampledField::Traits traits, double density) {
    // At about 40 bytes each, on each of two threads.
    constexpr double kMostSamples = 4e6, kHighestDensity = 16;
    if (const Conditions* conditions = problem_.conditions())
        traits.sine_reach = sine_reach_of(sites, *conditions);
    const double samples = SampledField::size_and_cost(sites, traits, density).first;
    most_density_ = std::min(
        kHighestDensity, density * std::pow(kMostSamples / samples, sites.view.is_cut() ? 1 : 0.5));
    return SampledField::size_and_cost(sites, traits, std::min(density, most_density_)).second;
}

double MatrixFreeSearch::steps_to_measure(const Array& design) const {
    double steps = 0;
    for (size_t column = 0; column < problem_.metrics().size(); ++column) {
        const Conditions* conditions = problem_.metrics()[column]->conditions();
        if (conditions == nullptr) continue;
        const bool at_once = sidelobes_in(problem_.terms(column)) != nullptr &&
                             Windows(design, *conditions).fill_a_disc();
        steps += at_once ? 0 : design.view.is_cut() ? 500 : 3000;
    }
    return steps;
}

Span MatrixFreeSearch::limits_on(PositionFunction function, std::span<const Criterion> criteria) {
    Span limits{0, kInfinity};
    for (const Criterion& criterion : criteria.subspan(1)) {
        const auto* own = criterion.terms->as<PositionFunction>();
        if (own != nullptr && *own == function)
            (criterion.sign > 0 ? limits.high : limits.low) = criterion.bound;
    }
    return limits;
}

}  // namespace beamfront
