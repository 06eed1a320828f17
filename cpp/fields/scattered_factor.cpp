#include "fields/scattered_factor.hpp"

#include "fields/grid_methods.hpp"
#include "fields/window.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// 64 MB a port, which is a plane of about 500 x 500 wavelengths over all of visible space.
constexpr double kMostKeptSamples = 4e6;
constexpr double kInterpolationNs = 200;
constexpr double kTermNs = 4;
constexpr size_t kDirectionBlock = 64;

// Twice as dense as the band needs, with room for the window at both ends.
double sample_step(Span elements) { return 1 / (2 * std::max(elements.width(), 1.0)); }
double sample_count(Span elements, Span sines) {
    return std::floor(sines.width() / sample_step(elements)) + kTaps + 2;
}
GridAxis sample_axis(Span elements, Span sines) {
    const double step = sample_step(elements);
    return {step * (std::floor(sines.low / step) - kWindowLead), step,
            static_cast<size_t>(sample_count(elements, sines))};
}

double place_on(GridAxis axis, double sine) {
    return std::clamp((sine - axis.first) / axis.step - kWindowLead, 0.0,
                      real(axis.count - kTaps) + 0.999);
}

// Calls visit(first, directions) for a range of angles, a block at a time.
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
        visit(first, std::span<const Vec3>(toward.data(), count));
    }
}

}  // namespace

bool ScatteredFactor::could_gain(const Sources& sources) {
    return kTermNs * real(sources.count) > 2 * kInterpolationNs;
}

double ScatteredFactor::cost_of_interpolating(const Sources& sources, double directions, Span u,
                                              Span v) {
    const Span x = sources.span(sources.x), y = sources.span(sources.y);
    if (sample_count(x, u) * sample_count(y, v) > kMostKeptSamples) return kInfinity;
    const GridAxis across = sample_axis(x, u), down = sample_axis(y, v);
    return 50 * real(sources.count) + kInterpolationNs * directions +
           std::min(cost_of_products(sources, across, down),
                    cost_of_transform(sources, across, down));
}

ScatteredFactor::ScatteredFactor(const Sources& sources, bool flat, double directions, Span u,
                                 Span v)
    : sources_(sources) {
    // The direct sum is the more exact, so it gives way only to a clear gain.
    if (!flat || !could_gain(sources) ||
        kTermNs * real(sources.count) * directions <
            2 * cost_of_interpolating(sources, directions, u, v))
        return;

    const Span x = sources.span(sources.x), y = sources.span(sources.y);
    centre_ = {x.middle(), y.middle(), sources.span(sources.z).middle()};
    u_ = sample_axis(x, u);
    v_ = sample_axis(y, v);
    // Interpolation weakens each element by the window's gain, so it is made that much stronger.
    Sources raised;
    raised.reset(sources.count, sources.ports, false);
    for (size_t n = 0; n < sources.count; ++n) {
        raised.x[n] = sources.x[n] - centre_.x;
        raised.y[n] = sources.y[n] - centre_.y;
        const double gain = window_gain(raised.x[n] * u_.step) * window_gain(raised.y[n] * v_.step);
        for (size_t port = 0; port < sources.ports; ++port) {
            raised.re[port][n] = sources.re[port][n] / gain;
            raised.im[port][n] = sources.im[port][n] / gain;
        }
    }
    for (size_t port = 0; port < sources.ports; ++port) {
        samples_[port].resize(2 * u_.count * v_.count);
        grid_factor(raised, port, u_, v_,
                    [&](size_t row, size_t column, std::span<const Complex> values) {
                        double* re = &samples_[port][2 * row * u_.count + column];
                        for (size_t k = 0; k < values.size(); ++k) {
                            re[k] = values[k].real();
                            re[u_.count + k] = values[k].imag();
                        }
                    });
    }
}

double ScatteredFactor::nanoseconds_each() const {
    return interpolates() ? kInterpolationNs : real(sources_.count) + 10;
}

void ScatteredFactor::at(size_t port, std::span<const Vec3> directions,
                         std::span<Complex> field) const {
    if (!interpolates()) return array_factor(sources_.view(port), directions, field);
    std::array<LatticePoint, kDirectionBlock> points{};
    std::array<double, kDirectionBlock> turns{}, cos{}, sin{};
    for (size_t first = 0; first < directions.size(); first += kDirectionBlock) {
        const size_t count = std::min(kDirectionBlock, directions.size() - first);
        for (size_t k = 0; k < count; ++k) {
            const Vec3 toward = directions[first + k];
            points[k] = {place_on(u_, toward.x), place_on(v_, toward.y), 0, 0};
            turns[k] = dot(centre_, toward);
        }
        kernels().interpolate(window_polynomials(), samples_[port].data(), u_.count, points.data(),
                              count);
        kernels().phasors(turns.data(), count, cos.data(), sin.data());
        for (size_t k = 0; k < count; ++k) {
            field[first + k] = times({points[k].re, points[k].im}, {cos[k], sin[k]});
        }
    }
}

void factor_at_angles(const Radiators& array, ConstRow theta_deg, ConstRow phi_deg,
                      Complex* field) {
    const size_t count = theta_deg.size();
    Sources sources;
    sources.load(array);
    sources.line =
        std::ranges::all_of(array.positions, [](Vec3 p) { return p.y == 0 && p.z == 0; });
    // A cut or a zoom needs only its own part of the (u, v) plane.
    Span u{1, -1}, v{1, -1};
    const bool level = sources.span(sources.z).width() == 0;
    const bool worth_a_look = level && count > 0 && ScatteredFactor::could_gain(sources);
    if (worth_a_look) {
        for_each_block(theta_deg, phi_deg, 0, count, [&](size_t, std::span<const Vec3> block) {
            poll();
            for (const Vec3 toward : block) {
                u.include(toward.x);
                v.include(toward.y);
            }
        });
    }
    const ScatteredFactor factor(sources, worth_a_look, real(count), u, v);
    const auto write = [&](size_t first, std::span<const Vec3> block) {
        for (size_t port = 0; port < sources.ports; ++port)
            factor.at(port, block, {field + port * count + first, block.size()});
    };
    parallel_ranges(count, factor.nanoseconds_each(), [&](size_t begin, size_t end) {
        for_each_block(theta_deg, phi_deg, begin, end, write);
    });
}

}  // namespace beamfront
