#pragma once

#include "fields/factor.hpp"

namespace beamfront {

// The array factor in many directions that lie on no grid. That of a flat array is band-limited in
// (u, v), so where it is cheaper it is sampled once and then interpolated, to about 1e-13 of the
// summed amplitudes. The sources must outlive this.
class ScatteredFactor {
public:
    // For about `directions` of them, within these spans of u and v. `flat` says that the sources
    // are all at one height.
    ScatteredFactor(const Sources& sources, bool flat, double directions, Span u = {-1, 1},
                    Span v = {-1, 1});

    // False if there are so few sources that no number of directions would repay the samples.
    static bool could_gain(const Sources& sources);
    // What interpolating would cost for flat sources, in about nanoseconds.
    static double cost_of_interpolating(const Sources& sources, double directions, Span u = {-1, 1},
                                        Span v = {-1, 1});

    [[nodiscard]] bool interpolates() const { return !samples_[0].empty(); }
    [[nodiscard]] double nanoseconds_each() const;
    void at(size_t port, std::span<const Vec3> directions, std::span<Complex> field) const;

private:
    const Sources& sources_;
    Vec3 centre_;
    GridAxis u_{}, v_{};
    // For each port. A row holds its real parts and then its imaginary parts.
    std::array<std::vector<double>, 2> samples_;
};

// Writes the factor at these angles to `field`, one port after the other.
void factor_at_angles(const Radiators& array, ConstRow theta_deg, ConstRow phi_deg, Complex* field);

}  // namespace beamfront
