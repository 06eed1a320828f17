#pragma once

#include <cstdint>

#include "metrics/metric.hpp"

namespace beamfront {

// Standard deviations of independent normal errors, and the chance that an element is dead.
struct Errors {
    double position_wl = 0, amplitude_db = 0, phase = 0, failure_rate = 0;
};

// The metrics of `trials` randomly faulty copies of an array, one row each. Elements move only
// within the line, plane or volume that they span. Every copy keeps at least one element.
Matrix measure_faulty_copies(const Array& array, const std::vector<Metric>& metrics,
                             const Errors& errors, size_t trials, std::uint64_t seed);

}  // namespace beamfront
