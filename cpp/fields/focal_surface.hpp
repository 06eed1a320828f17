#pragma once

#include "fields/geometry.hpp"

namespace beamfront {

// The sphere about the origin, or the plane, on which a near field is measured. A direction stands
// for the point where it meets this. The default is endlessly far away.
struct FocalSurface {
    double distance = kInfinity;
    // That of a plane. A sphere has none.
    Vec3 normal{};

    // The way from an element to a point, compared with that from the origin.
    struct Path {
        // By how many wavelengths it is shorter, and the factor by which the field is stronger.
        double lead, gain;
        Vec3 toward;
    };

    // One over the distance of a direction's point. It is 0 where a plane is never met.
    [[nodiscard]] double nearness(Vec3 toward) const {
        return (normal == Vec3{} ? 1 : std::max(dot(toward, normal), 0.0)) / distance;
    }
    // This form loses no digits at any distance.
    static Path path(Vec3 place, Vec3 toward, double nearness) {
        const Vec3 way = toward - nearness * place;
        const double size = length(way), gain = 1 / size;
        return {dot(toward + way, place) / (1 + size), gain, gain * way};
    }
    [[nodiscard]] Path path(Vec3 place, Vec3 toward) const {
        return path(place, toward, nearness(toward));
    }

    // What a layout's pattern on the surface has in detail beyond its far field, as an aperture.
    [[nodiscard]] double detail_wl(std::span<const Vec3> places) const;
};

}  // namespace beamfront
