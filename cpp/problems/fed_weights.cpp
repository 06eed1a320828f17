#include "problems/fed_weights.hpp"

namespace beamfront {
using Freedom = Feed::Freedom;

FedWeights::FedWeights(std::vector<Vec3> sites, std::vector<Complex> weights, Feed feed,
                       const Mounting& mounting)
    : SmoothSpace(std::move(sites), 1, mounting, false), feed_(std::move(feed)) {
    layout_.weights = std::move(weights);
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
        array.weights[n] = times(layout_.weights[n], gain(x, feed_.gain_of_site[n]));
    if (avoid_silence(array)) array.weights = layout_.weights;
}

template <class Visit>
void FedWeights::for_each_slope(const Array& array, size_t site, const Visit& visit) const {
    const size_t index = feed_.gain_of_site[site];
    if (feed_.freedom == Freedom::kPhase)
        return visit(index, times({0, kTau}, array.weights[site]));
    visit(index, layout_.weights[site]);
    if (feed_.freedom == Freedom::kComplex)
        visit(feed_.gains + index, times({0, 1}, layout_.weights[site]));
}

Complex FedWeights::factor_gradient(const Array& array, Vec3 toward, size_t /*port*/,
                                    std::span<Complex> gradient) const {
    std::ranges::fill(gradient, 0);
    Complex factor;
    for (size_t n = 0; n < array.size(); ++n) {
        const Complex phasor = std::polar(1.0, kTau * dot(array.positions[n], toward));
        factor += times(array.weights[n], phasor);
        for_each_slope(array, n,
                       [&](size_t i, Complex slope) { gradient[i] += times(slope, phasor); });
    }
    return factor;
}

void FedWeights::pull_back(const Array& array, std::span<const Vec3> /*by_position*/,
                           std::span<const Complex> by_weight, Row gradient) const {
    for (size_t n = 0; n < by_weight.size(); ++n)
        for_each_slope(array, n,
                       [&](size_t i, Complex slope) { gradient[i] += inner(by_weight[n], slope); });
}

// The decision vector itself, with no bounds. An amplitude's sign is dropped.
class FedWeights::Gains final : public Coordinates {
public:
    explicit Gains(const FedWeights& space) : space_(space) {}

    std::vector<double> from_vector(ConstRow x) override { return {x.begin(), x.end()}; }
    void to_vector(ConstRow y, Row x) override {
        std::vector<Complex> gains(space_.feed_.gains);
        space_.to_gains(y, gains);
        space_.from_gains(gains, x);
    }
    std::vector<double> draw(Stream& stream) override {
        std::vector<double> y(space_.size());
        space_.sample(stream, y);
        return y;
    }
    void kick(Row y, double reach, Stream& stream) override {
        for (double& value : y) value += 0.05 * reach * stream.normal();
    }
    void place(ConstRow y, Array& array) override {
        space_.decode(y, array);
        placed_.weights = array.weights;
    }
    void pull_back(ConstRow y, std::span<const Vec3> by_position,
                   std::span<const Complex> by_weight, AugmentedLagrangian& /*constraints*/,
                   Row gradient) override {
        std::ranges::fill(gradient, 0);
        space_.pull_back(placed_, by_position, by_weight, gradient);
        for (size_t i = 0; space_.feed_.freedom == Freedom::kAmplitude && i < y.size(); ++i)
            gradient[i] *= std::copysign(1.0, y[i]);
    }
    [[nodiscard]] double reach_wl(ConstRow /*y*/) const override { return 0; }
    [[nodiscard]] bool changes_weights() const override { return true; }
    [[nodiscard]] bool real_weights() const override { return false; }

private:
    const FedWeights& space_;
    Array placed_;
};

std::unique_ptr<Coordinates> FedWeights::coordinates(Span /*extent*/) const {
    return std::make_unique<Gains>(*this);
}

}  // namespace beamfront
