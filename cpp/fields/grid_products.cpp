#include <utility>

#include "fields/grid_methods.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr size_t kTileColumns = 64;
constexpr size_t kTileRows = 128;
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

bool starts_row(const Sources& sources, size_t n) {
    return n == 0 || sources.y[n] != sources.y[n - 1];
}

// exp(j(a x + b y)) separates into a factor of x and one of y, so a tile is a matrix product. About
// the tile's centre, four directions share the same products of cosines and sines, which leaves
// two real multiplications per element and direction.
//
// Elements of one y share a row of the product, which makes lattices cheap.
class TileProduct {
public:
    void compute(const Sources& sources, size_t port, double u_step, const Folded& u, double v_step,
                 const Folded& v) {
        const size_t rows = 2 * v.padded;
        columns_ = round_up(4 * u.padded, kProductColumns);
        sums_.assign(rows * columns_, 0);
        left_.resize(kDepth * kLeftStride);
        right_.resize(kDepth * columns_);
        weights_.turn(sources, port, u.centre, v.centre);
        const Kernels& simd = kernels();
        size_t depth = 0;
        const auto flush = [&] {
            poll();
            simd.product(left_.data(), kLeftStride, right_.data(), std::exchange(depth, 0), rows,
                         columns_, sums_.data());
        };
        for (size_t n = 0; n < sources.count; ++n) {
            const bool new_row = starts_row(sources, n);
            if (new_row && depth == kDepth) flush();
            if (new_row) {
                double* row = &left_[depth++ * kLeftStride];
                simd.phasor_ramp(sources.y[n] * v_step, v.start, v.padded, row, row + v.padded);
            }
            simd.weighted_ramp(sources.x[n] * u_step, u.start, u.padded, weights_.re[n],
                               weights_.im[n], !new_row, &right_[(depth - 1) * columns_]);
        }
        flush();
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
    // An odd multiple of 4 keeps the rows of `left_` out of each other's cache sets.
    static constexpr size_t kLeftStride = kTileRows + 4;

    size_t columns_ = 0;
    std::vector<double> left_, right_, sums_;
    TurnedWeights weights_;
};

}  // namespace

double cost_of_products(const Sources& sources, GridAxis u, GridAxis v) {
    const size_t across = divide_up(u.count, kTileColumns), down = divide_up(v.count, kTileRows);
    const Folded columns(u, 0, across), rows(v, 0, down);
    double distinct = 0;
    for (size_t n = 0; n < sources.count; ++n) distinct += starts_row(sources, n) ? 1 : 0;
    const double width = 4 * real(columns.padded);
    const double tile = real(sources.count) * (20 + 0.4 * width) +
                        0.12 * width * 2 * real(rows.padded) * distinct + 60 * distinct;
    return real(across * down) * tile + 2 * real(u.count * v.count);
}

void grid_by_products(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit) {
    const size_t across = divide_up(u.count, kTileColumns), down = divide_up(v.count, kTileRows);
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
