#include "algorithms/population.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace beamfront {

const Matrix& part_of(const Snapshot& snapshot, const std::string& name, size_t most_rows,
                      size_t columns) {
    const auto found = snapshot.find(name);
    if (found == snapshot.end() || found->second.rows() > most_rows ||
        found->second.columns() != columns) {
        throw std::invalid_argument("its part \"" + name + "\" is missing or has the wrong shape");
    }
    const Matrix& part = found->second;
    if (std::any_of(part.data(), part.data() + part.rows() * columns,
                    [](double value) { return std::isnan(value); })) {
        throw std::invalid_argument("its part \"" + name + "\" holds NaN");
    }
    return part;
}

void Population::resize(size_t rows) {
    for (Matrix* part : {&x, &f, &g}) part->resize(rows, part->columns());
    violation.resize(rows);
    standing.resize(rows);
}

void Population::assign(size_t row, const Population& from, size_t from_row) {
    std::ranges::copy(from.x[from_row], x[row].begin());
    for (size_t m = 0; m < f.columns(); ++m) f[row][m] = from.f[from_row][m];
    for (size_t m = 0; m < g.columns(); ++m) g[row][m] = from.g[from_row][m];
    violation[row] = from.violation[from_row];
    standing[row] = from.standing[from_row];
}

void Population::append(const Population& from, size_t from_row) {
    resize(size() + 1);
    assign(size() - 1, from, from_row);
}

void Population::keep(std::span<const Index> rows) {
    std::vector<std::uint8_t> stays(size());
    for (const Index row : rows) stays[row] = 1;
    size_t vacant = 0;
    for (const Index row : rows) {
        if (row < rows.size()) continue;
        while (stays[vacant] != 0) ++vacant;
        assign(vacant++, *this, row);
    }
    resize(rows.size());
}

void Population::keep(std::span<const Survivor> survivors) {
    std::vector<Index> rows(survivors.size());
    for (size_t i = 0; i < rows.size(); ++i) {
        rows[i] = survivors[i].row;
        standing[rows[i]] = survivors[i].standing;
    }
    keep(rows);
}

void Population::save(const std::string& name, size_t rows, Snapshot& snapshot) const {
    rows = std::min(rows, size());
    Matrix all(rows, x.columns() + f.columns() + g.columns() + 2);
    for (size_t row = 0; row < rows; ++row) {
        auto out = all[row].begin();
        for (const Matrix* part : {&x, &f, &g}) out = std::ranges::copy((*part)[row], out).out;
        out[0] = standing[row].rank;
        out[1] = standing[row].crowding;
    }
    snapshot[name] = std::move(all);
}

void Population::restore(const std::string& name, size_t most_rows, const Domain& domain,
                         const Snapshot& snapshot) {
    const Matrix& all =
        part_of(snapshot, name, most_rows, x.columns() + f.columns() + g.columns() + 2);
    resize(all.rows());
    for (size_t row = 0; row < size(); ++row) {
        const double* in = all[row].data();
        for (Matrix* part : {&x, &f, &g}) {
            std::copy_n(in, part->columns(), (*part)[row].begin());
            in += part->columns();
        }
        for (size_t i = 0; i < domain.size(); ++i) {
            if (x[row][i] < domain.lower[i] || x[row][i] > domain.upper[i])
                throw std::invalid_argument("its part \"" + name +
                                            "\" holds a design out of bounds");
        }
        standing[row] = {static_cast<Index>(std::clamp(in[0], 0.0, 1e9)), in[1]};
        violation[row] = violation_of(g[row]);
    }
}

}  // namespace beamfront
