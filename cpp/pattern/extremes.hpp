#pragma once

#include "pattern/pattern.hpp"

namespace beamfront {
// The span of an array and the detail of its element together, in wavelengths.
double finest_aperture(const Array& array);

// The local maxima (`sign` 1) or minima (-1) of the power times a region's emphasis: at least all
// within `share` of the most extreme. The region is a band, a sector or one around the beam.
std::vector<Lobe> extremes(Pattern& pattern, const Region& region, double sign, double share);

// The highest point on each side of the beam, in its elevation plane or across that.
std::array<Lobe, 2> twin_lobes(Pattern& pattern, bool across);

}  // namespace beamfront
