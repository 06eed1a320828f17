#pragma once

#include "metrics/metric.hpp"
#include "refine/sampled_norm.hpp"

namespace beamfront {

// How far from the aim a field must reach to hold every window, and the design's own.
double sine_reach_of(const Array& sites, const Conditions& conditions);

// Gives a norm the samples of a metric's bound on the field at all its conditions at once.
void sample_windows(const Metric& metric, Pattern& pattern, const SampledField& field,
                    double widening, SampledNorm& norm);

}  // namespace beamfront
