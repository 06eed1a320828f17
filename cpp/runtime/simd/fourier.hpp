#pragma once

// FFTs of several lines at once, one in each lane.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

template <class Vector, class Scalar>
struct Phasors {
    Vector re, im;

    BEAMFRONT_INLINE Phasors operator+(Phasors other) const {
        return {re + other.re, im + other.im};
    }
    BEAMFRONT_INLINE Phasors operator-(Phasors other) const {
        return {re - other.re, im - other.im};
    }
    BEAMFRONT_INLINE Phasors operator*(Scalar scale) const { return {re * scale, im * scale}; }
    [[nodiscard]] BEAMFRONT_INLINE Phasors quarter_turned() const { return {-im, re}; }
    [[nodiscard]] BEAMFRONT_INLINE Phasors turned(const Scalar* root) const {
        return {re * root[0] - im * root[1], re * root[1] + im * root[0]};
    }
};

template <size_t Radix, class Vector, class Scalar>
BEAMFRONT_INLINE void butterfly(Phasors<Vector, Scalar> (&z)[Radix]) {
    const auto first = z[0];
    if constexpr (Radix == 2) {
        z[0] = first + z[1];
        z[1] = first - z[1];
    } else if constexpr (Radix == 3) {
        constexpr auto kSin120 = static_cast<Scalar>(0.86602540378443864676);
        const auto both = z[1] + z[2], middle = first - both * Scalar{0.5},
                   side = ((z[1] - z[2]) * kSin120).quarter_turned();
        z[0] = first + both;
        z[1] = middle + side;
        z[2] = middle - side;
    } else if constexpr (Radix == 5) {
        constexpr auto kCos72 = static_cast<Scalar>(0.30901699437494742410),
                       kSin72 = static_cast<Scalar>(0.95105651629515357212),
                       kCos144 = static_cast<Scalar>(-0.80901699437494742410),
                       kSin144 = static_cast<Scalar>(0.58778525229247312917);
        const auto outer = z[1] + z[4], inner = z[2] + z[3], outer_gap = z[1] - z[4],
                   inner_gap = z[2] - z[3];
        const auto middle_1 = first + outer * kCos72 + inner * kCos144,
                   middle_2 = first + outer * kCos144 + inner * kCos72,
                   side_1 = (outer_gap * kSin72 + inner_gap * kSin144).quarter_turned(),
                   side_2 = (outer_gap * kSin144 - inner_gap * kSin72).quarter_turned();
        z[0] = first + outer + inner;
        z[1] = middle_1 + side_1;
        z[2] = middle_2 + side_2;
        z[3] = middle_2 - side_2;
        z[4] = middle_1 - side_1;
    } else {
        const auto even = first + z[2], odd = z[1] + z[3], middle = first - z[2],
                   side = (z[1] - z[3]).quarter_turned();
        z[0] = even + odd;
        z[1] = middle + side;
        z[2] = even - odd;
        z[3] = middle - side;
    }
}

