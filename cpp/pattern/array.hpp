#pragma once

#include <optional>
#include <vector>

#include "fields/illumination.hpp"
#include "fields/radiators.hpp"
#include "pattern/view.hpp"

namespace beamfront {

class LineBasis;

// Groups of sites that are steered as one, to the middle of each group.
struct Subarrays {
    // Each site's place from the middle of its group.
    std::vector<Vec3> offsets;
    // Whether phase shifters at the sites steer within each group.
    bool shifters = false;
};

// The radiating elements of a design, and where their pattern is measured.
struct Array : Radiators {
    // The beam: where the steering puts it, after any squint. Without it, the peak takes that role.
    std::optional<Vec3> aim;
    // Under conditions, the commanded direction, from which the beam may have squinted to `aim`.
    std::optional<Vec3> wanted;
    View view;
    // A fixed layout's precomputed samples, if it has any.
    const LineBasis* basis = nullptr;
    std::shared_ptr<const Subarrays> subarrays;
    // If a feed lights the sites, the weights are the cells' own times its field.
    std::shared_ptr<const Illumination> illumination;
    // In multiples of the design's, under conditions.
    double frequency = 1;
    // Of a virtual array, how many transmitters and receivers make it.
    size_t real_elements = 0;
    // Keeps `element` alive if it was derived for this array.
    std::shared_ptr<const Element> own_element;

    void use(Element derived) {
        own_element = std::make_shared<Element>(std::move(derived));
        element = own_element.get();
    }
    // Whether steering only slides one array factor under one element pattern.
    [[nodiscard]] bool slides() const { return !element->varies() && !subarrays && !illumination; }

    // Whether all elements lie in the plane of the view's (u, v), and in a cut on its line.
    [[nodiscard]] bool is_flat() const {
        for (size_t n = 0; n < size(); ++n) {
            const Vec3 own = view.local(positions[n] - positions[n < transmit ? 0 : transmit]);
            if (std::abs(own.z) > 1e-7 || (view.is_cut() && std::abs(own.y) > 1e-7)) return false;
        }
        return true;
    }
    // The turns that a weight gains over `steer`, if its site lies this far from the middle of its
    // subarray at the design frequency.
    [[nodiscard]] double tile_lag(size_t n, Vec3 offset) const {
        const double delay = frequency * length(steer);
        const double share = subarrays && subarrays->shifters && delay > 0 ? 1 - 1 / delay : 1;
        return share * lead_over(n, frequency * offset, steer);
    }
    // Sets the view from all sites of a layout, the element and the aim, and moves the aim into it.
    void orient(std::span<const Vec3> layout, std::optional<View::Kind> kind = {}) {
        view = view_of(layout, *element, aim, kind);
        if (aim) aim = view.place(*aim);
    }
};

}  // namespace beamfront
