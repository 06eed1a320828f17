#pragma once

// Kernels that sort out the moves of a local search, in single precision.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

template <bool ComplexField, bool ComplexColumns>
float move_norm_of(const ProbeMove& move, const std::uint32_t* order, size_t blocks, float scale,
                   int squarings, float limit, const float* rest) {
    static_assert(kProbeGroup == 4 && kBluntNorm == 2 && kMiddleNorm == 4 && kSharpNorm == 5);
    const auto powers = [&](size_t block) __attribute__((always_inline)) {
        const float* field = move.field + block * kProbeBlock * (ComplexField ? 2 : 1);
        const size_t offset = block * kProbeBlock * (ComplexColumns ? 2 : 1);
        Floats total{};
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kProbeBlock; lane += kFloatLanes) {
            Floats re = load(field + lane), im{};
            if (ComplexField) im = load(field + kProbeBlock + lane);
            BEAMFRONT_UNROLL
            for (size_t k = 0; k < 2; ++k) {
                const Floats cos = load(move.column[k] + offset + lane);
                re += cos * move.re[k];
                if (ComplexField) im += cos * move.im[k];
                if (ComplexColumns) {
                    const Floats sin = load(move.column[k] + offset + kProbeBlock + lane);
                    re -= sin * move.im[k];
                    im += sin * move.re[k];
                }
            }
            Floats power =
                (ComplexField ? re * re + im * im : re * re) * scale + kPowerFloor[squarings];
            power *= power;
            power *= power;
            if (squarings >= kMiddleNorm) power = (power * power) * (power * power);
            if (squarings == kSharpNorm) power *= power;
            total += power;
        }
        return total;
    };
    Floats total{};
    size_t done = 0;
    for (; done + kProbeGroup <= blocks; done += kProbeGroup) {
        total += (powers(order[done]) + powers(order[done + 1])) +
                 (powers(order[done + 2]) + powers(order[done + 3]));
        if (sum(total) > limit - *rest++) return __builtin_inff();
    }
    for (; done < blocks; ++done) total += powers(order[done]);
    return sum(total);
}

inline float move_norm(const ProbeMove& move, const std::uint32_t* order, size_t blocks,
                       float scale, int squarings, float limit, const float* rest) {
    const auto variant = move.complex_columns ? move_norm_of<true, true>
                         : move.complex_field ? move_norm_of<true, false>
                                              : move_norm_of<false, false>;
    return variant(move, order, blocks, scale, squarings, limit, rest);
}

BEAMFRONT_INLINE Floats larger_of(Floats a, Floats b) { return a > b ? a : b; }

BEAMFRONT_INLINE float highest_lane(Floats values) {
    float highest = values[0];
    BEAMFRONT_UNROLL
    for (size_t lane = 1; lane < kFloatLanes; ++lane)
        highest = values[lane] > highest ? values[lane] : highest;
    return highest;
}

template <bool Complex>
float reweight_probes_of(const ProbeReweighting probes) {
    // A weight that only decayed would become subnormal, which is slow.
    const Floats least = Floats{} + 1e-9F;
    Floats highest{};
    for (size_t block = 0; block < probes.blocks; ++block) {
        Floats top{};
        BEAMFRONT_UNROLL
        for (size_t lane = 0; lane < kProbeBlock; lane += kFloatLanes) {
            const size_t k = block * kProbeBlock + lane, at = k + (Complex ? k - lane : 0);
            const Floats extra_weight =
                load(probes.extra_weight + k) * probes.keep +
                larger_of((load(probes.power + k) - probes.from) * probes.rate, least);
            const Floats gain = extra_weight + 1;
            Floats power{};
            BEAMFRONT_UNROLL
            for (size_t part = 0; part <= (Complex ? kProbeBlock : 0); part += kProbeBlock) {
                const Floats value = load(probes.field + at + part), weighted = value * gain;
                __builtin_memcpy(probes.weighted + at + part, &weighted, kBytes);
                power += value * value;
            }
            highest = larger_of(highest, power);
            power *= gain * gain;
            top = larger_of(top, power);
            __builtin_memcpy(probes.extra_weight + k, &extra_weight, kBytes);
            __builtin_memcpy(probes.power + k, &power, kBytes);
        }
        probes.block_power[block] = highest_lane(top);
    }
    return highest_lane(highest);
}

inline float reweight_probes(const ProbeReweighting& probes) {
    return probes.complex_field ? reweight_probes_of<true>(probes)
                                : reweight_probes_of<false>(probes);
}

template <bool Complex, int Squarings>
void screen_moves_of(const MoveScreen& screen, float* costs) {
    constexpr size_t kVectors = kScreenWidth / kFloatLanes;
    for (size_t b = 0; b < screen.width; b += kScreenWidth) {
        Floats total[kVectors] = {};
        for (size_t h = 0; h < screen.probes; ++h) {
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kVectors; ++v) {
                const size_t at = h * screen.width + b + v * kFloatLanes;
                const Floats re = load(screen.added_re + at) + screen.field_re[h];
                Floats power = re * re + kPowerFloor[Squarings];
                if (Complex) {
                    const Floats im = load(screen.added_im + at) + screen.field_im[h];
                    power += im * im;
                }
                for (int k = 1; k < Squarings; ++k) power *= power;
                total[v] += power * power;
            }
        }
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < kVectors; ++v) {
            Floats norm = total[v] + screen.rest;
            for (int k = 0; k <= Squarings; ++k) norm = root(norm);
            float* to = costs + b + v * kFloatLanes;
            const Floats excess =
                norm * (load(screen.second_shares + b + v * kFloatLanes) + screen.first_share) -
                screen.threshold;
            const Floats cost = load(to) + bits_as<Floats>(bits_as<Ints>(excess) & (excess > 0)) *
                                               screen.multiplier;
            __builtin_memcpy(to, &cost, kBytes);
        }
    }
}

