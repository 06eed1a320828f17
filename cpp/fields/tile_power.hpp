#pragma once

#include "fields/factor.hpp"

namespace beamfront {

// The power of the array factor on a tile of the (u, v) plane, above it (side 1) or below it, times
// `scale`. The sources may have heights. It is good to 1e-5 of the summed amplitudes, which is
// enough to find lobes.
void tile_power(const Sources& sources, GridAxis u, GridAxis v, double side, double scale,
                std::vector<float>& powers);

}  // namespace beamfront
