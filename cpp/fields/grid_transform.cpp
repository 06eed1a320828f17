// A type-1 nonuniform FFT (Dutt and Rokhlin 1993): the elements are spread onto a lattice through a
// window, the lattice is transformed, and the window's gain is divided out.

#include <numeric>

#include "fields/fourier.hpp"
#include "fields/grid_methods.hpp"
#include "fields/window.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// Bounds the working memory at about 11 MB, and 40 bytes an element.
constexpr size_t kLongestStretch = 576;
constexpr size_t kKeptQuads = 1 << 18;
constexpr size_t kPlacedTogether = 256;
// In columns of quads.
constexpr size_t kWidestBand = 160;
constexpr double kPlaceNs = 25;

double spread_ns(const Window& window) { return 20 + 0.45 * square(real(window.taps())); }

// Each of the two axes adds the window's error.
const Window& grid_window(double tolerance) { return Window::within(tolerance / 2); }

size_t stretches_of(GridAxis axis) { return divide_up(axis.count, kLongestStretch); }

// A stretch of a grid's axis, with the lattice whose transform gives it.
struct Stretch {
    size_t begin, count, period;
    double centre, cells_per_wl;
    // The cell of the lowest element, and how many cells the windows cover from there. Elements
    // more than a period apart fold onto each other, as their phases do.
    double origin;
    size_t cells;

    Stretch(GridAxis axis, size_t number, Span elements, const Window& window)
        : begin(axis.count * number / stretches_of(axis)),
          count(axis.count * (number + 1) / stretches_of(axis) - begin),
          period(Fourier::close_size_for(2 * count)),
          centre(axis.at(begin + count / 2)),
          cells_per_wl(axis.step * real(period)),
          origin(std::floor(std::min(elements.low * cells_per_wl, elements.high * cells_per_wl))),
          cells(window.taps() +
                static_cast<size_t>(std::min(real(period), std::max(elements.low * cells_per_wl,
                                                                    elements.high * cells_per_wl) -
                                                               origin))) {}

    // Folds with no branch, as the elements come in any order.
    void place(const double* positions, size_t elements, double* places) const {
        constexpr double kRound = 0x1.8p52;
        const double length = real(period), inverse = 1 / length, scale = cells_per_wl,
                     start = origin;
        for (size_t n = 0; n < elements; ++n) {
            const double cell = positions[n] * scale - start;
            const double rest = cell - length * ((cell * inverse + kRound) - kRound);
            places[n] = rest + (rest < 0 ? length : 0);
        }
    }
    // Only a phase too large to mean anything can fall outside the lattice.
    [[nodiscard]] static double inside(double place, double end) {
        return place >= 0 && place < end ? place : 0;
    }
    [[nodiscard]] double transform_ns() const { return 1.9 * real(period) * std::log2(period); }
};

// Transforms four lines of a lattice along a stretch.
class LineTransform {
public:
    LineTransform(const Stretch& stretch, const Window& window)
        : fourier_(Fourier::of(stretch.period)), cells_(stretch.cells) {
        const double period = real(stretch.period);
        const double first = std::fmod(stretch.origin - real(window.lead()), period) + period;
        first_ = static_cast<size_t>(Stretch::inside(first, 2 * period)) % stretch.period;
        const size_t middle = stretch.count / 2;
        places_.resize(round_up(stretch.count, kQuadSize));
        scales_.resize(places_.size());
        for (size_t k = 0; k < stretch.count; ++k) {
            places_[k] = fourier_.place(k < middle ? k + stretch.period - middle : k - middle);
            scales_[k] = window.boost((real(k) - real(middle)) / period);
        }
    }

    [[nodiscard]] QuadFourier job() const {
        return {cells_,         first_,         fourier_.size(), places_.size(),
                places_.data(), scales_.data(), fourier_.roots()};
    }
    // This thread's room for one period.
    [[nodiscard]] Quad* scratch() const {
        thread_local std::vector<Quad> line;
        if (line.size() < fourier_.size()) line.resize(fourier_.size());
        return line.data();
    }

private:
    const Fourier& fourier_;
    size_t cells_, first_;
    std::vector<Index> places_;
    std::vector<double> scales_;
};

size_t quads_in(size_t count) { return divide_up(count, kQuadSize); }

class TileTransform {
public:
    void compute(const Sources& sources, size_t port, const Stretch& u, const Stretch& v,
                 GridRows emit) {
        const Window& window = grid_window(sources.tolerance);
        place(sources, port, u, v, window);
        sort(strips_of(u, window) * v.cells);

        const LineTransform down(v, window), across(u, window);
        const size_t columns = kQuadSize * quads_in(u.cells);
        if (halfway_.size() < quads_in(v.count) * columns)
            halfway_.resize(quads_in(v.count) * columns);
        // Each band spreads again the strips that reach into it, so none is made very narrow.
        const size_t quads = quads_in(u.cells),
                     threads = std::min(static_cast<size_t>(thread_count()),
                                        divide_up(quads, kWindowQuads)),
                     bands = round_up(divide_up(quads, kWidestBand), threads);
        const double all_ns =
            spread_ns(window) * real(sources.count) + real(quads) * v.transform_ns();
        parallel_for(bands, all_ns / real(bands), [&](size_t band) {
            const auto transform = [&](size_t quad, const Quad* column) {
                kernels().fourier_to_quads(down.job(), column, down.scratch(),
                                           &halfway_[quad * kQuadSize], columns);
            };
            spread(window, strips_of(u, window), v.cells, quads * band / bands,
                   quads * (band + 1) / bands, transform);
        });
        parallel_for(quads_in(v.count), u.transform_ns(), [&](size_t quad) {
            thread_local std::vector<Complex> own_rows(kQuadSize * kLongestStretch);
            Complex* rows = own_rows.data();
            kernels().fourier_to_rows(across.job(), &halfway_[quad * columns], across.scratch(),
                                      reinterpret_cast<double*>(rows));
            for (size_t row = quad * kQuadSize; row < std::min(v.count, (quad + 1) * kQuadSize);
                 ++row, rows += round_up(u.count, kQuadSize))
                emit(v.begin + row, u.begin, {rows, u.count});
        });
    }

