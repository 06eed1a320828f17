#pragma once

// Kernels that sort out moves and points, in single precision or integers.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

template <bool ComplexField, bool ComplexColumns>
float move_norm_of(const ProbeMove& move, const std::uint32_t* order, size_t blocks, float scale,
                   int squarings, float limit, const float* rest) {
    static_assert(kProbeGroup == 4);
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
            for (int k = kBluntNorm; k < kSharpNorm && squarings == kSharpNorm; ++k) power *= power;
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
            const Floats cost =
                load(to) + bits_as<Floats>(bits_as<Ints>(excess) & (excess > 0)) * screen.price;
            __builtin_memcpy(to, &cost, kBytes);
        }
    }
}

inline void screen_moves(const MoveScreen& screen, float* costs) {
    const bool complex = screen.field_im != nullptr;
    const auto variant =
        screen.squarings == kSharpNorm
            ? (complex ? screen_moves_of<true, kSharpNorm> : screen_moves_of<false, kSharpNorm>)
            : (complex ? screen_moves_of<true, kBluntNorm> : screen_moves_of<false, kBluntNorm>);
    variant(screen, costs);
}

inline int highest_below(const std::int16_t* y, const std::int16_t* z, const std::int16_t* level,
                         size_t count, std::int16_t at_y, std::int16_t at_z) {
    Shorts top{};
    for (size_t j = 0; j < count; j += kShortBlock) {
        BEAMFRONT_UNROLL
        for (size_t at = 0; at < kShortBlock; at += kBytes / sizeof at_y) {
            // A lane that is above the point gets its sign bit set, which takes it out of the race.
            const Shorts above = (load(y + j + at) > at_y) | (load(z + j + at) > at_z);
            const Shorts value = load(level + j + at) | above;
            top = value > top ? value : top;
        }
    }
    return highest(top);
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
