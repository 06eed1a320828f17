#pragma once

#include <vector>

#include "fields/factor.hpp"
#include "pattern/array.hpp"
#include "pattern/field_of_view.hpp"

namespace beamfront {

// One beam and frequency. The frequency is relative to that of the design. Unless the distance is
// 0, the beam is focused and measured there.
struct Condition {
    double theta = 0, phi = 0, frequency = 1, distance = 0;

    bool operator==(const Condition&) const = default;
};

// The array with the steering to its own aim taken out, as a scan range takes it.
Array unsteered(const Array& array);

// The beams and frequencies at which a design must hold.
struct Conditions {
    // A cone's angles count from the view's broadside. In a cut, so does the signed theta of a
    // range.
    enum class Scan : std::uint8_t { kNone, kCone, kRange, kList };

    Scan scan = Scan::kNone;
    Span theta{0, 0}, phi{0, 0};
    std::vector<std::pair<double, double>> beams;
    // The band is continuous unless its frequencies are listed.
    Span band{1, 1};
    std::vector<double> frequencies;
    // False for phase shifters that are set at the design frequency.
    bool delays = true;
    // If bounded, a rectangle that a cone's beams lie in. The cone reaches to its corners.
    FieldOfView box{};
    // If any are given, the array is focused at them: at each, at all between two, or with each
    // listed beam at its own. They are those of spheres, or of planes with this normal.
    enum class Depth : std::uint8_t { kList, kRange, kOfEachBeam };
    // NOLINTNEXTLINE(readability-redundant-member-init): aggregates may leave it out.
    std::vector<double> distances{};
    Depth depth = Depth::kList;
    Vec3 plane{};

    // The commanded direction. With no scan, that is the array's own aim.
    [[nodiscard]] Vec3 beam(const Array& array, const Condition& at) const;
    // Where the beam then points. A view alone stands for a flat array.
    [[nodiscard]] Vec3 squinted(const Array& array, Vec3 beam, double frequency) const;
    [[nodiscard]] Vec3 squinted(const View& view, Vec3 beam, double frequency) const;
    // The array with its beam focused, and its pattern measured, at a distance.
    [[nodiscard]] Array focused(const Array& array, double distance) const;
    // The array at a condition. Any steering to its own aim is first taken out.
    void apply(const Array& array, const Condition& at, Array& out) const;

    // The nearest condition within the ranges. What is listed is left as it is.
    [[nodiscard]] Condition clamped(Condition at) const;
    // The condition in a range whose beam is nearest to a place in the view's sine space.
    [[nodiscard]] Condition toward(const View& view, double u, double v, double frequency) const;
    // All that is listed, and so many steps across each range. Inner rings have fewer spokes.
    [[nodiscard]] std::vector<Condition> grid(size_t rings, size_t spokes, size_t tones) const;
    [[nodiscard]] bool is_range() const { return scan == Scan::kCone || scan == Scan::kRange; }
    [[nodiscard]] bool is_round() const { return phi.width() >= kTau - 1e-9; }
};

}  // namespace beamfront
