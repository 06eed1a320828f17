#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/matrix.hpp"

namespace beamfront {

struct Ranking {
    // The front of each row, from 0.
    std::vector<Index> rank;
    // The feasible rows in lexicographic order, then the others by violation.
    std::vector<Index> order;
    // 1 for a row that equals an earlier one in `order`.
    std::vector<std::uint8_t> repeats;
};

// Nondominated sorting of minimized objectives. With violations, every feasible row (0) comes
// before the others, and those rank by violation alone (Deb et al. 2002).
//
// Rows are taken in lexicographic order and placed by a binary search over the fronts (Zhang et al.
// 2015). That is O(n log n) for two objectives and O(n log^2 n) for three; beyond, O(m n^2) in the
// worst case, at 16 comparisons a step.
Ranking rank_rows(MatrixView objectives, ConstRow violation = {});

// The first front without repeats, in lexicographic order.
std::vector<Index> distinct_front(MatrixView objectives, ConstRow violation = {});

// Shearing by alpha turns alpha-dominance (Han et al. 2017, eq. 3) into Pareto dominance, so the
// fast sort still applies. There is one column for each ordered pair of objectives.
Matrix shear(MatrixView objectives, double alpha);

}  // namespace beamfront
