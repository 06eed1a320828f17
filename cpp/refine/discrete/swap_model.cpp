#include "refine/discrete/swap_model.hpp"

#include <numeric>

namespace beamfront {

SwapModel::SwapModel(const SwitchedSpace& space)
    : space_(space), starts_(space.size() + 3), sites_(space.layout().size()) {
    const auto is_real = [](Complex z) { return z.imag() == 0; };
    real_weights_ = std::ranges::all_of(space.multipliers(), is_real) &&
                    std::ranges::all_of(space.layout().weights, is_real);
    for (const Index variable : space.variables()) ++starts_[variable + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (Index site = 0; site < sites_.size(); ++site)
        sites_[starts_[space.variables()[site] + 1]++] = site;
}

void SwapModel::look_up() {
    differences_.clear();
    sums_.clear();
    for (const auto& [first, second] : pairs_) {
        for (const Index n : sites_of(first)) {
            for (const Index m : sites_of(second)) {
                differences_.push_back(places_[m] - places_[n]);
                sums_.push_back(places_[m] + places_[n]);
            }
        }
    }
    spectra_[0].at(differences_, a_);
    if (with_twins_) spectra_[1].at(sums_, b_);
    if (!with_twins_) b_.assign(a_.size(), 0);
    same_.assign(pairs_.size(), 0);
    opposite_.assign(pairs_.size(), 0);
    const std::vector<Complex>& base = space_.layout().weights;
    for (size_t pair = 0, k = 0; pair < pairs_.size(); ++pair) {
        for (const Index n : sites_of(pairs_[pair].first)) {
            for (const Index m : sites_of(pairs_[pair].second)) {
                same_[pair] += times(times(std::conj(base[n]), base[m]), a_[k]);
                opposite_[pair] += times(times(base[n], base[m]), b_[k++]);
            }
        }
    }
}

void SwapModel::fit(SampledMerit& merit, const Array& array) {
    const SampledField& field = merit.field();
    by_weight_.resize(array.size());
    merit.gradient(array, {}, by_weight_);
    merit.take_curvature(SampledNorm::Derivative::kCurvatureA, real_weights_, spectra_[0]);
    // The spectra leave out the heights, and those turn B's phase.
    with_twins_ = field.layers() <= 4;
    if (with_twins_)
        merit.take_curvature(SampledNorm::Derivative::kCurvatureB, real_weights_, spectra_[1]);
    places_.resize(array.size());
    for (size_t n = 0; n < array.size(); ++n) places_[n] = field.place_of(n);
    pairs_.resize(space_.size());
    for (Index variable = 0; variable < space_.size(); ++variable)
        pairs_[variable] = {variable, variable};
    look_up();
    variables_.resize(space_.size());
    for (Index variable = 0; variable < space_.size(); ++variable) {
        Complex slope;
        for (const Index n : sites_of(variable))
            slope += times(space_.layout().weights[n], std::conj(by_weight_[n]));
        variables_[variable] = {{variable, 0, 0},       0, slope, opposite_[variable],
                                same_[variable].real(), 0};
    }
}

void SwapModel::interactions(std::span<const Offer> firsts, std::span<const Offer> seconds,
                             std::vector<double>& costs) {
    pairs_.clear();
    for (const Offer& first : firsts) {
        for (const Offer& second : seconds)
            pairs_.emplace_back(first.change.variable, second.change.variable);
    }
    look_up();
    costs.resize(pairs_.size());
    for (size_t k = 0; k < costs.size(); ++k) {
        const Complex d = firsts[k / seconds.size()].change.change,
                      e = seconds[k % seconds.size()].change.change;
        costs[k] = 2 * times(times(std::conj(d), same_[k]) + times(d, opposite_[k]), e).real();
    }
}

void SwapModel::make(const Change& change, std::span<Offer> others) {
    pairs_.clear();
    for (const Offer& other : others) pairs_.emplace_back(change.variable, other.change.variable);
    look_up();
    for (size_t k = 0; k < others.size(); ++k) {
        others[k].slope +=
            2.0 * (times(std::conj(change.change), same_[k]) + times(change.change, opposite_[k]));
        others[k].price();
    }
}

}  // namespace beamfront
