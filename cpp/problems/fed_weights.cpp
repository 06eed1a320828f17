#include "problems/fed_weights.hpp"

namespace beamfront {
using Freedom = Feed::Freedom;

FedWeights::FedWeights(std::vector<Vec3> sites, std::vector<Complex> weights, Feed feed,
                       const Mounting& mounting)
    : Space(std::move(sites), 1, mounting, false), feed_(std::move(feed)) {
    set_weights(std::move(weights));
    lower.assign((feed_.freedom == Freedom::kComplex ? 2 : 1) * feed_.gains,
                 feed_.freedom == Freedom::kAmplitude ? 0 : -1);
    upper.assign(lower.size(), 1);
}

Complex FedWeights::gain(ConstRow x, size_t index) const {
    if (feed_.freedom == Freedom::kComplex) return {x[index], x[feed_.gains + index]};
    return feed_.freedom == Freedom::kPhase ? std::polar(1.0, kTau * x[index]) : std::abs(x[index]);
}

void FedWeights::to_gains(ConstRow x, std::span<Complex> gains) const {
    for (size_t k = 0; k < gains.size(); ++k) gains[k] = gain(x, k);
}

void FedWeights::from_gains(std::span<const Complex> gains, Row x) const {
    const double largest = magnitude(std::ranges::max(gains, {}, magnitude)) + 1e-300;
    for (size_t k = 0; k < gains.size(); ++k) {
        const Complex own = gains[k] / largest;
        x[k] = feed_.freedom == Freedom::kPhase       ? std::arg(own) / kTau
               : feed_.freedom == Freedom::kAmplitude ? magnitude(own)
                                                      : own.real();
        if (feed_.freedom == Freedom::kComplex) x[gains.size() + k] = own.imag();
    }
    for (double& value : x) value = std::clamp(value, -1.0, 1.0);
}

// The layout's weights form the beam, so a start is those with random errors.
void FedWeights::sample(Stream& stream, Row x) const {
    const double disorder = stream.uniform();
    std::vector<Complex> gains(feed_.gains);
    for (Complex& own : gains) {
        const double amplitude = 0.6 + disorder * stream.uniform(-0.4, 0.4);
        own = std::polar(amplitude, disorder * stream.uniform(-0.5, 0.5));
    }
    from_gains(gains, x);
}

void FedWeights::decode(ConstRow x, Array& array) const {
    prepare(layout_.size(), array);
    array.positions = layout_.positions;
    array.sites = layout_.sites;
    for (size_t n = 0; n < array.size(); ++n)
        array.weights[n] = times(layout_.weights[n], gain(x, feed_.gain_of_weight[n]));
    if (avoid_silence(array)) array.weights = layout_.weights;
}

std::vector<std::vector<double>> FedWeights::plain_designs() const {
    std::vector<double> x(size());
    from_gains(std::vector<Complex>(feed_.gains, 1), x);
    return {x};
}

}  // namespace beamfront
