#pragma once

// Kernels for the field at points nearby. FocalSurface::path is their plain form.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

template <class Vector>
struct NearPaths {
    Vector x, y, z, lead, gain;

    // `point` is the direction and the nearness. The way from the element is not yet a unit vector.
    template <class Scalar>
    BEAMFRONT_INLINE NearPaths(Vector px, Vector py, Vector pz, const Scalar* point)
        : x(point[0] - point[3] * px), y(point[1] - point[3] * py), z(point[2] - point[3] * pz) {
        const Vector size = root(x * x + y * y + z * z), both = 1 / (size + size * size);
        lead = ((x + point[0]) * px + (y + point[1]) * py + (z + point[2]) * pz) * both * size;
        gain = both + both * size;
    }
};

// With no parts, the elements are isotropic.
template <size_t Parts>
void near_sum_of(const SourceView& sources, const double* point, bool spreads,
                 const double* responses, double* field) {
    constexpr size_t kSums = Parts == 0 ? 1 : Parts;
    Doubles re[kSums] = {}, im[kSums] = {};
    for (size_t first = 0; first < sources.count; first += 2 * kLanes) {
        Doubles turns[2], gain[2], c[2], s[2];
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < 2; ++k) {
            const size_t n = first + k * kLanes;
            const NearPaths paths(load(sources.x + n), load(sources.y + n), load(sources.z + n),
                                  point);
            turns[k] = paths.lead;
            gain[k] = spreads ? paths.gain : Doubles{} + 1;
        }
        sincos<2>(turns, c, s);
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < 2; ++k) {
            const size_t n = first + k * kLanes;
            const Doubles a = gain[k] * load(sources.re + n), b = gain[k] * load(sources.im + n);
            const Doubles term_re = a * c[k] - b * s[k], term_im = a * s[k] + b * c[k];
            if constexpr (Parts == 0) {
                re[0] += term_re;
                im[0] += term_im;
            } else {
                for (size_t part = 0; part < Parts; ++part) {
                    const double* row = responses + 2 * part * sources.count + n;
                    const Doubles own_re = load(row), own_im = load(row + sources.count);
                    re[part] = re[part] + term_re * own_re - term_im * own_im;
                    im[part] = im[part] + term_re * own_im + term_im * own_re;
                }
            }
        }
    }
    for (size_t part = 0; part < kSums; ++part) {
        field[2 * part] = sum(re[part]);
        field[2 * part + 1] = sum(im[part]);
    }
}

inline void near_sum(const SourceView& sources, const double* point, bool spreads,
                     const double* responses, size_t parts, double* field) {
    (parts == 0   ? near_sum_of<0>
     : parts == 1 ? near_sum_of<1>
                  : near_sum_of<3>)(sources, point, spreads, responses, field);
}

// To about 1e-6, from the series of half the angle.
BEAMFRONT_INLINE void sincos(Floats turns, Floats& cos, Floats& sin) {
    constexpr float kRound = 0x1.8p23F;
    const Floats rest = 2 * (turns - ((turns + kRound) - kRound)), squared = rest * rest;
    constexpr double kTerms[] = {series_term(11), series_term(10), series_term(9), series_term(8),
                                 series_term(7),  series_term(6),  series_term(5), series_term(4),
                                 series_term(3),  series_term(2),  series_term(1), series_term(0)};
    Floats even{}, odd{};
    BEAMFRONT_UNROLL
    for (size_t k = 0; k < 12; k += 2) {
        odd = odd * squared + static_cast<float>(kTerms[k]);
        even = even * squared + static_cast<float>(kTerms[k + 1]);
    }
    odd *= rest;
    cos = even * even - odd * odd;
    sin = 2 * even * odd;
}

inline void near_row(const float* places, size_t count, const float* point, const float* pattern,
                     float* row, float* ways) {
    for (size_t n = 0; n < count; n += kFloatLanes) {
        const NearPaths paths(load(places + n), load(places + count + n),
                              load(places + 2 * count + n), point);
        Floats c, s;
        sincos(paths.lead, c, s);
        const Floats a = pattern == nullptr ? paths.gain : paths.gain * load(pattern + n),
                     b = pattern == nullptr ? Floats{} : paths.gain * load(pattern + count + n);
        store(row + n, a * c - b * s);
        store(row + count + n, a * s + b * c);
        if (ways == nullptr) continue;
        store(ways + n, paths.gain * paths.x);
        store(ways + count + n, paths.gain * paths.y);
        store(ways + 2 * count + n, paths.gain * paths.z);
        store(ways + 3 * count + n, paths.gain * point[3]);
    }
}

template <size_t N>
BEAMFRONT_INLINE void near_products_of(const float* row, size_t count, const float* weights,
                                       const std::uint32_t* sets, float* fields) {
    Floats re[N] = {}, im[N] = {};
    for (size_t n = 0; n < count; n += kFloatLanes) {
        const Floats a = load(row + n), b = load(row + count + n);
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < N; ++k) {
            const float* own = weights + 2 * count * sets[k] + n;
            const Floats c = load(own), d = load(own + count);
            re[k] = re[k] + a * c - b * d;
            im[k] = im[k] + a * d + b * c;
        }
    }
#ifdef __AVX2__
    if constexpr (N == 4) {
        const Floats low =
                         _mm256_hadd_ps(_mm256_hadd_ps(re[0], im[0]), _mm256_hadd_ps(re[1], im[1])),
                     high =
                         _mm256_hadd_ps(_mm256_hadd_ps(re[2], im[2]), _mm256_hadd_ps(re[3], im[3]));
        return store(fields,
                     _mm256_permute2f128_ps(low, high, 0x21) + _mm256_blend_ps(low, high, 0xf0));
    }
#endif
    for (size_t k = 0; k < N; ++k) {
        fields[2 * k] = sum(re[k]);
        fields[2 * k + 1] = sum(im[k]);
    }
}

inline void near_products(const float* row, size_t count, const float* weights,
                          const std::uint32_t* sets, size_t set_count, float* fields) {
    size_t k = 0;
    for (; k + 4 <= set_count; k += 4)
        near_products_of<4>(row, count, weights, sets + k, fields + 2 * k);
    for (; k < set_count; ++k) near_products_of<1>(row, count, weights, sets + k, fields + 2 * k);
}

inline void near_adjoint(const NearAdjoint& given, float* by_weight, float* by_place) {
    const size_t count = given.count;
    for (size_t n = 0; n < count; n += kFloatLanes) {
        const Floats a = load(given.row + n), b = load(given.row + count + n);
        Floats re{}, im{};
        for (size_t k = 0; k < given.set_count; ++k) {
            const float c = given.cotangents[2 * k], d = given.cotangents[2 * k + 1];
            const size_t at = 2 * count * given.sets[k] + n;
            store(by_weight + at, load(by_weight + at) + c * a - d * b);
            store(by_weight + at + count, load(by_weight + at + count) + c * b + d * a);
            const Floats w = load(given.weights + at), v = load(given.weights + at + count);
            re = re + c * w - d * v;
            im = im + c * v + d * w;
        }
        if (given.ways == nullptr) continue;
        const Floats rate = load(given.ways + 3 * count + n) * (re * a - im * b) -
                            static_cast<float>(kTau) * (re * b + im * a);
        for (size_t at = n; at < 3 * count; at += count)
            store(by_place + at, load(by_place + at) + rate * load(given.ways + at));
    }
}

}  // namespace beamfront::BEAMFRONT_ISA
