#pragma once

#include <span>
#include <vector>

#include "runtime/matrix.hpp"

namespace beamfront {

// 0, 1, ..., count - 1.
std::vector<Index> all_rows(size_t count);

// Sorts row numbers by the values in one column, ties by the columns after it, and then by number.
// It distributes the rows into buckets, so it takes linear time on most data. No value may be NaN.
void sort_rows(MatrixView values, std::span<Index> rows, size_t column = 0);

Matrix gather(MatrixView values, std::span<const Index> rows);

}  // namespace beamfront
