#pragma once

// The steps of a nonuniform Fourier transform: spreading, FFTs of the lattice and interpolation, in
// double precision.

#include "runtime/simd/fourier.hpp"

namespace beamfront::BEAMFRONT_ISA {

#ifdef __AVX2__
BEAMFRONT_INLINE Doubles reversed(Doubles v) { return _mm256_permute4x64_pd(v, 0x1b); }
// Half a vector of numbers, each of them twice.
BEAMFRONT_INLINE Doubles paired(const double* from) {
    return _mm256_permute4x64_pd(_mm256_castpd128_pd256(_mm_loadu_pd(from)), 0x50);
}
#else
BEAMFRONT_INLINE Doubles reversed(Doubles v) { return Doubles{v[1], v[0]}; }
BEAMFRONT_INLINE Doubles paired(const double* from) { return Doubles{*from, *from}; }
#endif

BEAMFRONT_INLINE size_t first_cell(double place) {
    return static_cast<size_t>(static_cast<int>(place));
}

// A window's taps on one axis. The window is even, so the even and the odd terms of one tap's
// polynomial give its mirror image too.
template <size_t Taps>
class AxisTaps {
public:
    BEAMFRONT_INLINE AxisTaps(const double* polynomials, double place) {
        const double s = 2 * (place - static_cast<int>(place)) - 1, squared = s * s;
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kVectors; ++v) {
            const double* column = polynomials + v * kLanes;
            Doubles odd = load(column), even = load(column + kTaps);
            BEAMFRONT_UNROLL
            for (size_t term = 2; term < kTerms; term += 2) {
                odd = odd * squared + load(column + term * kTaps);
                even = even * squared + load(column + (term + 1) * kTaps);
            }
            rising_[v] = even + odd * s;
            falling_[v] = reversed(even - odd * s);
        }
    }

    BEAMFRONT_INLINE void write(double* taps, double scale = 1) const {
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kVectors; ++v) {
            store(taps + v * kLanes, rising_[v] * scale);
            store(taps + Taps - (v + 1) * kLanes, falling_[v] * scale);
        }
    }

private:
    static constexpr size_t kTerms = Taps < kLeastTapTerms ? kLeastTapTerms
                                     : Taps < kTapTerms    ? Taps
                                                           : kTapTerms;
    static constexpr size_t kVectors = (Taps / 2 + kLanes - 1) / kLanes;

    Doubles rising_[kVectors], falling_[kVectors];
};

// Spreads a batch of points. Their taps are found first, as each is a long chain. Adding them is
// bound by its stores, so points that start within a few rows of each other are added together.
template <size_t Taps>
class Spreader {
public:
    static constexpr size_t kBatch = 16;

    // For batches of up to `most` points.
    explicit Spreader(size_t most) {
        __builtin_memset(down_, 0, (most < kBatch ? most : kBatch) * sizeof down_[0]);
    }

    BEAMFRONT_INLINE void set(size_t n, const double* polynomials, LatticePoint point) {
        // The taps are shifted onto whole quads, so that no store straddles two cache lines.
        BEAMFRONT_UNROLL
        for (size_t cell = 0; cell < kQuads * kQuadSize; cell += kLanes) {
            if (cell < kQuadSize || cell + kLanes > Taps) store(across_[n] + cell, Doubles{});
        }
        const AxisTaps<Taps> across(polynomials, point.x), down(polynomials, point.y);
        across.write(across_[n] + first_cell(point.x) % kQuadSize);
        down.write(down_[n] + kReach, point.re);
        down.write(down_[n] + kRows + kReach, point.im);
        rows_[n] = first_cell(point.y);
    }

    BEAMFRONT_INLINE void add(size_t count, Quad* const* columns) const {
        for (size_t n = 0; n < count;) {
            const auto fit = [&](size_t members) {
                return n + members <= count && rows_[n + members - 1] <= rows_[n] + kReach;
            };
            n += fit(4)   ? add_group<4>(n, columns)
                 : fit(2) ? add_group<2>(n, columns)
                          : add_group<1>(n, columns);
        }
    }

private:
    static constexpr size_t kQuads = (Taps + 2 * (kQuadSize - 1)) / kQuadSize;
    // The most rows between the starts of a group, and so the zeros on each side of the taps.
    static constexpr size_t kReach = 8, kRows = Taps + 2 * kReach;

