#pragma once

#include "problems/packing.hpp"
#include "problems/space.hpp"

namespace beamfront {

// Equal transmitters and receivers, in two rows along x or on a board. The decision vector holds x,
// and on a board y, of each free transmitter and then of each free receiver.
//
// A vector that breaks a rule stands for a valid design nearby, or failing that for a known one.
class MimoSpace final : public MovingSpace {
public:
    struct Group {
        std::vector<Vec3> fixed;
        size_t free = 0;
        // The centres of the free elements lie in this. A row runs through its middle.
        Shape area;
    };
    struct Settings {
        std::array<Group, 2> groups;
        // For any two elements. Its `inside` is not read.
        PackingRules rules;
        // Given for rows: the most that the spans of the two groups add up to.
        std::optional<double> span;
        // Unless 0, free elements lie at multiples of these steps.
        Vec3 grid;
    };

    // Throws if it finds no way to place the elements.
    MimoSpace(Settings settings, const Mounting& mounting);

    void sample(Stream& stream, Row x) const override;
    void canonicalize(Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;

private:
    class Positions;
    // The fixed elements of both groups, and then the free ones in the order of the vector.
    using Board = std::vector<Vec3>;

    [[nodiscard]] bool is_line() const { return settings_.span.has_value(); }
    [[nodiscard]] bool on_grid() const { return settings_.grid.x > 0; }
    [[nodiscard]] size_t fixed() const { return settings_.rules.fixed; }
    [[nodiscard]] Vec3 snapped(Vec3 place) const;
    [[nodiscard]] const Shape& area_of(size_t n) const { return settings_.groups[groups_[n]].area; }
    void lay_out(ConstRow x, Board& board) const;
    void write(const Board& board, Row x) const;
    // Of one group's elements among the first of a board.
    [[nodiscard]] Span extent(std::span<const Vec3> board, size_t group, Vec3 axis) const;
    [[nodiscard]] double total_span(std::span<const Vec3> board) const;
    // Whether an element keeps the rules beside the others among the first of a board. The span is
    // not checked.
    [[nodiscard]] bool fits(std::span<const Vec3> board, size_t n, double slack = 1e-12) const;
    [[nodiscard]] bool is_valid(const Board& board, double span) const;
    // The rules as constraints, which lie `margin` inside them.
    void push(const Board& board, Packing& pairs, double span, double margin,
              AugmentedLagrangian& constraints, Row multipliers, std::span<Vec3> forces) const;
    [[nodiscard]] size_t multiplier_count() const;
    // Moves each element that breaks a rule to the nearest free place of a lattice.
    bool settle(Board& board, double span) const;
    // False if it finds no valid design nearby.
    bool make_valid(Row x, double span) const;
    [[nodiscard]] Board packed(bool from_corner) const;

    Settings settings_;
    // For each element of a board: its group, and its place among transmitters and then receivers.
    std::vector<Index> groups_, order_;
    std::vector<double> fallback_;
};

}  // namespace beamfront
