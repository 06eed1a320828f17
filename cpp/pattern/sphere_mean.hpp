#pragma once

// The power of an array, averaged over all directions.

#include "pattern/array.hpp"
#include "pattern/region.hpp"

namespace beamfront {

// Rings of directions over which the array factor's power, times the nodes' weights, adds up to the
// mean power on the sphere. Where the sites' patterns differ, the whole field's power does. The
// array must outlive it.
class SphereRule {
public:
    explicit SphereRule(const Array& array);

    [[nodiscard]] size_t rings() const { return rings_.size(); }
    [[nodiscard]] double aperture_wl() const { return aperture_; }
    // About how many nodes all rings have.
    [[nodiscard]] double size() const;
    void add_ring(size_t ring, Nodes& nodes) const;

private:
    struct Ring {
        double angle, weight;
    };

    [[nodiscard]] bool is_line() const {
        return array_.view.dimensions == 1 && !array_.element->varies();
    }
    [[nodiscard]] bool is_straight() const { return is_line() && array_.view.straight; }

    const Array& array_;
    // The rings lie about a line's axis, and otherwise about z.
    Vec3 axis_;
    double aperture_, breadth_;
    // A level plane's factor is the same in both halves of the sphere, so one half serves both.
    bool level_;
    std::vector<Ring> rings_;
};

// The mean of the power over the sphere: in closed form where there is one and it is the quicker.
double mean_power(const Array& array);

// The most work that measuring one pattern may take, in elements times directions.
inline constexpr double kMostTerms = 3e10;

// Throws if measuring would take more than kMostTerms.
void check_work(double directions, size_t elements, double aperture_wl);

}  // namespace beamfront
