#pragma once

#include "refine/merit.hpp"

namespace beamfront {

// A symmetric matrix, built up as the sum of c r r' over rows r with signed factors c.
class OuterProducts {
public:
    explicit OuterProducts(size_t variables);

    // Returns the row, to be filled in before the next call.
    Row add(double factor);
    Matrix& finish();

private:
    void flush();

    size_t variables_, held_ = 0;
    std::vector<double> factors_;
    Matrix rows_, scaled_, sum_;
};

// Adds the Hessian of the merit at the design that it last evaluated, as far as the gains are
// linear in the variables. `derivatives` are those of GainCoordinates.
void add_hessian(Merit& merit, const Excitation& design, std::span<const Complex> derivatives,
                 OuterProducts& sum);

}  // namespace beamfront