    [[nodiscard]] size_t quads() const { return halfway_.size() + points_.size() / 2; }

private:
    // A strip is a column of quads in which windows start.
    static size_t strips_of(const Stretch& u, const Window& window) {
        return quads_in(u.cells - window.taps() + 1);
    }

    // The elements in lattice cells, with the tile's centre turned to broadside.
    void place(const Sources& sources, size_t port, const Stretch& u, const Stretch& v,
               const Window& window) {
        points_.resize(sources.count);
        bins_.resize(sources.count);
        const double right = real(u.cells - window.taps() + 1),
                     bottom = real(v.cells - window.taps() + 1);
        const size_t blocks = divide_up(sources.count, kPlacedTogether);
        parallel_for(blocks, kPlaceNs * kPlacedTogether, [&](size_t block) {
            const size_t first = block * kPlacedTogether,
                         count = std::min(kPlacedTogether, sources.count - first);
            const double *x = &sources.x[first], *y = &sources.y[first],
                         *re = &sources.re[port][first], *im = &sources.im[port][first];
            std::array<double, kPlacedTogether> across, down, cos, sin;
            const bool turned = u.centre != 0 || v.centre != 0;
            if (turned) {
                for (size_t n = 0; n < count; ++n) across[n] = x[n] * u.centre + y[n] * v.centre;
                kernels().phasors(across.data(), count, cos.data(), sin.data());
            }
            u.place(x, count, across.data());
            v.place(y, count, down.data());
            for (size_t n = 0; n < count; ++n) {
                const Complex given{re[n], im[n]};
                const Complex weight = turned ? times(given, {cos[n], sin[n]}) : given;
                const double column = Stretch::inside(across[n], right),
                             row = Stretch::inside(down[n], bottom);
                points_[first + n] = {column, row, weight.real(), weight.imag()};
                bins_[first + n] = static_cast<Index>(
                    static_cast<Index>(column) / kQuadSize * v.cells + static_cast<Index>(row));
            }
        });
    }

    void sort(size_t bins) {
        starts_.assign(bins + 2, 0);
        for (const Index bin : bins_) ++starts_[bin + 2];
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        order_.resize(bins_.size());
        for (size_t n = 0; n < bins_.size(); ++n)
            order_[starts_[bins_[n] + 1]++] = static_cast<Index>(n);
    }

    // Calls take(quad, column) for a band of the lattice's columns. Only those that a strip touches
    // are held, so they stay in the cache. Each cell takes its elements in the same order however
    // the bands are cut, so the bits do not depend on them.
    template <class Take>
    void spread(const Window& window, size_t strips, size_t rows, size_t begin, size_t end,
                const Take& take) const {
        // An odd length keeps the columns out of each other's cache sets.
        const size_t length = rows | 1U, reach = quads_in(window.taps() - 1);
        thread_local std::vector<Quad> held;
        held.assign(kWindowQuads * length, {});
        std::array<Quad*, kWindowQuads> columns{};
        for (size_t k = 0; k < kWindowQuads; ++k) columns[k] = &held[k * length];
        for (size_t quad = begin - std::min(begin, reach); quad < end; ++quad) {
            if (quad < strips) {
                const size_t first = starts_[quad * rows],
                             count = starts_[(quad + 1) * rows] - first;
                if (count > kPlacedTogether) poll();
                kernels().spread(window.table(), points_.data(), order_.data() + first, count,
                                 columns.data());
            }
            if (quad >= begin) take(quad, columns[0]);
            std::fill_n(columns[0], rows, Quad{});
            std::rotate(columns.begin(), columns.begin() + 1, columns.end());
        }
    }

    std::vector<LatticePoint> points_;
    // A bin is one row of a strip. `order_` lists the points by bin, each from its start.
    std::vector<Index> bins_, starts_, order_;
    // The lattice once it is transformed along v, with quads that run that way.
    std::vector<Quad> halfway_;
};

}  // namespace

void grid_by_transform(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit) {
    thread_local TileTransform tile;
    const Span x = sources.span(sources.x), y = sources.span(sources.y);
    const Window& window = grid_window(sources.tolerance);
    for (size_t down = 0; down < stretches_of(v); ++down) {
        for (size_t across = 0; across < stretches_of(u); ++across)
            tile.compute(sources, port, {u, across, x, window}, {v, down, y, window}, emit);
    }
    if (tile.quads() > kKeptQuads) tile = {};
}

double cost_of_transform(const Sources& sources, GridAxis u, GridAxis v) {
    return cost_of_transforming(FlatOutline::of(sources), u, v);
}

double cost_of_transforming(const FlatOutline& sources, GridAxis u, GridAxis v) {
    const Window& window = grid_window(sources.tolerance);
    const Stretch across(u, 0, sources.x, window), down(v, 0, sources.y, window);
    return real(stretches_of(u) * stretches_of(v)) *
           (10e3 + (kPlaceNs + spread_ns(window)) * sources.count +
            real(quads_in(across.cells)) * down.transform_ns() +
            real(quads_in(down.count)) * across.transform_ns());
}

}  // namespace beamfront
