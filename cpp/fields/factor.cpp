#include "fields/factor.hpp"

#include "fields/grid_methods.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {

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

Span Sources::span(const std::vector<double>& column) const {
    Span span{column[0], column[0]};
    for (const double value : std::span(column).first(count)) span.include(value);
    return span;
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
