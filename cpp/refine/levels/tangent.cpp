#include "refine/levels/tangent.hpp"

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

constexpr size_t kMostGroups = 128;
// Large enough to stand out from the error of a measured peak.
constexpr double kDifference = 1e-5;

Tangent flat_at(const Excitation& design, double level) {
    return {design,
            {std::vector<Vec3>(design.positions.size()), std::vector<Complex>(design.gains.size())},
            level};
}

}  // namespace

Tangent Tangent::of_extent(const GainMap& map, const Excitation& design) {
    std::vector<size_t> on;
    for (size_t n = 0; map.moves && n < design.gains.size(); ++n) {
        if (design.gains[n] != 0.0) on.push_back(n);
    }
    if (on.size() < 2) return flat_at(design, 0);
    const auto farthest_from = [&](size_t n) {
        return std::ranges::max(
            on, {}, [&](size_t m) { return length(design.positions[m] - design.positions[n]); });
    };
    const size_t one = farthest_from(on[0]), other = farthest_from(one);
    const Vec3 span = design.positions[other] - design.positions[one];
    Tangent tangent = flat_at(design, std::log(length(span)));
    tangent.slopes.positions[other] = (1 / dot(span, span)) * span;
    tangent.slopes.positions[one] = (-1 / dot(span, span)) * span;
    return tangent;
}

Tangent Tangent::by_differences(const GainMap& map, const Excitation& design,
                                FunctionRef<double(const Excitation&)> level) {
    Tangent tangent = flat_at(design, level(design));
    const size_t count = design.gains.size(), group = divide_up(count, kMostGroups);
    const View& view = map.sites.view;
    const bool is_real = map.form == GainMap::Form::kReal || map.form == GainMap::Form::kAmplitude;
    const double size = magnitude(std::ranges::max(design.gains, {}, magnitude));
    // Equal weights stay so, and the tangent knows nothing of a change of subarrays.
    if (map.regroups && map.equal_magnitudes && is_real) return tangent;
    for (size_t first = 0; first < count; first += group) {
        poll();
        const size_t end = std::min(first + group, count);
        // A gain changes along its own phase, or across it.
        const auto difference = [&](Complex turn, Vec3 axis) {
            Excitation changed = design;
            const auto along = [&](size_t k) {
                return turn * std::polar(1.0, std::arg(design.gains[k]));
            };
            for (size_t k = first; k < end; ++k) {
                changed.gains[k] += kDifference * size * along(k);
                if (map.moves) changed.positions[k] = changed.positions[k] + kDifference * axis;
            }
            const double slope =
                (level(changed) - tangent.level) / (kDifference * real(end - first));
            for (size_t k = first; k < end; ++k) {
                tangent.slopes.gains[k] += slope / size * along(k);
                if (map.moves)
                    tangent.slopes.positions[k] = tangent.slopes.positions[k] + slope * axis;
            }
        };
        if (!map.moves || !map.equal_magnitudes) difference(1, {});
        if (!is_real) difference({0, 1}, {});
        if (map.moves) difference(0, view.first);
        if (map.moves && view.dimensions > 1) difference(0, view.second);
    }
    return tangent;
}

double Tangent::steepness() const {
    double total = 0;
    for (const Vec3 slope : slopes.positions) total += dot(slope, slope);
    for (const Complex slope : slopes.gains) total += power_of(slope);
    return std::sqrt(total);
}

double Tangent::value(const Excitation& design) const {
    double total = level;
    for (size_t n = 0; n < at.positions.size(); ++n) {
        const Vec3 step = design.positions[n] - at.positions[n];
        total += dot(slopes.positions[n] + curvature / 2 * step, step);
    }
    for (size_t k = 0; k < at.gains.size(); ++k) {
        const Complex step = design.gains[k] - at.gains[k];
        total += inner(slopes.gains[k] + curvature / 2 * step, step);
    }
    return total;
}

void Tangent::add_slopes(const Excitation& design, double factor, Excitation& into) const {
    for (size_t n = 0; n < into.positions.size(); ++n)
        into.positions[n] =
            into.positions[n] +
            factor * (slopes.positions[n] + curvature * (design.positions[n] - at.positions[n]));
    for (size_t k = 0; k < into.gains.size(); ++k)
        into.gains[k] += factor * (slopes.gains[k] + curvature * (design.gains[k] - at.gains[k]));
}

}  // namespace beamfront
