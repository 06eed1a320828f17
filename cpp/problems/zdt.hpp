#pragma once

#include "problems/problem.hpp"

namespace beamfront {

// Test problems 1 to 4 and 6 of Zitzler, Deb and Thiele (2000).
class Zdt final : public Problem {
public:
    explicit Zdt(int number);

    void evaluate(MatrixView x, double* f, double* g) const override;

private:
    int number_;
};

}  // namespace beamfront
