#include "problems/tolerance.hpp"

#include <map>
#include <utility>

#include "pattern/conditions.hpp"
#include "pattern/two_way.hpp"
#include "pattern/workspace.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"
#include "runtime/random.hpp"
#include "runtime/tally.hpp"

namespace beamfront {
namespace {

// Random errors squeeze no lobes, so a report's dense grid is not needed to find them.
constexpr Accuracy kTrial{8, 1e-8, false};

// The subarray of each element, numbered from 0.
std::vector<size_t> groups_of(const Array& array) {
    std::map<std::array<double, 3>, size_t> known;
    std::vector<size_t> groups;
    for (size_t n = 0; array.subarrays && n < array.size(); ++n) {
        const Vec3 middle = 1e6 * (array.positions[n] - array.subarrays->offsets[array.sites[n]]);
        // The odd fraction keeps round coordinates away from the edge of a cell.
        const std::array cell{std::floor(middle.x + 0.37), std::floor(middle.y + 0.37),
                              std::floor(middle.z + 0.37)};
        groups.push_back(known.try_emplace(cell, known.size()).first->second);
    }
    return groups;
}

// A subarray is steered as one, to the middle of where its elements really are.
Subarrays displaced_groups(const Array& array, std::span<const size_t> groups, const Array& copy,
                           std::span<const size_t> alive) {
    std::vector<Vec3> totals(array.size());
    std::vector<double> counts(array.size());
    for (size_t k = 0; k < alive.size(); ++k) {
        totals[groups[alive[k]]] =
            totals[groups[alive[k]]] + copy.positions[k] - array.positions[alive[k]];
        ++counts[groups[alive[k]]];
    }
    Subarrays displaced = *array.subarrays;
    for (size_t k = 0; k < alive.size(); ++k) {
        const size_t group = groups[alive[k]];
        Vec3& offset = displaced.offsets[copy.sites[k]];
        offset = offset + copy.positions[k] - array.positions[alive[k]] -
                 (1 / counts[group]) * totals[group];
    }
    return displaced;
}

bool scans(const SharedMetric& metric) {
    return metric->conditions() != nullptr && metric->conditions()->scan != Conditions::Scan::kNone;
}

Array faulty_copy(const Array& array, std::span<const size_t> groups, const Errors& errors,
                  Stream stream) {
    const Stream shared = stream.branch(1);
    Array copy = array;
    copy.basis = nullptr;
    copy.positions.clear();
    copy.weights.clear();
    copy.sites.clear();
    copy.steer = {};
    copy.view.straight = array.view.straight && errors.out_of_plane_wl == 0;
    const std::array<Vec3, 3> axes = {array.view.first, array.view.second, array.view.normal};
    const size_t spare = stream.below(array.size());
    std::vector<size_t> alive;
    for (size_t n = 0; n < array.size(); ++n) {
        if (!stream.chance(errors.failure_rate)) alive.push_back(n);
    }
    if (alive.empty()) alive.push_back(spare);
    if (array.transmit > 0) {
        if (alive.front() >= array.transmit) alive.insert(alive.begin(), spare % array.transmit);
        if (alive.back() < array.transmit) alive.push_back(array.size() - 1);
        copy.transmit =
            static_cast<size_t>(std::ranges::lower_bound(alive, array.transmit) - alive.begin());
    }
    for (const size_t n : alive) {
        Vec3 position = array.positions[n];
        for (size_t k = 0; k < 3; ++k) {
            const bool spanned = std::cmp_less(k, array.view.dimensions);
            if (spanned || errors.out_of_plane_wl > 0)
                position = position + (spanned ? errors.position_wl : errors.out_of_plane_wl) *
                                          stream.normal() * axes[k];
        }
        copy.positions.push_back(position);
        if (!array.sites.empty()) copy.sites.push_back(array.sites[n]);
        for (size_t port = 0; port < array.ports; ++port) {
            const double gain = std::pow(10, errors.amplitude_db * stream.normal() / 20);
            copy.weights.push_back(array.true_weight(n, port) *
                                   std::polar(gain, errors.phase * stream.normal()));
        }
    }
    for (size_t k = 0; array.subarrays && k < alive.size(); ++k) {
        Stream own = shared.branch(groups[alive[k]]);
        const double gain = std::pow(10, errors.subarray_amplitude_db * own.normal() / 20);
        copy.weights[k] *= std::polar(gain, errors.subarray_phase * own.normal());
    }
    if (array.subarrays)
        copy.subarrays = std::make_shared<Subarrays>(displaced_groups(array, groups, copy, alive));
    make_virtual(copy);
    return copy;
}

}  // namespace

double Errors::field_error(const Array& array) const {
    constexpr double kNepersPerDb = std::numbers::ln10 / 20;
    const std::vector<size_t> groups = groups_of(array);
    const double members =
        groups.empty() ? 0 : real(groups.size()) / real(std::ranges::max(groups) + 1);
    return std::sqrt(square(kNepersPerDb * amplitude_db) + square(phase) +
                     failure_rate / (1.001 - failure_rate) +
                     square(kTau) * (0.5 * square(position_wl) + 0.7 * square(out_of_plane_wl)) +
                     members *
                         (square(kNepersPerDb * subarray_amplitude_db) + square(subarray_phase)));
}

Matrix measure_faulty_copies(const Array& array, const std::vector<SharedMetric>& metrics,
                             const Errors& errors, size_t trials, std::uint64_t seed) {
    Matrix values(trials, metrics.size());
    const bool serial = std::ranges::any_of(metrics, &Metric::single_threaded);
    // A scan replaces the array's own steering, which was worked out for the nominal positions.
    const Array plain = std::ranges::any_of(metrics, scans) ? unsteered(array) : Array{};
    const std::vector<size_t> groups = groups_of(array);
    const CountedLoop counted(trials);
    parallel_for(trials, serial ? 0 : 1000 * real(array.size()), [&](size_t trial) {
        poll();
        thread_local PatternWorkspace patterns;
        for (const bool scanned : {false, true}) {
            if (std::ranges::find(metrics, scanned, scans) == metrics.end()) continue;
            const Array copy =
                faulty_copy(scanned ? plain : array, groups, errors, Stream(seed).branch(trial));
            Pattern& pattern = patterns.load(copy, kTrial);
            for (size_t i = 0; i < metrics.size(); ++i) {
                if (scans(metrics[i]) == scanned) values[trial][i] = metrics[i]->value(pattern);
            }
        }
        counted.add(1);
    });
    return values;
}

}  // namespace beamfront
