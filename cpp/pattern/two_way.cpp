#include "pattern/two_way.hpp"

#include <utility>

namespace beamfront {

void make_virtual(Array& array) {
    if (array.transmit == 0) return;
    array.real_elements = array.radiating();
    const size_t transmit = std::exchange(array.transmit, 0);
    const std::vector<Vec3> positions = std::exchange(array.positions, {});
    const std::vector<Complex> weights = std::exchange(array.weights, {});
    array.sites.clear();
    array.receivers = positions.size() - transmit;
    array.first_transmitter = positions[0];
    for (size_t t = 0; t < transmit; ++t) {
        for (size_t r = transmit; r < positions.size(); ++r) {
            array.sites.push_back(static_cast<Index>(array.size()));
            array.positions.push_back(positions[t] + positions[r]);
            array.weights.push_back(times(weights[t], weights[r]));
        }
    }
}

}  // namespace beamfront