template <bool Complex>
void screen_moves_in(const MoveScreen& screen, float* costs) {
    const auto variant = screen.squarings == kSharpNorm    ? screen_moves_of<Complex, kSharpNorm>
                         : screen.squarings == kMiddleNorm ? screen_moves_of<Complex, kMiddleNorm>
                                                           : screen_moves_of<Complex, kBluntNorm>;
    variant(screen, costs);
}

inline void screen_moves(const MoveScreen& screen, float* costs) {
    (screen.field_im != nullptr ? screen_moves_in<true> : screen_moves_in<false>)(screen, costs);
}

// A float's bits, read as an integer, are its logarithm to within 0.09.
inline constexpr float kMantissa = 0x1p23F, kExponentBias = 127;

inline void raise_roughly(float* exponents, size_t count) {
    // Products and their sums then neither overflow nor become subnormal.
    const Floats limit = Floats{} + 60;
    for (size_t k = 0; k < count; k += kFloatLanes) {
        Floats bits = load(exponents + k);
        bits = bits < limit ? bits : limit;
        bits = bits > -limit ? bits : -limit;
        const Ints power =
            __builtin_convertvector(bits * kMantissa + kExponentBias * kMantissa, Ints);
        __builtin_memcpy(exponents + k, &power, kBytes);
    }
}

template <size_t Rows>
BEAMFRONT_INLINE void screen_rows(const SoftScreen screen, size_t a, float* costs) {
    const float slope = screen.per_bit / kMantissa,
                base = screen.level - screen.per_bit * kExponentBias;
    for (size_t b = 0; b < screen.width; b += 2 * kFloatLanes) {
        Floats total[Rows][2];
        BEAMFRONT_UNROLL
        for (auto& row : total) row[0] = row[1] = Floats{} + screen.rest;
        for (size_t h = 0; h < screen.probes; ++h) {
            const float* seconds = screen.seconds + h * screen.width + b;
            const Floats left = load(seconds), right = load(seconds + kFloatLanes);
            BEAMFRONT_UNROLL
            for (size_t r = 0; r < Rows; ++r) {
                total[r][0] += left * screen.firsts[h * screen.height + a + r];
                total[r][1] += right * screen.firsts[h * screen.height + a + r];
            }
        }
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < 2 * Rows; ++k) {
            const size_t row = a + k / 2, column = b + k % 2 * kFloatLanes;
            const Floats norm =
                __builtin_convertvector(bits_as<Ints>(total[k / 2][k % 2]), Floats) * slope + base;
            const Floats excess =
                norm * (load(screen.second_shares + column) + screen.first_shares[row]) -
                screen.threshold;
            float* to = costs + row * screen.width + column;
            const Floats cost = load(to) + (excess > 0 ? excess : Floats{}) * screen.multiplier;
            __builtin_memcpy(to, &cost, kBytes);
        }
    }
}

inline void screen_softly(const SoftScreen& screen, float* costs) {
    raise_roughly(screen.firsts, screen.probes * screen.height);
    raise_roughly(screen.seconds, screen.probes * screen.width);
    size_t a = 0;
    for (; a + 4 <= screen.first_count; a += 4) screen_rows<4>(screen, a, costs);
    for (; a + 2 <= screen.first_count; a += 2) screen_rows<2>(screen, a, costs);
    if (a < screen.first_count) screen_rows<1>(screen, a, costs);
}

// Compilers vectorize these loops well.
inline void combine_bytes(const std::int8_t* __restrict first, const std::int8_t* __restrict second,
                          size_t count, float a, float b, float* __restrict out) {
    if (second == nullptr) {
        for (size_t k = 0; k < count; ++k) out[k] = a * static_cast<float>(first[k]);
        return;
    }
    for (size_t k = 0; k < count; ++k)
        out[k] = a * static_cast<float>(first[k]) + b * static_cast<float>(second[k]);
}

inline float lowest(const float* values, size_t count) {
    Floats low[2] = {load(values), load(values)};
    for (size_t k = 0; k < count; k += 2 * kFloatLanes) {
        BEAMFRONT_UNROLL
        for (size_t v = 0; v < 2; ++v) {
            const Floats next = load(values + k + v * kFloatLanes);
            low[v] = next < low[v] ? next : low[v];
        }
    }
    const Floats both = low[0] < low[1] ? low[0] : low[1];
    float least = both[0];
    for (size_t lane = 1; lane < kFloatLanes; ++lane)
        least = both[lane] < least ? both[lane] : least;
    return least;
}

inline size_t places_up_to(const float* values, size_t count, float limit, std::uint32_t* found) {
    size_t kept = 0;
    for (size_t k = 0; k < count; k += 2 * kFloatLanes) {
        unsigned flags = signs(load(values + k) <= limit) |
                         signs(load(values + k + kFloatLanes) <= limit) << kFloatLanes;
        for (; flags != 0; flags &= flags - 1)
            found[kept++] =
                static_cast<std::uint32_t>(k) + static_cast<std::uint32_t>(__builtin_ctz(flags));
    }
    return kept;
}

}  // namespace beamfront::BEAMFRONT_ISA
