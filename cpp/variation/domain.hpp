#pragma once

#include <vector>

#include "runtime/matrix.hpp"
#include "runtime/random.hpp"

namespace beamfront {

// The decision vectors of a problem: a box, with the rules of its encoding.
class Domain {
public:
    Domain() = default;
    Domain(std::vector<double> low, std::vector<double> high)
        : lower(std::move(low)), upper(std::move(high)) {}
    virtual ~Domain() = default;

    [[nodiscard]] size_t size() const { return lower.size(); }

    // Whether a genetic algorithm should use bit operators. Others may use any values in the box.
    [[nodiscard]] virtual bool binary() const { return false; }

    virtual void sample(Stream& stream, Row x) const {
        for (size_t i = 0; i < x.size(); ++i) x[i] = stream.uniform(lower[i], upper[i]);
    }

    // Makes a vector of bits valid again after crossover and mutation.
    virtual void repair(Stream& /*stream*/, Row /*x*/) const {}

    // Replaces a vector by the plainest one that stands for the same design.
    virtual void canonicalize(Row /*x*/) const {}

    std::vector<double> lower, upper;
};

}  // namespace beamfront
