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

const Test kSphere("a 3-D layout's series is the direct sum, to each tolerance", [] {
    Stream stream(3);
    Sources sources = flat_sources(400, 5, 2, false);
    // Two clusters, with empty layers between them.
    for (size_t n = 0; n < sources.count; ++n) sources.z[n] = stream.uniform() + (n < 90 ? 6 : 0);
    std::vector<Vec3> toward = {{0, 0, 1}, {0, 0, -1}, {-1, 0, 0}, {-1, -0.0, 0}};
    while (toward.size() < 300)
        toward.push_back(
            unit({stream.uniform(-1, 1), stream.uniform(-1, 1), stream.uniform(-1, 1)}));
    std::vector<Complex> field(toward.size()), direct(toward.size());
    array_factor(sources.view(0), toward, direct);
    for (const double tolerance : {0.0, 1e-9, 1e-6, 1e-3}) {
        sources.tolerance = tolerance;
        const ScatteredFactor factor(sources, false, 1e7);
        check(factor.interpolates() && !ScatteredFactor(sources, false, 300).interpolates());
        factor.at(0, toward, field);
        for (size_t k = 0; k < toward.size(); ++k)
            check_near(std::abs(field[k] - direct[k]), 0, std::max(tolerance, 1e-13));
    }
});

constexpr std::array kWindowTolerances{1e-6, 1e-8, 1e-10, 0.0};

const Test kWindows("each window keeps to its stated error", [] {
    size_t narrower = 0;
    for (const double tolerance : kWindowTolerances) {
        const Window& window = Window::within(tolerance);
        check(window.taps() > narrower);
        narrower = window.taps();
        for (size_t place = 0; place <= 200; ++place) {
            const double fraction = real(place) / 200;
            const auto taps = window.taps_at(fraction);
            for (size_t band = 0; band <= 200; ++band) {
                const double cycles = real(band) / 800;
                Complex wave;
                for (size_t tap = 0; tap < window.taps(); ++tap) {
                    const double offset = real(tap) - real(window.lead()) - fraction;
                    wave += taps[tap] * std::polar(1.0, kTau * cycles * offset);
                }
                check_near(std::abs(wave * window.boost(cycles) - 1.0), 0, window.error());
            }
        }
    }
});

double tap_on(const Window& window, double place, size_t cell) {
    const double whole = std::floor(place), tap = real(cell) - whole;
    return tap < 0 || tap >= kTaps ? 0 : window.taps_at(place - whole)[static_cast<size_t>(tap)];
}

// The rows make groups of four, two and one.
void check_spreading(const Kernels& simd, const Window& window) {
    constexpr size_t kRows = 56;
    std::vector<LatticePoint> points;
    std::vector<Index> order;
    for (const double row : {0.9, 0.0, 2.5, 4.2, 15.1, 16.7, 35.3}) {
        order.push_back(static_cast<Index>(points.size()));
        points.push_back({0.55 * real(points.size()), row, 1 + row / 9, -2});
    }
    std::vector<Quad> lattice(kRows * kWindowQuads);
    std::array<Quad*, kWindowQuads> columns{};
    for (size_t k = 0; k < kWindowQuads; ++k) columns[k] = &lattice[k * kRows];
    simd.spread(window.table(), points.data(), order.data(), order.size(), columns.data());
    for (size_t k = 0; k < lattice.size() * kQuadSize; ++k) {
        const size_t row = k / kQuadSize % kRows,
                     column = k / kQuadSize / kRows * kQuadSize + k % kQuadSize;
        Complex plain;
        for (const LatticePoint& point : points) {
            plain += Complex(point.re, point.im) * tap_on(window, point.x, column) *
                     tap_on(window, point.y, row);
        }
        const Quad& quad = lattice[k / kQuadSize];
        const Complex spread(quad.re[k % kQuadSize], quad.im[k % kQuadSize]);
        check_near(std::abs(spread - plain), 0, 1e-15);
    }
}

void check_interpolation(const Kernels& simd, const Window& window) {
    constexpr size_t kSide = 20;
    Stream stream(4);
    std::vector<Complex> samples(kSide * kSide);
    for (Complex& sample : samples) sample = {stream.uniform(), stream.uniform(-2, 0)};
    std::vector<LatticePoint> points(19);
    for (LatticePoint& point : points) point = {stream.uniform(0, 5), stream.uniform(0, 5), 0, 0};
    simd.interpolate(window.table(), reinterpret_cast<const double*>(samples.data()), kSide,
                     points.data(), points.size());
    for (const LatticePoint& point : points) {
        Complex plain;
        for (size_t k = 0; k < samples.size(); ++k)
            plain += samples[k] * tap_on(window, point.x, k % kSide) *
                     tap_on(window, point.y, k / kSide);
        check_near(std::abs(Complex(point.re, point.im) - plain), 0, 1e-15);
    }
}

// With fewer cells than the period, and with so many that they fold.
void check_folded_transforms(const Kernels& simd) {
    constexpr size_t kPeriod = 10, kFirst = 7, kCount = 8;
    const Fourier& fourier = Fourier::of(kPeriod);
    Stream stream(5);
    std::array<Index, kCount> places{};
    std::array<double, kCount> scales{};
    for (size_t k = 0; k < kCount; ++k) {
        places[k] = fourier.place(k);
        scales[k] = 1 + real(k);
    }
    for (const size_t cells : {6U, 23U}) {
        std::vector<Quad> in(cells), scratch(kPeriod), quads(kCount);
        for (size_t k = 0; k < cells * kQuadSize; ++k) {
            in[k / kQuadSize].re[k % kQuadSize] = stream.uniform();
            in[k / kQuadSize].im[k % kQuadSize] = stream.uniform();
        }
        std::vector<Complex> rows(kQuadSize * kCount);
        const QuadFourier job{cells,         kFirst,        kPeriod,        kCount,
                              places.data(), scales.data(), fourier.roots()};
        simd.fourier_to_quads(job, in.data(), scratch.data(), quads.data(), kQuadSize);
        simd.fourier_to_rows(job, in.data(), scratch.data(),
                             reinterpret_cast<double*>(rows.data()));
        for (size_t at = 0; at < rows.size(); ++at) {
            const size_t lane = at / kCount, k = at % kCount;
            Complex plain;
            for (size_t cell = 0; cell < cells; ++cell) {
                plain +=
                    Complex(in[cell].re[lane], in[cell].im[lane]) *
                    std::polar(scales[k], kTau * real(k * (kFirst + cell) % kPeriod) / kPeriod);
            }
            const Quad& quad = quads[k / kQuadSize * kQuadSize + lane];
            check_near(std::abs(rows[at] - plain), 0, 1e-13);
            check(rows[at] == Complex(quad.re[k % kQuadSize], quad.im[k % kQuadSize]));
        }
    }
}

const Test kTransformKernels("fourier, spread and interpolate on every instruction set", [] {
    for (size_t set = 0; runnable_kernels(set) != nullptr; ++set) {
        const Kernels& simd = *runnable_kernels(set);
        for (const size_t size :
             {6U, 8U, 10U, 12U, 16U, 18U, 30U, 96U, 120U, 128U, 144U, 1152U, 1920U}) {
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
        for (const double tolerance : kWindowTolerances) {
            check_spreading(simd, Window::within(tolerance));
            check_interpolation(simd, Window::within(tolerance));
        }
        check_folded_transforms(simd);
    }
});

}  // namespace
}  // namespace beamfront
