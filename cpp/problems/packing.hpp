#pragma once

#include "problems/coordinates.hpp"

namespace beamfront {

// A disc, or a polygon with its corners in order, in the xy plane.
struct Shape {
    Vec3 centre;
    double radius = 0;
    std::vector<Vec3> corners;

    // How far a point is inside, negative outside, and the direction in which that grows.
    struct Depth {
        double value;
        Vec3 inward;
    };
    [[nodiscard]] Depth depth(Vec3 point) const;
    [[nodiscard]] Span span(Vec3 axis) const;
};

// Where elements may be.
struct PackingRules {
    // They lie inside all of these, and outside all of those.
    std::vector<Shape> inside, outside;
    double spacing = 0;
    // So many of the first elements are where the user put them, and no rule is held among them.
    size_t fixed = 0;
    // Each is a rectangle of this size, and no two of those overlap.
    Vec3 size{};

    [[nodiscard]] bool admits(Vec3 point) const;
    // Elements that are farther apart than this keep the rules.
    [[nodiscard]] double reach() const { return std::max(spacing, length(size)); }
    // By how much two elements with this gap are too close, and the way in which the gap must grow.
    [[nodiscard]] Shape::Depth overlap(Vec3 gap) const;
};

// Finds the points near to a place, among those added so far.
class NeighbourGrid {
public:
    // For about `count` points within a box, that are asked about no farther apart than `reach`.
    NeighbourGrid(Span x, Span y, double reach, size_t count);

    void add(Vec3 point);
    // Calls visit(index) for at least those within reach.
    void for_each_near(Vec3 point, FunctionRef<void(size_t)> visit) const;

private:
    [[nodiscard]] std::pair<size_t, size_t> cell_of(Vec3 point) const;

    Span x_, y_;
    double side_;
    size_t columns_, rows_;
    // The last point of each cell and the one before each point, counted from 1.
    std::vector<Index> heads_, links_;
};

// The rules as constraints, with a list of the pairs that are close enough to matter.
class Packing {
public:
    explicit Packing(PackingRules rules) : rules_(std::move(rules)) {}

    // Adds each element's force to `forces`. The constraints lie `margin` inside what the rules
    // allow.
    void push(std::span<const Vec3> positions, double margin, AugmentedLagrangian& constraints,
              std::span<Vec3> forces);
    // The same for the rules between elements alone.
    void push_pairs(std::span<const Vec3> positions, double margin,
                    AugmentedLagrangian& constraints, std::span<Vec3> forces);

private:
    struct Pair {
        Index first, second;
        double multiplier;
    };
    void list_pairs(std::span<const Vec3> positions);

    PackingRules rules_;
    std::vector<Pair> pairs_;
    std::vector<Vec3> listed_at_;
    std::vector<double> shape_multipliers_;
};

// Sets the gradient of the rules at some coordinates, as constraints that lie a margin inside them.
using RulePush = FunctionRef<void(ConstRow, double, AugmentedLagrangian&, Row)>;

// Moves elements of about this spacing until they keep the rules. False if that fails within the
// rounds.
bool push_apart(Row xy, double spacing, int rounds, RulePush push);

}  // namespace beamfront
