#pragma once

#include <unordered_set>

#include "pattern/pattern.hpp"

namespace beamfront {

// The directions that join the peak without falling to half power: a pencil beam, a ridge, a cone
// or the crests of a flat top. It is explored only as far as it is asked about.
class MainLobe {
public:
    void clear() { joined_.clear(); }
    bool holds(Pattern& pattern, const Lobe& lobe, double aperture_wl);

private:
    bool floods_to_peak(Pattern& pattern, Vec3 from, double cell);

    // The cells of a cubic lattice, on the unit sphere, that are known to join the peak.
    std::unordered_set<std::uint64_t> joined_;
};

}  // namespace beamfront
