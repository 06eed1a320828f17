#pragma once

// One-dimensional quadrature, maximization and root finding.

#include "runtime/function_ref.hpp"

namespace beamfront {

// Calls visit(angle, weight) at Gauss-Legendre nodes that integrate the power pattern of this
// aperture over [from, to] to about 1e-9.
void for_each_node(double from, double to, double aperture_wl,
                   FunctionRef<void(double, double)> visit);

struct Maximum {
    double at, value;
};

// The local maximum in [low, high] uphill of `start`, by Brent's mix of parabolas and golden
// sections. It needs no derivative and tolerates jumps.
Maximum maximize(FunctionRef<double(double)> function, double low, Maximum start, double high,
                 double tolerance);

// A root between a and b, where the function has the values of opposite sign at_a and at_b.
double find_root(FunctionRef<double(double)> function, double a, double at_a, double b, double at_b,
                 double tolerance);

}  // namespace beamfront
