#pragma once

#include <optional>
#include <vector>

#include "fields/radiators.hpp"
#include "pattern/view.hpp"

namespace beamfront {

class LineBasis;

// The radiating elements of a design, and where their pattern is measured.
struct Array : Radiators {
    // Where the beam is meant to point; without it, the peak takes that role.
    std::optional<Vec3> aim;
    // Where phase shifters were set to point it, when it has squinted from there to `aim`.
    std::optional<Vec3> wanted;
    View view;
    // On a fixed layout: each element's site, and the layout's precomputed samples if it has any.
    std::vector<Index> sites;
    const LineBasis* basis = nullptr;

    // Sets the view from all sites of a layout, the element and the aim, and moves the aim into it.
    void orient(std::span<const Vec3> layout, std::optional<View::Kind> kind = {}) {
        view = view_of(layout, *element, aim, kind);
        if (aim) aim = view.place(*aim);
    }
};

}  // namespace beamfront
