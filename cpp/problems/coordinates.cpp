#include "problems/coordinates.hpp"

#include <numeric>
#include <utility>

namespace beamfront {

std::vector<double> tapered_distances(size_t count, int dimensions, double shape, Span density) {
    // Rings of equal length or area.
    constexpr size_t kRings = 256;
    const auto distance = [&](double ring) { return std::pow(ring / kRings, 1.0 / dimensions); };
    std::array<double, kRings> window{}, filled{};
    for (size_t k = 0; k < kRings; ++k) {
        const double quarter_square = square(shape) * (1 - square(distance(real(k) + 0.5))) / 4;
        double term = 1;
        for (int order = 1; order < 20; ++order)
            window[k] += std::exchange(term, term * quarter_square / (order * order));
    }
    Span scale{-20, 10};
    for (int halving = 0; halving < 40; ++halving) {
        const double factor = std::exp(scale.middle());
        std::ranges::transform(window, filled.begin(), [&](double value) {
            return std::max(density.low, std::min(factor * value, density.high));
        });
        (std::reduce(filled.begin(), filled.end()) > kRings ? scale.high : scale.low) =
            scale.middle();
    }
    const double total = std::reduce(filled.begin(), filled.end());
    std::vector<double> distances(count);
    double before = 0;
    for (size_t n = 0, ring = 0; n < count; ++n) {
        const double wanted = total * (real(n) + 0.5) / real(count);
        while (ring + 1 < kRings && before + filled[ring] < wanted) before += filled[ring++];
        distances[n] = distance(real(ring) + (wanted - before) / filled[ring]);
    }
    return distances;
}

}  // namespace beamfront
