// Compiled once per instruction set, with BEAMFRONT_ISA naming the set.

#include "runtime/simd/direct_sums.hpp"
#include "runtime/simd/grid_sums.hpp"
#include "runtime/simd/search_tests.hpp"

namespace beamfront::BEAMFRONT_ISA {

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
    .factor = factor,
    .line_jet = line_jet,
    .moments = moments,
    .wave_sum = wave_sum,
    .row_sum = row_sum,
    .local_maxima = local_maxima,
    .product = product,
    .coupling = coupling,
    .move_norm = move_norm,
    .screen_moves = screen_moves,
    .any_below = any_below,
};

}  // namespace beamfront::BEAMFRONT_ISA
