// Compiled once per instruction set, with BEAMFRONT_ISA naming the set.

#include "runtime/simd/direct_sums.hpp"
#include "runtime/simd/fourier.hpp"
#include "runtime/simd/grid_sums.hpp"
#include "runtime/simd/move_tests.hpp"
#include "runtime/simd/near_sums.hpp"
#include "runtime/simd/rank_tests.hpp"
#include "runtime/simd/response_sums.hpp"
#include "runtime/simd/sampled_sums.hpp"
#include "runtime/simd/transforms.hpp"

namespace beamfront::BEAMFRONT_ISA {

static double multiply_add(size_t count) {
    // Enough independent chains to fill every pipe, with a value that the compiler cannot foresee.
    constexpr size_t kChains = 14;
    const size_t rounds = count / (kChains * kLanes);
    const Doubles half = lane_numbers() / static_cast<double>(count) + 0.5;
    Doubles chain[kChains], total{};
    for (size_t k = 0; k < kChains; ++k) chain[k] = half * static_cast<double>(k);
    for (size_t round = 0; round < rounds; ++round) {
        BEAMFRONT_UNROLL
        for (Doubles& link : chain) link = link * half + half;
    }
    for (const Doubles& link : chain) total += link;
    return sum(total) > 0 ? static_cast<double>(rounds * kChains * kLanes) : 0;
}

extern const Kernels kTable;
const Kernels kTable = {
#if defined(__AVX2__)
    .name = "avx2",
#elif defined(__ARM_NEON)
    .name = "neon",
#else
    .name = "baseline",
#endif
    .phasors = phasors,
    .phasor_ramp = phasor_ramp,
    .weighted_ramp = weighted_ramp,
    .factor = factor,
    .response_sum = response_sum,
    .near_sum = near_sum,
    .near_row = near_row,
    .near_products = near_products,
    .near_adjoint = near_adjoint,
    .blend_rows = blend_rows,
    .row_products = row_products,
    .moved_power_sum = moved_power_sum,
    .line_jet = line_jet,
    .moments = moments,
    .wave_sum = wave_sum,
    .row_sum = row_sum,
    .local_maxima = local_maxima,
    .product = product,
    .spread = spread,
    .interpolate = interpolate,
    .fourier = fourier<Quad, double>,
    .fourier_to_quads = fourier_to_quads,
    .fourier_to_rows = fourier_to_rows,
    .column_fourier = column_fourier,
    .stencil_taps = stencil_taps,
    .stencil_spread = stencil_spread,
    .stencil_gather = stencil_gather,
    .float_maxima = float_maxima,
    .weighted_powers = weighted_powers,
    .norm_slopes = norm_slopes,
    .multiply = multiply,
    .update_and_dot = update_and_dot,
    .coupling = coupling,
    .move_norm = move_norm,
    .reweight_probes = reweight_probes,
    .screen_moves = screen_moves,
    .screen_softly = screen_softly,
    .combine_bytes = combine_bytes,
    .lowest = lowest,
    .places_up_to = places_up_to,
    .any_below = any_below,
    .highest_below = highest_below,
    .multiply_add = multiply_add,
};

}  // namespace beamfront::BEAMFRONT_ISA
