#include "fields/lattice_transform.hpp"

#include <bit>

#include "fields/fourier.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

std::ptrdiff_t signed_size(size_t size) { return static_cast<std::ptrdiff_t>(size); }

size_t wrapped(std::ptrdiff_t index, size_t period) {
    return static_cast<size_t>((index % signed_size(period) + signed_size(period)) %
                               signed_size(period));
}

// The first index and the count that cover a span with room for a stencil, both in multiples.
std::pair<std::ptrdiff_t, size_t> covering(Span span, size_t first_multiple,
                                           size_t count_multiple) {
    const double first =
        std::floor((span.low - kShortLead - 0.01) / real(first_multiple)) * real(first_multiple);
    const auto count = static_cast<size_t>(span.high - first) + kOctetSize - kShortLead + 1;
    return {static_cast<std::ptrdiff_t>(first), round_up(count, count_multiple)};
}

size_t least_period(const LatticeTransform::AxisRequest& request, bool exact) {
    if (exact) return static_cast<size_t>(std::ceil(1 / (request.step * request.pitch_wl)));
    return static_cast<size_t>(
        (std::max(request.sines.high, -request.sines.low) / request.step + 2) / kShortBand);
}

TransformAxis axis_for(const LatticeTransform::AxisRequest& request, bool exact, size_t period,
                       size_t sample_multiple, size_t cell_multiple) {
    TransformAxis axis{exact ? 1 / (real(period) * request.pitch_wl) : request.step, period};
    const double reach = request.reach_wl * axis.cells_per_wl();
    const Span samples{request.sines.low / axis.step, request.sines.high / axis.step};
    std::tie(axis.first_sample, axis.samples) =
        covering(samples, sample_multiple, std::max(sample_multiple, kOctetSize));
    std::tie(axis.first_cell, axis.cells) =
        covering({-reach, reach}, cell_multiple, std::max(cell_multiple, kOctetSize));
    return axis;
}

// Samples past the band are only padding.
float window_scale(const TransformAxis& axis, size_t sample) {
    const double cycles = axis.sine(sample) / axis.cells_per_wl();
    return std::abs(cycles) > 0.5 ? 0 : static_cast<float>(1 / short_window_gain(cycles));
}

}  // namespace

void StencilSet::set_taps(ShortTaps kind, bool slopes) {
    const auto fill = [&](ShortTaps which, size_t axis, std::vector<float>& taps) {
        taps.resize(cells_.size() * kOctetSize);
        kernels().stencil_taps(short_polynomials(which), places_[axis].data(), cells_.size(),
                               taps.data());
    };
    for (size_t axis = 0; axis < (stride_ == 0 ? 1U : 2U); ++axis) {
        fill(kind, axis, taps_[axis]);
        if (slopes) fill(ShortTaps::kWindowSlope, axis, slopes_[axis]);
    }
}

Stencils StencilSet::view(std::optional<size_t> slope_axis) const {
    const auto along = [&](size_t axis) {
        return (slope_axis == axis ? slopes_ : taps_)[axis].data();
    };
    return {cells_.data(), along(0), stride_ == 0 ? nullptr : along(1), cells_.size(), stride_};
}

LatticeTransform::Pass::Pass(const TransformAxis& axis, bool windowed)
    : period(axis.period),
      cells(axis.cells),
      samples(axis.samples),
      first_cell(wrapped(axis.first_cell, period)),
      first_sample(wrapped(axis.first_sample, period)) {
    const Fourier& fourier = Fourier::of(period);
    roots = fourier.rough_roots();
    for (size_t m = 0; m < cells; ++m)
        cell_places.push_back(fourier.place((first_cell + m) % period));
    for (size_t k = 0; k < samples; ++k) {
        sample_places.push_back(fourier.place((first_sample + k) % period));
        if (windowed) scales.push_back(window_scale(axis, k));
    }
}

