#pragma once

#include "refine/merit.hpp"
#include "refine/smooth/gain_coordinates.hpp"

namespace beamfront {

// Newton's method on the gains of a merit whose samples are all points. Levenberg's damping keeps
// the matrix definite, and a line search makes the most of each one.
class Newton {
public:
    Newton(Merit& merit, const GainCoordinates& coordinates)
        : merit_(merit), coordinates_(coordinates) {}

    // Moves `y` downhill, until the steps are spent or two gain less than `tolerance`. The merit
    // was last evaluated at `y`. Returns how many steps it took.
    size_t minimize(Row y, size_t steps, double tolerance);
    // The gradient and the Hessian at `y`, where the merit was last evaluated. No level depends on
    // the gains' common size or phase, so a `stiff` Hessian keeps steps from changing those.
    Matrix differentiate(ConstRow y, Row gradient, bool stiff);
    double evaluate(ConstRow y);
    Matrix inverse_hessian(ConstRow y);

private:
    // Raises the damping until the Hessian is definite. False if it never is.
    bool factorize_at(ConstRow y, Row gradient);

    Merit& merit_;
    const GainCoordinates& coordinates_;
    Excitation design_;
    Matrix root_;
    double damping_ = 0.5;
};

}  // namespace beamfront
