#pragma once

#include "refine/weights/gain_map.hpp"
#include "runtime/random.hpp"

namespace beamfront {
// Gains that roughly form the beam that some criteria ask for, each time in another way. They match
// the field to the wanted directions, with a taper, and across a shaped beam with a curved phase.
std::vector<Complex> first_gains(const Array& sites, const GainMap& map,
                                 std::span<const Criterion> criteria, Stream& stream);

}  // namespace beamfront