void LatticeTransform::Pass::run(bool to_samples, const float* in_re, const float* in_im,
                                 size_t columns, bool transposed, float* out_re,
                                 float* out_im) const {
    const float* own_scales = scales.empty() ? nullptr : scales.data();
    const size_t out_rows = to_samples ? samples : cells;
    // Threads pay only on long passes, since the data must move between their caches.
    parallel_for(
        columns / kOctetSize, period * columns > 40'000 ? 5 * real(period) : 0, [&](size_t block) {
            thread_local std::vector<Octet> scratch;
            if (scratch.size() < period) scratch.resize(period);
            const size_t column = block * kOctetSize, out = column * (transposed ? out_rows : 1);
            kernels().column_fourier(
                {in_re + column, in_im == nullptr ? nullptr : in_im + column, columns,
                 to_samples ? cells : samples, to_samples ? first_cell : first_sample,
                 to_samples ? nullptr : own_scales, out_re + out,
                 out_im == nullptr ? nullptr : out_im + out, transposed ? out_rows : columns,
                 out_rows, (to_samples ? sample_places : cell_places).data(),
                 to_samples ? own_scales : nullptr, transposed, period, roots, scratch.data()});
        });
}

LatticeTransform::LatticeTransform(const AxisRequest& u, const std::optional<AxisRequest>& v)
    : line_(!v), exact_(u.pitch_wl > 0 && (!v || v->pitch_wl > 0)) {
    if (v) {
        u_ = axis_for(u, exact_, Fourier::size_for(least_period(u, exact_)), 1, 1);
        v_ = axis_for(*v, exact_, Fourier::size_for(least_period(*v, exact_)), 1, 1);
        along_rows_ = {u_, !exact_};
        along_columns_ = {v_, !exact_};
    } else {
        fold_line(u);
    }
    lattice_.assign(along_rows_.cells * along_columns_.cells);
    halfway_.assign(along_rows_.cells * along_columns_.samples);
}

// Cooley and Tukey's split. Cell m is row m / width and column m % width, and sample k is row k /
// height and column k % height.
void LatticeTransform::fold_line(const AxisRequest& request) {
    const size_t least = std::max<size_t>(least_period(request, exact_), 256);
    const size_t height = std::bit_floor(static_cast<size_t>(std::sqrt(real(least)) / 1.3));
    const size_t width = Fourier::size_for(divide_up(least, height));
    u_ = axis_for(request, exact_, width * height, height, width);
    along_columns_ = {{1, height, height, u_.cells / width, 0, u_.first_cell / signed_size(width)},
                      false};
    along_rows_ = {{1, width, u_.samples / height, width, u_.first_sample / signed_size(height), 0},
                   false};
    for (Samples& table : twiddles_) table.assign(u_.period);
    std::vector<double> cos(height), sin(height);
    for (size_t m = 0; m < width; ++m) {
        kernels().phasor_ramp(real(m) / real(u_.period), 0, height, cos.data(), sin.data());
        for (size_t k = 0; k < height; ++k) {
            twiddles_[0].set(m * height + k, {cos[k], sin[k]});
            twiddles_[1].set(k * width + m, {cos[k], sin[k]});
        }
    }
    if (exact_) return;
    scaled_.assign(size());
    line_scales_.resize(scaled_.size());
    for (size_t k = 0; k < size(); ++k) line_scales_[k] = window_scale(u_, k);
}

double LatticeTransform::cost() const {
    const auto of = [](const Pass& pass, size_t columns) {
        return 0.07 * real(columns * pass.period) * (std::log2(pass.period) + 2);
    };
    return of(along_columns_, along_rows_.cells) + of(along_rows_, along_columns_.samples);
}

