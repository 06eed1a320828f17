#pragma once

#include <numeric>
#include <optional>
#include <vector>

#include "runtime/function_ref.hpp"
#include "runtime/matrix.hpp"

namespace beamfront {

inline double dot(ConstRow a, ConstRow b) {
    return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

inline void add_scaled(Row to, double scale, ConstRow from) {
    for (size_t i = 0; i < from.size(); ++i) to[i] += scale * from[i];
}

// Minimizes z'Hz / 2 + c'z by the dual active-set method of Goldfarb and Idnani (1983). That method
// adds one violated constraint at a time, so the constraints need never be listed: any convex set
// will do, given as tangent planes on request.
class QuadraticProgram {
public:
    // The constraint normal . z <= bound. The solver hands `name` back with its multiplier.
    struct Cut {
        double bound;
        size_t name;
    };
    struct Active {
        size_t name;
        double multiplier;
    };
    // Given z, fills in the normal of a constraint that z violates, or returns nothing.
    using Oracle = FunctionRef<std::optional<Cut>(ConstRow, Row)>;

    // False if H is not positive definite or the constraints contradict each other.
    bool solve(const Matrix& hessian, ConstRow linear, Oracle oracle);

    [[nodiscard]] ConstRow solution() const { return z_; }
    [[nodiscard]] const std::vector<Active>& active() const { return active_; }

private:
    bool factorize(const Matrix& hessian);
    bool enforce(const Cut& cut);
    void add(Active constraint);
    void drop(size_t position);

    // The rows of `basis_` are orthonormal under H; the first span the active normals, whose
    // coordinates in them are the rows of the triangle `active_rows_`.
    Matrix basis_, active_rows_;
    std::vector<Active> active_;
    std::vector<double> z_, normal_, coordinates_, dual_, direction_;
};

}  // namespace beamfront
