#pragma once

#include "pareto/survival.hpp"
#include "problems/tolerance.hpp"

namespace beamfront {

// That a share of the arrays built with some errors keeps all requirements together.
struct Yield {
    Errors errors;
    double share = 0.9;
    // The draws by which designs are judged.
    size_t trials = 1000;
    std::uint64_t seed = 0;
    // So many of the first metrics count under errors. The others hold the design as it stands.
    size_t exposed = 0;
    // For each of those: 1 if a high value is bad, else -1.
    std::vector<double> signs;
};

// The metrics of the built copies of one design.
class BuiltValues {
public:
    // A row for each copy.
    explicit BuiltValues(Matrix values) : values_(std::move(values)) {}

    // The value that a share of the copies keeps. `sign` is 1 if a high value is bad, else -1.
    [[nodiscard]] double kept(size_t column, double sign, double share) const;
    // The share that keeps all of some limits. Those on columns that it lacks do not count.
    [[nodiscard]] double passing(std::span<const Limit> limits) const;
    // The value to hold against one end of one of those limits. The failures that `share` allows
    // are dealt out as they occur, so every such value is within its limit just if that share
    // passes.
    [[nodiscard]] double joint(size_t column, double sign, double bound,
                               std::span<const Limit> limits, double share) const;

private:
    // The value with so many worse ones.
    [[nodiscard]] double after(size_t column, double sign, size_t worse) const;
    [[nodiscard]] size_t allowed_failures(double share) const;
    [[nodiscard]] size_t failures(std::span<const Limit> limits) const;

    Matrix values_;
};

}  // namespace beamfront
