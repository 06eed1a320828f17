#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>

#include "bindings/gil.hpp"
#include "pareto/survival.hpp"
#include "problems/space.hpp"
#include "problems/tolerance.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {

namespace py = pybind11;

template <class T>
using Dense = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Doubles = Dense<double>;
// (theta, phi) in degrees.
using Angles = std::pair<double, double>;

void bind_pattern(py::module_& module);
void bind_metrics(py::module_& module);
void bind_regions(py::module_& module);
void bind_pareto(py::module_& module);
void bind_variation(py::module_& module);
void bind_spaces(py::module_& module);
void bind_problems(py::module_& module);
void bind_algorithms(py::module_& module);

// An array that keeps its element alive.
struct OwnedArray {
    Array array;
    std::shared_ptr<const Element> element;
    // If `array` is a virtual one, the transmitters and receivers that make it.
    std::optional<Array> board = std::nullopt;

    [[nodiscard]] const Array& as_built() const { return board ? *board : array; }
};

inline MatrixView view_of(const Doubles& array) {
    if (array.ndim() != 2) throw py::value_error("expected a matrix");
    return {array.data(), static_cast<size_t>(array.shape(0)), static_cast<size_t>(array.shape(1))};
}

template <class T>
std::span<const T> span_of(const Dense<T>& array) {
    return {array.data(), static_cast<size_t>(array.size())};
}

template <class T>
std::vector<T> vector_of(const Dense<T>& array) {
    return {array.data(), array.data() + array.size()};
}

inline std::vector<Vec3> positions_of(const Doubles& array) {
    const MatrixView rows = view_of(array);
    if (rows.columns != 3 || rows.rows == 0)
        throw py::value_error("expected positions of shape (n, 3)");
    std::vector<Vec3> positions(rows.rows);
    for (size_t n = 0; n < rows.rows; ++n) positions[n] = {rows[n][0], rows[n][1], rows[n][2]};
    return positions;
}

using LimitList = std::vector<std::tuple<size_t, double, double>>;

inline std::vector<Limit> limits_of(const LimitList& list) {
    std::vector<Limit> limits;
    limits.reserve(list.size());
    for (const auto& [column, low, high] : list) limits.push_back({column, low, high});
    return limits;
}

inline Vec3 direction_of(Angles angles) {
    return direction(radians(angles.first), radians(angles.second));
}

inline std::optional<View::Kind> view_kind(const std::optional<std::string>& name) {
    if (!name) return std::nullopt;
    return *name == "cut"     ? View::Kind::kCut
           : *name == "front" ? View::Kind::kFront
                              : View::Kind::kSphere;
}

inline Doubles to_numpy(MatrixView matrix) {
    Doubles array({matrix.rows, matrix.columns});
    std::copy_n(matrix.data, matrix.rows * matrix.columns, array.mutable_data());
    return array;
}

inline Doubles to_numpy(std::span<const Vec3> vectors) {
    return to_numpy(MatrixView{reinterpret_cast<const double*>(vectors.data()), vectors.size(), 3});
}

template <class T, class From>
Dense<T> to_numpy_as(const std::vector<From>& values) {
    Dense<T> array(static_cast<py::ssize_t>(values.size()));
    std::ranges::copy(values, array.mutable_data());
    return array;
}

// The positions, the true weights by port, and the site of each radiating element.
inline py::tuple to_python(const Array& array) {
    Dense<Complex> weights({array.size(), array.ports});
    for (size_t i = 0; i < array.weights.size(); ++i)
        weights.mutable_data()[i] = array.true_weight(i / array.ports, i % array.ports);
    if (array.illumination) {
        const std::vector<Complex> fields = array.illumination->at(array.frequency);
        for (size_t n = 0; n < array.size(); ++n)
            weights.mutable_data()[n] /= fields[array.sites[n]];
    }
    return py::make_tuple(to_numpy(array.positions), weights,
                          to_numpy_as<std::int64_t>(array.sites));
}

// In the order of Errors, with angles in degrees.
using ErrorSizes = std::array<double, 7>;
inline Errors errors_of(const ErrorSizes& sizes) {
    return {sizes[0], sizes[1], radians(sizes[2]), sizes[3], sizes[4], sizes[5], radians(sizes[6])};
}

}  // namespace beamfront
