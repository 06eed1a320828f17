#pragma once

// The Kaiser-Bessel window that carries values between a lattice and the points between its cells.
// It is good to about 1e-14 for frequencies up to a quarter of a cycle per cell.

#include <array>

#include "runtime/kernels.hpp"

namespace beamfront {

// A point at x takes the cells from floor(x) on, and the window's centre is at x + kWindowLead.
inline constexpr std::size_t kWindowLead = kTaps / 2 - 1;

// Each tap as a polynomial, in the form that the kernels take.
const double* window_polynomials();

// The window's Fourier transform.
double window_gain(double cycles_per_cell);

// That window, or a narrower and less exact one for the same frequencies.
class Window {
public:
    // The narrowest whose error is within `tolerance`, or else the widest.
    static const Window& within(double tolerance);

    [[nodiscard]] std::size_t taps() const { return table_.taps; }
    [[nodiscard]] std::size_t lead() const { return taps() / 2 - 1; }
    [[nodiscard]] TapTable table() const { return table_; }
    // The most that one pass along one axis changes a wave of amplitude 1.
    [[nodiscard]] double error() const { return error_; }

    // For a point that is this fraction past its first cell.
    [[nodiscard]] std::array<double, kTaps> taps_at(double fraction) const;

    // The inverse of the window's Fourier transform, up to a quarter of a cycle per cell.
    [[nodiscard]] double boost(double cycles_per_cell) const {
        const double t = 32 * cycles_per_cell * cycles_per_cell - 1, squared = t * t;
        double odd = boosts_[0], even = boosts_[1];
        for (std::size_t k = 2; k < boosts_.size(); k += 2) {
            odd = odd * squared + boosts_[k];
            even = even * squared + boosts_[k + 1];
        }
        return odd * t + even;
    }

private:
    Window(TapTable table, double shape, double error);

    TapTable table_;
    double error_;
    // A polynomial, the highest power first, as the formula is too slow to take for each element.
    std::array<double, 16> boosts_;
};

// For searches there is a window of kOctetSize cells, good to about 1e-4 up to kShortBand cycles
// per cell; its derivative by the point's place; and plain interpolation through as many cells.
enum class ShortTaps : std::uint8_t { kWindow, kWindowSlope, kLagrange };
inline constexpr double kShortBand = 0.375;
inline constexpr std::size_t kShortLead = kOctetSize / 2 - 1;

const float* short_polynomials(ShortTaps kind);
double short_window_gain(double cycles_per_cell);

}  // namespace beamfront
