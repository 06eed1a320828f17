#pragma once

// The Kaiser-Bessel window that carries values between a lattice and the points between its cells.
// It is good to about 1e-14 for frequencies up to a quarter of a cycle per cell.

#include "runtime/kernels.hpp"

namespace beamfront {

// A point at x takes the cells from floor(x) on, and the window's centre is at x + kWindowLead.
inline constexpr std::size_t kWindowLead = kTaps / 2 - 1;

// Each tap as a polynomial, in the form that the kernels take.
const double* window_polynomials();

// The window's Fourier transform.
double window_gain(double cycles_per_cell);

// For searches there is a window of kOctetSize cells, good to about 1e-4 up to kShortBand cycles
// per cell; its derivative by the point's place; and plain interpolation through as many cells.
enum class ShortTaps : std::uint8_t { kWindow, kWindowSlope, kLagrange };
inline constexpr double kShortBand = 0.375;
inline constexpr std::size_t kShortLead = kOctetSize / 2 - 1;

const float* short_polynomials(ShortTaps kind);
double short_window_gain(double cycles_per_cell);

}  // namespace beamfront
