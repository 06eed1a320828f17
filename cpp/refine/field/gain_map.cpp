#include "refine/field/gain_map.hpp"

#include "pareto/order.hpp"
#include "pattern/two_way.hpp"
#include "problems/switched_space.hpp"

namespace beamfront {
namespace {

bool are_real(std::span<const Complex> values) {
    return std::ranges::all_of(values, [](Complex z) { return std::abs(z.imag()) < 1e-12; });
}

}  // namespace

std::vector<Mirror> Mirror::all_of(const View& view) {
    std::vector<Mirror> all;
    for (unsigned code = 0; code < (view.is_cut() ? 2U : 8U); ++code) {
        Mirror& mirror = all.emplace_back(
            Mirror{((code & 1U) != 0 ? -1 : 1) * kX, ((code & 2U) != 0 ? -1 : 1) * kY});
        if ((code & 4U) != 0) std::swap(mirror.first, mirror.second);
    }
    return all;
}

GainMap::GainMap(const Space& space) : sites(space.layout()) {
    using Freedom = Feed::Freedom;
    const Feed feed = space.feed().value_or(Feed{});
    count = feed.gains;
    gain_of_weight = feed.gain_of_weight;
    of_feed_ = all_rows(count);
    feed_scales_.assign(count, 1);
    form = feed.freedom == Freedom::kAmplitude ? Form::kAmplitude
           : feed.freedom == Freedom::kPhase   ? Form::kPhase
                                               : Form::kComplex;
    equal_magnitudes = form == Form::kPhase;
    scale_free = feed.freedom != Freedom::kStates;
    if (scale_free) return;
    const std::vector<Complex>& states = dynamic_cast<const SwitchedSpace&>(space).multipliers();
    if (are_real(states)) form = Form::kReal;
    equal_magnitudes = std::ranges::all_of(states, [&](Complex z) {
        return z == 0.0 || std::abs(power_of(z) - power_of(states.back())) < 1e-12;
    });
}

GainMap::GainMap(const Array& design, bool tapered)
    : sites(design),
      count(design.size()),
      gain_of_weight(all_rows(count)),
      moves(true),
      equal_magnitudes(!tapered) {
    std::ranges::fill(sites.weights, 1);
}

GainMap::GainMap(const MovingSpace& space, const Array& design, bool tapered)
    : GainMap(design, tapered) {
    using Freedom = Feed::Freedom;
    const std::optional<Freedom> freedom = space.tile_freedom();
    if (!freedom) return;
    sites = space.layout();
    moves = false;
    regroups = true;
    equal_magnitudes = freedom == Freedom::kPhase || freedom == Freedom::kStates;
    if (freedom == Freedom::kPhase || freedom == Freedom::kComplex) form = Form::kComplex;
}

void GainMap::renumber(std::span<const Index> next, size_t next_count) {
    for (auto* list : {&gain_of_weight, &of_feed_}) {
        for (Index& gain : *list) gain = gain < count ? next[gain] : static_cast<Index>(next_count);
    }
    count = next_count;
}

void GainMap::tie(std::span<const std::vector<Index>> permutations) {
    std::vector<Index> next(count);
    Index used = 0;
    for (Index gain = 0; gain < count; ++gain) {
        Index lowest = gain;
        for (const std::vector<Index>& images : permutations)
            lowest = std::min(lowest, images[gain]);
        next[gain] = lowest == gain ? used++ : next[lowest];
    }
    renumber(next, used);
}

void GainMap::rescale(std::span<const double> factors) {
    for (size_t i = 0; i < gain_of_weight.size(); ++i)
        sites.weights[i] *= gain_of_weight[i] < count ? factors[gain_of_weight[i]] : 1;
    for (size_t k = 0; k < of_feed_.size(); ++k)
        feed_scales_[k] *= of_feed_[k] < count ? factors[of_feed_[k]] : 0;
    const auto kept = static_cast<Index>(std::ssize(factors) - std::ranges::count(factors, 0.0));
    std::vector<Index> next(count);
    for (Index gain = 0, used = 0; gain < count; ++gain)
        next[gain] = factors[gain] == 0 ? kept : used++;
    renumber(next, kept);
}

std::vector<Complex> GainMap::from_feed(std::span<const Complex> gains) const {
    std::vector<Complex> own(count);
    for (size_t k = 0; k < gains.size(); ++k) {
        if (of_feed_[k] < count) own[of_feed_[k]] = gains[k] / feed_scales_[k];
    }
    return own;
}

std::vector<Complex> GainMap::to_feed(std::span<const Complex> gains) const {
    std::vector<Complex> all(of_feed_.size());
    for (size_t k = 0; k < all.size(); ++k) {
        if (of_feed_[k] < count) all[k] = feed_scales_[k] * gains[of_feed_[k]];
    }
    return all;
}

void GainMap::weigh(std::span<const Complex> gains, const Array& base, Array& array) const {
    for (size_t i = 0; i < gain_of_weight.size(); ++i) {
        const Index gain = gain_of_weight[i];
        array.weights[i] = gain < count ? times(base.weights[i], gains[gain]) : base.weights[i];
    }
}

void GainMap::build(const Excitation& design, Array& array) const {
    array = sites;
    weigh(design.gains, sites, array);
    if (moves) {
        array.positions = design.positions;
        return make_virtual(array);
    }
    if (regroups) {
        for (size_t n = 0; n < array.size(); ++n)
            array.weights[n] *= std::polar(1.0, kTau * sites.tile_lag(n, design.offsets[n]));
        array.subarrays =
            std::make_shared<Subarrays>(Subarrays{design.offsets, sites.subarrays->shifters});
    }
    const double largest = magnitude(std::ranges::max(array.weights, {}, magnitude));
    if (!(largest > 0)) return;
    const size_t ports = array.ports;
    size_t kept = 0;
    for (size_t n = 0; n < array.size(); ++n) {
        if (!array.radiates(n)) continue;
        array.positions[kept] = array.positions[n];
        array.sites[kept] = array.sites[n];
        for (size_t port = 0; port < ports; ++port)
            array.weights[kept * ports + port] =
                array.weights[n * ports + port] / (scale_free ? largest : 1);
        ++kept;
    }
    array.positions.resize(kept);
    array.sites.resize(kept);
    array.weights.resize(kept * ports);
}

bool GainMap::has_real_weights() const {
    if (regroups && (!sites.is_flat() || length(sites.steer - sites.view.normal) > 1e-12))
        return false;
    return (form == Form::kReal || form == Form::kAmplitude) && are_real(sites.weights);
}

}  // namespace beamfront
