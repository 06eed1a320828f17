#include "problems/packing.hpp"

#include "runtime/lbfgs.hpp"

#include <tuple>
#include <utility>

namespace beamfront {
namespace {

// Pairs are listed out to this share beyond the least spacing.
constexpr double kSkin = 0.5;

}  // namespace

Shape::Depth Shape::depth(Vec3 point) const {
    if (corners.empty()) {
        const double distance = length(point - centre);
        return {radius - distance, distance > 0 ? (1 / distance) * (centre - point) : kX};
    }
    Vec3 nearest{kInfinity, 0, 0}, side;
    bool inside = false;
    double area = 0;
    for (size_t k = 0; k < corners.size(); ++k) {
        const Vec3 from = corners[k], to = corners[k + 1 == corners.size() ? 0 : k + 1],
                   edge = to - from;
        const Vec3 away =
            point - from - std::clamp(dot(point - from, edge) / dot(edge, edge), 0.0, 1.0) * edge;
        if (dot(away, away) < dot(nearest, nearest))
            std::tie(nearest, side) = std::pair(away, edge);
        if ((from.y > point.y) != (to.y > point.y) &&
            point.x < from.x + (point.y - from.y) * edge.x / edge.y)
            inside = !inside;
        area += cross(from, to).z;
    }
    const double distance = length(nearest), sign = inside ? 1 : -1;
    return {sign * distance,
            distance > 1e-12 ? (sign / distance) * nearest : unit(cross(area * kZ, side))};
}

Span Shape::span(Vec3 axis) const {
    if (corners.empty()) return {dot(centre, axis) - radius, dot(centre, axis) + radius};
    Span span{kInfinity, -kInfinity};
    for (const Vec3& corner : corners) span.include(dot(corner, axis));
    return span;
}

bool PackingRules::admits(Vec3 point) const {
    return std::ranges::all_of(
               inside, [&](const Shape& shape) { return shape.depth(point).value >= -1e-12; }) &&
           std::ranges::all_of(
               outside, [&](const Shape& shape) { return shape.depth(point).value <= 1e-12; });
}

Shape::Depth PackingRules::overlap(Vec3 gap) const {
    const double distance = std::sqrt(gap.x * gap.x + gap.y * gap.y),
                 along_x = size.x - std::abs(gap.x), along_y = size.y - std::abs(gap.y);
    if (size.x == 0 || std::min(along_x, along_y) <= spacing - distance)
        return {spacing - distance, (1 / std::max(distance, 1e-300)) * gap};
    return along_x < along_y ? Shape::Depth{along_x, std::copysign(1.0, gap.x) * kX}
                             : Shape::Depth{along_y, std::copysign(1.0, gap.y) * kY};
}

NeighbourGrid::NeighbourGrid(Span x, Span y, double reach, size_t count)
    : x_(x),
      y_(y),
      side_(std::max({reach, std::sqrt(x.width() * y.width() / real(4 * count)),
                      (x.width() + y.width()) / real(4 * count)})),
      columns_(static_cast<size_t>(x.width() / side_) + 1),
      rows_(static_cast<size_t>(y.width() / side_) + 1),
      heads_(columns_ * rows_) {}

std::pair<size_t, size_t> NeighbourGrid::cell_of(Vec3 point) const {
    return {static_cast<size_t>((std::clamp(point.x, x_.low, x_.high) - x_.low) / side_),
            static_cast<size_t>((std::clamp(point.y, y_.low, y_.high) - y_.low) / side_)};
}

void NeighbourGrid::add(Vec3 point) {
    const auto [column, row] = cell_of(point);
    links_.push_back(heads_[row * columns_ + column]);
    heads_[row * columns_ + column] = static_cast<Index>(links_.size());
}

void NeighbourGrid::for_each_near(Vec3 point, FunctionRef<void(size_t)> visit) const {
    const auto [column, row] = cell_of(point);
    for (size_t j = row == 0 ? 0 : row - 1; j < std::min(row + 2, rows_); ++j) {
        for (size_t i = column == 0 ? 0 : column - 1; i < std::min(column + 2, columns_); ++i) {
            for (Index at = heads_[j * columns_ + i]; at != 0; at = links_[at - 1]) visit(at - 1);
        }
    }
}

// Both lists are in the order of their first elements, so a pair that stays keeps its multiplier.
void Packing::list_pairs(std::span<const Vec3> positions) {
    const double reach = (1 + kSkin) * rules_.reach();
    NeighbourGrid grid(rules_.inside[0].span(kX), rules_.inside[0].span(kY), reach,
                       positions.size());
    const std::vector<Pair> earlier = std::exchange(pairs_, {});
    auto known = earlier.begin();
    for (Index n = 0; n < positions.size(); ++n) {
        const auto begin = known;
        while (known != earlier.end() && known->first == n) ++known;
        grid.for_each_near(positions[n], [&](size_t other) {
            const Vec3 gap = positions[n] - positions[other];
            if (n < rules_.fixed || dot(gap, gap) > reach * reach) return;
            const auto same =
                std::find_if(begin, known, [&](const Pair& pair) { return pair.second == other; });
            pairs_.push_back({n, static_cast<Index>(other), same == known ? 0 : same->multiplier});
        });
        grid.add(positions[n]);
    }
    listed_at_.assign(positions.begin(), positions.end());
}

void Packing::push_pairs(std::span<const Vec3> positions, double margin,
                         AugmentedLagrangian& constraints, std::span<Vec3> forces) {
    const double slack = square((kSkin * rules_.reach() - margin) / 2);
    const auto stayed = [&](Vec3 now, Vec3 then) { return dot(now - then, now - then) <= slack; };
    if (!std::ranges::equal(positions, listed_at_, stayed)) list_pairs(positions);
    const double least = rules_.reach() + margin;
    for (auto& [first, second, multiplier] : pairs_) {
        Vec3 gap = positions[first] - positions[second];
        const double squared = gap.x * gap.x + gap.y * gap.y;
        if (multiplier == 0 && squared >= least * least) continue;
        double distance = std::sqrt(squared), excess = least - distance;
        if (rules_.size.x > 0) {
            const Shape::Depth overlap = rules_.overlap(gap);
            excess = overlap.value + margin;
            std::tie(gap, distance) = std::pair(overlap.inward, length(overlap.inward));
        }
        const double force = constraints.add(excess, multiplier);
        // Two elements at one place part in a direction of their own.
        if (distance < 1e-12) std::tie(gap, distance) = std::pair(turned(kX, kY, first), 1.0);
        forces[first] = forces[first] - (force / distance) * gap;
        forces[second] = forces[second] + (force / distance) * gap;
    }
}

void Packing::push(std::span<const Vec3> positions, double margin, AugmentedLagrangian& constraints,
                   std::span<Vec3> forces) {
    push_pairs(positions, margin, constraints, forces);
    shape_multipliers_.resize(positions.size() * (rules_.inside.size() + rules_.outside.size()));
    double* multiplier = shape_multipliers_.data();
    for (const auto& [shapes, side] : {std::pair(&rules_.inside, -1.0), {&rules_.outside, 1.0}}) {
        for (const Shape& shape : *shapes) {
            for (size_t n = rules_.fixed; n < positions.size(); ++n) {
                const Shape::Depth depth = shape.depth(positions[n]);
                forces[n] =
                    forces[n] + side * constraints.add(side * depth.value + margin, *multiplier++) *
                                    depth.inward;
            }
        }
    }
}

// The constraints lie a little inside the rules, so that these hold before the penalty is 0.
bool push_apart(Row xy, double spacing, int rounds, RulePush push) {
    double margin = 0, worst = 0;
    const auto energy = [&](ConstRow at, Row gradient) {
        AugmentedLagrangian constraints;
        push(at, margin, constraints, gradient);
        worst = constraints.worst - margin;
        return constraints.value;
    };
    std::vector<double> unused(xy.size());
    energy(xy, unused);
    Lbfgs descent(6, spacing + worst);
    for (int round = 0; round < rounds && worst > 1e-12; ++round) {
        // A tight packing has no room for a wide margin, so it narrows as the rounds go on.
        margin = std::clamp(worst, 1e-9, 0.02 * spacing * std::pow(0.7, round));
        descent.minimize(energy, xy, 20 + 10 * static_cast<size_t>(round), 0);
    }
    return worst <= 1e-12;
}

}  // namespace beamfront
