#pragma once

// Kernels for elements that each have their own response, and for fields that are stored as rows.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

template <size_t Parts>
void response_sum_of(const SourceView& sources, const double* direction, const double* responses,
                     double* field) {
    Doubles re[Parts] = {}, im[Parts] = {};
    for (size_t n = 0; n < sources.count; n += kLanes) {
        Doubles c, s;
        sincos(load(sources.x + n) * direction[0] + load(sources.y + n) * direction[1] +
                   load(sources.z + n) * direction[2],
               c, s);
        const Doubles a = load(sources.re + n), b = load(sources.im + n);
        const Doubles term_re = a * c - b * s, term_im = a * s + b * c;
        BEAMFRONT_UNROLL
        for (size_t part = 0; part < Parts; ++part) {
            const double* row = responses + 2 * part * sources.count + n;
            const Doubles own_re = load(row), own_im = load(row + sources.count);
            re[part] = re[part] + term_re * own_re - term_im * own_im;
            im[part] = im[part] + term_re * own_im + term_im * own_re;
        }
    }
    for (size_t part = 0; part < Parts; ++part) {
        field[2 * part] = sum(re[part]);
        field[2 * part + 1] = sum(im[part]);
    }
}

inline void response_sum(const SourceView& sources, const double* direction,
                         const double* responses, size_t parts, double* field) {
    (parts == 1 ? response_sum_of<1> : response_sum_of<3>)(sources, direction, responses, field);
}

template <size_t N>
BEAMFRONT_INLINE void blend_rows_at(const double* const* rows, const double* factors, size_t count,
                                    size_t k, double* sums) {
    Doubles total[N] = {};
    for (size_t i = 0; i < count; ++i) {
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < N; ++v) total[v] += load(rows[i] + k + v * kLanes) * factors[i];
    }
    BEAMFRONT_UNROLL
    for (size_t v = 0; v < N; ++v) store(sums + k + v * kLanes, total[v]);
}

inline void blend_rows(const double* const* rows, const double* factors, size_t count, size_t width,
                       double* sums) {
    size_t k = 0;
    for (; k + 8 * kLanes <= width; k += 8 * kLanes)
        blend_rows_at<8>(rows, factors, count, k, sums);
    for (; k < width; k += 2 * kLanes) blend_rows_at<2>(rows, factors, count, k, sums);
}

inline void row_products(const double* rows, size_t count, size_t width, const double* first,
                         const double* second, double* products) {
    for (size_t i = 0; i < count; ++i, rows += width) {
        Doubles a[2] = {}, b[2] = {};
        for (size_t k = 0; k < width; k += 2 * kLanes) {
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < 2; ++v) {
                const Doubles entry = load(rows + k + v * kLanes);
                a[v] += entry * load(first + k + v * kLanes);
                b[v] += entry * load(second + k + v * kLanes);
            }
        }
        products[2 * i] = sum(a[0] + a[1]);
        products[2 * i + 1] = sum(b[0] + b[1]);
    }
}

inline float moved_power_sum(const MovedField& moved, float scale, int squarings, bool inverse) {
    const size_t count = moved.count;
    const float floor = squarings > 1 ? kPowerFloor[squarings] : 0;
    Floats total{};
    for (size_t k = 0; k < count; k += kFloatLanes) {
        Floats power{};
        for (size_t at = k; at < 2 * count * moved.components; at += 2 * count) {
            Floats re = load(moved.field + at), im = load(moved.field + at + count);
            BEAMFRONT_UNROLL
            for (size_t i = 0; i < 2; ++i) {
                const Floats a = load(moved.column[i] + at), b = load(moved.column[i] + at + count);
                re = re + a * moved.re[i] - b * moved.im[i];
                im = im + a * moved.im[i] + b * moved.re[i];
            }
            power = power + re * re + im * im;
        }
        power = (inverse ? 1 / (power * scale) : power * scale) + floor;
        for (int i = 0; i < squarings; ++i) power *= power;
        total += power;
    }
    return sum(total);
}

}  // namespace beamfront::BEAMFRONT_ISA
