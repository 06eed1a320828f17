#pragma once

#include <optional>

#include "fields/factor.hpp"
#include "fields/window.hpp"

namespace beamfront {

// Complex numbers in single precision, with their parts apart and padded for the kernels.
struct Samples {
    std::vector<float> re, im;

    void assign(size_t count) {
        re.assign(round_up(count, kSamplePadding), 0);
        im.assign(re.size(), 0);
    }
    [[nodiscard]] size_t size() const { return re.size(); }
    [[nodiscard]] Complex operator[](size_t k) const { return {re[k], im[k]}; }
    void set(size_t k, Complex value) {
        re[k] = static_cast<float>(value.real());
        im[k] = static_cast<float>(value.imag());
    }
};

// out = a b, or with `add` out += a b.
inline void multiply(const Samples& a, const Samples& b, bool add, Samples& out) {
    kernels().multiply(a.re.data(), a.im.data(), 1, 1, b.re.data(), b.im.data(), b.size(), add,
                       out.re.data(), out.im.data());
}

// The stencils of some points on a lattice.
class StencilSet {
public:
    // Point n lies at column(n) cells along a row and, unless `stride` is 0, at row(n) rows.
    template <class Column, class RowOf>
    void place(size_t count, size_t stride, const Column& column, const RowOf& row) {
        stride_ = stride;
        cells_.resize(count);
        for (auto& places : places_) places.resize(count);
        for (size_t n = 0; n < count; ++n) {
            const double x = column(n) - kShortLead, y = stride == 0 ? 0 : row(n) - kShortLead;
            const int i = static_cast<int>(x), j = static_cast<int>(y);
            cells_[n] = static_cast<Index>(j) * static_cast<Index>(stride) + static_cast<Index>(i);
            places_[0][n] = static_cast<float>(2 * (x - i) - 1);
            places_[1][n] = static_cast<float>(2 * (y - j) - 1);
        }
    }
    // Works out the taps, and with `slopes` their derivatives too.
    void set_taps(ShortTaps kind, bool slopes = false);
    // With an axis, the stencils give the derivative along it, per cell.
    [[nodiscard]] Stencils view(std::optional<size_t> slope_axis = {}) const;

private:
    size_t stride_ = 0;
    std::vector<Index> cells_;
    std::array<std::vector<float>, 2> places_, taps_, slopes_;
};

// One axis of a transform: samples at (first_sample + k) step in sine space, and cells at
// (first_cell + m) / (period step) wavelengths.
struct TransformAxis {
    double step = 1;
    size_t period = 0, samples = 1, cells = 1;
    std::ptrdiff_t first_sample = 0, first_cell = 0;

    [[nodiscard]] double cells_per_wl() const { return real(period) * step; }
    [[nodiscard]] double sine(size_t k) const {
        return step * real(first_sample + static_cast<std::ptrdiff_t>(k));
    }
    [[nodiscard]] double sample_of(double sine) const { return sine / step - real(first_sample); }
    [[nodiscard]] double cell_of(double place) const {
        return place * cells_per_wl() - real(first_cell);
    }
};

// The sums of weights[n] exp(j 2 pi (x[n] u + y[n] v)) on a grid, and the transposed sums over the
// grid at the elements: nonuniform FFTs of types 1 and 2, in single precision. On a line there is
// no v.
class LatticeTransform {
public:
    struct AxisRequest {
        // Elements lie within this distance of the origin, and are sampled at most `step` apart.
        double reach_wl = 0, step = 1;
        Span sines{0, 0};
        // If the elements lie at whole multiples of a pitch on every axis, the FFT alone is exact.
        double pitch_wl = 0;
    };

    LatticeTransform(const AxisRequest& u, const std::optional<AxisRequest>& v);

    [[nodiscard]] const TransformAxis& u() const { return u_; }
    [[nodiscard]] const TransformAxis& v() const { return v_; }
    [[nodiscard]] bool is_line() const { return line_; }
    [[nodiscard]] bool is_exact() const { return exact_; }
    // The sample (i, j) is number i v().samples + j.
    [[nodiscard]] size_t size() const { return u_.samples * v_.samples; }
    // About how many nanoseconds a transform takes, without the elements.
    [[nodiscard]] double cost() const;

    void place(std::span<const double> x, std::span<const double> y, bool slopes = false);
    // The weights' `im` is not read if they are real.
    void forward(const Samples& weights, bool real_weights, Samples& grid);
    // Sums the grid, after which `read` gives the sums at the places; their real parts at least.
    void transpose(const Samples& grid, bool real_parts_only);
    void read(Samples& sums) const;
    // The derivative of the real part along an axis, per wavelength.
    void read_slope(size_t axis, std::vector<float>& slopes) const;

private:
    // The FFTs along one axis of the lattice. A line is folded into rows, so it has two as well.
    struct Pass {
        size_t period = 0, cells = 0, samples = 0, first_cell = 0, first_sample = 0;
        std::vector<Index> cell_places, sample_places;
        std::vector<float> scales;
        const float* roots = nullptr;

        Pass() = default;
        Pass(const TransformAxis& axis, bool windowed);
        // From cells to samples, or back, for every column of `in`.
        void run(bool to_samples, const float* in_re, const float* in_im, size_t columns,
                 bool transposed, float* out_re, float* out_im) const;
    };

    void fold_line(const AxisRequest& request);

    bool line_, exact_, real_sums_ = false;
    TransformAxis u_, v_;
    Pass along_rows_, along_columns_;
    Samples lattice_, halfway_, scaled_;
    // For a line: the factors between the two passes, forward and back, and the window's
    // correction.
    std::array<Samples, 2> twiddles_;
    std::vector<float> line_scales_;
    std::vector<Index> exact_cells_;
    StencilSet stencils_;
};

}  // namespace beamfront
