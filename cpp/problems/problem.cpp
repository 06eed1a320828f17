#include "problems/problem.hpp"

#include <chrono>

#include "runtime/parallel.hpp"

namespace beamfront {

namespace {

Measured for_all(const Problem& problem, decltype(&Problem::measure) method, size_t width,
                 MatrixView x) {
    Measured out{Matrix(x.rows, width), Matrix(x.rows, problem.constraints())};
    const auto measure = [&](size_t begin, size_t end) {
        (problem.*method)({x[begin].data(), end - begin, x.columns}, out.values[begin].data(),
                          out.g[begin].data());
    };
    if (x.rows == 0) return out;
    if (problem.batched()) {
        measure(0, x.rows);
        return out;
    }
    // The first row tells what the others will cost.
    const auto started = std::chrono::steady_clock::now();
    measure(0, 1);
    const std::chrono::duration<double, std::nano> cost =
        std::chrono::steady_clock::now() - started;
    parallel_ranges(x.rows - 1, cost.count(),
                    [&](size_t begin, size_t end) { measure(begin + 1, end + 1); });
    return out;
}

}  // namespace

Measured evaluate_all(const Problem& problem, MatrixView x) {
    return for_all(problem, &Problem::evaluate, problem.objectives(), x);
}

Measured measure_all(const Problem& problem, MatrixView x) {
    return for_all(problem, &Problem::measure, problem.values(), x);
}

}  // namespace beamfront
