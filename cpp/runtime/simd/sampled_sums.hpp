#pragma once

// Single-precision steps of the searches that hold no matrix: stencils, and p-norms of a field.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

inline constexpr size_t kRunVectors = kSamplePadding / kFloatLanes;

inline void stencil_taps(const float* polynomials, const float* places, size_t count, float* taps) {
    for (size_t lane = 0; lane < kOctetSize; lane += kFloatLanes) {
        Floats c[kOctetSize];
        for (size_t k = 0; k < kOctetSize; ++k) c[k] = load(polynomials + k * kOctetSize + lane);
        for (size_t n = 0; n < count; ++n) {
            Floats tap = c[0];
            BEAMFRONT_UNROLL
            for (size_t k = 1; k < kOctetSize; ++k) tap = tap * places[n] + c[k];
            store(taps + n * kOctetSize + lane, tap);
        }
    }
}

inline void stencil_spread(const Stencils& given, const float* values, float* lattice) {
    const Stencils stencils = given;
    for (size_t n = 0; n < stencils.count; ++n) {
        if (values[n] == 0) continue;
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kOctetSize; lane += kFloatLanes) {
            float* cell = lattice + stencils.cells[n] + lane;
            const Floats across = values[n] * load(stencils.across + n * kOctetSize + lane);
            if (stencils.down == nullptr) {
                store(cell, load(cell) + across);
                continue;
            }
            BEAMFRONT_UNROLL
            for (size_t row = 0; row < kOctetSize; ++row, cell += stencils.stride)
                store(cell, load(cell) + across * stencils.down[n * kOctetSize + row]);
        }
    }
}

inline void stencil_gather(const Stencils& given, const float* lattice, float* values) {
    const Stencils stencils = given;
    for (size_t n = 0; n < stencils.count; ++n) {
        Floats total{};
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kOctetSize; lane += kFloatLanes) {
            const float* cell = lattice + stencils.cells[n] + lane;
            Floats column = load(cell);
            if (stencils.down != nullptr) {
                column *= stencils.down[n * kOctetSize];
                BEAMFRONT_UNROLL
                for (size_t row = 1; row < kOctetSize; ++row)
                    column +=
                        load(cell + row * stencils.stride) * stencils.down[n * kOctetSize + row];
            }
            total += column * load(stencils.across + n * kOctetSize + lane);
        }
        values[n] = sum(total);
    }
}

inline size_t float_maxima(const float* values, size_t begin, size_t end, size_t stride,
                           float floor, std::uint32_t* found) {
    size_t count = 0, k = begin;
    for (; k + kFloatLanes <= end; k += kFloatLanes) {
        const float* at = values + k;
        const Floats here = load(at);
        const auto peak = (here >= floor) & (here >= load(at - 1)) & (here > load(at + 1)) &
                          (here >= load(at - stride)) & (here > load(at + stride));
        for (unsigned flags = signs(bits_as<Ints>(peak)); flags != 0; flags &= flags - 1)
            found[count++] =
                static_cast<std::uint32_t>(k) + static_cast<std::uint32_t>(__builtin_ctz(flags));
    }
    for (; k < end; ++k) {
        const float* at = values + k;
        if (*at >= floor && *at >= at[-1] && *at > at[1] && *at >= *(at - stride) &&
            *at > at[stride])
            found[count++] = static_cast<std::uint32_t>(k);
    }
    return count;
}

inline float weighted_powers(const float* re, const float* im, const float* weights, size_t count,
                             float* powers) {
    Floats top[kRunVectors] = {};
    for (size_t first = 0; first < count; first += kSamplePadding) {
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kRunVectors; ++v) {
            const size_t k = first + v * kFloatLanes;
            const Floats a = load(re + k), b = load(im + k),
                         power = (a * a + b * b) * load(weights + k);
            store(powers + k, power);
            top[v] = power > top[v] ? power : top[v];
        }
    }
    float highest = 0;
    for (const Floats& part : top) {
        for (size_t lane = 0; lane < kFloatLanes; ++lane)
            highest = part[lane] > highest ? part[lane] : highest;
    }
    return highest;
}

inline double norm_slopes(const float* powers, const float* weights, size_t count, float scale,
                          unsigned exponent, float floor, float* slopes) {
    const unsigned rest = exponent - 1,
                   top_bit =
                       rest == 0 ? 0 : 1U << (31U - static_cast<unsigned>(__builtin_clz(rest)));
    double total = 0;
    // Partial sums stay short, so that single precision holds them.
    for (size_t block = 0; block < count; block += 16 * kSamplePadding) {
        Floats partial{};
        for (size_t first = block; first < count && first < block + 16 * kSamplePadding;
             first += kSamplePadding) {
            Floats t[kRunVectors], raised[kRunVectors];
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kRunVectors; ++v) {
                t[v] = load(powers + first + v * kFloatLanes) * scale;
                t[v] = t[v] >= floor ? t[v] : Floats{};
                raised[v] = rest == 0 ? Floats{} + 1 : t[v];
            }
            for (unsigned bit = top_bit >> 1U; bit != 0; bit >>= 1U) {
                BEAMFRONT_UNROLL
                for (Floats& power : raised) power *= power;
                if ((rest & bit) == 0) continue;
                BEAMFRONT_UNROLL
                for (size_t v = 0; v < kRunVectors; ++v) raised[v] *= t[v];
            }
            Floats run{};
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kRunVectors; ++v) {
                const size_t k = first + v * kFloatLanes;
                store(slopes + k, raised[v] * load(weights + k));
                run += raised[v] * t[v];
            }
            partial += run;
        }
        total += sum(partial);
    }
    return total;
}

inline void multiply(const float* a_re, const float* a_im, float re_scale, float im_scale,
                     const float* b_re, const float* b_im, size_t count, bool add, float* out_re,
                     float* out_im) {
    for (size_t k = 0; k < count; k += kFloatLanes) {
        const Floats x = re_scale * load(a_re + k), y = im_scale * load(a_im + k),
                     c = load(b_re + k);
        Floats re = x * c, im = y * c;
        if (b_im != nullptr) {
            re -= y * load(b_im + k);
            im += x * load(b_im + k);
        }
        store(out_re + k, add ? load(out_re + k) + re : re);
        store(out_im + k, add ? load(out_im + k) + im : im);
    }
}

inline double update_and_dot(float* x, float keep, float share, const float* added,
                             const float* other, size_t count) {
    Floats total[kRunVectors] = {};
    for (size_t first = 0; first < count; first += kSamplePadding) {
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kRunVectors; ++v) {
            const size_t k = first + v * kFloatLanes;
            const Floats updated = keep * load(x + k) + share * load(added + k);
            store(x + k, updated);
            total[v] += updated * load(other + k);
        }
    }
    double product = 0;
    for (const Floats& part : total) product += sum(part);
    return product;
}

}  // namespace beamfront::BEAMFRONT_ISA