// Decimation in frequency: splits each transform of `length`, among `count` cells, into Radix
// shorter ones. The roots are those of `size`.
template <size_t Radix, bool Last, class Cell, class Scalar>
void fourier_pass(Cell* data, size_t count, size_t size, size_t length, const Scalar* roots) {
    using Vector = decltype(load(roots));
    const size_t part = length / Radix, root_step = 2 * (size / length);
    for (size_t first = 0; first < count; first += length) {
        for (size_t j = 0; j < (Last ? 1 : part); ++j) {
            BEAMFRONT_UNROLL
            for (size_t lane = 0; lane < sizeof data->re / sizeof(Scalar);
                 lane += kBytes / sizeof(Scalar)) {
                Cell* at = data + first + j;
                Phasors<Vector, Scalar> z[Radix];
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

// Once the parts fit in the first cache, each is finished before the next.
template <class Cell, class Scalar>
void fourier(Cell* data, size_t size, const Scalar* roots) {
    constexpr size_t kCachedCells = 384;
    const auto split = [&](Cell* part, size_t count, size_t length) {
        const size_t radix = length % 5 == 0 ? 5 : length % 3 == 0 ? 3 : 4;
        if (radix == 5) fourier_pass<5, false>(part, count, size, length, roots);
        if (radix == 3) fourier_pass<3, false>(part, count, size, length, roots);
        if (radix == 4) fourier_pass<4, false>(part, count, size, length, roots);
        return length / radix;
    };
    size_t count = size;
    while (count > kCachedCells) count = split(data, size, count);
    for (Cell* part = data; part < data + size; part += count) {
        size_t length = count;
        while (length > 4) length = split(part, count, length);
        if (length == 4) fourier_pass<4, true>(part, count, size, length, roots);
        if (length == 2) fourier_pass<2, true>(part, count, size, length, roots);
    }
}

// Writes row r of a square of floats as its column r.
BEAMFRONT_INLINE void transpose_into(const float* const (&rows)[kOctetSize], const float* scales,
                                     float* out, size_t stride) {
#ifdef __AVX2__
    __m256 a[kOctetSize], b[kOctetSize];
    BEAMFRONT_UNROLL
    for (size_t r = 0; r < kOctetSize; ++r) a[r] = load(rows[r]);
    BEAMFRONT_UNROLL
    for (size_t r = 0; r < kOctetSize; r += 2) {
        b[r] = _mm256_unpacklo_ps(a[r], a[r + 1]);
        b[r + 1] = _mm256_unpackhi_ps(a[r], a[r + 1]);
    }
    BEAMFRONT_UNROLL
    for (size_t r = 0; r < kOctetSize; r += 4) {
        a[r] = _mm256_shuffle_ps(b[r], b[r + 2], 0x44);
        a[r + 1] = _mm256_shuffle_ps(b[r], b[r + 2], 0xee);
        a[r + 2] = _mm256_shuffle_ps(b[r + 1], b[r + 3], 0x44);
        a[r + 3] = _mm256_shuffle_ps(b[r + 1], b[r + 3], 0xee);
    }
    const Floats scale = scales == nullptr ? Floats{} + 1 : load(scales);
    BEAMFRONT_UNROLL
    for (size_t r = 0; r < 4; ++r) {
        store(out + r * stride, scale * _mm256_permute2f128_ps(a[r], a[r + 4], 0x20));
        store(out + (r + 4) * stride, scale * _mm256_permute2f128_ps(a[r], a[r + 4], 0x31));
    }
#else
    for (size_t r = 0; r < kOctetSize; ++r) {
        for (size_t c = 0; c < kOctetSize; ++c)
            out[c * stride + r] = rows[r][c] * (scales == nullptr ? 1 : scales[r]);
    }
#endif
}

inline void column_fourier(const ColumnFourier& given) {
    // A copy, which no store can alias.
    const ColumnFourier job = given;
    Octet* line = job.scratch;
    __builtin_memset(line, 0, job.period * sizeof(Octet));
    for (size_t row = 0, place = job.first; row < job.in_rows; ++row) {
        const float scale = job.in_scales == nullptr ? 1 : job.in_scales[row];
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kOctetSize; lane += kFloatLanes) {
            const size_t from = row * job.in_stride + lane;
            store(line[place].re + lane,
                  load(line[place].re + lane) + scale * load(job.in_re + from));
            if (job.in_im != nullptr)
                store(line[place].im + lane,
                      load(line[place].im + lane) + scale * load(job.in_im + from));
        }
        if (++place == job.period) place = 0;
    }
    fourier(line, job.period, job.roots);
    for (size_t row = 0; job.transposed && row < job.out_rows; row += kOctetSize) {
        const float *re[kOctetSize], *im[kOctetSize];
        BEAMFRONT_UNROLL
        for (size_t r = 0; r < kOctetSize; ++r) {
            re[r] = line[job.places[row + r]].re;
            im[r] = line[job.places[row + r]].im;
        }
        const float* scales = job.out_scales == nullptr ? nullptr : job.out_scales + row;
        transpose_into(re, scales, job.out_re + row, job.out_stride);
        if (job.out_im != nullptr) transpose_into(im, scales, job.out_im + row, job.out_stride);
    }
    for (size_t row = 0; !job.transposed && row < job.out_rows; ++row) {
        const float scale = job.out_scales == nullptr ? 1 : job.out_scales[row];
        const Octet& sums = line[job.places[row]];
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kOctetSize; lane += kFloatLanes) {
            store(job.out_re + row * job.out_stride + lane, scale * load(sums.re + lane));
            if (job.out_im != nullptr)
                store(job.out_im + row * job.out_stride + lane, scale * load(sums.im + lane));
        }
    }
}

}  // namespace beamfront::BEAMFRONT_ISA
