#include "problems/smooth_spaces.hpp"

#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

struct Phasors {
    std::vector<double> turns, cos, sin;

    [[nodiscard]] Complex operator[](size_t n) const { return {cos[n], sin[n]}; }
};

// exp(j 2 pi position . (toward - steer)) for the elements from `first` on.
const Phasors& phasors_of(const Array& array, Vec3 toward, size_t first) {
    thread_local Phasors phasors;
    const size_t count = array.size() - first, padded = round_up(count, kSourcePadding);
    for (auto* column : {&phasors.turns, &phasors.cos, &phasors.sin}) column->resize(padded);
    const Vec3 offset = toward - array.steer;
    for (size_t n = 0; n < count; ++n) phasors.turns[n] = dot(array.positions[first + n], offset);
    kernels().phasors(phasors.turns.data(), padded, phasors.cos.data(), phasors.sin.data());
    return phasors;
}

}  // namespace

SpacedLine::SpacedLine(size_t elements, bool symmetric, Range gap, Range centre_gap,
                       std::optional<Range> amplitude, const Mounting& mounting)
    : SmoothSpace({}, 1, mounting, true),
      elements_(elements),
      gaps_(symmetric ? elements / 2 : elements - 1),
      symmetric_(symmetric) {
    lower.assign(gaps_, gap.first);
    upper.assign(gaps_, gap.second);
    std::tie(lower[0], upper[0]) = centre_gap;
    if (!amplitude) return;
    const size_t amplitudes = symmetric ? (elements + 1) / 2 : elements;
    lower.resize(gaps_ + amplitudes, amplitude->first);
    upper.resize(gaps_ + amplitudes, amplitude->second);
}

void SpacedLine::decode(ConstRow x, Array& array) const {
    prepare(elements_, array);
    const bool tapered = x.size() > gaps_;
    double place = 0;
    if (symmetric_) {
        const size_t odd = elements_ % 2;
        for (size_t k = 0; k < gaps_ + odd; ++k) {
            if (k >= odd) place += k == 0 ? x[0] / 2 : x[k - odd];
            const size_t right = elements_ / 2 + k, left = elements_ - 1 - right;
            array.positions[left] = {-place, 0, 0};
            array.positions[right] = {place, 0, 0};
            array.weights[left] = array.weights[right] = tapered ? x[gaps_ + k] : 1;
        }
    } else {
        for (size_t i = 0; i < gaps_; ++i) place -= x[i] / 2;
        for (size_t n = 0; n < elements_; ++n) {
            array.positions[n] = {place, 0, 0};
            array.weights[n] = tapered ? x[gaps_ + n] : 1;
            if (n < gaps_) place += x[n];
        }
    }
    if (tapered) avoid_silence(array);
}

Complex SpacedLine::factor_gradient(const Array& array, Vec3 toward, size_t /*port*/,
                                    std::span<Complex> gradient) const {
    const size_t first = symmetric_ ? elements_ / 2 : 0, odd = elements_ % 2;
    const Phasors& phasor = phasors_of(array, toward, first);
    const double rate = kTau * (toward.x - array.steer.x);
    const bool tapered = gradient.size() > gaps_;
    // A gap moves every element beyond it, so its derivative is a sum from the far end.
    if (symmetric_) {
        double factor = 0, beyond = 0;
        for (size_t k = gaps_ + odd; k-- > 0;) {
            const double copies = k < odd ? 1 : 2,
                         weight = copies * array.weights[first + k].real();
            factor += weight * phasor.cos[k];
            beyond -= weight * rate * phasor.sin[k];
            if (k >= odd) gradient[k - odd] = k == 0 ? beyond / 2 : beyond;
            if (tapered) gradient[gaps_ + k] = copies * phasor.cos[k];
        }
        return factor;
    }
    Complex factor;
    for (size_t n = elements_; n-- > 0;) {
        if (n < gaps_) gradient[n] = factor;
        factor += array.weights[n].real() * phasor[n];
        if (tapered) gradient[gaps_ + n] = phasor[n];
    }
    for (Complex& entry : gradient.first(gaps_)) {
        const Complex moved = entry - factor / 2.0;
        entry = {-rate * moved.imag(), rate * moved.real()};
    }
    return factor;
}

void SpacedLine::pull_back(const Array& /*array*/, std::span<const Vec3> by_position,
                           std::span<const Complex> by_weight, Row gradient) const {
    const size_t odd = elements_ % 2, middle = elements_ / 2;
    for (size_t n = 0; n < by_weight.size() && gradient.size() > gaps_; ++n)
        gradient[gaps_ + (symmetric_ ? std::max(n, elements_ - 1 - n) - middle : n)] +=
            by_weight[n].real();
    if (by_position.empty()) return;
    double beyond = 0;
    if (symmetric_) {
        for (size_t k = gaps_ + odd; k-- > odd;) {
            beyond += by_position[middle + k].x - by_position[elements_ - 1 - middle - k].x;
            gradient[k - odd] += k == 0 ? beyond / 2 : beyond;
        }
        return;
    }
    for (const Vec3& slope : by_position) beyond -= slope.x / 2;
    for (size_t n = elements_; n-- > 1;) gradient[n - 1] += beyond += by_position[n].x;
}

FreeWeights::FreeWeights(std::vector<Vec3> sites, size_t ports, const Mounting& mounting,
                         std::span<const Index> off)
    : SmoothSpace(std::move(sites), ports, mounting, false) {
    lower.assign(2 * layout_.size() * ports, -1);
    upper.assign(lower.size(), 1);
    layout_.weights.assign(size() / 2, 1);
    for (const size_t site : off) {
        std::fill_n(&layout_.weights[site * ports], ports, 0);
        for (size_t i = site * ports; i < (site + 1) * ports; ++i)
            lower[i] = upper[i] = lower[size() / 2 + i] = upper[size() / 2 + i] = 0;
    }
}

std::optional<Feed> FreeWeights::feed() const {
    if (layout_.ports > 1) return std::nullopt;
    return Feed{Feed::Freedom::kComplex, layout_.size(), layout_.sites};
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
    for (size_t i = 0; i < count; ++i) array.weights[i] = {x[i], x[count + i]};
    if (avoid_silence(array)) std::copy_n(upper.begin(), count, array.weights.begin());
}

void FreeWeights::pull_back(const Array& /*array*/, std::span<const Vec3> /*by_position*/,
                            std::span<const Complex> by_weight, Row gradient) const {
    for (size_t i = 0; i < by_weight.size(); ++i) {
        gradient[i] += by_weight[i].real();
        gradient[by_weight.size() + i] += by_weight[i].imag();
    }
}

Complex FreeWeights::factor_gradient(const Array& array, Vec3 toward, size_t port,
                                     std::span<Complex> gradient) const {
    const Phasors& phasor = phasors_of(array, toward, 0);
    const size_t count = gradient.size() / 2;
    std::ranges::fill(gradient, 0);
    Complex factor;
    for (size_t n = 0; n < array.size(); ++n) {
        const size_t i = n * array.ports + port;
        factor += array.weights[i] * phasor[n];
        gradient[i] = phasor[n];
        gradient[count + i] = {-phasor.sin[n], phasor.cos[n]};
    }
    return factor;
}

}  // namespace beamfront
