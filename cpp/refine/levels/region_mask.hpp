#pragma once

#include "pattern/pattern.hpp"

namespace beamfront {

// Tells which directions lie in a region, for designs near to one whose pattern is known. The
// sidelobes start at its first minima, times `widening`, which leaves the main lobe room to grow.
class RegionMask {
public:
    RegionMask(Pattern& pattern, const Region& region, double spacing, double widening);
    // For any region but the sidelobes, which alone need the pattern.
    RegionMask(const Region& region, const View& view, Vec3 beam)
        : placed_(region, view, beam),
          view_(view),
          beam_(beam),
          sides_(placed_.in_cut() ? placed_.sides() : Sides{}) {}

    [[nodiscard]] const PlacedRegion& placed() const { return placed_; }
    [[nodiscard]] bool holds(Vec3 toward) const;
    // Directions about `step` apart along its edges, in order.
    [[nodiscard]] std::vector<Vec3> edges(double step) const;

private:
    [[nodiscard]] double reach_at(double turn) const;

    PlacedRegion placed_;
    const View& view_;
    Vec3 beam_;
    Sides sides_;
    // The main lobe's angular radius along evenly spaced rays, and the cosine of the longest.
    std::vector<double> reach_;
    double surely_outside_ = 1;
};

}  // namespace beamfront
