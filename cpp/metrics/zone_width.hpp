#pragma once

#include "metrics/terms.hpp"

namespace beamfront {

// How far in sine space the beam must move to carry a lobe across one zone of a bound, together
// with the pieces that continue it at about the same level. Infinite if no lobe crosses it.
double clearance_of(const FieldBound& bound, size_t zone, const View& view);

}  // namespace beamfront
