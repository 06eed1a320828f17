#pragma once

// Kernels that take a sine and a cosine for every element and direction.

#include "runtime/simd/vector.hpp"

namespace beamfront::BEAMFRONT_ISA {

inline void phasors(const double* turns, size_t count, double* cos, double* sin) {
    size_t i = 0;
    for (; i + 2 * kLanes <= count; i += 2 * kLanes) {
        Doubles c[2], s[2];
        sincos<2>({load(turns + i), load(turns + i + kLanes)}, c, s);
        for (size_t k = 0; k < 2; ++k) {
            store(cos + i + k * kLanes, c[k]);
            store(sin + i + k * kLanes, s[k]);
        }
    }
    for (; i < count; i += kLanes) {
        const size_t lanes = count - i < kLanes ? count - i : kLanes;
        Doubles rest{}, c, s;
        for (size_t lane = 0; lane < lanes; ++lane) rest[lane] = turns[i + lane];
        sincos(rest, c, s);
        for (size_t lane = 0; lane < lanes; ++lane) {
            cos[i + lane] = c[lane];
            sin[i + lane] = s[lane];
        }
    }
}

// Rotating each vector into the next is several times cheaper than a sincos. The error grows by a
// rounding per rotation, which is harmless over the few hundred entries that callers ask for.
template <class Visit>
BEAMFRONT_INLINE void for_each_on_ramp(double step, double first, size_t count,
                                       const Visit& visit) {
    Doubles c[2], s[2];
    sincos<2>({(lane_numbers() + first) * step, Doubles{} + kLanes * step}, c, s);
    for (size_t i = 0; i < count; i += kLanes) {
        visit(i, c[0], s[0]);
        const Doubles turned = c[0] * c[1] - s[0] * s[1];
        s[0] = s[0] * c[1] + c[0] * s[1];
        c[0] = turned;
    }
}

inline void phasor_ramp(double step, double first, size_t count, double* cos, double* sin) {
    for_each_on_ramp(step, first, count, [&](size_t i, Doubles c, Doubles s) {
        store(cos + i, c);
        store(sin + i, s);
    });
}

inline void weighted_ramp(double step, double first, size_t count, double re, double im, bool add,
                          double* row) {
    for_each_on_ramp(step, first, count, [&](size_t i, Doubles c, Doubles s) {
        const Doubles parts[] = {re * c, re * s, im * c, im * s};
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < 4; ++k) {
            double* to = row + k * count + i;
            store(to, add ? load(to) + parts[k] : parts[k]);
        }
    });
}

template <bool Line, bool Complex>
void factor_of(const SourceView& sources, const double* directions, size_t count, double* field) {
    for (size_t d = 0; d < count; ++d) {
        const double u = directions[3 * d], v = directions[3 * d + 1], w = directions[3 * d + 2];
        Doubles re[2] = {}, im[2] = {};
        for (size_t n = 0; n < sources.count; n += 2 * kLanes) {
            Doubles turns[2], c[2], s[2];
            BEAMFRONT_UNROLL
            for (size_t k = 0; k < 2; ++k) {
                const size_t at = n + k * kLanes;
                turns[k] = load(sources.x + at) * u;
                if (!Line)
                    turns[k] = turns[k] + load(sources.y + at) * v + load(sources.z + at) * w;
            }
            sincos(turns, c, s);
            BEAMFRONT_UNROLL
            for (size_t k = 0; k < 2; ++k) {
                const size_t at = n + k * kLanes;
                re[k] += load(sources.re + at) * c[k];
                im[k] += load(sources.re + at) * s[k];
                if (Complex) re[k] -= load(sources.im + at) * s[k];
                if (Complex) im[k] += load(sources.im + at) * c[k];
            }
        }
        field[2 * d] = sum(re[0] + re[1]);
        field[2 * d + 1] = sum(im[0] + im[1]);
    }
}

inline void factor(const SourceView& sources, const double* directions, size_t count,
                   double* field) {
    const bool complex = sources.im != nullptr;
    const auto variant = sources.y == nullptr
                             ? (complex ? factor_of<true, true> : factor_of<true, false>)
                             : (complex ? factor_of<false, true> : factor_of<false, false>);
    variant(sources, directions, count, field);
}

