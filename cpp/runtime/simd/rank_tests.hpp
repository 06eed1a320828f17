#pragma once

// Kernels that compare points by their integer ranks.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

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
