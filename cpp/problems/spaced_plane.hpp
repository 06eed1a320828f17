#pragma once

#include <optional>

#include "problems/packing.hpp"
#include "problems/space.hpp"

namespace beamfront {

// Free positions in the xy plane. The decision vector holds x and y of one element of each group
// that symmetry ties together, and then any amplitudes: the fixed elements', and each group's.
//
// A vector that breaks a rule stands for the design that results from pushing its elements apart,
// or failing that for one known design. So every design keeps the rules.
class SpacedPlane final : public MovingSpace {
public:
    // An element at x `from_x` + y `from_y`, for the x and y of its group.
    struct Image {
        Index group;
        Vec3 from_x, from_y;
    };
    struct Settings {
        PackingRules rules;
        std::vector<Vec3> fixed;
        // In the order of their groups, those on an axis or at the centre first.
        std::vector<Image> images;
        // The angles about the origin that hold one element of each group.
        Span sector{0, kTau};
        std::optional<Span> amplitude;
        // Unless 0, the elements are lifted onto the sphere of this radius that rests on the
        // origin.
        double cap_radius = 0;
    };

    // Throws if it finds no way to place the elements.
    SpacedPlane(Settings settings, const Mounting& mounting);

    void sample(Stream& stream, Row x) const override;
    void canonicalize(Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;

private:
    class Positions;

    [[nodiscard]] size_t groups() const { return settings_.images.back().group + size_t{1}; }
    [[nodiscard]] size_t elements() const {
        return settings_.fixed.size() + settings_.images.size();
    }
    [[nodiscard]] size_t amplitude_index(size_t element) const;
    void lay_out(ConstRow xy, std::vector<Vec3>& positions) const;
    // The rules hold for the elements as seen along z, so this comes last.
    void lift(std::span<Vec3> positions) const;
    void gather(std::span<const Vec3> by_position, Row gradient) const;
    // Pushes the elements apart until they keep the rules. False if that fails within the rounds.
    bool relax(Row xy, const PackingRules& rules, int rounds) const;
    // A sunflower spiral whose density falls toward the rim as a Kaiser window of this shape.
    void spiral(const PackingRules& rules, double shape, Stream& stream, Row xy) const;
    [[nodiscard]] bool fill_lattice(double pitch, double row_pitch, Vec3 shift, Row xy) const;
    void find_fallback();

    Settings settings_;
    std::vector<double> fallback_;
};

}  // namespace beamfront
