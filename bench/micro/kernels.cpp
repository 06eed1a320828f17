// Each SIMD kernel on one core, once for every instruction set that this CPU runs. `of_peak` is the
// kernel's rate of multiply-adds over that of `multiply_add`, which does nothing else. A lone
// multiplication counts as one, as it takes the same pipe; a lone addition does not count.

#include "runtime/kernels.hpp"

#include <algorithm>
#include <chrono>

#include "fields/window.hpp"
#include "inputs.hpp"

namespace beamfront {
namespace {

constexpr size_t kElements = 1024;
// Range reduction (3), the square (1), two polynomials (14) and the odd factor (1).
constexpr double kSincos = 19;

double seconds_since(std::chrono::steady_clock::time_point start) {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// The two take short turns, because a processor's clock can change within a benchmark.
template <class Work>
double share_of_peak(const Kernels& simd, double multiply_adds, const Work& work) {
    const auto calls = static_cast<size_t>(std::ceil(1e6 / multiply_adds));
    std::vector<double> shares(101);
    for (double& share : shares) {
        auto start = std::chrono::steady_clock::now();
        const double done = simd.multiply_add(1'000'000), peak = done / seconds_since(start);
        start = std::chrono::steady_clock::now();
        for (size_t call = 0; call < calls; ++call) work();
        share = multiply_adds * real(calls) / seconds_since(start) / peak;
    }
    std::ranges::sort(shares);
    return shares[shares.size() / 2];
}

struct Inputs {
    Matrix columns = random_matrix(5, kElements, -10, 10),
           directions = random_matrix(64, 3, -0.5, 0.5);
    Matrix a = random_matrix(64, 68), b = random_matrix(64, 264);
    std::vector<double> out = std::vector<double>(size_t{64} * 264);
    std::vector<float> floats = std::vector<float>(size_t{64} * 800, 0.1F),
                       costs = std::vector<float>(800);
    std::vector<Index> indices = std::vector<Index>(kElements);
    std::vector<std::int32_t> ranks = std::vector<std::int32_t>(4 * kElements, 9);
    std::vector<std::int16_t> shorts = std::vector<std::int16_t>(kElements, 9);
    std::vector<std::int8_t> bytes = std::vector<std::int8_t>(kElements, 9);
    std::vector<Quad> quads = std::vector<Quad>(size_t{32} * 9);
    std::vector<LatticePoint> points;
    std::vector<Index> order, cells;
    std::vector<Octet> octets = std::vector<Octet>(512);

    Inputs() {
        // One column of quads with a point in each cell, as at half-wave density on a small grid.
        for (Index n = 0; n < 64; ++n) {
            points.push_back({4 * a[n][0], real(n) / 4, 1, 2});
            order.push_back(n);
            cells.push_back(n / 8 * 8 * 72 + n % 8 * 8);
        }
    }

    [[nodiscard]] Stencils stencils() const {
        return {cells.data(), floats.data(), floats.data() + 512, cells.size(), 72};
    }

    [[nodiscard]] SourceView sources(bool line = false) const {
        return {columns[0].data(), line ? nullptr : columns[1].data(), columns[2].data(),
                columns[3].data(), line ? nullptr : columns[4].data(), kElements};
    }
};

// Registers work(kernels, inputs), which does this many double-precision multiply-adds.
template <class Work>
void add(const std::string& name, double multiply_adds, Work work) {
    for (size_t set = 0; runnable_kernels(set) != nullptr; ++set) {
        const Kernels& simd = *runnable_kernels(set);
        benchmark::RegisterBenchmark(
            ("kernel/" + name + "/" + simd.name).c_str(), [=, &simd](benchmark::State& state) {
                Inputs inputs;
                const auto start = std::chrono::steady_clock::now();
                repeat(state, [&] { work(simd, inputs); });
                const double rate = multiply_adds * real(state.iterations()) / seconds_since(start);
                if (multiply_adds == 0) return;
                state.counters["GFMA/s"] = rate / 1e9;
                state.counters["of_peak"] =
                    share_of_peak(simd, multiply_adds, [&] { work(simd, inputs); });
            });
    }
}

bool add_kernels() {
    using Simd = const Kernels&;
    add("phasors", kElements * kSincos, [](Simd simd, Inputs& in) {
        simd.phasors(in.columns.data(), kElements, in.out.data(), &in.out[kElements]);
    });
    add("phasor_ramp", 64 * 4 + 8 * kSincos,
        [](Simd simd, Inputs& in) { simd.phasor_ramp(0.01, 0.5, 64, in.out.data(), &in.out[64]); });
    add("weighted_ramp", 32 * 8 + 8 * kSincos, [](Simd simd, Inputs& in) {
        simd.weighted_ramp(0.01, 0.5, 32, 1, 2, false, in.out.data());
    });
    add("factor", 64 * kElements * (kSincos + 7), [](Simd simd, Inputs& in) {
        simd.factor(in.sources(), in.directions.data(), 64, in.out.data());
    });
    add("line_jet", kElements * (kSincos + 6),
        [](Simd simd, Inputs& in) { simd.line_jet(in.sources(true), true, 0.3, in.out.data()); });
    add("moments", kElements * (kSincos + 31), [](Simd simd, Inputs& in) {
        simd.moments(in.sources(), in.directions.data(), in.directions.data(), in.out.data());
    });
    add("wave_sum", kElements * (256 + (kSincos + 6)), [](Simd simd, Inputs& in) {
        simd.wave_sum(in.columns.data(), in.columns[3].data(), kElements, false, 0.01, 0, 256,
                      in.out.data());
    });
    add("product", 64 * 64 * 264, [](Simd simd, Inputs& in) {
        simd.product(in.a.data(), 68, in.b.data(), 64, 64, 264, in.out.data());
    });
    add("coupling", 1000 * (kSincos + 8),
        [](Simd simd, Inputs& in) { in.out[0] = simd.coupling(in.sources(), 1000, -1); });
    // Single precision has twice the lanes, so its multiply-adds count half.
    add("row_sum", 24 * 416 / 2.0, [](Simd simd, Inputs& in) {
        std::array<const float*, 24> rows{};
        for (size_t i = 0; i < rows.size(); ++i) rows[i] = &in.floats[i * 416];
        simd.row_sum(rows.data(), in.floats.data(), rows.size(), 416, in.out.data());
    });
    add("move_norm", 800 * 9 / 2.0, [](Simd simd, Inputs& in) {
        const ProbeMove move{
            in.floats.data(), {&in.floats[800], &in.floats[1600]}, {1, -1}, {}, false, false};
        in.out[0] =
            simd.move_norm(move, in.indices.data(), 100, 90, kSharpNorm, 1e30F, in.costs.data());
    });
    add("screen_moves", 20 * 80 * 6 / 2.0, [](Simd simd, Inputs& in) {
        const float* values = in.floats.data();
        simd.screen_moves(
            {values, nullptr, values, nullptr, 20, 80, kSharpNorm, 1, 0, values, 9, 1},
            in.costs.data());
    });
    add("screen_softly", 24 * 80 * (20 + 3) / 2.0, [](Simd simd, Inputs& in) {
        float* values = in.floats.data();
        simd.screen_softly(
            {values, values + 800, 20, 24, 32, 80, 1, 1, 0.02F, values + 4000, values + 4000, 9, 1},
            values + 8000);
    });
    add("reweight_probes", 800 * 7 / 2.0, [](Simd simd, Inputs& in) {
        float* values = in.floats.data();
        in.out[0] = simd.reweight_probes({values, values + 1000, values + 2000, values + 3000,
                                          values + 4000, 50, false, 0.9F, 0, 1});
    });
    add("combine_bytes", 0, [](Simd simd, Inputs& in) {
        simd.combine_bytes(in.bytes.data(), in.bytes.data(), kElements, 1, 2, in.floats.data());
    });
    add("lowest", 0,
        [](Simd simd, Inputs& in) { in.out[0] = simd.lowest(in.floats.data(), kElements); });
    add("places_up_to", 0, [](Simd simd, Inputs& in) {
        simd.places_up_to(in.floats.data(), kElements, 0, in.indices.data());
    });
    add("local_maxima", 0, [](Simd simd, Inputs& in) {
        simd.local_maxima(in.columns.data(), 1, kElements - 1, 9, in.indices.data());
    });
    add("any_below", 0, [](Simd simd, Inputs& in) {
        const std::array<std::int32_t, 4> point{9, 9, 9, 8};
        in.out[0] =
            simd.any_below(in.ranks.data(), kElements / kRankBlock, 4, point.data()) ? 1 : 0;
    });
    add("highest_below", 0, [](Simd simd, Inputs& in) {
        const std::int16_t* values = in.shorts.data();
        in.out[0] = simd.highest_below(values, values, values, kElements, 9, 9);
    });
    for (const double tolerance : {0.0, 1e-6}) {
        // Both axes' taps, of which symmetry gives half, and then a square of complex cells.
        const TapTable window = Window::within(tolerance).table();
        const double taps = real(window.taps),
                     terms = real(std::clamp(window.taps, kLeastTapTerms, kTapTerms)),
                     each = taps * terms + 2 * taps * taps;
        const std::string width = window.taps == kTaps ? "" : "_narrow";
        add("spread" + width, 64 * each, [=](Simd simd, Inputs& in) {
            std::array<Quad*, kWindowQuads> columns{};
            for (size_t k = 0; k < kWindowQuads; ++k) columns[k] = &in.quads[33 * k];
            simd.spread(window, in.points.data(), in.order.data(), 64, columns.data());
        });
        add("interpolate" + width, 64 * each, [=](Simd simd, Inputs& in) {
            simd.interpolate(window, in.b.data(), 36, in.points.data(), 64);
        });
    }
    // An FFT is mostly additions, so it has no share of the peak.
    add("fourier", 0,
        [](Simd simd, Inputs& in) { simd.fourier(in.quads.data(), 256, in.a.data()); });
    // An FFT mostly adds, so it is credited with half of the usual 5 n log2(n) operations.
    add("column_fourier", kOctetSize * 2.5 * 256 * 8 / 2, [](Simd simd, Inputs& in) {
        float* values = in.floats.data();
        simd.column_fourier({values, values + 2048, kOctetSize, 256, 0, nullptr, values + 4096,
                             values + 6144, kOctetSize, 256, in.indices.data(), nullptr, false, 256,
                             values + 8192, in.octets.data()});
    });
    add("stencil_spread", 64 * 72 / 2.0, [](Simd simd, Inputs& in) {
        simd.stencil_spread(in.stencils(), in.floats.data(), in.floats.data() + 2048);
    });
    add("stencil_gather", 64 * 72 / 2.0, [](Simd simd, Inputs& in) {
        simd.stencil_gather(in.stencils(), in.floats.data() + 2048, in.costs.data());
    });
    add("multiply_add", 1e4, [](Simd simd, Inputs& in) { in.out[0] = simd.multiply_add(10'000); });
    return true;
}

[[maybe_unused]] const bool kAdded = add_kernels();

}  // namespace
}  // namespace beamfront
