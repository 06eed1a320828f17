#include "fields/scattered_factor.hpp"

#include <cstring>
#include <mutex>

#include "fields/sphere_series.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr size_t kDirectionBlock = SampleGrid::kBlock;

// The direct sum is the more exact, so unless some error is allowed it gives way only to a clear
// gain.
double direct_ns(const Sources& sources) {
    return kTermNs * real(sources.count) / (sources.tolerance > 0 ? 1 : 2);
}

// In turns, within the spans of a SphereSeries.
std::pair<double, double> phi_and_theta(Vec3 toward) {
    const double across = std::sqrt(square(toward.x) + square(toward.y));
    return {std::atan2(toward.y, toward.x) / kTau, std::atan2(across, toward.z) / kTau};
}
std::pair<double, double> phi_and_theta(double theta_turns, double phi_turns) {
    const double theta = theta_turns - std::rint(theta_turns);
    const double phi = phi_turns - std::rint(phi_turns) + (theta < 0 ? 0.5 : 0);
    return {phi - std::rint(phi), std::abs(theta)};
}

// Calls visit(first, directions, turns) for a range of angles, a block at a time.
template <class Visit>
void for_each_block(ConstRow theta_deg, ConstRow phi_deg, size_t begin, size_t end,
                    const Visit& visit) {
    std::array<double, 2 * kDirectionBlock> turns{}, cos{}, sin{};
    std::array<Vec3, kDirectionBlock> toward;
    for (size_t first = begin; first < end; first += kDirectionBlock) {
        const size_t count = std::min(kDirectionBlock, end - first);
        for (size_t k = 0; k < count; ++k) {
            turns[2 * k] = theta_deg[first + k] / 360;
            turns[2 * k + 1] = phi_deg[first + k] / 360;
        }
        kernels().phasors(turns.data(), 2 * count, cos.data(), sin.data());
        for (size_t k = 0; k < count; ++k)
            toward[k] = {sin[2 * k] * cos[2 * k + 1], sin[2 * k] * sin[2 * k + 1], cos[2 * k]};
        visit(first, std::span<const Vec3>(toward.data(), count), turns.data());
    }
}

}  // namespace

bool ScatteredFactor::could_gain(const Sources& sources) {
    return direct_ns(sources) > SampleGrid::nanoseconds_each(sources.tolerance);
}

double ScatteredFactor::cost_of_interpolating(const Sources& sources, double directions, Span u,
                                              Span v) {
    return SampleGrid::cost(sources, directions, u, v);
}

ScatteredFactor::ScatteredFactor(const Sources& sources, bool flat, double directions, Span u,
                                 Span v)
    : sources_(sources), on_sphere_(!flat) {
    if (!could_gain(sources)) return;
    const double direct = direct_ns(sources) * directions;
    if (flat) {
        if (cost_of_interpolating(sources, directions, u, v) > direct) return;
        centre_.z = sources.span(sources.z).middle();
        sample(sources, u, v);
    } else if (!sources.line && direct > SphereSeries::kLeastNs) {
        const SphereSeries series(sources);
        if (series.cost(directions) > direct) return;
        centre_ = series.centre();
        sample(series.terms(), SphereSeries::kPhiTurns, SphereSeries::kThetaTurns);
    }
}

void ScatteredFactor::sample(const Sources& flat, Span u, Span v) {
    const SampleGrid& grid = grid_.emplace(FlatOutline::of(flat), u, v);
    for (size_t port = 0; port < flat.ports; ++port) {
        samples_[port].reset(new double[2 * grid.size()]);
        grid.sample(flat, port, [&](size_t row, size_t column, std::span<const Complex> values) {
            std::memcpy(&samples_[port][2 * (row * grid.u().count + column)], values.data(),
                        values.size_bytes());
        });
    }
}

double ScatteredFactor::nanoseconds_each() const {
    if (!interpolates()) return real(sources_.count) + 10;
    return SampleGrid::nanoseconds_each(sources_.tolerance) +
           (on_sphere_ ? SphereSeries::kAnglesNs : 0);
}

void ScatteredFactor::at(size_t port, std::span<const Vec3> directions, std::span<Complex> field,
                         const double* turns) const {
    if (!grid_) return array_factor(sources_.view(port), directions, field);
    std::array<SampleGrid::Place, kDirectionBlock> places;
    for (size_t first = 0; first < directions.size(); first += kDirectionBlock) {
        const size_t count = std::min(kDirectionBlock, directions.size() - first);
        for (size_t k = first; k < first + count; ++k) {
            const Vec3 toward = directions[k];
            const auto [u, v] = !on_sphere_        ? std::pair(toward.x, toward.y)
                                : turns == nullptr ? phi_and_theta(toward)
                                                   : phi_and_theta(turns[2 * k], turns[2 * k + 1]);
            places[k - first] = {u, v, dot(centre_, toward)};
        }
        grid_->interpolate(samples_[port].get(), {places.data(), count}, &field[first]);
    }
}

void factor_at_angles(Sources& sources, ConstRow theta_deg, ConstRow phi_deg, Complex* field) {
    const size_t count = theta_deg.size();
    const Span y = sources.span(sources.y), z = sources.span(sources.z);
    sources.line = y.low == 0 && y.high == 0 && z.low == 0 && z.high == 0;
    // A cut or a zoom needs only its own part of the (u, v) plane.
    Span u{1, -1}, v{1, -1};
    const bool level = z.width() == 0;
    if (level && count > 0 && ScatteredFactor::could_gain(sources)) {
        std::mutex mutex;
        parallel_ranges(count, 15, [&](size_t begin, size_t end) {
            Span own_u{1, -1}, own_v{1, -1};
            for_each_block(theta_deg, phi_deg, begin, end,
                           [&](size_t, std::span<const Vec3> block, const double*) {
                               for (const Vec3 toward : block) {
                                   own_u.include(toward.x);
                                   own_v.include(toward.y);
                               }
                           });
            const std::scoped_lock lock(mutex);
            u = {std::min(u.low, own_u.low), std::max(u.high, own_u.high)};
            v = {std::min(v.low, own_v.low), std::max(v.high, own_v.high)};
        });
    }
    const ScatteredFactor factor(sources, level && count > 0, real(count), u, v);
    const auto write = [&](size_t first, std::span<const Vec3> block, const double* turns) {
        for (size_t port = 0; port < sources.ports; ++port)
            factor.at(port, block, {field + port * count + first, block.size()}, turns);
    };
    parallel_ranges(count, factor.nanoseconds_each(), [&](size_t begin, size_t end) {
        for_each_block(theta_deg, phi_deg, begin, end, write);
    });
}

}  // namespace beamfront
