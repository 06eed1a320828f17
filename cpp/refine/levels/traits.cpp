#include "refine/levels/traits.hpp"

namespace beamfront {

TermTraits traits_of(const Terms& terms) {
    TermTraits traits;
    if (const auto* bound = terms.as<FieldBound>()) {
        traits.null = bound->null;
        traits.tight = bound->holds_beam();
        traits.bounds_lobes = !bound->null && !bound->holds_beam();
        traits.costly = !bound->zones.empty();
    } else if (const auto* floor = terms.as<FieldFloor>()) {
        traits.tight = traits.costly = true;
        traits.shapes_beam = floor->ratio != FieldFloor::Ratio::kOvershoot;
    } else if (const auto* mean = terms.as<MeanPower>()) {
        traits.of_weights =
            mean->over == MeanPower::Over::kWeights || mean->over == MeanPower::Over::kFeed;
        traits.costly = !traits.of_weights;
    } else if (const auto* ports = terms.as<PortBound>()) {
        traits.of_weights = !ports->scattering;
        traits.costly = !traits.of_weights;
    } else if (const auto* twins = terms.as<TwinLobes>()) {
        traits.tight = !twins->slope;
    } else if (const auto* function = terms.as<PositionFunction>()) {
        traits.of_positions = *function;
    }
    traits.null |= terms.as<PolarizationTargets>() != nullptr;
    // These are lowered again whenever the design has changed.
    traits.costly |= terms.as<SmoothFunction>() != nullptr || terms.as<HalfPowerWidth>() != nullptr;
    traits.holds_weakest = terms.as<AmplitudeRatio>() != nullptr;
    traits.of_weights |= traits.holds_weakest;
    return traits;
}

}  // namespace beamfront
