#include "fields/geometry.hpp"

#include <tuple>
#include <vector>

#include "runtime/cancel.hpp"

namespace beamfront {

Vec3 centre_of(std::span<const Vec3> positions) {
    // Counted from the first, so that a coordinate that all share comes out exactly.
    Vec3 total;
    for (const Vec3& position : positions) total = total + (position - positions[0]);
    return positions[0] + (1 / real(positions.size())) * total;
}

// Jacobi's rotations, which leave an axis that is exact already as it is.
Spread spread_of(std::span<const Vec3> positions) {
    Spread spread{{kX, kY, kZ}, {}};
    const Vec3 centre = centre_of(positions);
    std::array<Vec3, 3> moments{};
    for (const Vec3& position : positions) {
        const Vec3 d = position - centre;
        moments = {moments[0] + d.x * d, moments[1] + d.y * d, moments[2] + d.z * d};
    }
    const auto moment = [&](Vec3 a, Vec3 b) {
        return dot(a, {dot(moments[0], b), dot(moments[1], b), dot(moments[2], b)});
    };
    for (size_t step = 0; step < 24; ++step) {
        Vec3 &a = spread.axes[step % 3], &b = spread.axes[(step + 1) % 3];
        if (moment(a, b) == 0) continue;
        const double angle = std::atan(2 * moment(a, b) / (moment(a, a) - moment(b, b))) / 2;
        std::tie(a, b) = std::pair(turned(a, b, angle), turned(b, a, -angle));
    }
    std::ranges::stable_sort(spread.axes, std::greater{}, [&](Vec3 a) { return moment(a, a); });
    for (size_t k = 0; k < 3; ++k) {
        for (const Vec3& position : positions)
            spread.rms[k] += square(dot(position - centre, spread.axes[k]));
        spread.rms[k] = std::sqrt(spread.rms[k] / real(positions.size()));
    }
    return spread;
}

double extent_along(std::span<const Vec3> positions, Vec3 axis) {
    double low = kInfinity, high = -kInfinity;
    for (const Vec3& position : positions) {
        low = std::min(low, dot(position, axis));
        high = std::max(high, dot(position, axis));
    }
    return high - low;
}

double diameter(std::span<const Vec3> positions) {
    // Two points are no further apart than their radii add up to, which leaves few pairs to try.
    const Vec3 centre = centre_of(positions);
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
