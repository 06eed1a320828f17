#include "pattern/factor.hpp"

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

}  // namespace beamfront
