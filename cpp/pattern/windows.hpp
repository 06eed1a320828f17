#pragma once

#include "pattern/conditions.hpp"
#include "pattern/region.hpp"

namespace beamfront {

// With one element pattern for all, every condition sees a window on one array factor: a direction
// d lies at the offset k = frequency (d - steering) from its beam. The array must outlive this.
class Windows {
public:
    Windows(const Array& array, const Conditions& conditions);

    // Whether only the part of k along the array's line or plane matters.
    [[nodiscard]] bool flat() const { return flat_; }
    // The offsets at which the windows may see a region about the beam.
    [[nodiscard]] FieldOfView extent(const Region& region) const;
    // Whether they are flat and fill that, and weigh all of it alike.
    [[nodiscard]] bool fill(const Region& region) const;
    // No window reaches farther from k = 0, and all of them reach as far as `common_reach`.
    [[nodiscard]] double reach() const { return reach_; }
    [[nodiscard]] double common_reach() const;
    // The least distance from k = 0 of a region that follows the beam.
    [[nodiscard]] double inner_radius(const Region& region) const;
    // About the most that `weight` can be.
    [[nodiscard]] double heaviest() const { return heaviest_; }

    // In the array's own coordinates.
    [[nodiscard]] Vec3 offset(const Condition& at, Vec3 toward) const;
    [[nodiscard]] Vec3 aim(const Condition& at) const;

    // A condition, and the element's power where it sees some k, over that toward its beam.
    struct Sight {
        Condition at;
        double weight = 0;
    };
    // Nearly the condition that sees (u, v) of k the strongest within a region, on a flat array.
    // With `polish`, that is then searched for.
    [[nodiscard]] Sight strongest(double u, double v, const Region& region,
                                  bool polish = false) const;

private:
    // What a condition needs for `weight`, worked out once.
    struct Window {
        Condition at;
        Vec3 aim, shift;
        double gain;
    };
    [[nodiscard]] Window window(const Condition& at) const;
    [[nodiscard]] double weight(const Window& window, double u, double v,
                                const Region& region) const;

    const Array& array_;
    const Conditions& conditions_;
    std::vector<Window> usual_;
    std::vector<double> tones_;
    bool flat_ = false;
    // The most that a window is shifted, in any direction and along each axis.
    FieldOfView shifts_{0, 0, false};
    double widest_shift_ = 0;
    double reach_ = 0, widest_sine_ = 0, heaviest_ = 1;
};

// Climbs from a condition by steps that halve from `first` to `last` shares of each range.
// Returns the highest value, and moves `at` there.
double climb(const Conditions& conditions, FunctionRef<double(const Condition&)> merit,
             Condition& at, double value, double first, double last);

}  // namespace beamfront
