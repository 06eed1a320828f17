#include "fields/geometry.hpp"

#include <vector>

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Positions rounded to six decimals still count as a line or a plane.
constexpr double kFlatWl = 1e-5;

// A layout whose heights differ by less than this share of its breadth is a surveyed plane.
constexpr double kShallowShare = 0.05;

// The longest of the offsets from the first position, once the given axes are projected out.
Vec3 longest_offset(std::span<const Vec3> positions, Vec3 first = {}, Vec3 second = {}) {
    Vec3 longest;
    for (const Vec3& position : positions) {
        const Vec3 offset = position - positions[0];
        const Vec3 rest = offset - dot(offset, first) * first - dot(offset, second) * second;
        if (dot(rest, rest) > dot(longest, longest)) longest = rest;
    }
    return longest;
}

bool lies_along(std::span<const Vec3> positions, Vec3 first, Vec3 second = {}) {
    return length(longest_offset(positions, first, second)) <= kFlatWl;
}

// Of an axis and its opposite, the one that points up, else toward +x, else toward +y.
Vec3 oriented(Vec3 axis) {
    const double lead = std::abs(axis.z) > 1e-9   ? axis.z
                        : std::abs(axis.x) > 1e-9 ? axis.x
                                                  : axis.y;
    return lead < 0 ? -1 * axis : axis;
}

}  // namespace

Frame frame_of(std::span<const Vec3> positions) {
    if (lies_along(positions, kX)) return {};
    const Vec3 axis = oriented(unit(longest_offset(positions)));
    if (lies_along(positions, axis)) {
        const Vec3 toward = std::abs(axis.z) > 1 - 1e-9 ? kX : kZ;
        const Vec3 normal = unit(toward - dot(toward, axis) * axis);
        return {1, axis, cross(normal, axis), normal};
    }
    if (lies_along(positions, kX, kY)) return {.dimensions = 2};
    const Vec3 across = unit(longest_offset(positions, axis));
    if (!lies_along(positions, axis, across)) {
        const double height = length(longest_offset(positions, kX, kY));
        const double breadth = length(longest_offset(positions, axis));
        return {.dimensions = 3, .shallow = height <= kShallowShare * breadth};
    }
    const Vec3 normal = oriented(cross(axis, across));
    const Tangents tangents = tangents_at(normal);
    return {2, tangents.theta, tangents.phi, normal};
}

double diameter(std::span<const Vec3> positions, const Frame& frame) {
    if (frame.dimensions == 1) {
        double low = kInfinity, high = -kInfinity;
        for (const Vec3& position : positions) {
            low = std::min(low, dot(position, frame.first));
            high = std::max(high, dot(position, frame.first));
        }
        return high - low;
    }
    // Two points are no further apart than their radii add up to, which leaves few pairs to try.
    Vec3 centre;
    for (const Vec3& position : positions)
        centre = centre + (1 / real(positions.size())) * position;
    std::vector<std::pair<double, Vec3>> points;
    points.reserve(positions.size());
    for (const Vec3& position : positions) points.emplace_back(length(position - centre), position);
    std::ranges::sort(points, std::greater{}, &std::pair<double, Vec3>::first);
    double longest = 0;
    for (size_t i = 0; i < points.size() && 2 * points[i].first > longest; ++i) {
        poll();
        for (size_t j = i + 1; j < points.size() && points[i].first + points[j].first > longest;
             ++j) {
            longest = std::max(longest, length(points[i].second - points[j].second));
        }
    }
    return longest;
}

}  // namespace beamfront
