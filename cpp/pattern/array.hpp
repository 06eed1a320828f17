#pragma once

#include <optional>
#include <vector>

#include "fields/element.hpp"
#include "fields/geometry.hpp"

namespace beamfront {

class LineBasis;

// The radiating elements of a design.
struct Array {
    std::vector<Vec3> positions;
    // One row of `ports` weights per element.
    std::vector<Complex> weights;
    size_t ports = 1;
    // The true weights are these times exp(-j 2 pi position . steer). Keeping that slope apart
    // leaves the weights real and symmetric where they can be.
    Vec3 steer;
    // Where the beam is meant to point; without it, the peak takes that role.
    std::optional<Vec3> aim;
    Frame frame;
    const Element* element = nullptr;
    // On a fixed layout: each element's site, and the layout's precomputed samples if it has any.
    std::vector<Index> sites;
    const LineBasis* basis = nullptr;

    // Sets the frame from a layout, turned to the side where the element and the aim put the beam.
    void orient(std::span<const Vec3> layout);

    [[nodiscard]] size_t size() const { return positions.size(); }

    [[nodiscard]] bool radiates(size_t n) const {
        return weights[n * ports] != 0.0 || weights[(n + 1) * ports - 1] != 0.0;
    }

    [[nodiscard]] double weight_power() const {
        double total = 0;
        for (const Complex& weight : weights) total += power_of(weight);
        return total;
    }

    [[nodiscard]] Complex true_weight(size_t n, size_t port) const {
        const Complex weight = weights[n * ports + port];
        const double turns = dot(positions[n], steer);
        return turns == 0 ? weight : weight * std::polar(1.0, -kTau * turns);
    }
};

}  // namespace beamfront
