#pragma once

#include "fields/grid_methods.hpp"
#include "fields/window.hpp"

namespace beamfront {

// A grid over spans of u and v, from which the factor of flat sources can be interpolated there to
// their tolerance. Their heights are left out.
class SampleGrid {
public:
    static constexpr size_t kBlock = 64;

    // Where a value is wanted, and a phase to add to it.
    struct Place {
        double u, v, turns;
    };

    SampleGrid(const FlatOutline& sources, Span u, Span v);

    // What sampling and that many places cost, in about nanoseconds, or infinity if the samples
    // would take too much memory. An outline cannot show the saving of a lattice.
    static double cost(const Sources& sources, double places, Span u, Span v);
    static double cost(const FlatOutline& sources, double places, Span u, Span v);
    static double nanoseconds_each(double tolerance);

    [[nodiscard]] GridAxis u() const { return u_; }
    [[nodiscard]] GridAxis v() const { return v_; }
    [[nodiscard]] size_t size() const { return u_.count * v_.count; }
    // A place reads the samples within this many steps of it, on each axis.
    [[nodiscard]] double reach() const { return real(window_.taps()) / 2; }

    // For any sources that lie within the outline.
    void sample(const Sources& sources, size_t port, GridRows emit) const;
    // For 1 to kBlock places, from rows of (re, im) pairs.
    void interpolate(const double* samples, std::span<const Place> places, Complex* field) const;

private:
    const Window& window_;
    double tolerance_, centre_x_, centre_y_;
    GridAxis u_, v_;
};

// 64 MB a port, which is a plane of about 500 x 500 wavelengths over all of visible space.
inline constexpr double kMostKeptSamples = 4e6;

}  // namespace beamfront
