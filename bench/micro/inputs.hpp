#pragma once

#include <benchmark/benchmark.h>

#include "runtime/matrix.hpp"
#include "runtime/random.hpp"

namespace beamfront {

inline Matrix random_matrix(size_t rows, size_t columns, double low = 0, double high = 1) {
    Stream stream(rows * 1000 + columns);
    Matrix matrix(rows, columns);
    for (double& value : std::span(matrix.data(), rows * columns))
        value = stream.uniform(low, high);
    return matrix;
}

// Points that are all nondominated.
inline Matrix random_front(size_t rows, size_t columns) {
    Matrix front = random_matrix(rows, columns);
    for (size_t row = 0; row < rows; ++row) {
        double total = 0;
        for (const double value : front[row]) total += value;
        for (double& value : front[row]) value /= total;
    }
    return front;
}

inline size_t argument(const benchmark::State& state, size_t index = 0) {
    return static_cast<size_t>(state.range(index));
}

template <class Work>
void repeat(benchmark::State& state, const Work& work) {
    while (state.KeepRunning()) {
        work();
        benchmark::ClobberMemory();
    }
}

}  // namespace beamfront
