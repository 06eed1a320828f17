#pragma once

#include "fields/lattice_transform.hpp"

namespace beamfront {

// The two-way factor of equal elements on the grid of a transform: the factor of the transmitters
// times that of the receivers. Its cost grows with the sum of their counts.
//
// Each group counts from its own middle. That changes only the phase of the factor.
class ProductTransform {
public:
    // So many of the first elements transmit.
    ProductTransform(const LatticeTransform& each, size_t transmit, size_t elements);

    // False if a group reaches farther than `reach_wl` from its middle.
    bool forward(std::span<const double> x, std::span<const double> y, double reach_wl,
                 Samples& grid);
    // Adds the gradient that the grid's cotangents stand for. x and y lie along these axes.
    void pull_back(const Samples& cotangents, const Frame& axes, std::span<Vec3> by_position);

private:
    struct Group {
        LatticeTransform transform;
        size_t first, count;
        Samples weights, factor;
    };

    std::array<Group, 2> groups_;
    std::array<std::vector<double>, 2> places_;
    Samples cotangents_;
    std::vector<float> slopes_;
};

}  // namespace beamfront
