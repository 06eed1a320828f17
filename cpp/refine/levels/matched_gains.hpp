#pragma once

#include "refine/criteria.hpp"
#include "refine/field/gain_map.hpp"

namespace beamfront {

// Random gains that roughly form the beam that the criteria ask for: a tapered pencil beam, a
// difference beam, or a curved phase front that spreads over a shaped region.
std::vector<Complex> matched_gains(const GainMap& map, std::span<const Criterion> criteria,
                                   Stream& stream);

}  // namespace beamfront
