#pragma once

#include <memory>
#include <optional>

#include "fields/sample_grid.hpp"

namespace beamfront {

// The array factor in many directions that lie on no grid. That of a flat array is band-limited in
// (u, v), and that of any other in (phi, theta), so where it is cheaper it is sampled once and then
// interpolated, to the sources' tolerance. The sources must outlive this.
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

    [[nodiscard]] bool interpolates() const { return grid_.has_value(); }
    [[nodiscard]] double nanoseconds_each() const;
    // The directions are unit vectors. Their (theta, phi) pairs in `turns` save a little time.
    void at(size_t port, std::span<const Vec3> directions, std::span<Complex> field,
            const double* turns = nullptr) const;

private:
    void sample(const Sources& flat, Span u, Span v);

    const Sources& sources_;
    bool on_sphere_;
    // The samples leave out the phase of this point.
    Vec3 centre_;
    std::optional<SampleGrid> grid_;
    // For each port. A vector would be cleared first, on one thread.
    std::array<std::unique_ptr<double[]>, 2> samples_;
};

// Writes the factor at these angles to `field`, one port after the other. Sources on the x axis are
// marked as a line.
void factor_at_angles(Sources& sources, ConstRow theta_deg, ConstRow phi_deg, Complex* field);

}  // namespace beamfront