void LatticeTransform::place(std::span<const double> x, std::span<const double> y, bool slopes) {
    if (!exact_) {
        stencils_.place(
            x.size(), line_ ? 0 : u_.cells, [&](size_t n) { return u_.cell_of(x[n]); },
            [&](size_t n) { return v_.cell_of(y[n]); });
        return stencils_.set_taps(ShortTaps::kWindow, slopes);
    }
    // The cells are not negative, so cutting off the fraction rounds them.
    const auto nearest = [](double cell) {
        return static_cast<Index>(static_cast<int>(2 * cell + 1) / 2);
    };
    exact_cells_.resize(x.size());
    for (size_t n = 0; n < x.size(); ++n)
        exact_cells_[n] = nearest(u_.cell_of(x[n])) +
                          (line_ ? 0 : nearest(v_.cell_of(y[n])) * static_cast<Index>(u_.cells));
}

void LatticeTransform::forward(const Samples& weights, bool real_weights, Samples& grid) {
    const Kernels& simd = kernels();
    const auto spread = [&](const std::vector<float>& values, std::vector<float>& lattice) {
        std::ranges::fill(lattice, 0.0F);
        if (!exact_) return simd.stencil_spread(stencils_.view(), values.data(), lattice.data());
        for (size_t n = 0; n < exact_cells_.size(); ++n) lattice[exact_cells_[n]] += values[n];
    };
    spread(weights.re, lattice_.re);
    if (!real_weights) spread(weights.im, lattice_.im);
    float *re = halfway_.re.data(), *im = halfway_.im.data();
    along_columns_.run(true, lattice_.re.data(), real_weights ? nullptr : lattice_.im.data(),
                       along_rows_.cells, true, re, im);
    if (line_)
        simd.multiply(re, im, 1, 1, twiddles_[0].re.data(), twiddles_[0].im.data(), halfway_.size(),
                      false, re, im);
    along_rows_.run(true, re, im, along_columns_.samples, false, grid.re.data(), grid.im.data());
    if (!line_scales_.empty())
        simd.multiply(grid.re.data(), grid.im.data(), 1, 1, line_scales_.data(), nullptr,
                      grid.size(), false, grid.re.data(), grid.im.data());
}

void LatticeTransform::transpose(const Samples& grid, bool real_parts_only) {
    const Kernels& simd = kernels();
    real_sums_ = real_parts_only;
    if (!line_scales_.empty())
        simd.multiply(grid.re.data(), grid.im.data(), 1, 1, line_scales_.data(), nullptr,
                      grid.size(), false, scaled_.re.data(), scaled_.im.data());
    const Samples& source = line_scales_.empty() ? grid : scaled_;
    float *re = halfway_.re.data(), *im = halfway_.im.data();
    along_rows_.run(false, source.re.data(), source.im.data(), along_columns_.samples, true, re,
                    im);
    if (line_)
        simd.multiply(re, im, 1, 1, twiddles_[1].re.data(), twiddles_[1].im.data(), halfway_.size(),
                      false, re, im);
    along_columns_.run(false, re, im, along_rows_.cells, false, lattice_.re.data(),
                       real_sums_ ? nullptr : lattice_.im.data());
}

void LatticeTransform::read(Samples& sums) const {
    const auto gather = [&](const std::vector<float>& lattice, std::vector<float>& values) {
        if (!exact_)
            return kernels().stencil_gather(stencils_.view(), lattice.data(), values.data());
        for (size_t n = 0; n < exact_cells_.size(); ++n) values[n] = lattice[exact_cells_[n]];
    };
    gather(lattice_.re, sums.re);
    if (!real_sums_) gather(lattice_.im, sums.im);
}

void LatticeTransform::read_slope(size_t axis, std::vector<float>& slopes) const {
    const Stencils stencils = stencils_.view(axis);
    slopes.resize(stencils.count);
    kernels().stencil_gather(stencils, lattice_.re.data(), slopes.data());
    const auto scale = static_cast<float>((axis == 0 ? u_ : v_).cells_per_wl());
    for (float& slope : slopes) slope *= scale;
}

}  // namespace beamfront
