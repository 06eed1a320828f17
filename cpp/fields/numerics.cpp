#include "fields/numerics.hpp"

#include <array>
#include <utility>

#include "fields/geometry.hpp"

namespace beamfront {
namespace {

constexpr int kNodes = 16;
// The phase, in radians, that the fastest term may turn through in one panel.
constexpr double kPanelPhase = 22;

struct Node {
    double at, weight;
};

std::array<Node, kNodes> legendre_nodes() {
    std::array<Node, kNodes> nodes{};
    for (size_t i = 0; i < kNodes; ++i) {
        double x = -std::cos(kPi * (real(i) + 0.75) / (kNodes + 0.5)), slope = 1;
        for (int iteration = 0; iteration < 8; ++iteration) {
            double before = 1, value = x;
            for (int order = 2; order <= kNodes; ++order) {
                before = std::exchange(
                    value, ((2 * order - 1) * x * value - (order - 1) * before) / order);
            }
            slope = kNodes * (x * value - before) / (x * x - 1);
            x -= value / slope;
        }
        nodes[i] = {x, 2 / ((1 - x * x) * slope * slope)};
    }
    return nodes;
}

}  // namespace

void for_each_node(double from, double to, double aperture_wl,
                   FunctionRef<void(double, double)> visit) {
    static const std::array<Node, kNodes> nodes = legendre_nodes();
    if (to <= from) return;
    const auto panels =
        static_cast<size_t>(std::ceil(kTau * (aperture_wl + 0.5) * (to - from) / kPanelPhase));
    const double half = (to - from) / real(2 * panels);
    for (size_t panel = 0; panel < panels; ++panel) {
        for (const Node& node : nodes)
            visit(from + half * (real(2 * panel + 1) + node.at), half * node.weight);
    }
}

Maximum maximize(FunctionRef<double(double)> function, double low, Maximum start, double high,
                 double tolerance) {
    constexpr double kGolden = 0.3819660112501051;
    Maximum best = start, second = start, third = start;
    double last_step = 0, step_before = 0;
    for (int iteration = 0; iteration < 100; ++iteration) {
        const double below = best.at - low, above = high - best.at;
        if (std::max(below, above) <= 2 * tolerance) break;
        const double wider = above > below ? above : -below;
        const double r = (best.at - second.at) * (best.value - third.value);
        const double q = (best.at - third.at) * (best.value - second.value);
        const double vertex =
            q == r ? kInfinity
                   : ((best.at - second.at) * r - (best.at - third.at) * q) / (2 * (q - r));
        const bool trusted = std::abs(vertex) < std::abs(step_before) / 2 &&
                             vertex > tolerance - below && vertex < above - tolerance;
        step_before = trusted ? last_step : wider;
        last_step = trusted ? vertex : kGolden * wider;
        if (std::abs(last_step) < tolerance) last_step = std::copysign(tolerance, wider);
        const Maximum trial{best.at + last_step, function(best.at + last_step)};
        if (trial.value > best.value) {
            (last_step > 0 ? low : high) = best.at;
            third = std::exchange(second, std::exchange(best, trial));
        } else {
            (last_step > 0 ? high : low) = trial.at;
            if (trial.value >= second.value || second.at == best.at) {
                third = std::exchange(second, trial);
            } else if (trial.value >= third.value || third.at == best.at || third.at == second.at) {
                third = trial;
            }
        }
    }
    return best;
}

double find_root(FunctionRef<double(double)> function, double a, double at_a, double b, double at_b,
                 double tolerance) {
    // The Illinois method: false position that halves the value at an end that has stalled.
    for (int iteration = 0; iteration < 200 && at_b != 0; ++iteration) {
        const double next = b - at_b * (b - a) / (at_b - at_a);
        if (std::abs(next - b) < tolerance) return next;
        const double value = function(next);
        if ((value > 0) != (at_b > 0)) {
            a = b;
            at_a = at_b;
        } else {
            at_a /= 2;
        }
        b = next;
        at_b = value;
    }
    return b;
}

}  // namespace beamfront
