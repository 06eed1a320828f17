#include "fields/radiators.hpp"

namespace beamfront {

double Radiators::detail_wl() const {
    const double own = element->detail_wl();
    if (surface() == nullptr) return own;
    if (receivers == 0) return own + surface()->detail_wl(positions);
    std::array<std::vector<Vec3>, 2> groups;
    for (size_t n = 0; n < size(); n += receivers) groups[0].push_back(transmitter_of(n));
    for (size_t n = 0; n < receivers; ++n) groups[1].push_back(positions[n] - first_transmitter);
    return own + surface()->detail_wl(groups[0]) + surface()->detail_wl(groups[1]);
}

double Radiators::near_lead(size_t n, Vec3 offset, Vec3 slope) const {
    const double size = length(slope);
    if (size == 0) return 0;
    const auto of = [&](Vec3 place) {
        return size * surface()->path(place, (1 / size) * slope).lead;
    };
    if (receivers == 0) return of(positions[n] - offset);
    return of(transmitter_of(n)) + of(positions[n] - transmitter_of(n));
}

}  // namespace beamfront
