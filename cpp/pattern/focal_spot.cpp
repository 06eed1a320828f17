#include "pattern/focal_spot.hpp"

#include "fields/numerics.hpp"
#include "fields/response_sum.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {

double spot_width(Pattern& pattern, bool across) {
    const FocalSurface& surface = *pattern.array().surface();
    const auto [before, after, angle] = pattern.half_power(across);
    const double one = surface.nearness(before), other = surface.nearness(after);
    return angle >= kPi || one * other == 0 ? kInfinity
                                            : length((1 / one) * before - (1 / other) * after);
}

std::optional<double> depth_of_focus(Pattern& pattern) {
    const Array& array = pattern.array();
    const Vec3 toward = pattern.peak().direction;
    const double focus = 1 / array.surface()->nearness(toward);
    if (focus == kInfinity) return std::nullopt;
    ResponseSum sum;
    sum.load(array);
    const auto power = [&](double distance) {
        const double own =
            power_of(array.element->components_of(sum.near_field(toward, 1 / distance), toward));
        return own / std::pow(distance, array.receivers > 0 ? 4 : 2);
    };
    double reach = 0.1;
    for (const Vec3 position : array.positions) reach = std::max(reach, length(position));
    // No phase changes by more than a twentieth of a turn against another in one step.
    const auto next = [&](double distance, double side) {
        return distance +
               side * std::min(distance / 20, std::max(square(distance / reach) / 10, 0.025));
    };
    const double nearest = std::min(focus, reach) / 100;
    Maximum top{focus, power(focus)};
    for (const double side : {-1.0, 1.0}) {
        while (top.at > nearest && power(next(top.at, side)) > top.value) {
            poll();
            top = {next(top.at, side), power(next(top.at, side))};
        }
    }
    top = maximize(power, next(top.at, -1), top, next(top.at, 1), 1e-7 * top.at);
    const auto excess = [&](double distance) { return power(distance) - top.value / 2; };
    double depth = 0;
    for (const double side : {-1.0, 1.0}) {
        double inside = top.at;
        while (excess(next(inside, side)) > 0) {
            poll();
            inside = next(inside, side);
            if (inside < nearest) return std::nullopt;
        }
        const double outside = next(inside, side);
        depth += side *
                 find_root(excess, inside, excess(inside), outside, excess(outside), 1e-9 * top.at);
    }
    return depth;
}

}  // namespace beamfront
