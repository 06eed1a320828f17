#pragma once

#include "metrics/terms.hpp"

namespace beamfront {

// All that the code above the levels knows of a metric's terms.
struct TermTraits {
    // The field is to vanish. Its level then swings by tens of dB in one step.
    bool null = false;
    // It holds lobes down over a region, which guides a search better than any other level.
    bool bounds_lobes = false;
    // It takes many samples or measurements to follow.
    bool costly = false;
    // It compares fields that are nearly equal, such as the crests and the troughs of a ripple.
    bool tight = false;
    // It holds the field up somewhere, which gives free weights many local optima.
    bool shapes_beam = false;
    // It depends only on the sizes of the weights, and on the field in the beam.
    bool of_weights = false;
    // It holds the weakest weight up, so no weight can fade out while it is followed.
    bool holds_weakest = false;
    std::optional<PositionFunction> of_positions;
};

TermTraits traits_of(const Terms& terms);

}  // namespace beamfront
