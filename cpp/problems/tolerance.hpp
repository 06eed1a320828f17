#pragma once

#include <cstdint>

#include "metrics/metric.hpp"

namespace beamfront {

// Standard deviations of independent normal errors, and the chance that an element is dead.
struct Errors {
    // Along each axis of the line, plane or volume that the elements span.
    double position_wl = 0;
    double amplitude_db = 0, phase = 0, failure_rate = 0;
    // Along each of the other axes.
    double out_of_plane_wl = 0;
    // Shared by the elements of each subarray.
    double subarray_amplitude_db = 0, subarray_phase = 0;

    // About the relative error that they make in each element's term of a sidelobe.
    [[nodiscard]] double field_error(const Array& array) const;
};

// The metrics of `trials` randomly faulty copies of an array, one row each. All are measured in
// the array's own view. Every copy keeps at least one element, or one of each role.
Matrix measure_faulty_copies(const Array& array, const std::vector<SharedMetric>& metrics,
                             const Errors& errors, size_t trials, std::uint64_t seed);

}  // namespace beamfront
