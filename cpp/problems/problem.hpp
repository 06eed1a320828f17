#pragma once

#include <memory>

#include "variation/domain.hpp"

namespace beamfront {

// What an algorithm sees of a problem: minimized objectives, and constraints that hold at <= 0.
class Problem {
public:
    virtual ~Problem() = default;

    [[nodiscard]] const Domain& domain() const { return *domain_; }
    [[nodiscard]] size_t objectives() const { return objectives_; }
    [[nodiscard]] size_t constraints() const { return constraints_; }

    // Whether `evaluate` wants many rows at once and one thread. Otherwise any threads may call it.
    [[nodiscard]] virtual bool batched() const { return false; }

    // Fills one row of f and g for each row of x, as accurately as a search needs.
    virtual void evaluate(MatrixView x, double* f, double* g) const = 0;

    // The values that results report, at full accuracy: the objectives in their own signs, and then
    // whatever else the problem knows of a design.
    [[nodiscard]] virtual size_t values() const { return objectives_; }
    virtual void measure(MatrixView x, double* values, double* g) const { evaluate(x, values, g); }
    // -1 for an objective whose reported value is maximized.
    [[nodiscard]] virtual double sign(size_t /*objective*/) const { return 1; }

protected:
    Problem(std::shared_ptr<const Domain> domain, size_t objectives, size_t constraints)
        : domain_(std::move(domain)), objectives_(objectives), constraints_(constraints) {}

private:
    std::shared_ptr<const Domain> domain_;
    size_t objectives_, constraints_;
};

struct Measured {
    Matrix values, g;
};

// Problem::evaluate or Problem::measure for every row, on several threads where the problem allows.
Measured evaluate_all(const Problem& problem, MatrixView x);
Measured measure_all(const Problem& problem, MatrixView x);

inline double violation_of(ConstRow g) {
    double total = 0;
    for (const double amount : g) total += amount > 0 ? amount : 0;
    return total;
}

}  // namespace beamfront
