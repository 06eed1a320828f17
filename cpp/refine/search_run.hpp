#pragma once

#include "refine/plan.hpp"

namespace beamfront {

// One search by a plan's step rules, with this share of its work. The criteria are followed by a
// merit, but for their limits on the sites, which `rules` hold. `reach` runs from 0, which only
// settles into the nearest optimum, to 1, which may end anywhere.
struct SearchRun {
    const Space& space;
    const Plan& plan;
    std::span<const Criterion> criteria;
    SiteRules rules;
    double share = 1;

    // The designs that it finds, the best last.
    [[nodiscard]] Matrix run(ConstRow start, double reach, Stream& stream) const;
};

}  // namespace beamfront
