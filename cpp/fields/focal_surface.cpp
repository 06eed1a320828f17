#include "fields/focal_surface.hpp"

namespace beamfront {

double FocalSurface::detail_wl(std::span<const Vec3> places) const {
    if (distance == kInfinity) return 0;
    const Vec3 centre = centre_of(places);
    double reach = 0, width = 0, gap = kInfinity;
    for (const Vec3 place : places) {
        reach = std::max(reach, length(place));
        width = std::max(width, 2 * length(place - centre));
        gap = std::min(
            gap, std::abs(distance - (normal == Vec3{} ? length(place) : dot(place, normal))));
    }
    gap = std::max(gap, 1e-3 * distance);
    // On a sphere no path changes faster with the angle than the element is far from the origin.
    // On a plane the point itself moves fastest above the rim.
    const double over_rim = square(distance) + square(reach);
    const double by_phase = normal == Vec3{}
                                ? std::min(2 * std::min(reach, distance), width * distance / gap)
                                : 1.1 * over_rim / distance * width / std::hypot(gap, width);
    const double by_spreading = (normal == Vec3{} ? distance : over_rim / distance) / gap - 1;
    return std::max(by_phase - width, 0.0) + std::max(by_spreading, 0.0) / 2;
}

}  // namespace beamfront
