#pragma once

#include <optional>

#include "pattern/array.hpp"

namespace beamfront {

// The figures of an array, in wavelengths, degrees and dB.
struct Analysis {
    double aperture = 0, peak_theta = 0, peak_phi = 0, sidelobe = 0, width = 0, directivity = 0;
    double taper_efficiency = 0, amplitude_range = 0;
    // A cut has no width across it, and isotropic elements no back that differs from their front.
    std::optional<double> cross_width, front_to_back;
    // Where several lobes come within 3 dB of the peak: how many, and the highest of the others.
    std::optional<size_t> beams;
    std::optional<double> beyond_beams;
    // Of a difference beam.
    std::optional<double> null_depth, slope;
    // Of a near field, which has no directivity and no back.
    std::optional<double> spot_width, cross_spot_width, depth_of_focus;
};

Analysis analyze(const Array& array);

}  // namespace beamfront
