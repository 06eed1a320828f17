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

// Spreading is bound by its stores, so points that start within a few rows of each other are added
// to the lattice together.
template <size_t Taps>
class Spreader {
public:
    static constexpr size_t kGroup = 4, kReach = Taps / 2;

    // `ahead` is how many rows past its group's first the point starts.
    BEAMFRONT_INLINE void set(size_t member, const double* polynomials, const LatticePoint& point,
                              size_t ahead) {
        // The taps are shifted onto whole quads, so that no store straddles two cache lines.
        double* across = across_[member];
        BEAMFRONT_UNROLL
        for (size_t cell = 0; cell < kQuads * kQuadSize; cell += kLanes) {
            if (cell < kQuadSize || cell + kLanes > Taps) store(across + cell, Doubles{});
        }
        AxisTaps<Taps>(polynomials, point.x).write(across + first_cell(point.x) % kQuadSize);
        double* down = down_[member][0];
        BEAMFRONT_UNROLL
        for (size_t row = 0; row < kRows; row += kLanes) {
            if (row >= kReach && row + kLanes <= Taps) continue;
            store(down + row, Doubles{});
            store(down_[member][1] + row, Doubles{});
        }
        const AxisTaps<Taps> taps(polynomials, point.y);
        taps.write(down + ahead, point.re);
        taps.write(down_[member][1] + ahead, point.im);
    }

    // Adds these rows of the first members, from `line` on.
    template <size_t Members>
    BEAMFRONT_INLINE void add(size_t begin, size_t end, Quad* line, size_t stride) const {
        for (size_t row = begin; row < end; ++row, line += stride) {
            double re[Members], im[Members];
            BEAMFRONT_UNROLL
            for (size_t member = 0; member < Members; ++member) {
                re[member] = down_[member][0][row];
                im[member] = down_[member][1][row];
            }
            BEAMFRONT_UNROLL
            for (size_t cell = 0; cell < kQuads * kQuadSize; cell += kLanes) {
                Quad& quad = line[cell / kQuadSize];
                const size_t lane = cell % kQuadSize;
                Doubles total_re = load(quad.re + lane), total_im = load(quad.im + lane);
                BEAMFRONT_UNROLL
                for (size_t member = 0; member < Members; ++member) {
                    const Doubles across = load(across_[member] + cell);
                    total_re += across * re[member];
                    total_im += across * im[member];
                }
                store(quad.re + lane, total_re);
                store(quad.im + lane, total_im);
            }
        }
    }

private:
    static constexpr size_t kQuads = (Taps + 2 * (kQuadSize - 1)) / kQuadSize;
    static constexpr size_t kRows = (Taps + kReach + kQuadSize - 1) / kQuadSize * kQuadSize;

    alignas(kBytes) double across_[kGroup][kQuads * kQuadSize];
    alignas(kBytes) double down_[kGroup][2][kRows];
};

template <size_t Taps>
void spread_with(const double* polynomials, const LatticePoint* points, const std::uint32_t* order,
                 size_t count, size_t row_begin, size_t row_end, Quad* lattice, size_t stride) {
    constexpr size_t kGroup = Spreader<Taps>::kGroup, kReach = Spreader<Taps>::kReach;
    Spreader<Taps> spreader;
    for (size_t n = 0; n < count;) {
        const auto row_of = [&](size_t member) { return first_cell(points[order[n + member]].y); };
        const size_t top = row_of(0);
        const auto fits = [&](size_t members) {
            return n + members <= count && row_of(members - 1) <= top + kReach;
        };
        const size_t members = fits(kGroup) ? kGroup : fits(2) ? 2 : 1;
        for (size_t member = 0; member < members; ++member) {
            if (n + member + 3 * kGroup < count)
                __builtin_prefetch(points + order[n + member + 3 * kGroup]);
            spreader.set(member, polynomials, points[order[n + member]], row_of(member) - top);
        }
        const size_t bottom = row_of(members - 1) + Taps;
        const size_t first = top > row_begin ? top : row_begin,
                     end = (bottom < row_end ? bottom : row_end) - top;
        Quad* line = lattice + first * stride + first_cell(points[order[n]].x) / kQuadSize;
        if (members == kGroup) spreader.template add<kGroup>(first - top, end, line, stride);
        if (members == 2) spreader.template add<2>(first - top, end, line, stride);
        if (members == 1) spreader.template add<1>(first - top, end, line, stride);
        n += members;
    }
}

inline void spread(TapTable window, const LatticePoint* points, const std::uint32_t* order,
                   size_t count, size_t row_begin, size_t row_end, Quad* lattice, size_t stride) {
    const auto variant = window.taps == 8    ? spread_with<8>
                         : window.taps == 10 ? spread_with<10>
                         : window.taps == 12 ? spread_with<12>
                                             : spread_with<kTaps>;
    variant(window.polynomials, points, order, count, row_begin, row_end, lattice, stride);
}

inline void fold_and_transform(const QuadFourier& job, const Quad* in, size_t stride, Quad* line) {
    const size_t cells = job.cells, period = job.period;
    size_t place = job.first, cell = 0;
    const auto advance = [&] { place = place + 1 == period ? 0 : place + 1; };
    for (; cell < period; ++cell, advance()) {
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kQuadSize; lane += kLanes) {
            store(line[place].re + lane,
                  cell < cells ? load(in[cell * stride].re + lane) : Doubles{});
            store(line[place].im + lane,
                  cell < cells ? load(in[cell * stride].im + lane) : Doubles{});
        }
    }
    for (; cell < cells; ++cell, advance()) {
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kQuadSize; lane += kLanes) {
            store(line[place].re + lane,
                  load(line[place].re + lane) + load(in[cell * stride].re + lane));
            store(line[place].im + lane,
                  load(line[place].im + lane) + load(in[cell * stride].im + lane));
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

inline void fourier_to_quads(const QuadFourier& job, const Quad* in, size_t in_stride,
                             Quad* scratch, Quad* out, size_t out_stride) {
    fold_and_transform(job, in, in_stride, scratch);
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
    fold_and_transform(job, in, 1, scratch);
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
