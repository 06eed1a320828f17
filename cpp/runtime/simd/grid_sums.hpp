#pragma once

// Kernels for evenly spaced directions, which need almost no trigonometry.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

// The recurrence's rounding error grows with the square of its length, so it starts afresh this
// often. That keeps the drift below 1e-11 of the summed amplitudes.
inline constexpr size_t kRecurrenceRun = 256;

// Adds N vectors of sources to `lanes`, by a cos(t + d) = 2 cos(d) a cos(t) - a cos(t - d).
template <size_t N>
BEAMFRONT_INLINE void add_waves(const double* x, const double* amplitude, bool sine, double step,
                                size_t first, size_t count, bool overwrite, Doubles* lanes) {
    Doubles twice_cos[N], now[N], next[N];
    BEAMFRONT_UNROLL
    for (size_t i = 0; i < N; ++i) {
        const Doubles turn = load(x + i * kLanes) * step, a = load(amplitude + i * kLanes);
        Doubles step_cos, step_sin, cos = Doubles{} + 1, sin{};
        sincos(turn, step_cos, step_sin);
        if (first != 0) sincos(turn * static_cast<double>(first), cos, sin);
        twice_cos[i] = 2 * step_cos;
        now[i] = a * (sine ? sin : cos);
        next[i] = a * (sine ? sin * step_cos + cos * step_sin : cos * step_cos - sin * step_sin);
    }
    const auto emit = [&](const Doubles(&terms)[N], size_t k) {
        Doubles total = terms[0] + terms[1];
        BEAMFRONT_UNROLL
        for (size_t i = 2; i < N; i += 2) total += terms[i] + terms[i + 1];
        lanes[k] = overwrite ? total : lanes[k] + total;
    };
    for (size_t k = 0; k < count; k += 2) {
        emit(now, k);
        BEAMFRONT_UNROLL
        for (size_t i = 0; i < N; ++i) now[i] = twice_cos[i] * next[i] - now[i];
        emit(next, k + 1);
        BEAMFRONT_UNROLL
        for (size_t i = 0; i < N; ++i) next[i] = twice_cos[i] * now[i] - next[i];
    }
}

inline void wave_sum(const double* x, const double* amplitude, size_t sources, bool sine,
                     double step, size_t first, size_t count, double* out) {
    Doubles lanes[kRecurrenceRun];
    for (size_t done = 0; done < count; done += kRecurrenceRun) {
        const size_t run = count - done < kRecurrenceRun ? count - done : kRecurrenceRun;
        const size_t padded = (run + kLanes - 1) / kLanes * kLanes;
        for (size_t n = 0; n < sources;) {
            const size_t left = (sources - n) / kLanes;
            const size_t vectors = left >= 6 && left != 8 ? 6 : left >= 4 ? 4 : 2;
            const size_t start = first + done;
            if (vectors == 6)
                add_waves<6>(x + n, amplitude + n, sine, step, start, padded, n == 0, lanes);
            if (vectors == 4)
                add_waves<4>(x + n, amplitude + n, sine, step, start, padded, n == 0, lanes);
            if (vectors == 2)
                add_waves<2>(x + n, amplitude + n, sine, step, start, padded, n == 0, lanes);
            n += vectors * kLanes;
        }
        size_t k = 0;
        for (; k + kLanes <= run; k += kLanes) store(out + done + k, sums(lanes + k));
        for (; k < run; ++k) out[done + k] = sum(lanes[k]);
    }
}

template <size_t N>
BEAMFRONT_INLINE void row_sum_at(const float* const* rows, const float* factor, size_t count,
                                 size_t k, double* out) {
    Floats total[N] = {};
    for (size_t i = 0; i < count; ++i) {
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < N; ++v) total[v] += load(rows[i] + k + v * kFloatLanes) * factor[i];
    }
    float flat[N * kFloatLanes];
    __builtin_memcpy(flat, total, sizeof flat);
    for (size_t v = 0; v < N * kFloatLanes; ++v) out[k + v] = flat[v];
}

inline void row_sum(const float* const* rows, const float* factor, size_t count, size_t width,
                    double* out) {
    size_t k = 0;
    for (; k + 8 * kFloatLanes <= width; k += 8 * kFloatLanes)
        row_sum_at<8>(rows, factor, count, k, out);
    for (; k < width; k += 4 * kFloatLanes) row_sum_at<4>(rows, factor, count, k, out);
}

inline size_t local_maxima(const double* values, size_t begin, size_t end, double floor,
                           std::uint32_t* found) {
    size_t count = 0, k = begin;
    // One word of flags at a time, so that there is one unpredictable branch per word.
    while (k + kLanes <= end) {
        const size_t base = k;
        std::uint64_t flags = 0;
        for (; k + kLanes <= end && k - base < 64; k += kLanes) {
            const Doubles here = load(values + k);
            const auto peak =
                (here >= floor) & (here >= load(values + k - 1)) & (here > load(values + k + 1));
            flags |= std::uint64_t{signs(bits_as<Words>(peak))} << (k - base);
        }
        for (; flags != 0; flags &= flags - 1) {
            found[count++] = static_cast<std::uint32_t>(base) +
                             static_cast<std::uint32_t>(__builtin_ctzll(flags));
        }
    }
    for (; k < end; ++k) {
        if (values[k] >= floor && values[k] >= values[k - 1] && values[k] > values[k + 1]) {
            found[count++] = static_cast<std::uint32_t>(k);
        }
    }
    return count;
}

inline void product(const double* a, size_t a_stride, const double* b, size_t depth, size_t rows,
                    size_t columns, double* c) {
    constexpr size_t kWide = 3;
    for (size_t j = 0; j < columns; j += kWide * kLanes) {
        for (size_t i = 0; i < rows; i += kProductRows) {
            Doubles tile[kProductRows][kWide] = {};
            for (size_t k = 0; k < depth; ++k) {
                const double* line = b + k * columns + j;
                const Doubles right[] = {load(line), load(line + kLanes), load(line + 2 * kLanes)};
                BEAMFRONT_UNROLL
                for (size_t r = 0; r < kProductRows; ++r) {
                    BEAMFRONT_UNROLL
                    for (size_t v = 0; v < kWide; ++v)
                        tile[r][v] += right[v] * a[k * a_stride + i + r];
                }
            }
            BEAMFRONT_UNROLL
            for (size_t r = 0; r < kProductRows; ++r) {
                BEAMFRONT_UNROLL
                for (size_t v = 0; v < kWide; ++v) {
                    double* to = c + (i + r) * columns + j + v * kLanes;
                    store(to, load(to) + tile[r][v]);
                }
            }
        }
    }
}

}  // namespace beamfront::BEAMFRONT_ISA
