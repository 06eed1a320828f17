#pragma once

#include <optional>
#include <utility>

#include "problems/space.hpp"

namespace beamfront {

using Range = std::pair<double, double>;

// A line on x with free gaps, and optionally free amplitudes after them in the decision vector.
class SpacedLine final : public MovingSpace {
public:
    SpacedLine(size_t elements, bool symmetric, Range gap, Range centre_gap,
               std::optional<Range> amplitude, const Mounting& mounting);

    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;
    [[nodiscard]] bool is_tapered() const { return size() > gaps_; }
    // The chain rule: adds to `gradient` the derivatives by the decision vector.
    void pull_back(const Excitation& slopes, Row gradient) const;

private:
    class Positions;

    size_t elements_, gaps_;
    bool symmetric_;
};

}  // namespace beamfront
