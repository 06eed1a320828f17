#include "fields/sample_grid.hpp"

#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr double kBoostNs = 30;

// Its two axes may take three quarters of the tolerance, and the samples get what they leave.
const Window& interpolation_window(double tolerance) { return Window::within(0.375 * tolerance); }
double left_for_samples(double tolerance) {
    return std::max(0.0, tolerance - 2 * interpolation_window(tolerance).error());
}

// Twice as dense as the band needs, with room for the window at both ends.
double sample_step(Span elements) { return 1 / (2 * std::max(elements.width(), 1.0)); }
double sample_count(Span elements, Span sines, const Window& window) {
    return std::floor(sines.width() / sample_step(elements) + 1e-6) + real(window.taps());
}
GridAxis sample_axis(Span elements, Span sines, const Window& window) {
    const double step = sample_step(elements);
    return {sines.low - step * real(window.lead()), step,
            static_cast<size_t>(sample_count(elements, sines, window))};
}

template <class GridCost>
double cost_with(const FlatOutline& sources, double places, Span u, Span v,
                 const GridCost& other_grid_cost) {
    const Window& window = interpolation_window(sources.tolerance);
    const double samples = sample_count(sources.x, u, window) * sample_count(sources.y, v, window);
    if (samples > kMostKeptSamples) return kInfinity;
    const SampleGrid grid(sources, u, v);
    FlatOutline boosted = sources;
    boosted.tolerance = left_for_samples(sources.tolerance);
    return kBoostNs * sources.count + SampleGrid::nanoseconds_each(sources.tolerance) * places +
           std::min(cost_of_transforming(boosted, grid.u(), grid.v()), other_grid_cost(grid));
}

}  // namespace

SampleGrid::SampleGrid(const FlatOutline& sources, Span u, Span v)
    : window_(interpolation_window(sources.tolerance)),
      tolerance_(sources.tolerance),
      centre_x_(sources.x.middle()),
      centre_y_(sources.y.middle()),
      u_(sample_axis(sources.x, u, window_)),
      v_(sample_axis(sources.y, v, window_)) {}

double SampleGrid::nanoseconds_each(double tolerance) {
    return 40 + 0.45 * square(real(interpolation_window(tolerance).taps()));
}

double SampleGrid::cost(const Sources& sources, double places, Span u, Span v) {
    return cost_with(FlatOutline::of(sources), places, u, v, [&](const SampleGrid& grid) {
        return cost_of_products(sources, grid.u(), grid.v());
    });
}

double SampleGrid::cost(const FlatOutline& sources, double places, Span u, Span v) {
    return cost_with(sources, places, u, v, [](const SampleGrid&) { return kInfinity; });
}

void SampleGrid::sample(const Sources& sources, size_t port, GridRows emit) const {
    // Interpolation weakens each element by the window's gain, so it is made that much stronger.
    Sources boosted;
    boosted.reset(sources.count, 1, false);
    boosted.tolerance = left_for_samples(tolerance_);
    parallel_for(divide_up(sources.count, kBlock), kBoostNs * kBlock, [&](size_t block) {
        const size_t first = block * kBlock, count = std::min(kBlock, sources.count - first);
        // A loop of its own, which the compiler can vectorize.
        std::array<double, kBlock> boosts;
        for (size_t k = 0; k < count; ++k) {
            boosts[k] = window_.boost((sources.x[first + k] - centre_x_) * u_.step) *
                        window_.boost((sources.y[first + k] - centre_y_) * v_.step);
        }
        for (size_t n = first; n < first + count; ++n) {
            boosted.x[n] = sources.x[n] - centre_x_;
            boosted.y[n] = sources.y[n] - centre_y_;
            boosted.re[0][n] = sources.re[port][n] * boosts[n - first];
            boosted.im[0][n] = sources.im[port][n] * boosts[n - first];
        }
    });
    grid_factor(boosted, 0, u_, v_, emit);
}

void SampleGrid::interpolate(const double* samples, std::span<const Place> places,
                             Complex* field) const {
    if (places.empty()) return;
    const auto cells_on = [&](GridAxis axis) {
        return [low = axis.at(window_.lead()), density = 1 / axis.step,
                last = real(axis.count - window_.taps()) + 0.9999999](double sine) {
            return std::min(std::max(0.0, (sine - low) * density), last);
        };
    };
    const auto column_of = cells_on(u_), row_of = cells_on(v_);
    std::array<LatticePoint, kBlock> points;
    std::array<double, kBlock> turns, cos, sin;
    for (size_t k = 0; k < places.size(); ++k) {
        const Place place = places[k];
        points[k] = {column_of(place.u), row_of(place.v), 0, 0};
        turns[k] = centre_x_ * place.u + centre_y_ * place.v + place.turns;
    }
    kernels().interpolate(window_.table(), samples, u_.count, points.data(), places.size());
    kernels().phasors(turns.data(), places.size(), cos.data(), sin.data());
    for (size_t k = 0; k < places.size(); ++k)
        field[k] = times({points[k].re, points[k].im}, {cos[k], sin[k]});
}

}  // namespace beamfront
