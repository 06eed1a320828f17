#pragma once

#include "pattern/array.hpp"

namespace beamfront {

// Replaces the transmitters and receivers of a two-way array by its virtual array, which has an
// element at the sum of each pair's positions. Any other array stays as it is.
void make_virtual(Array& array);

}  // namespace beamfront
