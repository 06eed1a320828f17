#pragma once

#include "fields/geometry.hpp"

namespace beamfront {

// A part of sine space about broadside: a disc of radius `u`, or a rectangle of +-`u` by +-`v`.
// Places are given as the x and y of a vector. The default has no bounds.
struct FieldOfView {
    double u = kInfinity, v = kInfinity;
    bool round = true;

    static FieldOfView disc(double radius) { return {radius, radius, true}; }
    [[nodiscard]] bool is_bounded() const { return u < kInfinity; }
    [[nodiscard]] double farthest() const { return round ? u : std::hypot(u, v); }
    [[nodiscard]] FieldOfView scaled(double factor) const {
        return {factor * u, factor * v, round};
    }
    // How far a place lies outside. It is negative inside.
    [[nodiscard]] double excess(Vec3 place) const {
        return round ? std::sqrt(square(place.x) + square(place.y)) - u
                     : std::max(std::abs(place.x) - u, std::abs(place.y) - v);
    }
    [[nodiscard]] Vec3 nearest(Vec3 place) const {
        if (!round) return {std::clamp(place.x, -u, u), std::clamp(place.y, -v, v), 0};
        return std::min(1.0, u / std::hypot(place.x, place.y)) * Vec3{place.x, place.y, 0};
    }
    // From the middle to the rim, along a unit vector.
    [[nodiscard]] double reach_along(Vec3 way) const {
        return round ? u : 1 / std::max(std::abs(way.x) / u, std::abs(way.y) / v);
    }
    [[nodiscard]] double rim_length() const { return round ? kTau * u : 4 * (u + v); }
    // `share` runs once around, from 0 to 1.
    [[nodiscard]] Vec3 on_rim(double share) const {
        if (round) return u * turned(kX, kY, kTau * share);
        const double side = share < 0.5 ? 1 : -1,
                     way = (share < 0.5 ? share : share - 0.5) * rim_length();
        return side *
               Vec3{u - std::clamp(way - v, 0.0, 2 * u), std::min({way, v, 2 * (u + v) - way}), 0};
    }
};

}  // namespace beamfront
