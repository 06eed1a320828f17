#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "fields/element.hpp"
#include "fields/geometry.hpp"

namespace beamfront {

// The directions in which an array is measured. A cut runs from -`first` through `normal` to
// `first`, and the front is the half space toward `normal`. (u, v) lie along `first` and `second`.
struct View : Frame {
    enum class Kind : std::uint8_t { kCut, kFront, kSphere };

    Kind kind = Kind::kCut;
    // The shape of the layout, to within errors of rounding or survey: line, plane or volume.
    int dimensions = 1;
    // Whether it is a line with no such error.
    bool straight = true;
    // Whether a signed theta names each direction of the cut.
    bool on_x = true;
    // Whether the cut was turned away from where the element is weak.
    bool turned_for_element = false;
    // The highest power of the element behind the view, and whether none is above its mirror image.
    double back_gain = 1;
    bool weaker_behind = true;
    // Beamwidths lie in the plane through `pole` and the peak, and across it. A peak on the pole,
    // to within the angle by which the layout leaves the pole in doubt, takes the plane of `rows`.
    Vec3 pole = kZ, rows = kX;
    double doubt = 0;
    // On the sphere, the axes about the direction that a curved array's elements face.
    std::optional<Frame> facing;

    // A scan's cone lies about the normal of these axes, which is broadside.
    [[nodiscard]] const Frame& scan_axes() const { return facing ? *facing : *this; }
    [[nodiscard]] Vec3 broadside() const { return scan_axes().normal; }
    [[nodiscard]] bool is_cut() const { return kind == Kind::kCut; }
    [[nodiscard]] bool shows(Vec3 toward) const {
        return kind == Kind::kSphere || dot(toward, normal) >= -1e-12;
    }
    // A line's factor is the same all around its axis, so its cut stands for every direction.
    [[nodiscard]] Vec3 place(Vec3 toward) const {
        const bool inside = dot(toward, second) == 0 && dot(toward, normal) >= 0;
        return is_cut() && dimensions == 1 && !inside ? in_cut(dot(toward, first)) : toward;
    }
    // The same view from behind.
    [[nodiscard]] View reversed() const;
    // Theta and phi in degrees. In the phi = 0 cut, theta is signed.
    [[nodiscard]] std::pair<double, double> angles_of(Vec3 toward) const;
};

// Every choice rests on the layout's principal axes, so it turns with the layout, and has a margin
// that is far above any rounding. With no positions, it is the view of a line on x.
View view_of(std::span<const Vec3> layout, const Element& element, std::optional<Vec3> aim,
             std::optional<View::Kind> kind);

}  // namespace beamfront