    template <size_t Members>
    BEAMFRONT_INLINE size_t add_group(size_t first, Quad* const* columns) const {
        const size_t top = rows_[first], height = rows_[first + Members - 1] + Taps - top;
        Quad* tops[kQuads];
        const double* down[Members];
        BEAMFRONT_UNROLL
        for (size_t quad = 0; quad < kQuads; ++quad) tops[quad] = columns[quad] + top;
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < Members; ++k)
            down[k] = &down_[first + k][kReach - (rows_[first + k] - top)];
        for (size_t row = 0; row < height; ++row) {
            double re[Members], im[Members];
            BEAMFRONT_UNROLL
            for (size_t k = 0; k < Members; ++k) {
                re[k] = down[k][row];
                im[k] = down[k][kRows + row];
            }
            BEAMFRONT_UNROLL
            for (size_t cell = 0; cell < kQuads * kQuadSize; cell += kLanes) {
                Quad& quad = tops[cell / kQuadSize][row];
                const size_t lane = cell % kQuadSize;
                Doubles total_re = load(quad.re + lane), total_im = load(quad.im + lane);
                BEAMFRONT_UNROLL
                for (size_t k = 0; k < Members; ++k) {
                    const Doubles across = load(across_[first + k] + cell);
                    total_re += across * re[k];
                    total_im += across * im[k];
                }
                store(quad.re + lane, total_re);
                store(quad.im + lane, total_im);
            }
        }
        return Members;
    }

    alignas(kBytes) double across_[kBatch][kQuads * kQuadSize];
    // The taps times the real and then the imaginary part.
    alignas(kBytes) double down_[kBatch][2 * kRows];
    size_t rows_[kBatch];
};

template <size_t Taps>
void spread_with(const double* polynomials, const LatticePoint* points, const std::uint32_t* order,
                 size_t count, Quad* const* columns) {
    constexpr size_t kBatch = Spreader<Taps>::kBatch;
    Spreader<Taps> spreader(count);
    for (size_t first = 0; first < count; first += kBatch) {
        const size_t batch = count - first < kBatch ? count - first : kBatch;
        for (size_t n = first; n < first + batch; ++n) {
            if (n + kBatch < count) __builtin_prefetch(points + order[n + kBatch]);
            spreader.set(n - first, polynomials, points[order[n]]);
        }
        spreader.add(batch, columns);
    }
}

inline void spread(TapTable window, const LatticePoint* points, const std::uint32_t* order,
                   size_t count, Quad* const* columns) {
    const auto variant = window.taps == 8    ? spread_with<8>
                         : window.taps == 10 ? spread_with<10>
                         : window.taps == 12 ? spread_with<12>
                                             : spread_with<kTaps>;
    variant(window.polynomials, points, order, count, columns);
}

inline void fold_and_transform(const QuadFourier& job, const Quad* in, Quad* line) {
    const size_t cells = job.cells, period = job.period;
    size_t place = job.first, cell = 0;
    const auto advance = [&] { place = place + 1 == period ? 0 : place + 1; };
    for (; cell < period; ++cell, advance()) {
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kQuadSize; lane += kLanes) {
            store(line[place].re + lane, cell < cells ? load(in[cell].re + lane) : Doubles{});
            store(line[place].im + lane, cell < cells ? load(in[cell].im + lane) : Doubles{});
        }
    }
    for (; cell < cells; ++cell, advance()) {
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kQuadSize; lane += kLanes) {
            store(line[place].re + lane, load(line[place].re + lane) + load(in[cell].re + lane));
            store(line[place].im + lane, load(line[place].im + lane) + load(in[cell].im + lane));
        }
    }
    fourier(line, period, job.roots);
}

