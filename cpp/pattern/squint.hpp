#pragma once

#include "pattern/array.hpp"

namespace beamfront {

// Where a flat array's factor peaks at this multiple of the frequency for which phase shifters were
// set toward `commanded`. A beam that would leave visible space stays on the horizon.
Vec3 flat_squint(const View& view, Vec3 commanded, double frequency);

// The same for any array: the direction in which the shifters' phases add up best, with each
// element as strong as it is toward `commanded`. At the design frequency it is `commanded`.
Vec3 squint_of(const Array& array, Vec3 commanded, double frequency);

}  // namespace beamfront
