#include "fields/window.hpp"

#include <array>

#include "fields/geometry.hpp"

namespace beamfront {
namespace {

// A little under 3 pi kTaps / 4, which puts the nearest alias past the transform's main lobe.
constexpr double kWindowShape = 37;

// I0(shape sqrt(1 - z^2)) / exp(shape), by the Bessel function's series.
long double window_at(long double z) {
    const long double quarter_square = square(kWindowShape) * (1 - z * z) / 4;
    long double total = 0, term = std::exp(static_cast<long double>(-kWindowShape));
    for (int k = 1; k < 80; ++k) {
        total += term;
        term *= quarter_square / (k * k);
    }
    return total;
}

// Interpolates a tap at Chebyshev nodes, by the method of Bjorck and Pereyra (1970).
std::array<long double, kTapTerms> tap_polynomial(size_t tap) {
    std::array<long double, kTapTerms> nodes{}, c{};
    for (size_t k = 0; k < kTapTerms; ++k) {
        nodes[k] = std::cos(kPi * (real(k) + 0.5) / kTapTerms);
        c[k] = window_at(2 * (real(tap) - kWindowLead - (nodes[k] + 1) / 2) / kTaps);
    }
    for (size_t order = 1; order < kTapTerms; ++order) {
        for (size_t k = kTapTerms - 1; k >= order; --k)
            c[k] = (c[k] - c[k - 1]) / (nodes[k] - nodes[k - order]);
    }
    for (size_t order = kTapTerms - 1; order-- > 0;) {
        for (size_t k = order; k + 1 < kTapTerms; ++k) c[k] -= nodes[order] * c[k + 1];
    }
    return c;
}

}  // namespace

const double* window_polynomials() {
    alignas(64) static const auto table = [] {
        std::array<double, kTapTerms * kTaps> terms{};
        for (size_t tap = 0; tap < kTaps; ++tap) {
            const auto rising = tap_polynomial(tap);
            for (size_t k = 0; k < kTapTerms; ++k)
                terms[(kTapTerms - 1 - k) * kTaps + tap] = static_cast<double>(rising[k]);
        }
        return terms;
    }();
    return table.data();
}

double window_gain(double cycles_per_cell) {
    const double squared = square(kPi * kTaps * cycles_per_cell);
    const double root = std::sqrt(square(kWindowShape) - squared);
    // kTaps sinh(root) / (root exp(shape)), written so that the exponent does not cancel.
    return kTaps * std::exp(-squared / (root + kWindowShape)) / (2 * root);
}

}  // namespace beamfront
