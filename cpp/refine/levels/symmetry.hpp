#pragma once

#include "refine/criteria.hpp"
#include "refine/field/gain_map.hpp"

namespace beamfront {

// The image of each site under each mirror, but the identity, that maps the layout, its beam, its
// element and all criteria onto themselves. A convex problem has an optimum with these symmetries.
std::vector<std::vector<Index>> symmetries_of(const Array& sites,
                                              std::span<const Criterion> criteria);

// Ties the gains of sites that those mirrors exchange, if each site has one of its own. Returns
// whether a half turn is among them, so that real gains give a real field.
bool tie_mirrored(GainMap& map, std::span<const Criterion> criteria);

}  // namespace beamfront
