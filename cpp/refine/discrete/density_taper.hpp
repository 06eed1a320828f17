#pragma once

#include "problems/switched_space.hpp"

namespace beamfront {

// Random thinnings whose density falls from the middle of the layout (Skolnik, Sherman and Ogg
// 1964). All share one draw, so that they differ by their steepness and not by luck.
class DensityTaper {
public:
    DensityTaper(const SwitchedSpace& space, Stream& stream);

    // With about `count` of the switched sites on. The density at the rim of a disc or line is
    // exp(-steepness) of that in the middle, unless the middle is full.
    void thin(double steepness, double count, std::vector<State>& states) const;

private:
    const SwitchedSpace& space_;
    // For each variable.
    std::vector<double> radii_squared_, draws_;
};

}  // namespace beamfront
