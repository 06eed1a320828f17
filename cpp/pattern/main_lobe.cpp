#include "pattern/main_lobe.hpp"

#include <queue>

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Whether the straight way from a maximum to the peak never falls below it.
bool rises_to_peak(Pattern& pattern, const Lobe& lobe, double aperture_wl) {
    const Vec3 way = pattern.peak().direction - lobe.direction;
    if (length(way) * aperture_wl < 0.02) return true;
    if (length(way) > 1.9999) return false;
    const double level = lobe.power * (1 - std::max(1e-10, pattern.accuracy().tolerance / 10));
    const auto is_high = [&](double share) {
        return pattern.power_at(unit(lobe.direction + share * way)) >= level;
    };
    return std::ranges::all_of(
        std::array{0.382, 0.618, 0.236, 0.146, 0.854, 0.07, 0.03, 0.01, 0.003}, is_high);
}

std::uint64_t key_of(Vec3 cell) {
    const auto bits = [](double index) { return static_cast<std::uint64_t>(index + 0x1p20); };
    return bits(cell.x) << 42 | bits(cell.y) << 21 | bits(cell.z);
}

}  // namespace

bool MainLobe::holds(Pattern& pattern, const Lobe& lobe, double aperture_wl) {
    if (rises_to_peak(pattern, lobe, aperture_wl)) return true;
    const double cell = (pattern.accuracy().exhaustive ? 0.06 : 0.15) / std::max(aperture_wl, 3.0);
    return lobe.power >= pattern.peak().power / 2 && floods_to_peak(pattern, lobe.direction, cell);
}

// The cell nearest to the peak is always tried next. A grating lobe is an island, and soon used up.
bool MainLobe::floods_to_peak(Pattern& pattern, Vec3 from, double cell) {
    const View& view = pattern.array().view;
    const Vec3 goal = (1 / cell) * view.local(pattern.peak().direction),
               start = (1 / cell) * view.local(from);
    const auto farther = [&](Vec3 a, Vec3 b) {
        return dot(a - goal, a - goal) > dot(b - goal, b - goal);
    };
    std::priority_queue<Vec3, std::vector<Vec3>, decltype(farther)> open(farther);
    std::unordered_set<std::uint64_t> seen;
    std::vector<std::uint64_t> high;
    open.push({std::round(start.x), std::round(start.y), std::round(start.z)});
    while (!open.empty()) {
        poll();
        const Vec3 here = open.top();
        open.pop();
        if (length(here - goal) < 2 || joined_.contains(key_of(here))) {
            joined_.insert(high.begin(), high.end());
            return true;
        }
        for (int k = 0; k < 27; ++k) {
            const int x = k % 3, y = k / 3 % 3, z = k / 9;
            const Vec3 next = here + Vec3{x - 1.0, y - 1.0, z - 1.0},
                       toward = view.global(unit(next));
            if (std::abs(length(next) - 1 / cell) > 0.7 || !view.shows(toward) ||
                !seen.insert(key_of(next)).second)
                continue;
            if (pattern.power_at(toward) < pattern.peak().power / 2) continue;
            high.push_back(key_of(next));
            open.push(next);
        }
    }
    return false;
}

}  // namespace beamfront
