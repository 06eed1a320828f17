#include "fields/line_series.hpp"

#include "fields/fourier.hpp"
#include "fields/window.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {

// Each lane of the transform takes a quarter of the samples, with its middle turned to broadside.
void LineSeries::sample(const SourceView& sources, bool mirrored, double step, size_t below,
                        size_t above) {
    step_ = step;
    first_ = -step * real(below + kStencil);
    const size_t part = divide_up(below + above + 1 + 2 * kStencil, kQuadSize), middle = part / 2;
    const Fourier& fourier = Fourier::of(Fourier::size_for(2 * part));
    const size_t period = fourier.size();
    std::vector<Quad> lattice(period);
    const double* window = window_polynomials();
    const auto spread = [&](double x, Complex weight) {
        std::array<double, kQuadSize> turns{}, cos{}, sin{};
        for (size_t lane = 0; lane < kQuadSize; ++lane)
            turns[lane] = x * (first_ + step * real(lane * part + middle));
        kernels().phasors(turns.data(), kQuadSize, cos.data(), sin.data());
        Quad turned{};
        for (size_t lane = 0; lane < kQuadSize; ++lane) {
            const Complex value = times(weight, {cos[lane], sin[lane]});
            turned.re[lane] = value.real();
            turned.im[lane] = value.imag();
        }
        const double place = x * step * real(period), whole = std::floor(place),
                     t = 2 * (place - whole) - 1;
        std::array<double, kTaps> taps{};
        for (size_t term = 0; term < kTapTerms; ++term) {
            for (size_t tap = 0; tap < kTaps; ++tap)
                taps[tap] = taps[tap] * t + window[term * kTaps + tap];
        }
        auto cell =
            static_cast<size_t>(std::fmod(whole - kWindowLead, real(period)) + real(period)) %
            period;
        for (const double tap : taps) {
            for (size_t lane = 0; lane < kQuadSize; ++lane)
                lattice[cell].re[lane] += tap * turned.re[lane];
            for (size_t lane = 0; lane < kQuadSize; ++lane)
                lattice[cell].im[lane] += tap * turned.im[lane];
            if (++cell == period) cell = 0;
        }
    };
    for (size_t n = 0; n < sources.count; ++n) {
        const Complex weight = (mirrored ? 0.5 : 1.0) *
                               Complex(sources.re[n], sources.im == nullptr ? 0 : sources.im[n]);
        spread(sources.x[n], weight);
        if (mirrored) spread(-sources.x[n], weight);
    }
    poll();
    fourier.transform(lattice.data());
    samples_.resize(kQuadSize * part);
    for (size_t k = 0; k < part; ++k) {
        const Quad& sums = lattice[fourier.place((k + period - middle) % period)];
        const double scale = 1 / window_gain((real(k) - real(middle)) / real(period));
        for (size_t lane = 0; lane < kQuadSize; ++lane)
            samples_[lane * part + k] = {scale * sums.re[lane], scale * sums.im[lane]};
    }
}

// Newton's form of the polynomial through the nearest samples, with Horner's rule for its slopes.
std::array<Complex, 3> LineSeries::jet(double u) const {
    const double place = (u - first_) / step_;
    const auto first = static_cast<size_t>(
        std::clamp(place - (kStencil / 2.0 - 1), 0.0, real(samples_.size() - kStencil)));
    std::array<Complex, kStencil> differences;
    std::copy_n(&samples_[first], kStencil, differences.begin());
    for (size_t order = 1; order < kStencil; ++order) {
        for (size_t k = kStencil - 1; k >= order; --k)
            differences[k] = (differences[k] - differences[k - 1]) * (1 / real(order));
    }
    Complex value, slope, bend;
    for (size_t k = kStencil; k-- > 0;) {
        const double t = place - real(first + k);
        bend = bend * t + 2.0 * slope;
        slope = slope * t + value;
        value = value * t + differences[k];
    }
    return {value, slope / step_, bend / square(step_)};
}

}  // namespace beamfront
