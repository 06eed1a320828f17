#include "fields/factor.hpp"

#include "fields/grid_methods.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// Returns how many elements radiate.
template <size_t Ports>
size_t copy_radiating(std::span<const Vec3> positions, const Complex* weights, Sources& into) {
    size_t kept = 0;
    for (const Vec3 position : positions) {
        into.x[kept] = position.x;
        into.y[kept] = position.y;
        into.z[kept] = position.z;
        double size = 0;
        for (size_t port = 0; port < Ports; ++port) {
            const Complex weight = *weights++;
            into.re[port][kept] = weight.real();
            into.im[port][kept] = weight.imag();
            size += std::abs(weight.real()) + std::abs(weight.imag());
        }
        if (size > 0) ++kept;
    }
    return kept;
}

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

void Sources::load(const Radiators& array, Vec3 origin, const Frame& axes) {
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

void Sources::load(std::span<const Vec3> positions, std::span<const Complex> weights) {
    reset(positions.size(), weights.size() / positions.size(), false);
    const size_t kept = ports == 1 ? copy_radiating<1>(positions, weights.data(), *this)
                                   : copy_radiating<2>(positions, weights.data(), *this);
    count = std::max<size_t>(kept, 1);
    complex = false;
    for (size_t port = 0; port < ports; ++port) {
        complex = complex || std::ranges::any_of(std::span(im[port]).first(count),
                                                 [](double part) { return part != 0; });
        for (size_t n = count; n < round_up(count, kSourcePadding); ++n)
            re[port][n] = im[port][n] = 0;
    }
}

Span Sources::span(const std::vector<double>& column) const {
    // Compilers will not vectorize these comparisons, so they are written in pairs.
    using Pair = double __attribute__((vector_size(16)));
    constexpr size_t kPairs = 4;
    Pair lows[kPairs], highs[kPairs];
    for (size_t k = 0; k < kPairs; ++k) lows[k] = highs[k] = Pair{column[0], column[0]};
    size_t n = 0;
    for (; n + 2 * kPairs <= count; n += 2 * kPairs) {
        for (size_t k = 0; k < kPairs; ++k) {
            const Pair values{column[n + 2 * k], column[n + 2 * k + 1]};
            lows[k] = lows[k] < values ? lows[k] : values;
            highs[k] = highs[k] > values ? highs[k] : values;
        }
    }
    Span whole{column[0], column[0]};
    for (; n < count; ++n) whole.include(column[n]);
    for (size_t k = 0; k < 2 * kPairs; ++k) {
        whole.include(lows[k / 2][k % 2]);
        whole.include(highs[k / 2][k % 2]);
    }
    return whole;
}

void TurnedWeights::turn(const Sources& sources, size_t port, double u, double v) {
    for (auto* column : {&turns, &re, &im}) column->resize(sources.count);
    for (size_t n = 0; n < sources.count; ++n) turns[n] = sources.x[n] * u + sources.y[n] * v;
    kernels().phasors(turns.data(), sources.count, re.data(), im.data());
    for (size_t n = 0; n < sources.count; ++n) {
        const Complex weight = times({sources.re[port][n], sources.im[port][n]}, {re[n], im[n]});
        re[n] = weight.real();
        im[n] = weight.imag();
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

void grid_factor(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit) {
    const bool transform = cost_of_transform(sources, u, v) < cost_of_products(sources, u, v);
    (transform ? grid_by_transform : grid_by_products)(sources, port, u, v, emit);
}

}  // namespace beamfront
