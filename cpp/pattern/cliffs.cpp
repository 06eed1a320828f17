#include "pattern/cliffs.hpp"

namespace beamfront {
namespace {

bool jumps_at(const Cliff& cliff, const Element& element) {
    constexpr double kLeastJump = 1e-7;
    return std::ranges::any_of(std::array{0.3, 1.4, 2.5, 4.1}, [&](double turn) {
        return std::abs(element.power(cliff.beside(-1).at(turn)) -
                        element.power(cliff.beside(1).at(turn))) > kLeastJump;
    });
}

std::vector<Cliff> find_cliffs(const Element& element) {
    const std::optional<double> edge = element.own_edge();
    // Nearby, each element has its edge on another curve.
    if (!edge || element.surface() != nullptr) return {};
    const Frame unturned;
    std::vector<Cliff> cliffs;
    for (const Frame& frame :
         element.frames().empty() ? std::span(&unturned, 1) : element.frames()) {
        const auto is_same = [&](const Cliff& known) {
            return length(known.axis - frame.normal) < 1e-9;
        };
        if (std::ranges::none_of(cliffs, is_same)) cliffs.push_back({frame.normal, *edge});
    }
    // Opposite elements hand over at one circle, where their mean power shows no jump.
    const auto jumps = [&](const Cliff& cliff) { return jumps_at(cliff, element); };
    const auto has_opposite = [&](const Cliff& cliff) {
        return std::ranges::any_of(
            cliffs, [&](const Cliff& other) { return length(other.axis + cliff.axis) < 1e-6; });
    };
    if (std::ranges::none_of(cliffs, jumps) && !std::ranges::all_of(cliffs, has_opposite))
        return {};
    return cliffs;
}

}  // namespace

std::span<const Cliff> cliffs_of(const Element& element) {
    thread_local std::uint64_t identity = 0;
    thread_local std::vector<Cliff> cliffs;
    if (element.identity() != identity) cliffs = find_cliffs(element);
    identity = element.identity();
    return cliffs;
}

}  // namespace beamfront
