#pragma once

// Vector types of the instruction set that this translation unit is compiled for. Everything lives
// in a namespace named after the set, so that no symbol is shared between two sets.

#include "runtime/kernels.hpp"

#ifdef __SSE2__
#include <immintrin.h>
#endif

#define BEAMFRONT_INLINE __attribute__((always_inline)) inline
#define BEAMFRONT_UNROLL _Pragma("GCC unroll 16")

namespace beamfront::BEAMFRONT_ISA {

using std::size_t;

#ifdef __AVX2__
inline constexpr size_t kBytes = 32;
#else
inline constexpr size_t kBytes = 16;
#endif
inline constexpr size_t kLanes = kBytes / sizeof(double);
inline constexpr size_t kFloatLanes = kBytes / sizeof(float);
inline constexpr double kTau = 6.283185307179586476925;

using Doubles = double __attribute__((vector_size(kBytes)));
using Words = std::uint64_t __attribute__((vector_size(kBytes)));
using Floats = float __attribute__((vector_size(kBytes)));
using Ints = std::int32_t __attribute__((vector_size(kBytes)));
using Shorts = std::int16_t __attribute__((vector_size(kBytes)));

template <class Vector, class Scalar>
BEAMFRONT_INLINE Vector load_as(const Scalar* from) {
    Vector value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}
BEAMFRONT_INLINE Doubles load(const double* from) { return load_as<Doubles>(from); }
BEAMFRONT_INLINE Floats load(const float* from) { return load_as<Floats>(from); }
BEAMFRONT_INLINE Ints load(const std::int32_t* from) { return load_as<Ints>(from); }
BEAMFRONT_INLINE Shorts load(const std::int16_t* from) { return load_as<Shorts>(from); }
BEAMFRONT_INLINE void store(double* to, Doubles value) { __builtin_memcpy(to, &value, kBytes); }

BEAMFRONT_INLINE void store(float* to, Floats value) { __builtin_memcpy(to, &value, kBytes); }

template <class To, class From>
BEAMFRONT_INLINE To bits_as(From value) {
    return __builtin_bit_cast(To, value);
}

BEAMFRONT_INLINE Doubles lane_numbers() {
    Doubles numbers{};
    for (size_t lane = 0; lane < kLanes; ++lane) numbers[lane] = static_cast<double>(lane);
    return numbers;
}

#ifdef __AVX2__
BEAMFRONT_INLINE double sum(Doubles v) {
    const __m128d half = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
    return half[0] + half[1];
}
BEAMFRONT_INLINE float sum(Floats v) {
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
}
// Lane i of the result is the sum of rows[i].
BEAMFRONT_INLINE Doubles sums(const Doubles* rows) {
    const Doubles low = _mm256_hadd_pd(rows[0], rows[1]), high = _mm256_hadd_pd(rows[2], rows[3]);
    return _mm256_permute2f128_pd(low, high, 0x21) + _mm256_blend_pd(low, high, 0xc);
}
// The top bit of each lane.
BEAMFRONT_INLINE unsigned signs(Words v) {
    return static_cast<unsigned>(_mm256_movemask_pd(bits_as<Doubles>(v)));
}
BEAMFRONT_INLINE unsigned signs(Ints v) {
    return static_cast<unsigned>(_mm256_movemask_ps(bits_as<Floats>(v)));
}
BEAMFRONT_INLINE bool any_negative(Ints v) { return signs(v) != 0; }
// The highest of lanes that are not negative.
BEAMFRONT_INLINE int highest(Shorts v) {
    const auto whole = bits_as<__m256i>(v);
    const __m128i half =
        _mm_max_epi16(_mm256_castsi256_si128(whole), _mm256_extracti128_si256(whole, 1));
    return static_cast<std::uint16_t>(_mm_cvtsi128_si32(~_mm_minpos_epu16(~half)));
}
BEAMFRONT_INLINE Doubles root(Doubles v) { return _mm256_sqrt_pd(v); }
BEAMFRONT_INLINE Floats root(Floats v) { return _mm256_sqrt_ps(v); }
// `when` where the top bit of `flag` is set, else `otherwise`.
BEAMFRONT_INLINE Doubles select(Words flag, Doubles when, Doubles otherwise) {
    return _mm256_blendv_pd(otherwise, when, bits_as<Doubles>(flag));
}
#else
BEAMFRONT_INLINE double sum(Doubles v) { return v[0] + v[1]; }
BEAMFRONT_INLINE float sum(Floats v) { return (v[0] + v[2]) + (v[1] + v[3]); }
BEAMFRONT_INLINE Doubles sums(const Doubles* rows) { return Doubles{sum(rows[0]), sum(rows[1])}; }
BEAMFRONT_INLINE unsigned signs(Words v) {
    return static_cast<unsigned>(v[0] >> 63 | v[1] >> 63 << 1);
}
BEAMFRONT_INLINE unsigned signs(Ints v) {
    const Ints flags = (v >> 31) & Ints{1, 2, 4, 8};
    return static_cast<unsigned>(flags[0] + flags[1] + flags[2] + flags[3]);
}
BEAMFRONT_INLINE bool any_negative(Ints v) {
    const auto halves = bits_as<Words>(v);
    return ((halves[0] | halves[1]) & 0x8000000080000000) != 0;
}
BEAMFRONT_INLINE int highest(Shorts v) {
    std::int16_t top = 0;
    for (size_t lane = 0; lane < kBytes / sizeof top; ++lane) top = v[lane] > top ? v[lane] : top;
    return top;
}
BEAMFRONT_INLINE Doubles root(Doubles v) {
    return Doubles{__builtin_sqrt(v[0]), __builtin_sqrt(v[1])};
}
BEAMFRONT_INLINE Floats root(Floats v) {
    return Floats{__builtin_sqrtf(v[0]), __builtin_sqrtf(v[1]), __builtin_sqrtf(v[2]),
                  __builtin_sqrtf(v[3])};
}
BEAMFRONT_INLINE Doubles select(Words flag, Doubles when, Doubles otherwise) {
    const Words mask = -(flag >> 63);
    return bits_as<Doubles>((bits_as<Words>(when) & mask) | (bits_as<Words>(otherwise) & ~mask));
}
#endif

// The coefficient of r^power in the series of cos(pi r / 2) or sin(pi r / 2).
consteval double series_term(int power) {
    double term = power / 2 % 2 == 0 ? 1 : -1;
    for (int k = 1; k <= power; ++k) term *= kTau / 4 / k;
    return term;
}

// cos and sin of 2 pi turns, to 2e-15. Working in turns makes the range reduction exact, and
// taking N vectors at once hides the latency of the polynomials.
template <size_t N>
BEAMFRONT_INLINE void sincos(const Doubles (&turns)[N], Doubles (&cos)[N], Doubles (&sin)[N]) {
    constexpr double kRound = 0x1.8p52;
    constexpr double kCos[] = {series_term(12), series_term(10), series_term(8), series_term(6),
                               series_term(4),  series_term(2),  series_term(0)};
    constexpr double kSin[] = {series_term(13), series_term(11), series_term(9), series_term(7),
                               series_term(5),  series_term(3),  series_term(1)};
    Doubles shifted[N], rest[N], squared[N], even[N], odd[N];
    BEAMFRONT_UNROLL
    for (size_t i = 0; i < N; ++i) {
        shifted[i] = turns[i] * 4 + kRound;
        rest[i] = turns[i] * 4 - (shifted[i] - kRound);
        squared[i] = rest[i] * rest[i];
        even[i] = squared[i] * series_term(14) + kCos[0];
        odd[i] = squared[i] * series_term(15) + kSin[0];
    }
    BEAMFRONT_UNROLL
    for (size_t k = 1; k < 7; ++k) {
        BEAMFRONT_UNROLL
        for (size_t i = 0; i < N; ++i) {
            even[i] = even[i] * squared[i] + kCos[k];
            odd[i] = odd[i] * squared[i] + kSin[k];
        }
    }
    BEAMFRONT_UNROLL
    for (size_t i = 0; i < N; ++i) {
        // The low two bits of `shifted` count quarter turns.
        constexpr std::uint64_t kSign = 1ULL << 63;
        const Words swap = bits_as<Words>(shifted[i]) << 63;
        const Words half = bits_as<Words>(shifted[i]) << 62 & kSign;
        odd[i] *= rest[i];
        sin[i] = bits_as<Doubles>(bits_as<Words>(select(swap, even[i], odd[i])) ^ half);
        cos[i] = bits_as<Doubles>(bits_as<Words>(select(swap, odd[i], even[i])) ^ half ^ swap);
    }
}

BEAMFRONT_INLINE void sincos(Doubles turns, Doubles& cos, Doubles& sin) {
    Doubles c[1], s[1];
    sincos<1>({turns}, c, s);
    cos = c[0];
    sin = s[0];
}

}  // namespace beamfront::BEAMFRONT_ISA
