#pragma once

#include "fields/response_sum.hpp"
#include "fields/scattered_factor.hpp"
#include "pattern/conditions.hpp"
#include "pattern/region.hpp"

namespace beamfront {

// An array's power in single directions, at one condition after another. With `windowed`, which
// needs Windows::flat, all conditions read one array factor, and changing them costs nothing. The
// array and the conditions must outlive this.
class SteeredField {
public:
    // For about `directions` of them in all.
    SteeredField(const Array& array, const Conditions& conditions, Polarization polarization,
                 bool windowed, double directions);
    SteeredField(const SteeredField&) = delete;
    SteeredField& operator=(const SteeredField&) = delete;

    void set(const Condition& at);

    // In the polarization that was asked for, and in all.
    [[nodiscard]] double power(Vec3 toward) const;
    [[nodiscard]] double total_power(Vec3 toward) const;
    // The shared element's part of `power`, if windowed.
    [[nodiscard]] double gain(Vec3 toward) const { return part_.power(toward); }
    // Over the sphere.
    double mean_power();

    // Empty if the array has no beam of its own and is not scanned.
    [[nodiscard]] std::optional<Vec3> beam() const { return beam_; }
    [[nodiscard]] std::optional<Vec3> commanded() const { return commanded_; }

    // What stays the same for a lobe that moves along with the beam: its offset in sine space times
    // the frequency, and as z the side of broadside's plane that it is on.
    [[nodiscard]] Vec3 offset_of(Vec3 toward) const;
    [[nodiscard]] bool shows(Vec3 offset) const;
    // The direction of an offset, or the nearest on the horizon.
    [[nodiscard]] Vec3 toward(Vec3 offset) const;

private:
    [[nodiscard]] double factor_power(Vec3 toward) const;

    const Array& array_;
    const Conditions& conditions_;
    Polarization polarization_;
    Element part_;
    std::optional<Condition> at_;
    std::optional<Vec3> beam_, commanded_;
    Vec3 shift_;

    // If windowed: the factor before steering, and nodes for the mean at the highest frequency.
    Sources sources_;
    std::optional<ScatteredFactor> factor_;
    Nodes nodes_;
    // Otherwise: the array at the condition.
    Array changed_;
    ResponseSum sum_;
};

}  // namespace beamfront
