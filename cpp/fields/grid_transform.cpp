// A type-1 nonuniform FFT (Dutt and Rokhlin 1993): the elements are spread onto a lattice through a
// window, the lattice is transformed, and the window's gain is divided out.

#include <numeric>

#include "fields/fourier.hpp"
#include "fields/grid_methods.hpp"
#include "fields/window.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// Bounds the working memory at about 25 MB.
constexpr size_t kLongestStretch = 512;
constexpr size_t kKeptQuads = 1 << 17;
constexpr double kSpreadNs = 240;

size_t stretches_of(GridAxis axis) { return divide_up(axis.count, kLongestStretch); }

// A stretch of a grid's axis, with the lattice whose transform gives it.
struct Stretch {
    size_t begin, count, period;
    double centre, cells_per_wl;
    // The cell of the lowest element, and how many cells the windows cover from there. Elements
    // more than a period apart fold onto each other, as their phases do.
    double origin;
    size_t cells;

    Stretch(GridAxis axis, size_t number, Span elements)
        : begin(axis.count * number / stretches_of(axis)),
          count(axis.count * (number + 1) / stretches_of(axis) - begin),
          period(Fourier::size_for(2 * count)),
          centre(axis.at(begin + count / 2)),
          cells_per_wl(axis.step * real(period)),
          origin(std::floor(std::min(elements.low * cells_per_wl, elements.high * cells_per_wl))),
          cells(kTaps +
                static_cast<size_t>(std::min(
                    std::max(elements.low * cells_per_wl, elements.high * cells_per_wl) - origin,
                    real(period)))) {}

    [[nodiscard]] double cell_of(double position) const {
        const double cell = position * cells_per_wl - origin;
        return cell < real(period) ? cell : std::fmod(cell, real(period));
    }
    [[nodiscard]] double transform_ns() const { return 1.9 * real(period) * std::log2(period); }
};

// Transforms four lines of a lattice along a stretch.
class LineTransform {
public:
    explicit LineTransform(const Stretch& stretch)
        : fourier_(Fourier::of(stretch.period)), cells_(stretch.cells) {
        const double period = real(stretch.period);
        first_ = static_cast<size_t>(std::fmod(stretch.origin - kWindowLead, period) + period) %
                 stretch.period;
        const size_t middle = stretch.count / 2;
        for (size_t k = 0; k < stretch.count; ++k) {
            places_.push_back(fourier_.place((k + stretch.period - middle) % stretch.period));
            scales_.push_back(1 / window_gain((real(k) - real(middle)) / period));
        }
    }

    // Calls take(k, sums, scale) for each direction of the stretch.
    template <class Take>
    void run(const Quad* cells, size_t stride, const Take& take) const {
        thread_local std::vector<Quad> line;
        line.assign(fourier_.size(), {});
        for (size_t cell = 0, m = first_; cell < cells_; ++cell) {
            const Quad added = cells[cell * stride];
            for (size_t lane = 0; lane < kQuadSize; ++lane) line[m].re[lane] += added.re[lane];
            for (size_t lane = 0; lane < kQuadSize; ++lane) line[m].im[lane] += added.im[lane];
            if (++m == fourier_.size()) m = 0;
        }
        fourier_.transform(line.data());
        for (size_t k = 0; k < places_.size(); ++k) take(k, line[places_[k]], scales_[k]);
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
        place_by_row(sources, port, u, v);
        // The kernel may touch one quad past the window.
        const size_t stride = quads_in(u.cells) + 1;
        spread(v.cells, stride);

        const LineTransform down(v), across(u);
        const size_t columns = kQuadSize * quads_in(u.cells);
        if (halfway_.size() < quads_in(v.count) * columns)
            halfway_.resize(quads_in(v.count) * columns);
        parallel_for(quads_in(u.cells), v.transform_ns(), [&](size_t quad) {
            down.run(&lattice_[quad], stride, [&](size_t row, const Quad& sums, double scale) {
                Quad* to = &halfway_[row / kQuadSize * columns + quad * kQuadSize];
                for (size_t lane = 0; lane < kQuadSize; ++lane) {
                    to[lane].re[row % kQuadSize] = scale * sums.re[lane];
                    to[lane].im[row % kQuadSize] = scale * sums.im[lane];
                }
            });
        });
        parallel_for(quads_in(v.count), u.transform_ns(), [&](size_t quad) {
            thread_local std::vector<Complex> own_rows(kQuadSize * kLongestStretch);
            Complex* rows = own_rows.data();
            across.run(&halfway_[quad * columns], 1, [&](size_t k, const Quad& sums, double scale) {
                for (size_t lane = 0; lane < kQuadSize; ++lane)
                    rows[lane * u.count + k] = {scale * sums.re[lane], scale * sums.im[lane]};
            });
            for (size_t row = quad * kQuadSize; row < std::min(v.count, (quad + 1) * kQuadSize);
                 ++row, rows += u.count)
                emit(v.begin + row, u.begin, {rows, u.count});
        });
    }

