#pragma once

#include <vector>

#include "runtime/function_ref.hpp"
#include "runtime/matrix.hpp"

namespace beamfront {

// Nocedal's limited-memory BFGS method with a backtracking line search. What it has learnt of the
// curvature carries over from one call to the next.
class Lbfgs {
public:
    // Returns the value, or infinity outside its domain, and fills in the gradient.
    using Function = FunctionRef<double(ConstRow, Row)>;

    // No step moves a variable by more than `longest_step`.
    Lbfgs(size_t memory, double longest_step) : memory_(memory), longest_step_(longest_step) {}

    void forget() { pairs_ = 0; }
    // Moves `x` downhill, until the evaluations are spent or ten steps gain less than `tolerance`.
    // The last evaluation is at `x`. Returns how many it made.
    size_t minimize(Function function, Row x, size_t evaluations, double tolerance);

private:
    void find_direction();
    void remember(ConstRow x, double share);

    size_t memory_;
    double longest_step_;
    // The steps and the changes in the gradient, in single precision; `newest_` runs round.
    std::vector<float> steps_, changes_, direction_;
    std::vector<double> curvatures_, gradient_, trial_, trial_gradient_;
    size_t pairs_ = 0, newest_ = 0;
    double scale_ = 0;
};

}  // namespace beamfront
