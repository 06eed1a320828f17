#include <numeric>
#include <tuple>
#include <utility>

#include "fields/grid_methods.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr size_t kTileColumns = 64;
constexpr size_t kTileRows = 128;
constexpr size_t kDepth = 64;
// This many Chebyshev nodes interpolate exp(j t) to 1e-14 for |t| up to kStripPhase.
constexpr size_t kStripNodes = 28;
constexpr double kStripPhase = 7;

struct ChebyshevNodes {
    std::array<double, kStripNodes> at{}, weight{};

    ChebyshevNodes() {
        for (size_t m = 0; m < kStripNodes; ++m) {
            const double angle = kPi * (real(m) + 0.5) / kStripNodes;
            at[m] = std::cos(angle);
            weight[m] = m % 2 == 0 ? std::sin(angle) : -std::sin(angle);
        }
    }

    // The Lagrange polynomials at t, in barycentric form. The tiny term keeps a hit on a node
    // finite.
    void shares(double t, double* out) const {
        for (size_t m = 0; m < kStripNodes; ++m) out[m] = weight[m] / (t - at[m] + 1e-100);
        const double scale = 1 / std::reduce(out, out + kStripNodes);
        for (size_t m = 0; m < kStripNodes; ++m) out[m] *= scale;
    }
};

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

// Whether a tile takes its elements row by row or in strips, and how many row products that needs.
struct RowPlan {
    Span y;
    size_t distinct = 1;
    double strips, products;

    RowPlan(const Sources& sources, double v_step, const Folded& v)
        : y(sources.span(sources.y)),
          strips(std::floor(y.width() * kPi * std::abs(v_step) * real(v.half) / kStripPhase) + 1) {
        for (size_t n = 1; n < sources.count; ++n)
            distinct += sources.y[n] != sources.y[n - 1] ? 1U : 0U;
        const double rows = 2 * real(v.padded), plain = real(distinct) * rows;
        products = kStripNodes * (real(distinct) + strips * rows);
        if (products > 0.8 * plain) std::tie(strips, products) = std::pair(0.0, plain);
    }
};

// exp(j(a x + b y)) separates into a factor of x and one of y, so a tile is a matrix product. About
// the tile's centre, four directions share the same products of cosines and sines, which leaves
// two real multiplications per element and direction.
//
// Elements of one y share a row of the product, which makes lattices cheap. Scattered elements are
// brought to the same form by interpolating the y factor between a few rows in each strip of y.
class TileProduct {
public:
    void compute(const Sources& sources, size_t port, double u_step, const Folded& u, double v_step,
                 const Folded& v) {
        const size_t count = sources.count, rows = 2 * v.padded;
        columns_ = round_up(4 * u.padded, kProductColumns);
        sums_.assign(rows * columns_, 0);
        left_.resize(kDepth * kLeftStride);
        right_.resize(kDepth * columns_);
        weights_.turn(sources, port, u.centre, v.centre);
        const auto y_factor = [&](double y, double* row) {
            kernels().phasor_ramp(y * v_step, v.start, v.padded, row, row + v.padded);
        };

        const RowPlan plan(sources, v_step, v);
        order_.resize(count);
        if (plan.strips == 0) {
            std::iota(order_.begin(), order_.end(), 0);
            return accumulate(sources, order_, u_step, u, rows, y_factor, sums_);
        }

        static const ChebyshevNodes nodes;
        const auto strips = static_cast<size_t>(plan.strips);
        const double low = plan.y.low, width = plan.y.width() / plan.strips;
        const auto strip_of = [&](size_t n) {
            return std::min(strips - 1, static_cast<size_t>((sources.y[n] - low) / width));
        };
        std::vector<size_t> ends(strips + 1);
        for (size_t n = 0; n < count; ++n) ++ends[strip_of(n) + 1];
        std::partial_sum(ends.begin(), ends.end(), ends.begin());
        for (Index n = 0; n < count; ++n) order_[ends[strip_of(n)]++] = n;
        for (size_t strip = 0, begin = 0; strip < strips; begin = ends[strip++]) {
            const double middle = low + width * (real(strip) + 0.5);
            strip_sums_.assign(kStripNodes * columns_, 0);
            accumulate(
                sources, std::span(order_).subspan(begin, ends[strip] - begin), u_step, u,
                kStripNodes,
                [&](double y, double* row) { nodes.shares(2 * (y - middle) / width, row); },
                strip_sums_);
            for (size_t m = 0; m < kStripNodes; ++m)
                y_factor(middle + nodes.at[m] * width / 2, &left_[m * kLeftStride]);
            kernels().product(left_.data(), kLeftStride, strip_sums_.data(), kStripNodes, rows,
                              columns_, sums_.data());
        }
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

    // Adds to `sums`, for each element, the `rows` factors of its y times its weighted factors of
    // x.
    template <class YFactors>
    void accumulate(const Sources& sources, std::span<const Index> elements, double u_step,
                    const Folded& u, size_t rows, const YFactors& y_factors,
                    std::vector<double>& sums) {
        const Kernels& simd = kernels();
        size_t depth = 0;
        const auto flush = [&] {
            poll();
            simd.product(left_.data(), kLeftStride, right_.data(), std::exchange(depth, 0), rows,
                         columns_, sums.data());
        };
        for (size_t i = 0; i < elements.size(); ++i) {
            const size_t n = elements[i];
            const bool new_row = i == 0 || sources.y[n] != sources.y[elements[i - 1]];
            if (new_row && depth == kDepth) flush();
            if (new_row) y_factors(sources.y[n], &left_[depth++ * kLeftStride]);
            simd.weighted_ramp(sources.x[n] * u_step, u.start, u.padded, weights_.re[n],
                               weights_.im[n], !new_row, &right_[(depth - 1) * columns_]);
        }
        flush();
    }

    size_t columns_ = 0;
    std::vector<Index> order_;
    std::vector<double> left_, right_, sums_, strip_sums_;
    TurnedWeights weights_;
};

}  // namespace

double cost_of_products(const Sources& sources, GridAxis u, GridAxis v) {
    const size_t across = divide_up(u.count, kTileColumns), down = divide_up(v.count, kTileRows);
    const Folded columns(u, 0, across), rows(v, 0, down);
    const RowPlan plan(sources, v.step, rows);
    const double width = 4 * real(columns.padded);
    const double tile = real(sources.count) * (20 + 0.4 * width) + 0.12 * width * plan.products +
                        60 * real(plan.distinct);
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
