#pragma once

#include <optional>
#include <utility>

#include "problems/space.hpp"

namespace beamfront {

using Range = std::pair<double, double>;

// A line on x with free gaps, and optionally free amplitudes after them in the decision vector.
class SpacedLine final : public SmoothSpace {
public:
    SpacedLine(size_t elements, bool symmetric, Range gap, Range centre_gap,
               std::optional<Range> amplitude, const Mounting& mounting);

    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;
    Complex factor_gradient(const Array& array, Vec3 toward, size_t port,
                            std::span<Complex> gradient) const override;
    void pull_back(const Array& array, std::span<const Vec3> by_position,
                   std::span<const Complex> by_weight, Row gradient) const override;

private:
    class Positions;

    size_t elements_, gaps_;
    bool symmetric_;
};

// Free complex weights on a fixed layout: all the real parts, then all the imaginary parts.
class FreeWeights final : public SmoothSpace {
public:
    // The sites in `off` never radiate.
    FreeWeights(std::vector<Vec3> sites, size_t ports, const Mounting& mounting,
                std::span<const Index> off = {});

    void sample(Stream& stream, Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::optional<Feed> feed() const override;
    void to_gains(ConstRow x, std::span<Complex> gains) const override;
    void from_gains(std::span<const Complex> gains, Row x) const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;
    Complex factor_gradient(const Array& array, Vec3 toward, size_t port,
                            std::span<Complex> gradient) const override;
    void pull_back(const Array& array, std::span<const Vec3> by_position,
                   std::span<const Complex> by_weight, Row gradient) const override;
};

}  // namespace beamfront
