#pragma once

#include "fields/factor.hpp"

namespace beamfront {

// The factor of a 3-D layout about its centre, as a Fourier series in phi and theta. With theta
// running on through the poles it is periodic in both, and its orders end a little past 2 pi times
// the layout's radius. So all directions follow from a few rings of samples, and each then costs an
// interpolation in two dimensions, not three. The sources must outlive this.
class SphereSeries {
public:
    static constexpr Span kPhiTurns{-0.5, 0.5}, kThetaTurns{0, 0.5};
    // What no series costs less than, and what the angles of a direction cost.
    static constexpr double kLeastNs = 1e6, kAnglesNs = 100;

    explicit SphereSeries(const Sources& sources);

    [[nodiscard]] Vec3 centre() const { return {x_.middle(), y_.middle(), z_.middle()}; }
    // What the terms and their interpolation cost, in about nanoseconds. It may be infinite.
    [[nodiscard]] double cost(double directions) const;
    // As flat sources at (order in phi, order in theta), so that u and v are the angles in turns.
    [[nodiscard]] Sources terms() const;

private:
    [[nodiscard]] Sources ring_samples() const;

    const Sources& sources_;
    Span x_, y_, z_;
    // The highest orders.
    double phi_order_, theta_order_;
};

}  // namespace beamfront