// Writes each column c of a square of scaled rows to column(c).
template <class Column>
BEAMFRONT_INLINE void transpose_scaled(const double* const (&rows)[kQuadSize],
                                       const double (&scales)[kQuadSize], const Column& column) {
#ifdef __AVX2__
    Doubles a[kQuadSize];
    BEAMFRONT_UNROLL
    for (size_t r = 0; r < kQuadSize; ++r) a[r] = load(rows[r]) * scales[r];
    const Doubles even[] = {_mm256_unpacklo_pd(a[0], a[1]), _mm256_unpacklo_pd(a[2], a[3])},
                  odd[] = {_mm256_unpackhi_pd(a[0], a[1]), _mm256_unpackhi_pd(a[2], a[3])};
    store(column(0), _mm256_permute2f128_pd(even[0], even[1], 0x20));
    store(column(1), _mm256_permute2f128_pd(odd[0], odd[1], 0x20));
    store(column(2), _mm256_permute2f128_pd(even[0], even[1], 0x31));
    store(column(3), _mm256_permute2f128_pd(odd[0], odd[1], 0x31));
#else
    for (size_t c = 0; c < kQuadSize; ++c) {
        for (size_t r = 0; r < kQuadSize; ++r) column(c)[r] = rows[r][c] * scales[r];
    }
#endif
}

inline void fourier_to_quads(const QuadFourier& job, const Quad* in, Quad* scratch, Quad* out,
                             size_t out_stride) {
    fold_and_transform(job, in, scratch);
    for (size_t k = 0; k < job.count; k += kQuadSize, out += out_stride) {
        const double *re[kQuadSize], *im[kQuadSize];
        double scales[kQuadSize];
        BEAMFRONT_UNROLL
        for (size_t r = 0; r < kQuadSize; ++r) {
            re[r] = scratch[job.places[k + r]].re;
            im[r] = scratch[job.places[k + r]].im;
            scales[r] = job.scales[k + r];
        }
        transpose_scaled(re, scales, [&](size_t lane) { return out[lane].re; });
        transpose_scaled(im, scales, [&](size_t lane) { return out[lane].im; });
    }
}

inline void fourier_to_rows(const QuadFourier& job, const Quad* in, Quad* scratch, double* rows) {
    fold_and_transform(job, in, scratch);
    const size_t count = job.count;
    for (size_t k = 0; k < count; k += 2) {
        const Quad &first = scratch[job.places[k]], &second = scratch[job.places[k + 1]];
        transpose_scaled({first.re, first.im, second.re, second.im},
                         {job.scales[k], job.scales[k], job.scales[k + 1], job.scales[k + 1]},
                         [&](size_t lane) { return rows + 2 * (lane * count + k); });
    }
}

template <size_t Taps>
void interpolate_with(const double* polynomials, const double* samples, size_t width,
                      LatticePoint* points, size_t count) {
    // The taps of several points are found first, as each is a long chain.
    constexpr size_t kBatch = 16, kVectors = 2 * Taps / kLanes;
    alignas(kBytes) double across[kBatch][kTaps], down[kBatch][kTaps];
    for (size_t first = 0; first < count; first += kBatch) {
        const size_t batch = count - first < kBatch ? count - first : kBatch;
        for (size_t n = 0; n < batch; ++n) {
            AxisTaps<Taps>(polynomials, points[first + n].x).write(across[n]);
            AxisTaps<Taps>(polynomials, points[first + n].y).write(down[n]);
        }
        for (size_t n = 0; n < batch; ++n) {
            LatticePoint& point = points[first + n];
            const double* line = samples + 2 * (width * first_cell(point.y) + first_cell(point.x));
            Doubles columns[kVectors] = {};
            for (size_t row = 0; row < Taps; ++row, line += 2 * width) {
                BEAMFRONT_UNROLL
                for (size_t v = 0; v < kVectors; ++v)
                    columns[v] += load(line + v * kLanes) * down[n][row];
            }
            Doubles halves[2] = {};
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kVectors; ++v)
                halves[v % 2] += columns[v] * paired(across[n] + v * kLanes / 2);
            const Doubles total = halves[0] + halves[1];
            point.re = kLanes == 2 ? total[0] : total[0] + total[kLanes - 2];
            point.im = kLanes == 2 ? total[1] : total[1] + total[kLanes - 1];
        }
    }
}

inline void interpolate(TapTable window, const double* samples, size_t width, LatticePoint* points,
                        size_t count) {
    const auto variant = window.taps == 8    ? interpolate_with<8>
                         : window.taps == 10 ? interpolate_with<10>
                         : window.taps == 12 ? interpolate_with<12>
                                             : interpolate_with<kTaps>;
    variant(window.polynomials, samples, width, points, count);
}

}  // namespace beamfront::BEAMFRONT_ISA
