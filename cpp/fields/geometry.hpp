#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <span>

#include "runtime/matrix.hpp"

namespace beamfront {

using Complex = std::complex<double>;

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kTau = 2 * kPi;

constexpr double radians(double angle) { return angle * (kPi / 180); }
constexpr double degrees(double angle) { return angle * (180 / kPi); }

// std::norm and std::abs take a slow, overflow-safe route that fields never need.
inline double power_of(Complex z) { return z.real() * z.real() + z.imag() * z.imag(); }
inline double magnitude(Complex z) { return std::sqrt(power_of(z)); }
// Re(conj(a) b).
inline double inner(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }
// The product, without the checks for infinities that operator* makes.
inline Complex times(Complex a, Complex b) {
    return {inner(std::conj(a), b), a.real() * b.imag() + a.imag() * b.real()};
}

struct Vec3 {
    double x = 0, y = 0, z = 0;

    bool operator==(const Vec3&) const = default;
};

inline Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec3 operator*(double scale, Vec3 a) { return {scale * a.x, scale * a.y, scale * a.z}; }
inline double dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double length(Vec3 a) { return std::sqrt(dot(a, a)); }
inline Vec3 unit(Vec3 a) { return (1 / length(a)) * a; }
inline Vec3 cross(Vec3 a, Vec3 b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

inline constexpr Vec3 kX{1, 0, 0}, kY{0, 1, 0}, kZ{0, 0, 1};

// Angles are in radians everywhere in the core.
inline Vec3 direction(double theta, double phi) {
    return {std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)};
}
inline double theta_of(Vec3 d) { return std::atan2(std::hypot(d.x, d.y), d.z); }
// In [0, 2 pi), and 0 on the z axis.
inline double phi_of(Vec3 d) {
    if (std::hypot(d.x, d.y) < 1e-9) return 0;
    const double phi = std::atan2(d.y, d.x);
    return phi < -1e-9 ? phi + kTau : std::max(phi, 0.0);
}

// The unit vectors of rising theta and rising phi at a direction.
struct Tangents {
    Vec3 theta, phi;
};
inline Tangents tangents_at(Vec3 d) {
    const Vec3 phi = std::hypot(d.x, d.y) < 1e-9 ? unit(cross(d, d.z > 0 ? kX : -1 * kX))
                                                 : unit(Vec3{-d.y, d.x, 0});
    return {cross(phi, d), phi};
}

// The direction `angle` away from `from`, along the great circle with this tangent.
inline Vec3 turned(Vec3 from, Vec3 tangent, double angle) {
    return std::cos(angle) * from + std::sin(angle) * tangent;
}

inline double angle_between(Vec3 a, Vec3 b) { return std::atan2(length(cross(a, b)), dot(a, b)); }
// What is left of `a` without its part along a unit vector.
inline Vec3 across(Vec3 a, Vec3 axis) { return a - dot(a, axis) * axis; }

// Three orthonormal axes.
struct Frame {
    Vec3 first = kX, second = kY, normal = kZ;

    [[nodiscard]] Vec3 local(Vec3 a) const {
        return {dot(a, first), dot(a, second), dot(a, normal)};
    }
    [[nodiscard]] Vec3 global(Vec3 a) const { return a.x * first + a.y * second + a.z * normal; }

    // The direction in the plane of `first` and `normal` at u, the sine of the angle from `normal`.
    [[nodiscard]] Vec3 in_cut(double u) const {
        return u * first + std::sqrt(std::max(0.0, 1 - u * u)) * normal;
    }
    // Below 0 when (u, v) is not visible.
    [[nodiscard]] static double height_squared(double u, double v) { return 1 - u * u - v * v; }
    [[nodiscard]] Vec3 above(double u, double v) const {
        return global({u, v, std::sqrt(std::max(0.0, height_squared(u, v)))});
    }
};

// A circle of directions.
struct Circle {
    Vec3 centre, start, quarter;

    // The directions `angle` away from an axis.
    static Circle around(Vec3 axis, double angle) {
        const Tangents tangents = tangents_at(axis);
        return {std::cos(angle) * axis, std::sin(angle) * tangents.theta,
                std::sin(angle) * tangents.phi};
    }
    [[nodiscard]] Vec3 at(double angle) const { return centre + turned(start, quarter, angle); }
};

Vec3 centre_of(std::span<const Vec3> positions);

// The largest distance between two positions, and the same for positions on a line.
double diameter(std::span<const Vec3> positions);
double extent_along(std::span<const Vec3> positions, Vec3 axis);

// The principal axes of some positions, the longest first, and the rms spread along each.
struct Spread {
    std::array<Vec3, 3> axes;
    std::array<double, 3> rms;
};
Spread spread_of(std::span<const Vec3> positions);

}  // namespace beamfront
