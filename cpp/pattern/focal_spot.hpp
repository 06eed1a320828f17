#pragma once

#include "pattern/pattern.hpp"

namespace beamfront {

// The size of the focus of a near field at half power, in the wavelengths of its positions.

// Between the points of the surface at the edges of the beam. Endless if it has no such points.
double spot_width(Pattern& pattern, bool across);
// Along the line from the origin through the peak, about the highest field there that is uphill of
// the surface. Nothing if the field does not fall to half before the array.
std::optional<double> depth_of_focus(Pattern& pattern);

}  // namespace beamfront
