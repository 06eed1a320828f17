#include "refine/discrete/density_taper.hpp"

namespace beamfront {

DensityTaper::DensityTaper(const SwitchedSpace& space, Stream& stream)
    : space_(space), radii_squared_(space.size()), draws_(space.size()) {
    const Array& layout = space.layout();
    const Spread spread = spread_of(layout.positions);
    const Vec3 centre = centre_of(layout.positions);
    const auto dimensions = static_cast<size_t>(layout.view.dimensions);
    for (size_t site = 0; site < layout.size(); ++site) {
        const Index variable = space.variables()[site];
        if (variable == space.size()) continue;
        double total = 0;
        for (size_t k = 0; k < dimensions; ++k)
            total += square(dot(layout.positions[site] - centre, spread.axes[k]) /
                            std::max(spread.rms[k], 1e-9));
        radii_squared_[variable] = total / real(dimensions + 2);
    }
    for (double& draw : draws_) draw = stream.uniform();
}

void DensityTaper::thin(double steepness, double count, std::vector<State>& states) const {
    std::vector<double> shares(draws_.size());
    for (size_t k = 0; k < shares.size(); ++k) shares[k] = std::exp(-steepness * radii_squared_[k]);
    // What a full middle cannot take goes to the other sites, round by round.
    for (int round = 0; round < 12; ++round) {
        double total = 0;
        for (size_t k = 0; k < shares.size(); ++k) total += shares[k] * space_.group_sizes()[k];
        for (double& share : shares) share = std::min(1.0, share * count / total);
    }
    for (size_t k = 0; k < shares.size(); ++k) shares[k] = (1 + shares[k] - draws_[k]) / 2;
    space_.to_states(shares, states);
}

}  // namespace beamfront