template <bool Mirrored, bool Complex>
void line_jet_of(const SourceView& sources, double u, double* jet) {
    constexpr bool kHasImaginary = Complex || !Mirrored;
    Doubles re[3] = {}, im[3] = {};
    for (size_t n = 0; n < sources.count; n += 2 * kLanes) {
        const Doubles x[2] = {load(sources.x + n), load(sources.x + n + kLanes)};
        Doubles c[2], s[2];
        sincos<2>({x[0] * u, x[1] * u}, c, s);
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < 2; ++k) {
            // The term is (value_re, value_im), and its slope is -2 pi x (fall_re, fall_im).
            const Doubles a = load(sources.re + n + k * kLanes);
            const Doubles b = Complex ? load(sources.im + n + k * kLanes) : Doubles{};
            Doubles value_re = a * c[k], fall_re = a * s[k];
            Doubles value_im = b * c[k], fall_im = b * s[k];
            if (!Mirrored) {
                if (Complex) value_re -= fall_im;
                if (Complex) fall_re += value_im;
                value_im = fall_re;
                fall_im = -value_re;
            }
            const Doubles xx = x[k] * x[k];
            re[0] += value_re;
            re[1] += x[k] * fall_re;
            re[2] += xx * value_re;
            if (kHasImaginary) {
                im[0] += value_im;
                im[1] += x[k] * fall_im;
                im[2] += xx * value_im;
            }
        }
    }
    constexpr double kScale[] = {1, -kTau, -kTau * kTau};
    BEAMFRONT_UNROLL
    for (size_t order = 0; order < 3; ++order) {
        jet[2 * order] = kScale[order] * sum(re[order]);
        jet[2 * order + 1] = kHasImaginary ? kScale[order] * sum(im[order]) : 0;
    }
}

inline void line_jet(const SourceView& sources, bool mirrored, double u, double* jet) {
    const bool complex = sources.im != nullptr;
    const auto variant = mirrored
                             ? (complex ? line_jet_of<true, true> : line_jet_of<true, false>)
                             : (complex ? line_jet_of<false, true> : line_jet_of<false, false>);
    variant(sources, u, jet);
}

inline void moments(const SourceView& sources, const double* direction, const double* axes,
                    double* sums) {
    Doubles re[7] = {}, im[7] = {};
    for (size_t n = 0; n < sources.count; n += kLanes) {
        const Doubles x = load(sources.x + n), y = load(sources.y + n), z = load(sources.z + n);
        const auto along = [&](const double* axis) {
            return x * axis[0] + y * axis[1] + z * axis[2];
        };
        Doubles c, s;
        sincos(along(direction), c, s);
        const Doubles a = load(sources.re + n);
        const Doubles b = sources.im == nullptr ? Doubles{} : load(sources.im + n);
        const Doubles term_re = a * c - b * s, term_im = a * s + b * c;
        const Doubles p = along(axes), q = along(axes + 3);
        const Doubles weight[] = {Doubles{} + 1, p, q, p * p, p * q, q * q, along(axes + 6)};
        BEAMFRONT_UNROLL
        for (size_t k = 0; k < 7; ++k) {
            re[k] += weight[k] * term_re;
            im[k] += weight[k] * term_im;
        }
    }
    for (size_t k = 0; k < 7; ++k) {
        sums[2 * k] = sum(re[k]);
        sums[2 * k + 1] = sum(im[k]);
    }
}

inline double coupling(const SourceView& sources, size_t i, int dipole_axis) {
    Doubles total{};
    for (size_t j = 0; j < i; j += kLanes) {
        const Doubles gap[] = {load(sources.x + j) - sources.x[i],
                               load(sources.y + j) - sources.y[i],
                               load(sources.z + j) - sources.z[i]};
        const Doubles squared = gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2] + 1e-60;
        const Doubles distance = root(squared), inverse = 1 / (distance * kTau);
        Doubles c, s;
        sincos(distance, c, s);
        Doubles kernel = s * inverse;
        if (dipole_axis >= 0) {
            // j0 - j1 / x + cos^2(psi) j2, with j1 / x by its series where the formula cancels.
            const Doubles xx = squared * (kTau * kTau);
            const Doubles series = 1.0 / 3 - xx * (1.0 / 30 - xx * (1.0 / 840));
            const Doubles ratio =
                select(bits_as<Words>(xx - 1e-3), series, (kernel - c) * inverse * inverse);
            kernel += gap[dipole_axis] * gap[dipole_axis] / squared * (3 * ratio - kernel) - ratio;
        }
        Doubles weight = load(sources.re + j) * sources.re[i];
        if (sources.im != nullptr) weight += load(sources.im + j) * sources.im[i];
        const Doubles past = lane_numbers() + static_cast<double>(j) - static_cast<double>(i);
        total += select(bits_as<Words>(past), weight * kernel, Doubles{});
    }
    return sum(total);
}

}  // namespace beamfront::BEAMFRONT_ISA
