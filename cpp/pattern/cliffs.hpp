#pragma once

#include "fields/element.hpp"

namespace beamfront {

// A circle of directions at which an element's field breaks off, as that of a patch does at its
// ground plane. The pattern jumps there, so a lobe may end on it with no crest.
struct Cliff {
    Vec3 axis;
    double angle;

    // Just inside (`side` -1) or outside (1).
    [[nodiscard]] Circle beside(double side) const {
        return Circle::around(axis, angle + side * 1e-9);
    }
};

// One for each way that the elements face. The list is valid until this thread's next call.
std::span<const Cliff> cliffs_of(const Element& element);

}  // namespace beamfront
