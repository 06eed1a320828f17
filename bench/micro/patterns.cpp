// Whole metrics and local searches, on one thread.

#include "fields/grid_methods.hpp"
#include "inputs.hpp"
#include "problems/spaced_line.hpp"
#include "problems/switched_space.hpp"
#include "problems/synthesis.hpp"
#include "refine/local_search.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

using MakeSpace = std::shared_ptr<Space> (*)();

std::shared_ptr<Space> spaced_28() {
    return std::make_shared<SpacedLine>(28, true, Range{0.25, 1}, Range{0.25, 1}, std::nullopt,
                                        Mounting{});
}

// A half-wave lattice thinned to 77%, symmetric about its centre.
std::shared_ptr<Space> thinned(int columns, int rows) {
    SwitchedSpace::Sites sites{{}, {}, {}, {}, true};
    const int count = columns * rows;
    for (int n = 0; n < count; ++n) {
        const int row = n / columns;
        sites.positions.push_back(
            {(n % columns - (columns - 1) / 2.0) / 2, (row - (rows - 1) / 2.0) / 2, 0});
        sites.weights.emplace_back(1);
        sites.variables.push_back(std::min(n, count - 1 - n));
    }
    return SwitchedSpace::thinned(sites, static_cast<size_t>(count * 77 / 200 * 2));
}
std::shared_ptr<Space> thinned_200() { return thinned(200, 1); }
std::shared_ptr<Space> thinned_20x20() { return thinned(20, 20); }

Synthesis problem_of(MakeSpace make, const std::string& name) {
    const MetricOptions band{{"sectors", {30, 31, std::nan(""), std::nan(""), 0}}},
        region{{"beyond_deg", {10}}};
    const MetricOptions options = name == "null-depth"      ? band
                                  : name == "mean-sidelobe" ? region
                                                            : MetricOptions{};
    return {make(), {make_metric(name, options)}, {1}, {}};
}

void metric(benchmark::State& state, MakeSpace make, const std::string& name) {
    set_thread_count(1);
    const Synthesis problem = problem_of(make, name);
    Matrix x(64, problem.domain().size());
    Stream stream(1);
    for (size_t row = 0; row < x.rows(); ++row) {
        problem.domain().sample(stream, x[row]);
        problem.domain().canonicalize(x[row]);
    }
    size_t next = 0;
    double value = 0;
    repeat(state, [&] {
        problem.evaluate({x[next++ % x.rows()].data(), 1, x.columns()}, &value, nullptr);
    });
}
BENCHMARK_CAPTURE(metric, spaced_28_peak_sidelobe, spaced_28, "peak-sidelobe");
BENCHMARK_CAPTURE(metric, spaced_28_mean_sidelobe, spaced_28, "mean-sidelobe");
BENCHMARK_CAPTURE(metric, spaced_28_null_band, spaced_28, "null-depth");
BENCHMARK_CAPTURE(metric, spaced_28_beamwidth, spaced_28, "beamwidth");
BENCHMARK_CAPTURE(metric, spaced_28_directivity, spaced_28, "directivity");
BENCHMARK_CAPTURE(metric, thinned_200_peak_sidelobe, thinned_200, "peak-sidelobe");
BENCHMARK_CAPTURE(metric, thinned_200_beamwidth, thinned_200, "beamwidth");
BENCHMARK_CAPTURE(metric, thinned_20x20_peak_sidelobe, thinned_20x20, "peak-sidelobe");
BENCHMARK_CAPTURE(metric, thinned_20x20_beamwidth, thinned_20x20, "beamwidth");

void local_search(benchmark::State& state, MakeSpace make, double reach) {
    const Synthesis problem = problem_of(make, "peak-sidelobe");
    const std::unique_ptr<LocalSearch> search = LocalSearch::of(problem);
    std::vector<double> x(problem.domain().size());
    Stream stream(1);
    problem.domain().sample(stream, x);
    repeat(state,
           [&] { benchmark::DoNotOptimize(search->improve({}, x, reach, Stream(stream.bits()))); });
}
BENCHMARK_CAPTURE(local_search, sqp_28, spaced_28, 1)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(local_search, tabu_200, thinned_200, 0.25)->Unit(benchmark::kMillisecond);

// One step on a transform: the transform, the norm and the adjoint. The arguments are the
// elements, the dimensions, and whether the elements move off a lattice.
void sampled_step(benchmark::State& state) {
    set_thread_count(1);
    const auto count = static_cast<int>(state.range(0));
    const int columns = state.range(1) == 1 ? count : static_cast<int>(std::sqrt(count));
    const std::shared_ptr<Space> space = thinned(columns, count / columns);
    const Array& array = space->layout();
    const SharedMetric sidelobe = make_metric("peak-sidelobe", {{"beyond_uv", {3.0 / columns}}});
    const Terms terms = sidelobe->terms(array);
    const std::array criteria{Criterion(sidelobe.get(), terms, 1)};
    const bool moves = state.range(2) != 0;
    const GainMap map = moves ? GainMap(array, false) : GainMap(*space);
    const Excitation design{moves ? array.positions : std::vector<Vec3>(),
                            std::vector<Complex>(map.count, 1)};
    Merit merit(map, BackEnd::kTransform, criteria, Merit::Steps::kContinuous);
    merit.look_at(design, kCheck);
    merit.lower({4, 1, false, false, 0, moves ? 0.3 * columns : 0});
    merit.set_order(32, 1);
    Excitation slopes{design.positions, moves ? std::vector<Complex>() : design.gains};
    repeat(state, [&] {
        benchmark::DoNotOptimize(merit.evaluate(design));
        merit.gradient(design, slopes);
    });
}
BENCHMARK(sampled_step)->ArgsProduct({{400, 4096}, {1, 2}, {0, 1}})->Unit(benchmark::kMicrosecond);

// The arguments are the elements, the directions on each axis, and whether the elements are a
// lattice. `expected` is the cost by which grid_factor chooses a method.
void uv_grid(benchmark::State& state, decltype(&grid_factor) method,
             decltype(&cost_of_products) cost) {
    set_thread_count(1);
    const Matrix values = random_matrix(argument(state), 4, 0, 1);
    const double side = std::sqrt(real(values.rows()));
    Radiators array;
    for (size_t n = 0; n < values.rows(); ++n) {
        const Vec3 site{std::fmod(real(n), side), std::floor(real(n) / side), 0};
        array.positions.push_back(
            0.5 * (state.range(2) != 0 ? site : side * Vec3{values[n][0], values[n][1], 0}));
        array.weights.emplace_back(values[n][2], values[n][3]);
    }
    Sources sources;
    sources.load(array);
    const GridAxis axis{-1, 2 / real(state.range(1)), static_cast<size_t>(state.range(1))};
    repeat(state, [&] {
        method(sources, 0, axis, axis,
               [](size_t, size_t, std::span<const Complex> row) { benchmark::DoNotOptimize(row); });
    });
    state.counters["expected"] = cost(sources, axis, axis) / 1e3;
}
void grid_sizes(benchmark::internal::Benchmark* sizes) {
    sizes->ArgsProduct({{64, 400, 1024, 4096}, {60, 128, 512}, {0, 1}})
        ->Unit(benchmark::kMicrosecond);
}
BENCHMARK_CAPTURE(uv_grid, products, grid_by_products, cost_of_products)->Apply(grid_sizes);
BENCHMARK_CAPTURE(uv_grid, transform, grid_by_transform, cost_of_transform)->Apply(grid_sizes);

}  // namespace
}  // namespace beamfront
