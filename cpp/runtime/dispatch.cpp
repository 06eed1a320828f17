#include <cstdlib>
#include <stdexcept>
#include <string>

#include "runtime/kernels.hpp"

#ifdef BEAMFRONT_HAS_AVX2
#include <cpuid.h>
#endif

namespace beamfront {

namespace baseline {
extern const Kernels kTable;
}
namespace avx2 {
extern const Kernels kTable;
}

namespace {

#ifdef BEAMFRONT_HAS_AVX2
bool runs_avx2() {
    unsigned a = 0, b = 0, c = 0, d = 0;
    constexpr unsigned kNeeded = bit_FMA | bit_AVX | bit_OSXSAVE;
    if (__get_cpuid(1, &a, &b, &c, &d) == 0 || (c & kNeeded) != kNeeded) return false;
    // The operating system must also save the wide registers.
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & 6U) != 6U) return false;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && (b & bit_AVX2) != 0;
}
#endif

const Kernels& choose() {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): it is read once, at import.
    const char* setting = std::getenv("BEAMFRONT_SIMD");
    const std::string cap = setting == nullptr ? "" : setting;
    if (!cap.empty() && cap != "baseline" && cap != "avx2" && cap != "neon") {
        throw std::invalid_argument("BEAMFRONT_SIMD=" + cap + ": must be baseline, avx2 or neon");
    }
    const Kernels* widest = runnable_kernels(1);
    return widest == nullptr || cap == "baseline" ? baseline::kTable : *widest;
}

}  // namespace

const Kernels* runnable_kernels(std::size_t index) {
#ifdef BEAMFRONT_HAS_AVX2
    if (index == 1 && runs_avx2()) return &avx2::kTable;
#endif
    return index == 0 ? &baseline::kTable : nullptr;
}

const Kernels& kernels() {
    static const Kernels& chosen = choose();
    return chosen;
}

}  // namespace beamfront
