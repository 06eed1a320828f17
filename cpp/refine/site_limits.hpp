#pragma once

// Limits on the extent of a design with fixed sites, as rules for which of them may radiate.

#include "problems/space.hpp"

namespace beamfront {

// The largest distance between two elements that radiate.
double extent_of(const Array& design);

// Keeps off the sites outside a ball of this diameter, which lies near the middle and holds many.
void confine(const Array& sites, double extent, Stream& stream, SiteRules& rules);

// Keeps on two sites that are at least this far apart. False if there are none.
bool spread_out(const Array& sites, double extent, Stream& stream, SiteRules& rules);

// A design with only this share of its sites on, those nearest to the middle.
std::vector<double> middle_of(const Space& space, ConstRow x, double share);

}  // namespace beamfront
