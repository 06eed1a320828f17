#include "problems/tolerance.hpp"

#include "pattern/workspace.hpp"
#include "runtime/parallel.hpp"
#include "runtime/random.hpp"

namespace beamfront {
namespace {

// Random errors squeeze no lobes, so a report's dense grid is not needed to find them.
constexpr Accuracy kTrial{8, 1e-8, false};

Array faulty_copy(const Array& array, const Errors& errors, Stream stream) {
    Array copy = array;
    copy.positions.clear();
    copy.weights.clear();
    copy.steer = {};
    const std::array<Vec3, 3> axes = {array.frame.first, array.frame.second, array.frame.normal};
    const size_t spare = stream.below(array.size());
    std::vector<size_t> alive;
    for (size_t n = 0; n < array.size(); ++n) {
        if (!stream.chance(errors.failure_rate)) alive.push_back(n);
    }
    if (alive.empty()) alive.push_back(spare);
    for (const size_t n : alive) {
        Vec3 position = array.positions[n];
        for (const Vec3& axis :
             std::span(axes).first(static_cast<size_t>(array.frame.dimensions))) {
            position = position + errors.position_wl * stream.normal() * axis;
        }
        copy.positions.push_back(position);
        for (size_t port = 0; port < array.ports; ++port) {
            const double gain = std::pow(10, errors.amplitude_db * stream.normal() / 20);
            copy.weights.push_back(array.true_weight(n, port) *
                                   std::polar(gain, errors.phase * stream.normal()));
        }
    }
    return copy;
}

}  // namespace

Matrix measure_faulty_copies(const Array& array, const std::vector<Metric>& metrics,
                             const Errors& errors, size_t trials, std::uint64_t seed) {
    Matrix values(trials, metrics.size());
    parallel_for(trials, 1000 * real(array.size()), [&](size_t trial) {
        thread_local PatternWorkspace patterns;
        const Array copy = faulty_copy(array, errors, Stream(seed).branch(trial));
        Pattern& pattern = patterns.load(copy, kTrial);
        for (size_t i = 0; i < metrics.size(); ++i) values[trial][i] = measure(metrics[i], pattern);
    });
    return values;
}

}  // namespace beamfront
