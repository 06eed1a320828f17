#pragma once

#include "fields/element.hpp"

namespace beamfront {

// What a horn or a plane wave puts on the cells of a reflecting or transmitting surface.
// Frequencies are multiples of that at which the lengths are in wavelengths.
class Illumination {
public:
    struct Source {
        // The horn's place, or the direction that the wave comes from.
        Vec3 place;
        // Its pattern, in the polarization that the cells pass on and turned to the origin.
        std::optional<Element> horn;
        // The frequency of these lengths, in multiples of that of the horn's pattern.
        double frequency = 1;
    };
    // `areas` are those of the cells, along their normals.
    Illumination(Source source, std::vector<Vec3> sites, std::vector<Vec3> areas);

    // The field at each site. It is never 0, so that a cell's own weight can be divided out again.
    [[nodiscard]] std::vector<Complex> at(double frequency) const;
    // That at the frequency 1.
    [[nodiscard]] const std::vector<Complex>& fields() const { return fields_; }
    // The mean direction in which the cells see the source. Its delay tilts the beam by this.
    [[nodiscard]] Vec3 tilt() const { return tilt_; }
    // The share of a horn's power that falls on the cells. That of a plane wave is 1.
    [[nodiscard]] double spillover_efficiency(double frequency) const;
    // The realized gain toward a direction over the power there, for cells with this pattern.
    [[nodiscard]] double gain_factor(double frequency, const Element& cell, Vec3 toward) const;

private:
    [[nodiscard]] Element horn_at(double frequency) const;

    Source source_;
    std::vector<Vec3> sites_, areas_;
    std::vector<Complex> fields_;
    Vec3 tilt_;
    // Of the horn over the sphere, at the frequency 1.
    double radiated_ = 0;
};

}  // namespace beamfront
