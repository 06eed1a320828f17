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

// The polynomial that follows value(t) from -1 to 1, the highest power first, from its values at
// Chebyshev nodes by the method of Bjorck and Pereyra (1970).
template <size_t Terms, class Value>
std::array<double, Terms> fitted(const Value& value) {
    std::array<long double, Terms> nodes{}, c{};
    for (size_t k = 0; k < Terms; ++k) {
        nodes[k] = std::cos(kPi * (real(k) + 0.5) / Terms);
        c[k] = value(nodes[k]);
    }
    for (size_t order = 1; order < Terms; ++order) {
        for (size_t k = Terms - 1; k >= order; --k)
            c[k] = (c[k] - c[k - 1]) / (nodes[k] - nodes[k - order]);
    }
    for (size_t order = Terms - 1; order-- > 0;) {
        for (size_t k = order; k + 1 < Terms; ++k) c[k] -= nodes[order] * c[k + 1];
    }
    std::array<double, Terms> polynomial{};
    for (size_t k = 0; k < Terms; ++k) polynomial[Terms - 1 - k] = static_cast<double>(c[k]);
    return polynomial;
}

// Each tap's polynomial in 2 f - 1. value(tap, offset) is for a cell that lies `offset` past the
// point.
template <class Number, size_t Taps, size_t Terms, size_t Stride = Taps, class Value>
std::array<Number, Terms * Stride> tap_polynomials(const Value& value) {
    std::array<Number, Terms * Stride> table{};
    for (size_t tap = 0; tap < Taps; ++tap) {
        const auto polynomial = fitted<Terms>(
            [&](long double t) { return value(tap, real(tap) - (Taps / 2.0 - 1) - (t + 1) / 2); });
        for (size_t k = 0; k < Terms; ++k)
            table[k * Stride + tap] = static_cast<Number>(polynomial[k]);
    }
    return table;
}

constexpr size_t terms_for(size_t taps) { return std::clamp(taps, kLeastTapTerms, kTapTerms); }

// There is one shape for each number of taps.
template <size_t Taps>
TapTable table_of(double shape) {
    alignas(64) static const auto table = tap_polynomials<double, Taps, terms_for(Taps), kTaps>(
        [&](size_t, long double offset) { return window_at(shape, 2 * offset / Taps); });
    return {table.data(), Taps};
}

}  // namespace

const double* window_polynomials() { return table_of<kTaps>(kWindowShape).polynomials; }

double window_gain(double cycles_per_cell) { return gain_of(kWindowShape, kTaps, cycles_per_cell); }

Window::Window(TapTable table, double shape, double error)
    : table_(table), error_(error), boosts_(fitted<16>([&](long double t) {
          return 1 / gain_of(shape, real(table.taps), std::sqrt(static_cast<double>(t + 1) / 32));
      })) {}

const Window& Window::within(double tolerance) {
    static const Window widest(table_of<kTaps>(kWindowShape), kWindowShape, 2e-14);
    if (tolerance <= widest.error()) return widest;
    // Each shape gives the least error, which was found by a scan of places and frequencies.
    static const std::array narrower{Window(table_of<8>(18.688), 18.688, 2.499e-7),
                                     Window(table_of<10>(23.4), 23.4, 3e-9),
                                     Window(table_of<12>(27.72), 27.72, 4.1e-11)};
    for (const Window& window : narrower) {
        if (window.error() <= tolerance) return window;
    }
    return widest;
}

std::array<double, kTaps> Window::taps_at(double fraction) const {
    std::array<double, kTaps> values{};
    for (size_t term = 0; term < terms_for(taps()); ++term) {
        for (size_t tap = 0; tap < kTaps; ++tap)
            values[tap] = values[tap] * (2 * fraction - 1) + table_.polynomials[term * kTaps + tap];
    }
    return values;
}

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
