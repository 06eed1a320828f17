#pragma once

// The two ways to a (u, v) grid, between which grid_factor chooses. Their costs, in about
// nanoseconds, depend on the sizes alone, so that the choice is the same on every machine.

#include "fields/factor.hpp"

namespace beamfront {

// Matrix products: best for lattices and for few elements.
void grid_by_products(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit);
double cost_of_products(const Sources& sources, GridAxis u, GridAxis v);

// A nonuniform FFT: best for many scattered elements and for wide apertures.
void grid_by_transform(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit);
double cost_of_transform(const Sources& sources, GridAxis u, GridAxis v);

// All that the cost of a transform depends on, for sources that are yet to be made.
struct FlatOutline {
    double count;
    Span x, y;
    double tolerance;

    static FlatOutline of(const Sources& sources) {
        return {real(sources.count), sources.span(sources.x), sources.span(sources.y),
                sources.tolerance};
    }
};
double cost_of_transforming(const FlatOutline& sources, GridAxis u, GridAxis v);

}  // namespace beamfront
