#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace beamfront {

using std::size_t;
using Index = std::uint32_t;
using Row = std::span<double>;
using ConstRow = std::span<const double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class T>
constexpr double real(T count) {
    return static_cast<double>(count);
}

constexpr double square(double value) { return value * value; }

constexpr size_t divide_up(size_t count, size_t size) { return (count + size - 1) / size; }

constexpr size_t round_up(size_t count, size_t multiple) {
    return divide_up(count, multiple) * multiple;
}

// Row-major numbers that someone else owns.
struct MatrixView {
    const double* data = nullptr;
    size_t rows = 0;
    size_t columns = 0;

    ConstRow operator[](size_t row) const { return {data + row * columns, columns}; }
};

class Matrix {
public:
    Matrix() = default;
    Matrix(size_t rows, size_t columns) : rows_(rows), columns_(columns), values_(rows * columns) {}
    explicit Matrix(MatrixView view)
        : rows_(view.rows),
          columns_(view.columns),
          values_(view.data, view.data + view.rows * view.columns) {}

    [[nodiscard]] size_t rows() const { return rows_; }
    [[nodiscard]] size_t columns() const { return columns_; }
    [[nodiscard]] double* data() { return values_.data(); }
    [[nodiscard]] const double* data() const { return values_.data(); }

    Row operator[](size_t row) { return {data() + row * columns_, columns_}; }
    ConstRow operator[](size_t row) const { return {data() + row * columns_, columns_}; }
    operator MatrixView() const { return {data(), rows_, columns_}; }

    // Storage never shrinks, so a population that grows back each generation is not cleared again.
    // Rows keep their values only if the width is unchanged; new rows hold anything.
    void resize(size_t rows, size_t columns) {
        rows_ = rows;
        columns_ = columns;
        if (values_.size() < rows * columns) values_.resize(rows * columns);
    }
    // Adds rows of the same width, which may not be this matrix's own.
    void append(MatrixView more) {
        resize(rows_ + more.rows, columns_);
        std::copy_n(more.data, more.rows * columns_, data() + (rows_ - more.rows) * columns_);
    }

private:
    size_t rows_ = 0;
    size_t columns_ = 0;
    std::vector<double> values_;
};

}  // namespace beamfront
