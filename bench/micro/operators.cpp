// Ranking, selection and variation.

#include "variation/operators.hpp"

#include "inputs.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"
#include "pareto/survival.hpp"

namespace beamfront {
namespace {

using benchmark::DoNotOptimize;

void rank(benchmark::State& state, bool one_front) {
    const size_t rows = argument(state, 0), columns = argument(state, 1);
    const Matrix points = one_front ? random_front(rows, columns) : random_matrix(rows, columns);
    repeat(state, [&] { DoNotOptimize(rank_rows(points)); });
}
BENCHMARK_CAPTURE(rank, random, false)->ArgsProduct({{800, 10'000}, {2, 3, 5}});
BENCHMARK_CAPTURE(rank, one_front, true)->ArgsProduct({{800, 10'000}, {2, 3, 5}});

// Each takes 400 of 800 points.
void selection(benchmark::State& state, void (*select)(const Matrix&)) {
    const Matrix front = random_front(800, 2);
    repeat(state, [&] { select(front); });
}
BENCHMARK_CAPTURE(selection, crowding_distance,
                  [](const Matrix& f) { DoNotOptimize(crowding_distance(f)); });
BENCHMARK_CAPTURE(selection, uniform_front,
                  [](const Matrix& f) { DoNotOptimize(uniform_front(f, 400)); });
BENCHMARK_CAPTURE(selection, weight_vectors,
                  [](const Matrix& f) { DoNotOptimize(dynamic_weight_vectors(f, 400, 10)); });
BENCHMARK_CAPTURE(selection, thin_front,
                  [](const Matrix& f) { DoNotOptimize(thin_front(f, 400)); });
BENCHMARK_CAPTURE(selection, survive,
                  [](const Matrix& f) { DoNotOptimize(survive(f, {}, 400, {}, Stream(1))); });

void tournaments(benchmark::State& state) {
    const std::vector<Standing> standings(400);
    repeat(state, [&] {
        const std::vector<Index> entrants = draw_entrants(400, 400, Stream(1));
        for (size_t k = 0; k < 400; ++k) DoNotOptimize(winner(standings, &entrants[2 * k]));
    });
}
BENCHMARK(tournaments);

struct Nursery {
    Domain domain{std::vector<double>(30, 0), std::vector<double>(30, 1)};
    Matrix parents = random_matrix(8, 30), children = random_matrix(2, 30);
    std::array<size_t, 3> donors{1, 2, 3};
    Stream stream{1};
};

// Each varies designs of 30 variables.
void variation(benchmark::State& state, void (*vary)(Nursery&)) {
    Nursery nursery;
    repeat(state, [&] {
        std::copy_n(nursery.parents.data(), 60, nursery.children.data());
        vary(nursery);
    });
}
BENCHMARK_CAPTURE(variation, sbx,
                  [](Nursery& n) { sbx(n.domain, 20, n.stream, n.children[0], n.children[1]); });
BENCHMARK_CAPTURE(variation, polynomial, [](Nursery& n) {
    polynomial_mutation(n.domain, 1.0 / 30, 20, n.stream, n.children[0]);
});
BENCHMARK_CAPTURE(variation, uniform_crossover, [](Nursery& n) {
    uniform_crossover(0.5, n.stream, n.children[0], n.children[1]);
});
BENCHMARK_CAPTURE(variation, uniform_mutation,
                  [](Nursery& n) { uniform_mutation(n.domain, 0.01, n.stream, n.children[0]); });
BENCHMARK_CAPTURE(variation, bit_mutation,
                  [](Nursery& n) { bit_mutation(1.0 / 30, n.stream, n.children[0]); });
BENCHMARK_CAPTURE(variation, affine, [](Nursery& n) {
    affine_crossover(n.domain, n.parents, n.donors, n.stream, n.children[0]);
});
BENCHMARK_CAPTURE(variation, differential, [](Nursery& n) {
    differential_trial(n.domain, {}, n.parents, 0, 0, n.donors, n.stream, n.children[0]);
});

}  // namespace
}  // namespace beamfront
