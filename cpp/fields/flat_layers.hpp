#pragma once

// A 3-D layout as a stack of flat ones. The window shares each element among some evenly spaced
// layers, whose factors add up to the element's own but for the window's gain along z.

#include "fields/grid_methods.hpp"

namespace beamfront {

// Circles of directions about z. Each stands for two, at its height and at the opposite one.
struct Rings {
    std::vector<double> radii, heights;
    // (cos, sin) of each direction on a ring.
    std::vector<Complex> azimuths;
};

// The factor about the middle of the sources' spans, ring after ring, with each upper one before
// its lower one.
std::vector<Complex> factor_by_layers(const Sources& sources, size_t port, const Rings& rings,
                                      double tolerance);

// What that costs in about nanoseconds, or infinity if the layers would take too much memory.
double cost_of_layers(const FlatOutline& sources, Span heights, double rings, double ring_length);

}  // namespace beamfront
