#pragma once

// The array factor of any elements, in any directions or on a (u, v) grid.

#include <array>
#include <span>
#include <vector>

#include "fields/radiators.hpp"
#include "runtime/function_ref.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {

struct Span {
    double low, high;

    [[nodiscard]] double width() const { return high - low; }
    [[nodiscard]] double middle() const { return (low + high) / 2; }
    void include(double value) { *this = {std::min(low, value), std::max(high, value)}; }
};

// Elements in the padded columns that the kernels take.
struct Sources {
    std::vector<double> x, y, z;
    std::array<std::vector<double>, 2> re, im;
    size_t count = 0;
    size_t ports = 1;
    bool complex = false;
    bool line = false;
    // The error that a transform may add, as a share of the summed amplitudes. Below about 1e-13,
    // it adds the least that it can.
    double tolerance = 0;

    // Makes room for `elements` and zeroes the padding. A line has no y and z.
    void reset(size_t elements, size_t port_count, bool on_line);
    // The array's true weights, at its positions relative to `origin` along the frame's axes.
    void load(const Radiators& array, Vec3 origin = {}, const Frame& axes = {});
    // The elements that radiate, from one or two weights for each position.
    void load(std::span<const Vec3> positions, std::span<const Complex> weights);

    // The span of one of the columns, without its padding.
    [[nodiscard]] Span span(const std::vector<double>& column) const;

    // Whether they are all at one height, to within rounding.
    [[nodiscard]] bool flat() const { return span(z).width() < 1e-11; }

    [[nodiscard]] SourceView view(size_t port) const {
        return {
            x.data(),        line ? nullptr : y.data(),           line ? nullptr : z.data(),
            re[port].data(), complex ? im[port].data() : nullptr, round_up(count, kSourcePadding)};
    }
};

// The weights of flat sources, turned so that (u, v) becomes their broadside.
struct TurnedWeights {
    std::vector<double> turns, re, im;

    void turn(const Sources& sources, size_t port, double u, double v);
};

// What the direct sum costs for one element and direction.
inline constexpr double kTermNs = 4;

void array_factor(const SourceView& sources, std::span<const Vec3> directions,
                  std::span<Complex> field);

struct GridAxis {
    double first, step;
    size_t count;

    [[nodiscard]] double at(size_t index) const { return first + step * real(index); }
};

// Takes (row, first column, values): a piece of a row at a time, from several threads.
using GridRows = FunctionRef<void(size_t, size_t, std::span<const Complex>)>;

// The factor of flat sources on a grid whose rows follow v.
void grid_factor(const Sources& sources, size_t port, GridAxis u, GridAxis v, GridRows emit);

}  // namespace beamfront
