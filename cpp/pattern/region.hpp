#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "pattern/field_of_view.hpp"
#include "pattern/view.hpp"

namespace beamfront {

// A level in dB that changes with an angle.
struct Profile {
    enum class Kind : std::uint8_t { kLinear, kLogarithmic, kCosecant };
    // Between two of the rising angles, the level is linear in the angle or in its logarithm.
    Kind kind = Kind::kLinear;
    std::vector<double> angles, levels_db;

    [[nodiscard]] double at(double angle) const;
};

// Directions as a metric names them. PlacedRegion says which they are on a given array.
struct Region {
    enum class Kind : std::uint8_t {
        kSidelobes,    // every lobe but the main one
        kBeyondAngle,  // at least `radius` radians from the beam
        kBeyondSine,   // at least `radius` from the beam in (u, v)
        kSector,       // within ranges of theta and phi
        kBand,         // within a range of theta: signed in a cut on x, and otherwise at every phi
        kEverywhere,   // the whole view
        kWithinSine,   // at most `radius` from the beam in (u, v)
        kOffAxis,      // within the range of `theta` from the beam
    };
    Kind kind = Kind::kSidelobes;
    double radius = 0;
    double theta_from = 0, theta_to = 0, phi_from = 0, phi_to = kTau + 1e-12;
    // Powers count against this, by theta or by the angle from the beam.
    std::shared_ptr<const Profile> profile = nullptr;
    // These beams take the place of the array's own, and the region lies beyond all of them.
    std::shared_ptr<const std::vector<Vec3>> beams = nullptr;
    // Sidelobes count only within this, about the view's broadside.
    FieldOfView field{};

    [[nodiscard]] bool surrounds_beam() const {
        return kind == Kind::kWithinSine || kind == Kind::kOffAxis;
    }
    [[nodiscard]] bool is_shaped() const { return profile || surrounds_beam(); }

    [[nodiscard]] bool follows_beam() const {
        return kind == Kind::kBeyondAngle || kind == Kind::kBeyondSine;
    }
};

// A stretch of a cut in u, the sine of the angle from broadside. An absent one has from > to.
struct Interval {
    double from = 1, to = -1;

    [[nodiscard]] bool empty() const { return from > to; }
};
using Sides = std::array<Interval, 2>;

// Directions with quadrature weights.
struct Nodes {
    std::vector<Vec3> directions;
    std::vector<double> weights;

    void clear();
    void add(Vec3 toward, double weight);
    // Scales the weights so that they add up to 1.
    void normalize();
};

// A region in a view, which must outlive it, about a beam. The edges of the main lobe are not
// known here, so kSidelobes counts as the whole view.
class PlacedRegion {
public:
    PlacedRegion(const Region& region, const View& view, Vec3 beam);

    [[nodiscard]] const Region& region() const { return region_; }
    // Whether it is made of stretches of the view's cut. A sector need not lie in the view.
    [[nodiscard]] bool in_cut() const { return view_.is_cut() && !is_sector(); }
    [[nodiscard]] bool is_sector() const { return region_.kind == Region::Kind::kSector; }
    // Whether it lies wholly in the view.
    [[nodiscard]] bool in_view() const {
        if (!is_sector() || view_.kind == View::Kind::kSphere) return true;
        return !view_.is_cut() && region_.theta_to + theta_of(view_.normal) <= kPi / 2 + 1e-12;
    }
    [[nodiscard]] Sides sides() const { return within_field(whole_sides()); }
    [[nodiscard]] Sides within_field(Sides sides) const;
    [[nodiscard]] bool in_field(Vec3 toward, double slack = 1e-12) const;
    [[nodiscard]] bool contains(Vec3 toward, double slack = 1e-12) const;

    // The factor on the power in a direction of the region: that of its profile, or 0 within
    // another of its beams.
    [[nodiscard]] double emphasis(Vec3 toward) const;

    // A sector or a region that surrounds the beam, as the image of the unit square: `outward` runs
    // across it and `around` along it. `arcs` are the longest ways in each.
    [[nodiscard]] std::optional<Vec3> charted(double outward, double around) const;
    [[nodiscard]] std::array<double, 2> arcs() const;

    // Unless it is in a cut, a region is bounded by curves, with `share` running from 0 to 1 along
    // each. They may leave the view, whose horizon is not among them. The rim of a field of view is
    // the last.
    [[nodiscard]] size_t edges() const {
        return own_edges() + (region_.field.is_bounded() && !in_cut() ? 1 : 0);
    }
    [[nodiscard]] double edge_length(size_t edge) const;
    [[nodiscard]] std::optional<Vec3> on_edge(size_t edge, double share) const;

    // Directions about `step` apart along the edges, or the ends of the stretches.
    [[nodiscard]] std::vector<Vec3> edge_samples(double step) const;
    // Those, and directions about `step` apart in between, with at least `least` steps across a
    // sector or band.
    [[nodiscard]] std::vector<Vec3> samples(double step, size_t least) const;
    // About how many that is.
    [[nodiscard]] double sample_count(double step) const;

private:
    // These take no account of a field of view.
    [[nodiscard]] Sides whole_sides() const;
    [[nodiscard]] size_t own_edges() const;
    [[nodiscard]] std::optional<Vec3> on_own_edge(size_t edge, double share) const;
    [[nodiscard]] std::vector<Vec3> sector_samples(double step, size_t least) const;

    Region region_;
    const View& view_;
    Vec3 beam_;
    // For kBeyondSine on the sphere: the side of the (u, v) plane that the beam is on, or 0 if the
    // beam is so near to the plane that it and its mirror image are one.
    double side_ = 1;
};

// Nodes that average over stretches of a cut by angle. Their weights add up to 1, or with
// `per_side` to 1 on each stretch.
void cut_nodes(const Sides& sides, const View& view, const Element& element, double aperture_wl,
               bool per_side, Nodes& nodes);
// Nodes that average over a region around the beam by solid angle, on about so many spokes.
void spoke_nodes(const Region& region, const View& view, Vec3 beam, const Element& element,
                 double aperture_wl, size_t spokes, Nodes& nodes);

}  // namespace beamfront