    [[nodiscard]] size_t quads() const { return lattice_.size() + halfway_.size(); }

private:
    // The elements in lattice cells, with the tile's centre turned to broadside.
    void place_by_row(const Sources& sources, size_t port, const Stretch& u, const Stretch& v) {
        weights_.turn(sources, port, u.centre, v.centre);
        const auto row_of = [&](size_t n) { return static_cast<size_t>(v.cell_of(sources.y[n])); };
        starts_.assign(v.cells + 2, 0);
        for (size_t n = 0; n < sources.count; ++n) ++starts_[row_of(n) + 2];
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        points_.resize(sources.count);
        for (size_t n = 0; n < sources.count; ++n) {
            points_[starts_[row_of(n) + 1]++] = {u.cell_of(sources.x[n]), v.cell_of(sources.y[n]),
                                                 weights_.re[n], weights_.im[n]};
        }
    }

    // A thread owns a band of rows. Each cell takes its elements in the same order however the
    // bands are cut, so the bits do not depend on them.
    void spread(size_t rows, size_t stride) {
        if (lattice_.size() < rows * stride) lattice_.resize(rows * stride);
        const size_t bands = std::max(static_cast<size_t>(thread_count()), rows / 64);
        parallel_for(bands, kSpreadNs * real(points_.size()) / real(bands), [&](size_t band) {
            const size_t begin = rows * band / bands, end = rows * (band + 1) / bands;
            std::fill(lattice_.data() + begin * stride, lattice_.data() + end * stride, Quad{});
            const size_t first = starts_[begin - std::min(begin, kTaps - 1)];
            kernels().spread(window_polynomials(), points_.data() + first, starts_[end] - first,
                             begin, end, lattice_.data(), stride);
        });
    }

    TurnedWeights weights_;
    std::vector<LatticePoint> points_;
    // The first point of each row.
    std::vector<size_t> starts_;
    // Quads run along u in the lattice, and along v once it is transformed that way.
    std::vector<Quad> lattice_, halfway_;
};

}  // namespace

void grid_by_transform(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit) {
    thread_local TileTransform tile;
    const Span x = sources.span(sources.x), y = sources.span(sources.y);
    for (size_t down = 0; down < stretches_of(v); ++down) {
        for (size_t across = 0; across < stretches_of(u); ++across)
            tile.compute(sources, port, {u, across, x}, {v, down, y}, emit);
    }
    if (tile.quads() > kKeptQuads) tile = {};
}

double cost_of_transform(const Sources& sources, GridAxis u, GridAxis v) {
    const Stretch across(u, 0, sources.span(sources.x)), down(v, 0, sources.span(sources.y));
    return real(stretches_of(u) * stretches_of(v)) *
           (20e3 + kSpreadNs * real(sources.count) +
            real(quads_in(across.cells)) * down.transform_ns() +
            real(quads_in(down.count)) * across.transform_ns());
}

}  // namespace beamfront
