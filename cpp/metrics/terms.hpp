#pragma once

// The short list of forms in which a metric states itself.

#include <variant>
#include <vector>

#include "pattern/pattern.hpp"

namespace beamfront {

// What a level is counted against.
enum class Reference : std::uint8_t { kPeak, kBeam, kNothing };

// An upper bound on the field over regions and at points. Its level is the highest of them, or with
// `worst` false their sum.
struct FieldBound {
    // A region, with the level that its power is held against.
    struct Zone {
        Region region;
        double limit_db = 0;
    };
    std::vector<Zone> zones;
    std::vector<Vec3> points;
    bool worst = true;
    Reference reference = Reference::kPeak;
    // The field is to vanish there, and not only to stay low.
    bool null = false;
};

// A quadratic form of the weights, times `factor`. Its level is the root of that.
struct MeanPower {
    // The mean power over a region or the sphere, or the sum of the weights' own powers.
    enum class Over : std::uint8_t { kRegion, kSphere, kWeights };
    Over over = Over::kRegion;
    Region region;
    Reference reference = Reference::kPeak;
    double factor = 1;
};

// The field must have fallen to half power within the value, in each of these planes.
struct HalfPowerWidth {
    bool elevation = true, across = true;
};

// The strongest weight's magnitude over the weakest's.
struct AmplitudeRatio {};

// A function of where the radiating elements are.
enum class PositionFunction : std::uint8_t { kExtent, kCount };

// The two ports' fields must make these ellipses.
struct PolarizationTargets {
    struct Target {
        double theta, phi, tilt, ellipticity;
    };
    std::vector<Target> targets;
};

// Smooth in the design, but of no known form. Searches follow it by differences.
struct SmoothFunction {};

// How a metric's value follows from the level of its terms.
struct Scale {
    enum class Kind : std::uint8_t { kLevel, kPower, kDecibels };
    Kind kind = Kind::kLevel;
    // The value falls as the level rises.
    bool inverse = false;

    [[nodiscard]] double level_of(double value) const;
    [[nodiscard]] double value_of(double level) const;
    // The derivative of the value by the logarithm of the level.
    [[nodiscard]] double slope_at(double value) const;
};

// A metric as searches, the convex solver and the plots know it.
struct Terms {
    std::variant<std::monostate, FieldBound, MeanPower, HalfPowerWidth, AmplitudeRatio,
                 PositionFunction, PolarizationTargets, SmoothFunction>
        form;
    Scale scale;

    [[nodiscard]] bool empty() const { return form.index() == 0; }
    // Null unless it has this form.
    template <class Form>
    [[nodiscard]] const Form* as() const {
        return std::get_if<Form>(&form);
    }
    [[nodiscard]] bool counts_elements() const {
        return as<PositionFunction>() != nullptr &&
               *as<PositionFunction>() == PositionFunction::kCount;
    }
};

// The squared level of each form on a pattern.
double power_of(const FieldBound& bound, Pattern& pattern);
double power_of(const MeanPower& mean, Pattern& pattern);
// The power that a reference stands for.
double power_of(Reference reference, Pattern& pattern);

// A power ratio in dB, within +-300.
double decibels(double ratio);

}  // namespace beamfront
