#include "pattern/factor.hpp"

#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr size_t kTileColumns = 128;
constexpr size_t kTileRows = 64;
constexpr size_t kDepth = 64;

// A stretch of an axis as its centre and the offsets +-(start + k) step, k < half, from it.
struct Folded {
    size_t begin, count, half, padded;
    double centre, start;

    Folded(GridAxis axis, size_t tile, size_t tiles)
        : begin(axis.count * tile / tiles),
          count(axis.count * (tile + 1) / tiles - begin),
          half((count + 1) / 2),
          padded(round_up(half, 4)),
          centre(axis.first + axis.step * (real(begin) + real(count - 1) / 2)),
          start(count % 2 == 0 ? 0.5 : 0) {}

    [[nodiscard]] size_t plus(size_t k) const { return count / 2 + k; }
    [[nodiscard]] size_t minus(size_t k) const { return half - 1 - k; }
};

// exp(j(a x + b y)) separates into a factor of x and one of y, so a tile is a matrix product. About
// the tile's centre, four directions share the same products of cosines and sines, which leaves
// two real multiplications per element and direction.
class TileProduct {
public:
    void compute(const Sources& sources, size_t port, double u_step, const Folded& u, double v_step,
                 const Folded& v) {
        const Kernels& simd = kernels();
        rows_ = 2 * v.padded;
        columns_ = round_up(4 * u.padded, kProductColumns);
        // An odd multiple of 4 keeps the rows of `left_` out of each other's cache sets.
        const size_t stride = rows_ + 4;
        left_.resize(kDepth * stride);
        right_.resize(kDepth * columns_);
        sums_.assign(rows_ * columns_, 0);
        turns_.resize(sources.count);
        cos_.resize(sources.count);
        sin_.resize(sources.count);
        for (size_t n = 0; n < sources.count; ++n) {
            turns_[n] = sources.x[n] * u.centre + sources.y[n] * v.centre;
        }
        simd.phasors(turns_.data(), sources.count, cos_.data(), sin_.data());

        size_t depth = 0;
        std::array<double, kTileColumns> wave{};
        const size_t width = 2 * u.padded;
        for (size_t n = 0; n < sources.count; ++n) {
            // The elements of one row of a lattice share their y factor, and so one row here.
            const bool new_row = n == 0 || sources.y[n] != sources.y[n - 1];
            if (new_row) {
                if (depth == kDepth) flush(depth, stride);
                double* row = &left_[depth++ * stride];
                simd.phasor_ramp(sources.y[n] * v_step, v.start, v.padded, row, row + v.padded);
            }
            simd.phasor_ramp(sources.x[n] * u_step, u.start, u.padded, wave.data(), &wave[u.padded]);
            const double a = sources.re[port][n], b = sources.im[port][n];
            const double re = a * cos_[n] - b * sin_[n], im = a * sin_[n] + b * cos_[n];
            double* row = &right_[(depth - 1) * columns_];
            if (new_row) std::fill_n(row, columns_, 0.0);
            for (size_t k = 0; k < width; ++k) row[k] += re * wave[k];
            for (size_t k = 0; k < width; ++k) row[width + k] += im * wave[k];
        }
        flush(depth, stride);
    }

    // The row at offset +-k from the centre of v.
    void unfold(const Folded& u, const Folded& v, size_t k, double sign, Complex* row) const {
        const double* cos_v = &sums_[k * columns_];
        const double* sin_v = &sums_[(v.padded + k) * columns_];
        const size_t imaginary = 2 * u.padded;
        const auto with_v = [&](size_t column) {
            return Complex(cos_v[column] - sign * sin_v[imaginary + column],
                           cos_v[imaginary + column] + sign * sin_v[column]);
        };
        for (size_t i = 0; i < u.half; ++i) {
            const Complex even = with_v(i), odd = with_v(u.padded + i);
            row[u.plus(i)] = {even.real() - odd.imag(), even.imag() + odd.real()};
            row[u.minus(i)] = {even.real() + odd.imag(), even.imag() - odd.real()};
        }
    }

private:
    void flush(size_t& depth, size_t stride) {
        poll();
        kernels().product(left_.data(), stride, right_.data(), depth, rows_, columns_, sums_.data());
        depth = 0;
    }

    size_t rows_ = 0, columns_ = 0;
    std::vector<double> left_, right_, sums_, turns_, cos_, sin_;
};

}  // namespace

void Sources::reset(size_t elements, size_t port_count, bool on_line) {
    count = elements;
    ports = port_count;
    line = on_line;
    const size_t padded = round_up(elements, kSourcePadding);
    const auto pad = [&](std::vector<double>& column) {
        if (column.size() < padded) column.resize(padded);
        std::fill_n(column.data() + padded - kSourcePadding, kSourcePadding, 0.0);
    };
    pad(x);
    if (!line) {
        pad(y);
        pad(z);
    }
    for (size_t port = 0; port < ports; ++port) {
        pad(re[port]);
        pad(im[port]);
    }
}

void Sources::load(const Array& array, Vec3 origin, const Frame& axes) {
    reset(array.size(), array.ports, false);
    complex = false;
    for (size_t n = 0; n < count; ++n) {
        const Vec3 offset = array.positions[n] - origin;
        x[n] = dot(offset, axes.first);
        y[n] = dot(offset, axes.second);
        z[n] = dot(offset, axes.normal);
        for (size_t port = 0; port < ports; ++port) {
            const Complex weight = array.true_weight(n, port);
            re[port][n] = weight.real();
            im[port][n] = weight.imag();
            complex = complex || weight.imag() != 0;
        }
    }
}

void array_factor(const SourceView& sources, std::span<const Vec3> directions,
                  std::span<Complex> field) {
    static_assert(sizeof(Vec3) == 3 * sizeof(double));
    parallel_ranges(directions.size(), real(sources.count) + 10, [&](size_t begin, size_t end) {
        kernels().factor(sources, reinterpret_cast<const double*>(directions.data() + begin),
                         end - begin, reinterpret_cast<double*>(field.data() + begin));
    });
}

void grid_factor(const Sources& sources, size_t port, GridAxis u, GridAxis v,
                 FunctionRef<void(size_t, size_t, std::span<const Complex>)> emit) {
    const size_t across = (u.count + kTileColumns - 1) / kTileColumns;
    const size_t down = (v.count + kTileRows - 1) / kTileRows;
    const double cost = 0.1 * real(sources.count) * real(u.count * v.count) / real(across * down);
    parallel_for(across * down, cost, [&](size_t tile) {
        thread_local TileProduct product;
        const Folded columns(u, tile % across, across), rows(v, tile / across, down);
        product.compute(sources, port, u.step, columns, v.step, rows);
        std::array<Complex, kTileColumns> row;
        for (size_t k = 0; k < rows.half; ++k) {
            product.unfold(columns, rows, k, 1, row.data());
            emit(rows.begin + rows.plus(k), columns.begin, {row.data(), columns.count});
            if (rows.minus(k) == rows.plus(k)) continue;
            product.unfold(columns, rows, k, -1, row.data());
            emit(rows.begin + rows.minus(k), columns.begin, {row.data(), columns.count});
        }
    });
}

}  // namespace beamfront
