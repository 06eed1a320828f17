#include "problems/spaced_line.hpp"

namespace beamfront {

SpacedLine::SpacedLine(size_t elements, bool symmetric, Range gap, Range centre_gap,
                       std::optional<Range> amplitude, const Mounting& mounting)
    : MovingSpace({}, 1, mounting, true),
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

std::vector<std::vector<double>> SpacedLine::plain_designs() const {
    std::vector<std::vector<double>> even;
    // From 1 wavelength on, an even line has grating lobes.
    for (const double wanted : {0.0, 0.5, 0.6, 0.7, 0.8, 0.9}) {
        std::vector<double> x = upper;
        for (size_t i = 0; i < gaps_; ++i) x[i] = std::clamp(wanted, lower[i], upper[i]);
        if (even.empty() || x != even.back()) even.push_back(std::move(x));
    }
    return even;
}

void SpacedLine::pull_back(const Excitation& slopes, Row gradient) const {
    const std::vector<Vec3>& by_position = slopes.positions;
    const std::vector<Complex>& by_weight = slopes.gains;
    const size_t odd = elements_ % 2, middle = elements_ / 2;
    for (size_t n = 0; n < by_weight.size() && gradient.size() > gaps_; ++n)
        gradient[gaps_ + (symmetric_ ? std::max(n, elements_ - 1 - n) - middle : n)] +=
            by_weight[n].real();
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

}  // namespace beamfront
