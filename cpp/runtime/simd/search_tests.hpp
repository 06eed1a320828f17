#pragma once

// Kernels that answer a yes-or-no question and stop as soon as they can.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

template <bool ComplexField, bool ComplexColumns>
float move_norm_of(const ProbeMove& move, const std::uint32_t* order, size_t blocks, float scale,
                   int squarings, float limit) {
    constexpr size_t kGroup = 4;
    const auto powers = [&](size_t block) {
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
            // The offset keeps the high powers clear of slow subnormal numbers.
            Floats power = (ComplexField ? re * re + im * im : re * re) * scale + 0.005F;
            power *= power;
            power *= power;
            if (squarings > 2) power *= power;
            if (squarings > 3) power *= power;
            total += power;
        }
        return total;
    };
    Floats total{};
    size_t done = 0;
    for (; done + kGroup <= blocks; done += kGroup) {
        total += (powers(order[done]) + powers(order[done + 1])) +
                 (powers(order[done + 2]) + powers(order[done + 3]));
        if (sum(total) > limit) return sum(total);
    }
    for (; done < blocks; ++done) total += powers(order[done]);
    return sum(total);
}

inline float move_norm(const ProbeMove& move, const std::uint32_t* order, size_t blocks, float scale,
                       int squarings, float limit) {
    const auto variant = move.complex_columns ? move_norm_of<true, true>
                         : move.complex_field ? move_norm_of<true, false>
                                              : move_norm_of<false, false>;
    return variant(move, order, blocks, scale, squarings, limit);
}

inline bool any_below(const std::int32_t* blocks, size_t count, size_t width,
                      const std::int32_t* point) {
    constexpr size_t kVectors = kRankBlock / kFloatLanes;
    for (size_t block = count; block-- > 0;) {
        const std::int32_t* ranks = blocks + block * width * kRankBlock;
        Ints above[kVectors] = {};
        for (size_t m = 0; m < width; ++m) {
            BEAMFRONT_UNROLL
            for (size_t v = 0; v < kVectors; ++v) {
                above[v] |= point[m] - load(ranks + m * kRankBlock + v * kFloatLanes);
            }
        }
        Ints all_above = above[0];
        for (size_t v = 1; v < kVectors; ++v) all_above &= above[v];
        if (any_negative(~all_above)) return true;
    }
    return false;
}

}  // namespace beamfront::BEAMFRONT_ISA
