#pragma once

// Ways to judge how the points of one front are spread, and to take a well-spread part of it.

#include <vector>

#include "runtime/matrix.hpp"

namespace beamfront {

// Each column scaled to [0, 1]. A constant one becomes 0, and an infinite value lies just outside.
Matrix normalized(MatrixView front);

// Deb et al. 2002. A constant objective adds nothing, and a repeated point gets 0.
std::vector<double> crowding_distance(MatrixView front);
// The same for a front that is known to have no repeats.
std::vector<double> distinct_crowding_distance(MatrixView front);

struct Match {
    Index point, target;
    double error;
};

// Pairs two rising lists of positions one to one, the closest pair first. That pair is always
// adjacent in their merged order, so it takes O(n log n) and no matrix of errors.
std::vector<Match> match_closest(ConstRow points, ConstRow targets);

// Han et al. 2017, eq. 6-9: the points nearest to `count` equally spaced places along the front,
// the smallest error first. With three or more objectives it is `farthest_points`.
std::vector<Match> uniform_front(MatrixView front, size_t count);

// Yang 2019, eq. 4-8 and Algorithm 1: the points nearest to `count` weight vectors, drawn from
// `density` times as many by the front's slope. With three or more objectives, `farthest_points`.
std::vector<Index> dynamic_weight_vectors(MatrixView front, size_t count, size_t density);

// The best point in each objective, then always the one farthest from those already taken.
std::vector<Index> farthest_points(MatrixView front, size_t count);

// Drops the point that adds least until `count` are left: by hypervolume for two objectives, else
// by the smallest shift that lets another point dominate it. The best point in each objective
// stays.
std::vector<Index> thin_front(MatrixView front, size_t count);

// The fuzzy best compromise (Pal et al. 2010, eq. 17-18).
size_t best_compromise(MatrixView front);

}  // namespace beamfront
