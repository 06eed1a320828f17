#pragma once

// The steps of a nonuniform Fourier transform: spreading, the FFT and interpolation.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

inline constexpr size_t kTapVectors = kTaps / kLanes;

// The window's taps on both axes about a point, and the first cell that they cover.
struct Taps {
    size_t column, row;
    Doubles across[kTapVectors], down[kTapVectors];

    BEAMFRONT_INLINE Taps(const double* window, double x, double y)
        : column(static_cast<size_t>(static_cast<int>(x))),
          row(static_cast<size_t>(static_cast<int>(y))) {
        const double s = 2 * (x - static_cast<int>(x)) - 1, t = 2 * (y - static_cast<int>(y)) - 1;
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kTapVectors; ++v) across[v] = down[v] = load(window + v * kLanes);
        for (size_t term = 1; term < kTapTerms; ++term) {
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kTapVectors; ++v) {
                const Doubles coefficient = load(window + term * kTaps + v * kLanes);
                across[v] = across[v] * s + coefficient;
                down[v] = down[v] * t + coefficient;
            }
        }
    }
};

inline void spread(const double* window, const LatticePoint* points, size_t count, size_t row_begin,
                   size_t row_end, Quad* lattice, size_t stride) {
    // The taps are shifted onto whole quads, so that no store straddles two cache lines.
    constexpr size_t kQuads = kTaps / kQuadSize + 1, kVectors = kQuadSize / kLanes;
    double shifted[kTaps + 2 * kQuadSize] = {}, down[kTaps];
    for (size_t n = 0; n < count; ++n) {
        const Taps taps(window, points[n].x, points[n].y);
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kTapVectors; ++v) {
            store(shifted + kQuadSize + v * kLanes, taps.across[v]);
            store(down + v * kLanes, taps.down[v]);
        }
        Doubles across[kQuads * kVectors];
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kQuads * kVectors; ++v)
            across[v] = load(shifted + kQuadSize - taps.column % kQuadSize + v * kLanes);
        const size_t end = taps.row + kTaps < row_end ? taps.row + kTaps : row_end;
        for (size_t row = taps.row > row_begin ? taps.row : row_begin; row < end; ++row) {
            const double re = points[n].re * down[row - taps.row],
                         im = points[n].im * down[row - taps.row];
            Quad* line = lattice + row * stride + taps.column / kQuadSize;
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kQuads * kVectors; ++v) {
                Quad& quad = line[v / kVectors];
                const size_t lane = v % kVectors * kLanes;
                store(quad.re + lane, load(quad.re + lane) + across[v] * re);
                store(quad.im + lane, load(quad.im + lane) + across[v] * im);
            }
        }
    }
}

inline void interpolate(const double* window, const double* samples, size_t width,
                        LatticePoint* points, size_t count) {
    for (size_t n = 0; n < count; ++n) {
        const Taps taps(window, points[n].x, points[n].y);
        double down[kTaps];
        __builtin_memcpy(down, taps.down, sizeof down);
        Doubles re[kTapVectors] = {}, im[kTapVectors] = {};
        const double* line = samples + 2 * width * taps.row + taps.column;
        for (size_t row = 0; row < kTaps; ++row, line += 2 * width) {
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kTapVectors; ++v) {
                re[v] += load(line + v * kLanes) * down[row];
                im[v] += load(line + width + v * kLanes) * down[row];
            }
        }
        Doubles total_re{}, total_im{};
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kTapVectors; ++v) {
            total_re += re[v] * taps.across[v];
            total_im += im[v] * taps.across[v];
        }
        points[n].re = sum(total_re);
        points[n].im = sum(total_im);
    }
}

struct Phasors {
    Doubles re, im;

    BEAMFRONT_INLINE Phasors operator+(Phasors other) const {
        return {re + other.re, im + other.im};
    }
    BEAMFRONT_INLINE Phasors operator-(Phasors other) const {
        return {re - other.re, im - other.im};
    }
    BEAMFRONT_INLINE Phasors operator*(double scale) const { return {re * scale, im * scale}; }
    [[nodiscard]] BEAMFRONT_INLINE Phasors quarter_turned() const { return {-im, re}; }
    [[nodiscard]] BEAMFRONT_INLINE Phasors turned(const double* root) const {
        return {re * root[0] - im * root[1], re * root[1] + im * root[0]};
    }
};

template <size_t Radix>
BEAMFRONT_INLINE void butterfly(Phasors (&z)[Radix]) {
    const Phasors first = z[0];
    if constexpr (Radix == 2) {
        z[0] = first + z[1];
        z[1] = first - z[1];
    } else if constexpr (Radix == 3) {
        constexpr double kSin120 = 0.86602540378443864676;
        const Phasors both = z[1] + z[2], middle = first - both * 0.5,
                      side = ((z[1] - z[2]) * kSin120).quarter_turned();
        z[0] = first + both;
        z[1] = middle + side;
        z[2] = middle - side;
    } else {
        const Phasors even = first + z[2], odd = z[1] + z[3], middle = first - z[2],
                      side = (z[1] - z[3]).quarter_turned();
        z[0] = even + odd;
        z[1] = middle + side;
        z[2] = even - odd;
        z[3] = middle - side;
    }
}

// Decimation in frequency: splits each transform of `length` into Radix shorter ones.
template <size_t Radix, bool Last>
void fourier_pass(Quad* data, size_t size, size_t length, const double* roots) {
    const size_t part = length / Radix, root_step = 2 * (size / length);
    for (size_t first = 0; first < size; first += length) {
        for (size_t j = 0; j < (Last ? 1 : part); ++j) {
            BEAMFRONT_UNROLL
            for (size_t lane = 0; lane < kQuadSize; lane += kLanes) {
                Quad* at = data + first + j;
                Phasors z[Radix];
                BEAMFRONT_UNROLL
                for (size_t r = 0; r < Radix; ++r)
                    z[r] = {load(at[r * part].re + lane), load(at[r * part].im + lane)};
                butterfly(z);
                BEAMFRONT_UNROLL
                for (size_t r = 0; r < Radix; ++r) {
                    if (!Last && r > 0) z[r] = z[r].turned(roots + r * j * root_step);
                    store(at[r * part].re + lane, z[r].re);
                    store(at[r * part].im + lane, z[r].im);
                }
            }
        }
    }
}

inline void fourier(Quad* data, size_t size, const double* roots) {
    size_t length = size;
    if (length % 3 == 0) {
        fourier_pass<3, false>(data, size, length, roots);
        length /= 3;
    }
    for (; length > 4; length /= 4) fourier_pass<4, false>(data, size, length, roots);
    (length == 4 ? fourier_pass<4, true> : fourier_pass<2, true>)(data, size, length, roots);
}

}  // namespace beamfront::BEAMFRONT_ISA
