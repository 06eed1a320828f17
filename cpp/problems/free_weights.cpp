#include "problems/free_weights.hpp"

#include "pareto/order.hpp"

namespace beamfront {

FreeWeights::FreeWeights(std::vector<Vec3> sites, size_t ports, const Mounting& mounting,
                         SiteRules rules)
    : Space(std::move(sites), ports, mounting, false), rules_(std::move(rules)) {
    lower.assign(2 * layout_.size() * ports, -1);
    upper.assign(lower.size(), 1);
    layout_.weights.assign(size() / 2, 1);
    for (const size_t site : rules_.keep_off) {
        std::fill_n(&layout_.weights[site * ports], ports, 0);
        for (size_t i = site * ports; i < (site + 1) * ports; ++i)
            lower[i] = upper[i] = lower[size() / 2 + i] = upper[size() / 2 + i] = 0;
    }
}

std::optional<Feed> FreeWeights::feed() const {
    return Feed{Feed::Freedom::kComplex, size() / 2, all_rows(size() / 2)};
}

void FreeWeights::to_gains(ConstRow x, std::span<Complex> gains) const {
    for (size_t n = 0; n < gains.size(); ++n) gains[n] = {x[n], x[gains.size() + n]};
}

void FreeWeights::from_gains(std::span<const Complex> gains, Row x) const {
    double largest = 1e-300;
    for (size_t n = 0; n < gains.size(); ++n)
        largest = std::max(largest, upper[n] * magnitude(gains[n]));
    for (size_t n = 0; n < gains.size(); ++n) {
        x[n] = std::clamp(gains[n].real() / largest, lower[n], upper[n]);
        x[gains.size() + n] = std::clamp(gains[n].imag() / largest, lower[n], upper[n]);
    }
}

// Random weights form no beam, so a start is a steered beam with random errors.
void FreeWeights::sample(Stream& stream, Row x) const {
    const size_t count = x.size() / 2;
    const double disorder = stream.uniform();
    for (size_t i = 0; i < count; ++i) {
        const double slope =
            -kTau * dot(layout_.positions[i / layout_.ports], layout_.aim.value_or(kZ));
        const double amplitude = 0.6 + disorder * stream.uniform(-0.4, 0.4);
        const Complex weight = std::polar(amplitude, slope + disorder * stream.uniform(-0.5, 0.5));
        x[i] = upper[i] * weight.real();
        x[count + i] = upper[i] * weight.imag();
    }
}

void FreeWeights::decode(ConstRow x, Array& array) const {
    prepare(layout_.size(), array);
    array.positions = layout_.positions;
    for (Index n = 0; n < array.size(); ++n) array.sites[n] = n;
    const size_t count = x.size() / 2;
    std::vector<double> valid(x.begin(), x.end());
    canonicalize(valid);
    for (size_t i = 0; i < count; ++i) array.weights[i] = {valid[i], valid[count + i]};
    if (avoid_silence(array)) std::copy_n(upper.begin(), count, array.weights.begin());
}

void FreeWeights::keep_highest(std::vector<double> ranks, Row x) const {
    for (const Index site : rules_.keep_on) ranks[site] = kInfinity;
    for (const Index site : rules_.keep_off) ranks[site] = -kInfinity;
    std::vector<Index> order = all_rows(ranks.size());
    std::ranges::stable_sort(order, std::greater{}, [&](Index site) { return ranks[site]; });
    const size_t ports = layout_.ports;
    for (size_t place = 0; place < order.size(); ++place) {
        if (real(place) < rules_.count.high) continue;
        for (size_t i = order[place] * ports; i < (order[place] + 1) * ports; ++i)
            x[i] = x[size() / 2 + i] = 0;
    }
}

void FreeWeights::canonicalize(Row x) const {
    if (rules_.count.high >= real(layout_.size())) return;
    std::vector<double> powers(layout_.size());
    for (size_t i = 0; i < x.size(); ++i) powers[i % (size() / 2) / layout_.ports] += square(x[i]);
    keep_highest(std::move(powers), x);
}

// Plain steering, on the sites nearest to the middle.
std::vector<std::vector<double>> FreeWeights::plain_designs() const {
    std::vector<Complex> gains;
    std::vector<double> x(size()), ranks;
    const Vec3 centre = centre_of(layout_.positions);
    for (const Vec3& position : layout_.positions) {
        gains.insert(gains.end(), layout_.ports,
                     std::polar(1.0, -kTau * dot(position, layout_.aim.value_or(kZ))));
        ranks.push_back(-length(position - centre));
    }
    from_gains(gains, x);
    keep_highest(std::move(ranks), x);
    return {x};
}

}  // namespace beamfront
