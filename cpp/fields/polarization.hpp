#pragma once

#include <cstdint>

#include "fields/geometry.hpp"

namespace beamfront {
// Time goes as exp(+j omega t), and hands are those of the IEEE. Ludwig's third definition counts
// from +z, and its x is along x there. A slanted pair is turned to follow the element's own.
enum class Polarization : std::uint8_t {
    kTotal,
    kTheta,
    kPhi,
    kLudwigX,
    kLudwigY,
    kRight,
    kLeft,
    kSlantedX,
    kSlantedY,
    kSlantedTheta,
    kSlantedPhi
};

inline bool is_slanted(Polarization polarization) { return polarization > Polarization::kLeft; }
inline bool follows_theta_and_phi(Polarization polarization) {
    return polarization == Polarization::kTheta || polarization == Polarization::kPhi ||
           polarization >= Polarization::kSlantedTheta;
}

// A field along x, y and z. A field with no polarization has only the first.
using FieldVector = std::array<Complex, 3>;
using Components = std::array<Complex, 2>;

inline FieldVector field_along(Vec3 axis, Complex size) {
    return {size * axis.x, size * axis.y, size * axis.z};
}
inline FieldVector operator+(const FieldVector& a, const FieldVector& b) {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline double power_of(const Components& field) { return power_of(field[0]) + power_of(field[1]); }

// The unit vectors of Ludwig's third definition.
inline Tangents ludwig_axes(Vec3 toward) {
    if (toward.z < -1 + 1e-9) return {-1 * kX, kY};
    const Vec3 lifted = (1 / (1 + toward.z)) * (toward + kZ);
    return {kX - toward.x * lifted, kY - toward.y * lifted};
}

// Takes the part of a field that a polarization asks for. The total is both of Ludwig's parts.
class Projection {
public:
    // Theta and phi are always the array's own, and the others count from the axes of `basis`.
    // `slant` turns the pair from its first axis toward its second.
    Projection(Polarization polarization, Vec3 toward, const Frame& basis, double slant = 0)
        : polarization_(polarization) {
        if (follows_theta_and_phi(polarization)) {
            axes_ = tangents_at(toward);
        } else {
            const Tangents own = ludwig_axes(basis.local(toward));
            axes_ = {basis.global(own.theta), basis.global(own.phi)};
        }
        if (slant != 0)
            axes_ = {turned(axes_.theta, axes_.phi, slant), turned(axes_.phi, axes_.theta, -slant)};
    }

    // Along the first axis of the pair and along the second.
    [[nodiscard]] Components both(const FieldVector& field) const {
        const auto along = [&](Vec3 axis) {
            return field[0] * axis.x + field[1] * axis.y + field[2] * axis.z;
        };
        return {along(axes_.theta), along(axes_.phi)};
    }

    Components operator()(const FieldVector& field) const {
        const auto [first, second] = both(field);
        switch (polarization_) {
            case Polarization::kTotal:
                return {first, second};
            case Polarization::kTheta:
            case Polarization::kLudwigX:
            case Polarization::kSlantedX:
            case Polarization::kSlantedTheta:
                return {first, 0};
            case Polarization::kPhi:
            case Polarization::kLudwigY:
            case Polarization::kSlantedY:
            case Polarization::kSlantedPhi:
                return {second, 0};
            default:
                const double hand = polarization_ == Polarization::kRight ? 1 : -1;
                return {(first + times({0, hand}, second)) / std::numbers::sqrt2, 0};
        }
    }

private:
    Polarization polarization_;
    Tangents axes_;
};

}  // namespace beamfront
