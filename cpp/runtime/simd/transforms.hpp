#pragma once

// The steps of a nonuniform Fourier transform: spreading and interpolation, in double precision.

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

}  // namespace beamfront::BEAMFRONT_ISA
