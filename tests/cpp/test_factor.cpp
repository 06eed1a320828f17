// The fast ways to the array factor, against the plain sum.

#include "check.hpp"
#include "fields/fourier.hpp"
#include "fields/grid_methods.hpp"
#include "fields/scattered_factor.hpp"
#include "fields/window.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// The summed amplitudes are about 1. A lattice has runs of elements at one y.
Sources flat_sources(size_t count, double width, double height, bool lattice) {
    Stream stream(count);
    Radiators array;
    for (size_t n = 0; n < count; ++n) {
        const double y = lattice ? std::floor(real(8 * n) / real(count)) / 8 : stream.uniform();
        array.positions.push_back({width * stream.uniform(-0.9, 0.1), 3 + height * y, 0});
        array.weights.push_back(std::polar(1 / real(count), stream.uniform(0, 2)));
    }
    Sources sources;
    sources.load(array);
    return sources;
}

Complex plain_factor(const Sources& sources, double u, double v) {
    Complex field;
    for (size_t n = 0; n < sources.count; ++n) {
        field += Complex(sources.re[0][n], sources.im[0][n]) *
                 std::polar(1.0, kTau * (sources.x[n] * u + sources.y[n] * v));
    }
    return field;
}

std::vector<Complex> whole_grid(decltype(&grid_factor) method, const Sources& sources, GridAxis u,
                                GridAxis v) {
    std::vector<Complex> grid(u.count * v.count);
    method(sources, 0, u, v, [&](size_t row, size_t column, std::span<const Complex> field) {
        for (const Complex value : field) grid[row * u.count + column++] += value;
    });
    return grid;
}

const Test kGrids("both grid methods are the direct sum", [] {
    // Falling, single and split axes, and a step so coarse that the elements fold.
    const std::vector<std::pair<GridAxis, GridAxis>> grids = {{{-1, 0.011, 131}, {0.3, -0.01, 70}},
                                                              {{0.2, 0, 1}, {-1, 0.003, 515}},
                                                              {{1, -0.002, 1030}, {0.1, 0.1, 2}},
                                                              {{-1, 0.4, 6}, {1, -0.3, 7}}};
    for (const Sources& sources : {flat_sources(200, 9, 9, false), flat_sources(64, 30, 4, true),
                                   flat_sources(1, 1, 1, false), flat_sources(20, 40, 0, false)}) {
        for (const auto& [u, v] : grids) {
            for (const auto method : {grid_by_products, grid_by_transform, grid_factor}) {
                const std::vector<Complex> grid = whole_grid(method, sources, u, v);
                for (size_t k = 0; k < grid.size(); k += 1 + grid.size() / 200) {
                    const Complex plain =
                        plain_factor(sources, u.at(k % u.count), v.at(k / u.count));
                    check_near(std::abs(grid[k] - plain), 0, 3e-13);
                }
            }
        }
    }
});

const Test kBands("the transform gives the same bits on any number of threads", [] {
    const Sources sources = flat_sources(900, 9, 9, false);
    const GridAxis axis{-1, 0.02, 101};
    const int before = set_thread_count(1);
    const std::vector<Complex> alone = whole_grid(grid_by_transform, sources, axis, axis);
    set_thread_count(3);
    check(whole_grid(grid_by_transform, sources, axis, axis) == alone);
    set_thread_count(before);
});

const Test kScattered("the interpolated factor is the direct sum, to the ends of its spans", [] {
    Stream stream(2);
    for (const double height : {7.0, 0.0}) {
        const Sources sources = flat_sources(300, 11, height, false);
        const Span u{-1, 1}, v{0.25, 0.6};
        const ScatteredFactor factor(sources, true, 1e6, u, v);
        check(factor.interpolates() && !ScatteredFactor(sources, true, 10, u, v).interpolates());
        std::vector<Vec3> toward = {{u.low, v.low, 0}, {u.high, v.high, 0}};
        while (toward.size() < 100)
            toward.push_back({stream.uniform(u.low, u.high), stream.uniform(v.low, v.high), 0});
        std::vector<Complex> field(toward.size());
        factor.at(0, toward, field);
        for (size_t k = 0; k < toward.size(); ++k)
            check_near(std::abs(field[k] - plain_factor(sources, toward[k].x, toward[k].y)), 0,
                       1e-13);
    }
});

const Test kTransformKernels("fourier, spread and interpolate on every instruction set", [] {
    for (size_t set = 0; runnable_kernels(set) != nullptr; ++set) {
        const Kernels& simd = *runnable_kernels(set);
        for (const size_t size : {6U, 8U, 12U, 16U, 96U, 128U}) {
            std::vector<Complex> roots(size);
            for (size_t k = 0; k < size; ++k)
                roots[k] = std::polar(1.0, kTau * real(k) / real(size));
            std::vector<Quad> data(size);
            for (size_t lane = 0; lane < kQuadSize; ++lane) data[lane + 2].re[lane] = 1;
            simd.fourier(data.data(), size, reinterpret_cast<const double*>(roots.data()));
            for (size_t k = 0; k < size * kQuadSize; ++k) {
                const size_t lane = k / size;
                const Quad& sums = data[Fourier::of(size).place(k % size)];
                check_near(
                    std::abs(Complex(sums.re[lane], sums.im[lane]) - roots[k * (lane + 2) % size]),
                    0, 1e-14);
            }
        }
        // The taps add up to the window's gain at frequency 0, wherever the point is.
        LatticePoint point{2.3, 0.9, 1, -2};
        const Complex expected = square(window_gain(0)) * Complex(1, -2);
        std::vector<Quad> lattice(kTaps * 5);
        simd.spread(window_polynomials(), &point, 1, 0, kTaps, lattice.data(), 5);
        Complex total;
        for (size_t k = 0; k < lattice.size() * kQuadSize; ++k)
            total += Complex(lattice[k / kQuadSize].re[k % kQuadSize],
                             lattice[k / kQuadSize].im[k % kQuadSize]);
        check_near(std::abs(total - expected), 0, 1e-14);
        std::vector<double> samples(kTaps * 40);
        for (size_t k = 0; k < samples.size(); ++k) samples[k] = k % 40 < 20 ? 1 : -2;
        simd.interpolate(window_polynomials(), samples.data(), 20, &point, 1);
        check_near(std::abs(Complex(point.re, point.im) - expected), 0, 1e-14);
    }
});

}  // namespace
}  // namespace beamfront
