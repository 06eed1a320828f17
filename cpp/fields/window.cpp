#include "fields/window.hpp"

#include <array>

#include "fields/geometry.hpp"

namespace beamfront {
namespace {

// A little under 3 pi kTaps / 4, which puts the nearest alias past the transform's main lobe.
constexpr double kWindowShape = 37;
// The same for the short window, whose frequencies reach 3/8 of a cycle per cell.
constexpr double kShortShape = 15.3;

// I0(shape sqrt(1 - z^2)) / exp(shape), by the Bessel function's series.
long double window_at(double shape, long double z) {
    const long double quarter_square = square(shape) * (1 - z * z) / 4;
    long double total = 0, term = std::exp(static_cast<long double>(-shape));
    for (int k = 1; k < 80; ++k) {
        total += term;
        term *= quarter_square / (k * k);
    }
    return total;
}

double gain_of(double shape, double taps, double cycles_per_cell) {
    const double squared = square(kPi * taps * cycles_per_cell);
    const double root = std::sqrt(square(shape) - squared);
    // taps sinh(root) / (root exp(shape)), written so that the exponent does not cancel.
    return taps * std::exp(-squared / (root + shape)) / (2 * root);
}

// Each tap's polynomial in 2 f - 1, from its values at Chebyshev nodes, by the method of Bjorck and
// Pereyra (1970). value(tap, offset) is for a cell that lies `offset` past the point.
template <class Number, size_t Taps, size_t Terms, class Value>
std::array<Number, Terms * Taps> tap_polynomials(const Value& value) {
    std::array<Number, Terms * Taps> table{};
    for (size_t tap = 0; tap < Taps; ++tap) {
        std::array<long double, Terms> nodes{}, c{};
        for (size_t k = 0; k < Terms; ++k) {
            nodes[k] = std::cos(kPi * (real(k) + 0.5) / Terms);
            c[k] = value(tap, real(tap) - (Taps / 2.0 - 1) - (nodes[k] + 1) / 2);
        }
        for (size_t order = 1; order < Terms; ++order) {
            for (size_t k = Terms - 1; k >= order; --k)
                c[k] = (c[k] - c[k - 1]) / (nodes[k] - nodes[k - order]);
        }
        for (size_t order = Terms - 1; order-- > 0;) {
            for (size_t k = order; k + 1 < Terms; ++k) c[k] -= nodes[order] * c[k + 1];
        }
        for (size_t k = 0; k < Terms; ++k)
            table[(Terms - 1 - k) * Taps + tap] = static_cast<Number>(c[k]);
    }
    return table;
}

}  // namespace

const double* window_polynomials() {
    alignas(64) static const auto table = tap_polynomials<double, kTaps, kTapTerms>(
        [](size_t, long double offset) { return window_at(kWindowShape, 2 * offset / kTaps); });
    return table.data();
}

double window_gain(double cycles_per_cell) { return gain_of(kWindowShape, kTaps, cycles_per_cell); }

const float* short_polynomials(ShortTaps kind) {
    static const auto tables = [] {
        const auto window =
            tap_polynomials<float, kOctetSize, kOctetSize>([](size_t, long double offset) {
                return window_at(kShortShape, 2 * offset / kOctetSize);
            });
        auto slope = window;
        for (size_t i = 0; i < slope.size(); ++i) {
            const size_t term = i / kOctetSize;
            slope[i] =
                term == 0 ? 0 : 2 * static_cast<float>(kOctetSize - term) * window[i - kOctetSize];
        }
        const auto lagrange =
            tap_polynomials<float, kOctetSize, kOctetSize>([](size_t tap, long double offset) {
                long double product = 1;
                for (size_t other = 0; other < kOctetSize; ++other)
                    product *= other == tap ? 1 : 1 - offset / (real(tap) - real(other));
                return product;
            });
        return std::array{window, slope, lagrange};
    }();
    return tables[static_cast<size_t>(kind)].data();
}

double short_window_gain(double cycles_per_cell) {
    return gain_of(kShortShape, kOctetSize, cycles_per_cell);
}

}  // namespace beamfront
