#pragma once

#include <cstdint>
#include <vector>

#include "pattern/pattern.hpp"

namespace beamfront {

struct Metric {
    enum class Kind : std::uint8_t {
        kPeakSidelobe,
        kMeanSidelobe,
        kNullDepth,
        kMaskExcess,
        kBeamwidth,
        kDirectivity,
        kSampledDirectivity,
        kAperture,
        kElementCount,
        kWeightPower,
        kPointingLoss,
        kPolarizationError,
    };
    // A region, with the level that its power is held against.
    struct Zone {
        Region region;
        double limit_db = 0;
    };
    // A direction, with the polarization wanted there.
    struct Point {
        Vec3 direction;
        double theta = 0, phi = 0, tilt = 0, ellipticity = 0;
    };

    Kind kind = Kind::kPeakSidelobe;
    std::vector<Zone> zones;
    std::vector<Point> points;
    // Take the worst of the points and zones, and not their sum or mean.
    bool worst = true;
    bool normalized = true;
    // The planes of a beamwidth.
    bool elevation = true, across = true;
    // The angular step of the sampled directivity.
    double step = 0;

    // Whether the value is made of the highest powers in its zones and the powers at its points.
    [[nodiscard]] bool is_level() const {
        return kind == Kind::kPeakSidelobe || kind == Kind::kNullDepth || kind == Kind::kMaskExcess;
    }
    [[nodiscard]] bool in_decibels() const;
};

double measure(const Metric& metric, Pattern& pattern);

// A power ratio in dB, within +-300.
double decibels(double ratio);

}  // namespace beamfront
