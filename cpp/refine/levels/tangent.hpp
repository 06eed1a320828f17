#pragma once

#include "refine/field/gain_map.hpp"

namespace beamfront {

// The linear model of a level that is no ratio of norms. Its curvature keeps a descent near to the
// design at which it was taken.
struct Tangent {
    Excitation at, slopes;
    double level = 0, curvature = 0;

    // Of the largest distance between two elements that radiate.
    static Tangent of_extent(const GainMap& map, const Excitation& design);
    // From forward differences. Of many elements, neighbours in the list change together.
    static Tangent by_differences(const GainMap& map, const Excitation& design,
                                  FunctionRef<double(const Excitation&)> level);

    [[nodiscard]] double steepness() const;
    [[nodiscard]] double value(const Excitation& design) const;
    void add_slopes(const Excitation& design, double factor, Excitation& into) const;
};

}  // namespace beamfront
